"""OpenFlow 1.3 switches in memory, which connect to the real os-ken app over loopback.

They read the real messages with os-ken's own parser, keep a flow table, forward model packets
through it, and can be told to refuse, stall or vanish.
"""

import socket
import struct
import threading
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import NamedTuple

from os_ken.ofproto import ofproto_v1_3 as ofp
from os_ken.ofproto import ofproto_v1_3_parser as parser

from mplslab.controller.portmap import default_port_map
from mplslab.controller.server import RouteServer
from mplslab.controller.southbound.switches import Switches

HEADER = struct.Struct(ofp.OFP_HEADER_PACK_STR)
MODIFIERS = {
    ofp.OFPT_FLOW_MOD: "flow_mod",
    ofp.OFPT_METER_MOD: "meter_mod",
    ofp.OFPT_GROUP_MOD: "group_mod",
}
PREREQUISITES = {
    "mpls_label": ("eth_type", 0x8847),
    "arp_tpa": ("eth_type", 0x0806),
    **dict.fromkeys(("ipv4_src", "ipv4_dst", "ip_proto", "ip_dscp"), ("eth_type", 0x0800)),
    **dict.fromkeys(("tcp_src", "tcp_dst"), ("ip_proto", 6)),
    **dict.fromkeys(("udp_src", "udp_dst"), ("ip_proto", 17)),
}


class Flow(NamedTuple):
    cookie: int
    instructions: list
    encoded: bytes  # match and instructions, as they came

    @property
    def groups(self):
        return [a.group_id for a in self.instructions[-1].actions if a.type == ofp.OFPAT_GROUP]

    @property
    def meters(self):
        return [step.meter_id for step in self.instructions if step.type == ofp.OFPIT_METER]


@dataclass
class Trip:
    """Where a packet went."""

    links: list = field(default_factory=list)
    labels: list = field(default_factory=list)  # the outermost; None where it wore none
    stacks: list = field(default_factory=list)  # outermost first
    classes: set = field(default_factory=set)
    meters: list = field(default_factory=list)  # their kbit/s
    lsps: set = field(default_factory=set)  # the cookies of the rules that it met
    delivered_to: str | None = None


