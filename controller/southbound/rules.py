"""Rules, meters and groups as a pure function of an LSP, a bypass or the live links."""

from collections import deque
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any, NamedTuple

from ...topologies import Network
from ...traffic.guarantee import GUARANTEED_CLASS, burst_kbits, emulated_bps, meter_kbps
from ..lsp import TCP, Bypass, Leg, Lsp
from ..pce.fec import Selector, selectors
from ..portmap import PortMap

IPV4 = 0x0800
ARP = 0x0806
MPLS = 0x8847
FIRST_TTL = 255
IN_PORT = 0xFFFFFFF8  # a switch sends a packet back where it came from only if told so by this

BEST_EFFORT_PRIORITY = 10
STATED_PRIORITY = 100  # plus the number of fields stated, so that the narrower match wins
OWN_PORT_PRIORITY = 200  # less one on the way back
LABEL_PRIORITY = 300

Match = frozenset[tuple[str, Any]]  # os-ken's field names and values
Action = tuple[str, Any]  # an action or a field to set, and its argument


class RuleKey(NamedTuple):
    dpid: int
    priority: int
    match: Match
    table: int = 0


class Rule(NamedTuple):
    actions: tuple[Action, ...]
    meter: int | None = None
    cookie: int = 0  # the LSP's id


class MeterKey(NamedTuple):
    dpid: int
    id: int


class Meter(NamedTuple):
    kbps: int
    burst_kbits: int


class GroupKey(NamedTuple):
    dpid: int
    id: int
    kind: str = "group"  # tuples of equal values are equal, and this must differ from a MeterKey


class Bucket(NamedTuple):
    watch_port: int
    actions: tuple[Action, ...]


class Group(NamedTuple):
    """A fast-failover group: a packet takes the first bucket whose port is up."""

    buckets: tuple[Bucket, ...]


Key = RuleKey | MeterKey | GroupKey
Entry = Rule | Meter | Group
Entries = dict[Key, Entry]