class ModelSwitch:
    def __init__(self, fabric, dpid, ports):
        self.fabric, self.dpid = fabric, dpid
        self.ports = dict.fromkeys(ports, True)
        self.flows, self.meters, self.groups = {}, {}, {}
        self.max_meter = 200_000
        self.changes = self.barriers = 0
        self.awake = threading.Event()
        self.awake.set()
        self.stream = None

    def connect(self, port):
        self.stream = socket.create_connection(("127.0.0.1", port))
        self.stream.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.send(ofp.OFPT_HELLO, 0)
        self.thread = threading.Thread(target=self.serve, args=(self.stream,), daemon=True)
        self.thread.start()

    def disconnect(self):
        with suppress(OSError):
            self.stream.shutdown(socket.SHUT_RDWR)
        self.awake.set()
        if threading.current_thread() is not self.thread:
            self.thread.join()

    def send(self, kind, xid, body=b""):
        with suppress(OSError):
            self.stream.sendall(HEADER.pack(4, kind, HEADER.size + len(body), xid) + body)

    def set_port(self, number, up):
        self.ports[number] = up
        self.send(
            ofp.OFPT_PORT_STATUS, 0, struct.pack("!B7x", ofp.OFPPR_MODIFY) + self.port(number)
        )

    def port(self, number):
        state = 0 if self.ports[number] else ofp.OFPPS_LINK_DOWN
        return struct.pack(ofp.OFP_PORT_PACK_STR, number, bytes(6), b"", 0, state, *[0] * 6)

    def serve(self, stream):
        with stream, stream.makefile("rb") as reader, suppress(OSError):
            while header := reader.read(HEADER.size):
                _, kind, length, xid = HEADER.unpack(header)
                message = header + reader.read(length - HEADER.size)
                self.awake.wait()
                with self.fabric.lock:
                    self.handle(kind, xid, message)

    def handle(self, kind, xid, message):
        if kind == ofp.OFPT_FEATURES_REQUEST:
            features = struct.pack(ofp.OFP_SWITCH_FEATURES_PACK_STR, self.dpid, 0, 1, 0, 0, 0)
            self.send(ofp.OFPT_FEATURES_REPLY, xid, features)
        elif kind == ofp.OFPT_ECHO_REQUEST:
            self.send(ofp.OFPT_ECHO_REPLY, xid)
        elif kind == ofp.OFPT_BARRIER_REQUEST:
            self.barriers += 1
            self.send(ofp.OFPT_BARRIER_REPLY, xid)
        elif kind == ofp.OFPT_MULTIPART_REQUEST:
            (what,) = struct.unpack_from("!H", message, HEADER.size)
            rows = self.listing(what)
            for start in range(0, len(rows) or 1, 100):
                head = struct.pack("!HH4x", what, start + 100 < len(rows))
                self.send(ofp.OFPT_MULTIPART_REPLY, xid, head + b"".join(rows[start : start + 100]))
        elif kind in MODIFIERS:
            if error := getattr(self, MODIFIERS[kind])(message):
                self.send(ofp.OFPT_ERROR, xid, struct.pack("!HH", *error) + message[:64])
            self.changes += 1
            self.fabric.after_each_change(self)

    def flow_mod(self, message):
        mod = parser.OFPFlowMod.parser(None, 4, ofp.OFPT_FLOW_MOD, len(message), 0, message)
        fields = mod.match.items()
        for at, (name, _) in enumerate(fields):
            if name in PREREQUISITES and PREREQUISITES[name] not in fields[:at]:
                return ofp.OFPET_BAD_MATCH, ofp.OFPBMC_BAD_PREREQ
        key, flow = (
            (mod.priority, frozenset(fields)),
            Flow(mod.cookie, mod.instructions, message[48:]),
        )
        if mod.command == ofp.OFPFC_DELETE_STRICT:
            self.flows.pop(key, None)
        elif mod.command != ofp.OFPFC_ADD:
            return ofp.OFPET_FLOW_MOD_FAILED, ofp.OFPFMFC_BAD_COMMAND
        elif self.fabric.refuses(self):
            return ofp.OFPET_FLOW_MOD_FAILED, ofp.OFPFMFC_TABLE_FULL
        elif not self.meters.keys() >= set(flow.meters):
            return ofp.OFPET_METER_MOD_FAILED, ofp.OFPMMFC_UNKNOWN_METER
        elif not self.groups.keys() >= set(flow.groups):
            return ofp.OFPET_BAD_ACTION, ofp.OFPBAC_BAD_OUT_GROUP
        else:
            self.flows[key] = flow
        return None

    def meter_mod(self, message):
        command, _, meter = struct.unpack_from(ofp.OFP_METER_MOD_PACK_STR, message, HEADER.size)
        if command == ofp.OFPMC_DELETE:
            self.meters.pop(meter, None)
            self.flows = {key: flow for key, flow in self.flows.items() if meter not in flow.meters}
        elif meter > self.max_meter:
            return ofp.OFPET_METER_MOD_FAILED, ofp.OFPMMFC_INVALID_METER
        elif command == ofp.OFPMC_ADD and meter in self.meters:
            return ofp.OFPET_METER_MOD_FAILED, ofp.OFPMMFC_METER_EXISTS
        elif command == ofp.OFPMC_MODIFY and meter not in self.meters:
            return ofp.OFPET_METER_MOD_FAILED, ofp.OFPMMFC_UNKNOWN_METER
        elif self.fabric.refuses(self):
            return ofp.OFPET_METER_MOD_FAILED, ofp.OFPMMFC_OUT_OF_METERS
        else:
            self.meters[meter] = message[10:]
        return None

    def group_mod(self, message):
        command, _, group = struct.unpack_from(ofp.OFP_GROUP_MOD_PACK_STR, message, HEADER.size)
        if command == ofp.OFPGC_DELETE:
            self.groups.pop(group, None)
            self.flows = {key: flow for key, flow in self.flows.items() if group not in flow.groups}
        elif (command == ofp.OFPGC_ADD) == (group in self.groups):
            return ofp.OFPET_GROUP_MOD_FAILED, ofp.OFPGMFC_INVALID_GROUP
        elif self.fabric.refuses(self):
            return ofp.OFPET_GROUP_MOD_FAILED, ofp.OFPGMFC_OUT_OF_GROUPS
        else:
            self.groups[group] = struct.pack("!H", len(message) - HEADER.size) + message[10:]
        return None

    def listing(self, what):
        if what == ofp.OFPMP_GROUP_DESC:
            return list(self.groups.values())
        if what == ofp.OFPMP_PORT_DESC:
            return [self.port(number) for number in self.ports]
        if what == ofp.OFPMP_METER_FEATURES:
            return [struct.pack(ofp.OFP_METER_FEATURES_PACK_STR, self.max_meter, 2, 15, 1, 0)]
        if what == ofp.OFPMP_METER_CONFIG:
            return [struct.pack("!H", 2 + len(config)) + config for config in self.meters.values()]
        if what == ofp.OFPMP_FLOW:
            pack = struct.Struct(ofp.OFP_FLOW_STATS_0_PACK_STR).pack
            return [
                pack(48 + len(flow.encoded), 0, 0, 0, priority, 0, 0, 0, flow.cookie, 0, 0)
                + flow.encoded
                for (priority, _), flow in self.flows.items()
            ]
        return []

    def forward(self, packet, trip):
        """Apply the best rule to the packet, and return the port that it leaves by."""
        hits = [(key[0], flow) for key, flow in self.flows.items() if key[1] <= packet.items()]
        best = [flow for priority, flow in hits if priority == max(hit[0] for hit in hits)]
        assert len(best) <= 1, "two rules of one priority match"
        for flow in best:
            trip.lsps |= {flow.cookie} - {0}
            for meter in flow.meters:
                trip.meters.append(parser.OFPMeterBandDrop.parser(self.meters[meter], 6).rate)
            return self.act(flow.instructions[-1].actions, packet)
        return None

    def act(self, actions, packet):
        label = ("eth_type", "mpls_label", "mpls_tc")
        for action in actions:
            if action.type == ofp.OFPAT_OUTPUT:
                if action.port == ofp.OFPP_IN_PORT:
                    return packet["in_port"]
                return action.port if action.port != packet["in_port"] else None
            if action.type == ofp.OFPAT_GROUP:
                group = parser.OFPGroupDescStats.parser(self.groups[action.group_id], 0)
                assert group.type == ofp.OFPGT_FF
                live = (bucket for bucket in group.buckets if self.ports[bucket.watch_port])
                return next((self.act(bucket.actions, packet) for bucket in live), None)
            if action.type == ofp.OFPAT_PUSH_MPLS:
                packet["under"] = (tuple(map(packet.get, label)), *packet["under"])
                packet.update(zip(label, (action.ethertype, None, None), strict=True))
            elif action.type == ofp.OFPAT_POP_MPLS:
                packet.update(
                    zip(label, packet["under"][0], strict=True), under=packet["under"][1:]
                )
                assert packet["eth_type"] == action.ethertype
            elif action.type == ofp.OFPAT_SET_FIELD:
                packet[action.key] = action.value
        return None


class Fabric:
    """A network of model switches."""

    def __init__(self, network):
        self.network, self.port_map = network, default_port_map(network)
        self.lock = threading.RLock()
        self.refuses = lambda switch: False
        self.after_each_change = lambda switch: None
        self.wires = {}  # by node and port: the arc, and the node and port at its far end
        for arc in network.cables:
            near, far = zip((arc.source, arc.target), self.port_map.ports[arc.id], strict=True)
            self.wires[near], self.wires[far] = (arc.id, *far), (arc.reverse, *near)
        self.switches = {
            node: ModelSwitch(self, site.dpid, [port for at, port in self.wires if at == node])
            for node, site in self.port_map.sites.items()
        }

    def set_link_up(self, arc_id, up):
        arc = self.network.arcs[arc_id]
        with self.lock:
            for node, port in zip(
                (arc.source, arc.target), self.port_map.ports[arc_id], strict=True
            ):
                self.switches[node].set_port(port, up)

    def contents(self):
        with self.lock:
            return {
                node: (
                    {key: flow.encoded for key, flow in switch.flows.items()},
                    dict(switch.meters),
                    dict(switch.groups),
                )
                for node, switch in self.switches.items()
            }

    def send(self, source, target, protocol=17, source_port=5, target_port=5, dscp=0, **fields):
        sites, trip = self.port_map.sites, Trip()
        packet = {"eth_type": 0x0800, "ip_proto": protocol, "ip_dscp": dscp, "under": (), **fields}
        packet |= {"ipv4_src": sites[source].host_ip, "ipv4_dst": sites[target].host_ip}
        if name := {6: "tcp", 17: "udp"}.get(protocol):
            packet |= {f"{name}_src": source_port, f"{name}_dst": target_port}
        node, packet["in_port"] = source, sites[source].host_port
        with self.lock:
            for _ in range(64):
                port = self.switches[node].forward(packet, trip)
                if port == sites[node].host_port and packet["eth_type"] != 0x8847:
                    trip.delivered_to = node
                if not self.switches[node].ports.get(port):
                    break
                arc, node, packet["in_port"] = self.wires[node, port]
                trip.links.append(arc)
                trip.labels.append(packet.get("mpls_label"))
                stack = packet.get("mpls_label"), *(label for _, label, _ in packet["under"])
                trip.stacks.append(stack[:-1])
                trip.classes.add(packet.get("mpls_tc"))
        return trip

    def follow(self, guarantee):
        return self.send(guarantee.source, guarantee.target, **vars(guarantee.header))

    def assert_keeps(self, server):
        """Every guarantee holds for packets, and the switches hold nothing else of any LSP."""
        self.assert_carries(server.guarantees())
        lsps = [lsp for lsp in server.lsps() if lsp.up]
        bypasses = {bypass for lsp in lsps for bypass in lsp.bypasses}
        labels = [label for bypass in bypasses for label in bypass.labels]
        for lsp in lsps:
            own = {a: x for leg in lsp.route for a, x in zip(leg.links, leg.labels, strict=True)}
            labels += [label for leg in lsp.legs for label in leg.labels]
            labels += [own[bypass.arc] for bypass in lsp.bypasses]  # at the merge point
        flows = [item for switch in self.switches.values() for item in switch.flows.items()]
        found = [value for (_, match), _ in flows for name, value in match if name == "mpls_label"]
        assert sorted(found) == sorted(labels)
        assert {flow.cookie for _, flow in flows} - {0} == {lsp.id for lsp in lsps}
        assert sum(len(s.meters) for s in self.switches.values()) == len(server.guarantees())
        assert sum(len(s.groups) for s in self.switches.values()) == 2 * len(bypasses)

    def assert_carries(self, guarantees):
        for guarantee in guarantees:
            trip = self.follow(guarantee)
            assert (trip.delivered_to, trip.lsps) == (guarantee.target, {guarantee.id})
            assert (tuple(trip.links), trip.stacks) == (guarantee.links, guarantee.stacks)
            assert trip.classes == {5}
            (kbps,) = trip.meters
            assert guarantee.reserved_bps <= kbps * 1000 <= guarantee.reserved_bps * 1.02 + 1000


@contextmanager
def connected_fabric(network, timeout=30):
    """Yield model switches that are connecting to `fabric.controller`."""
    fabric = Fabric(network)
    with Switches(0, timeout=timeout) as fabric.controller:
        try:
            for switch in fabric.switches.values():
                switch.connect(fabric.controller.port)
            yield fabric
        finally:
            for switch in fabric.switches.values():
                switch.awake.set()


@contextmanager
def served_fabric(network, algorithm="min-hop", **options):
    """Yield a started route server and its model switches."""
    with (
        connected_fabric(network) as fabric,
        RouteServer(network, algorithm, switches=fabric.controller, **options) as server,
    ):
        yield server, fabric