@dataclass(frozen=True)
class RuleCompiler:
    network: Network
    port_map: PortMap
    scale: float = 1.0
    enforce: bool = True

    def of_lsp(self, lsp: Lsp | None) -> Entries:
        """Return what an LSP has on the switches, beside its bypasses: nothing while it is down."""
        if lsp is None or not lsp.up:
            return {}
        entries: Entries = {}
        if self.enforce:
            rate = emulated_bps(lsp.spec.bandwidth, self.scale)
            for key in self.meter_keys(lsp):
                entries[key] = Meter(meter_kbps(rate), burst_kbits(rate))
        for leg in lsp.legs:
            entries.update(self._label_rules(lsp, leg))
        for direction, leg in enumerate(lsp.route):
            entries.update(self.ingress_rules(lsp, direction, leg))
        return entries

    def of_bypass(self, bypass: Bypass) -> Entries:
        """Return two groups for the point of local repair, and the rules along the tunnel."""
        ports, links, labels = self.port_map.ports, bypass.links, bypass.labels
        usual, detour = ports[bypass.arc][0], ports[links[0]][0]
        dpid = self.port_map.sites[self.network.arcs[bypass.arc].source].dpid
        push = _push(labels[0]) if labels else ()
        # The second group is for packets that came in by the port that the bypass leaves by.
        entries: Entries = {
            GroupKey(dpid, bypass.group + turns_back): Group(
                (Bucket(usual, (("output", usual),)), Bucket(detour, (*push, ("output", port))))
            )
            for turns_back, port in enumerate((detour, IN_PORT))
        }
        for hop, label in enumerate(labels, 1):
            actions = _swap(labels[hop]) if hop < len(labels) else (("pop_mpls", MPLS),)
            onward = ("output", ports[links[hop]][0])
            entries[self._label_key(links[hop - 1], label)] = Rule((*actions, onward))
        return entries

    def meter_keys(self, lsp: Lsp) -> list[MeterKey]:
        ends = zip((lsp.spec.source, lsp.spec.target), lsp.meters, strict=False)
        return [MeterKey(self.port_map.sites[node].dpid, meter) for node, meter in ends]

    def ingress_rules(self, lsp: Lsp, direction: int, leg: Leg) -> Entries:
        """Return the rules that police one direction's traffic and push it onto `leg`."""
        onward = self._onward(lsp, leg.links[0], None)
        actions = (*_push(leg.labels[0]), ("set_mpls_ttl", FIRST_TTL), onward)
        rule = Rule(actions, lsp.meters[direction] if self.enforce else None, lsp.id)
        entries: Entries = {}
        for selector in selectors(lsp.spec, lsp.own_port, direction):
            priority = OWN_PORT_PRIORITY - direction
            if lsp.own_port is None:
                priority = STATED_PRIORITY + selector.shape.bit_count()
            dpid = self.port_map.sites[selector.source].dpid
            entries[RuleKey(dpid, priority, self._match(selector))] = rule
        return entries

    def _match(self, selector: Selector) -> Match:
        source, target = self.port_map.sites[selector.source], self.port_map.sites[selector.target]
        tcp = selector.protocol == TCP
        fields = (
            ("in_port", source.host_port),
            ("eth_type", IPV4),
            ("ipv4_src", source.host_ip),
            ("ipv4_dst", target.host_ip),
            ("ip_proto", selector.protocol),
            ("ip_dscp", selector.dscp),
            ("tcp_src" if tcp else "udp_src", selector.source_port),
            ("tcp_dst" if tcp else "udp_dst", selector.target_port),
        )
        return frozenset([field for field in fields if field[1] is not None])

    def _label_rules(self, lsp: Lsp, leg: Leg) -> Entries:
        """Swap the label at every switch on the way, and pop it at the last.

        Out of a bypass, a packet has the label of the link that was bypassed. Labels are unique in
        the network, so the merge point can take that one too, and one group serves many LSPs.
        """
        arcs, nodes, entries = self.network.arcs, self.network.nodes_along(leg.links), Entries()
        arrivals = list(zip(leg.links, leg.labels, strict=True))
        labels = dict(arrivals)
        arrivals += [(b.links[-1], labels[b.arc]) for b in lsp.bypasses if b.arc in labels]
        for arc, label in arrivals:
            hop = nodes.index(node := arcs[arc].target)
            actions: tuple[Action, ...]
            if hop < len(leg.links):
                onward = self._onward(lsp, leg.links[hop], self.port_map.ports[arc][1])
                actions = (*_swap(leg.labels[hop]), onward)
            else:
                actions = (("pop_mpls", IPV4), ("output", self.port_map.sites[node].host_port))
            entries[self._label_key(arc, label)] = Rule(actions, None, lsp.id)
        return entries

    def _label_key(self, arc: int, label: int) -> RuleKey:
        dpid = self.port_map.sites[self.network.arcs[arc].target].dpid
        match = ("in_port", self.port_map.ports[arc][1]), ("eth_type", MPLS), ("mpls_label", label)
        return RuleKey(dpid, LABEL_PRIORITY, frozenset(match))

    def _onward(self, lsp: Lsp, arc: int, in_port: int | None) -> Action:
        """Send a packet into an arc, or into the arc's bypass while the arc is down."""
        ports = self.port_map.ports
        if ports[arc][0] == in_port:  # a bypass came in by this link, which is therefore up
            return "output", IN_PORT
        for bypass in lsp.bypasses:
            if bypass.arc == arc:
                return "group", bypass.group + (ports[bypass.links[0]][0] == in_port)
        return "output", ports[arc][0]

    def best_effort(self, down: Collection[int]) -> Entries:
        """Forward unlabelled IPv4, and ARP, by destination along the fewest live links."""
        sites, ports = self.port_map.sites, self.port_map.ports
        live = [arc for arc in self.network.arcs if arc.id not in down and arc.capacity]
        # By node: its neighbours, and the port by which each sends to it.
        senders: dict[str, dict[str, int]] = {node: {} for node in self.network.nodes}
        for arc in live:
            senders[arc.target].setdefault(arc.source, ports[arc.id][0])
        for arc in live:  # the cable of a one-way link carries best effort back as well
            senders[arc.source].setdefault(arc.target, ports[arc.id][1])
        entries: Entries = {}
        for target, site in sites.items():
            way_out, queue = {target: site.host_port}, deque([target])
            while queue:
                for node, port in senders[queue.popleft()].items():
                    if node not in way_out:
                        way_out[node] = port
                        queue.append(node)
            for kind, field in ((IPV4, "ipv4_dst"), (ARP, "arp_tpa")):
                match = frozenset((("eth_type", kind), (field, site.host_ip)))
                for node, port in way_out.items():
                    key = RuleKey(sites[node].dpid, BEST_EFFORT_PRIORITY, match)
                    entries[key] = Rule((("output", port),))
        return entries


def _push(label: int) -> tuple[Action, ...]:
    return ("push_mpls", MPLS), ("mpls_label", label), ("mpls_tc", GUARANTEED_CLASS)


def _swap(label: int) -> tuple[Action, ...]:
    return ("dec_mpls_ttl", None), ("mpls_label", label)
