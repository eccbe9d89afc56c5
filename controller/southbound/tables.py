"""A switch's label table in a router's terms, and an LSP's meters, read from the switch itself."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from os_ken.ofproto import ofproto_v1_3 as ofp
from os_ken.ofproto import ofproto_v1_3_parser as parser

from ...topologies import MachineError
from ..lsp import TCP, UDP, Lsp
from .edits import Edit
from .listings import UNSUPPORTED, ask
from .openflow import decode_group, decode_rule
from .rules import (
    ARP,
    IN_PORT,
    IPV4,
    MPLS,
    Action,
    Entries,
    Entry,
    Group,
    GroupKey,
    Key,
    Meter,
    MeterKey,
    Rule,
    RuleCompiler,
    RuleKey,
)
from .switches import Switches

_PATIENCE_SECONDS = 3
_PROTOCOLS = {1: "icmp", TCP: "tcp", UDP: "udp"}


@dataclass(frozen=True)
class Forwarding:
    """What a switch does with a packet: RFC 3031's next hop label forwarding entry."""

    action: str  # push, swap, pop, "swap, push", forward, drop, or unknown
    out_labels: tuple[int, ...] = ()  # what it leaves on top of the stack, outermost first
    next_hop: str | None = None  # a neighbour; None for the host, or for nowhere
    link: int | None = None
    port: int | None = None
    group: int | None = None  # which chooses the port


@dataclass(frozen=True)
class LabelRow:
    """One rule: for a label that comes in, or for the `fec` of unlabelled packets."""

    in_label: int | None
    in_port: int | None
    previous_hop: str | None
    fec: str | None
    forwarding: Forwarding
    backup: Forwarding | None  # the second bucket of its fast-failover group
    on_backup: bool
    lsp: int | None
    packets: int | None
    bytes: int | None


class MeterCounts(NamedTuple):
    carried_packets: int
    carried_bytes: int
    dropped_packets: int
    dropped_bytes: int


@dataclass(frozen=True)
class Difference:
    """One entry, with what the database calls for and what the switch has. None is nothing."""

    entry: str
    lsp: int | None
    expected: str | None
    found: str | None


class Tables:
    """Safe to share by threads."""

    def __init__(self, switches: Switches, compiler: RuleCompiler) -> None:
        self._switches, self._compiler = switches, compiler
        self._sites = compiler.port_map.sites
        self._nodes = {site.dpid: node for node, site in self._sites.items()}
        # By datapath id and port: the neighbour, and the arc towards it if there is one.
        self._cables: dict[tuple[int, int | None], tuple[str, int | None]] = {}
        for arc in compiler.network.cables:
            near, far = compiler.port_map.ports[arc.id]
            self._cables[self._sites[arc.source].dpid, near] = arc.target, arc.id
            self._cables[self._sites[arc.target].dpid, far] = arc.source, arc.reverse

    def labels(self, node: str) -> list[LabelRow]:
        """Return the rules that push a label or match one: first the former, by LSP."""
        dpid = self._sites[node].dpid
        kinds = [parser.OFPFlowStatsRequest, parser.OFPGroupDescStatsRequest]
        listed = self._read(dpid, kinds)
        groups = dict(decode_group(dpid, x) for x in listed if type(x) is parser.OFPGroupDescStats)
        flows = (x for x in listed if type(x) is parser.OFPFlowStats)
        rows = filter(None, (self._label_row(dpid, flow, groups) for flow in flows))
        return sorted(
            rows, key=lambda x: (x.in_label or 0, x.lsp or 0, x.fec or "", x.in_port or 0)
        )

    def _label_row(self, dpid: int, flow: Any, groups: Entries) -> LabelRow | None:
        key, rule = decode_rule(dpid, flow)
        assert isinstance(key, RuleKey) and isinstance(rule, Rule)
        fields, ways, on_backup = dict(key.match), [rule.actions], False
        if rule.actions and rule.actions[-1][0] == "group":
            group = groups.get(GroupKey(dpid, rule.actions[-1][1]))
            if isinstance(group, Group) and group.buckets:
                ways = [rule.actions[:-1] + bucket.actions for bucket in group.buckets]
                watched = [bucket.watch_port for bucket in group.buckets[:2]]
                switch = self._switches.connection(dpid)
                on_backup = switch is not None and switch.dead_ports(watched) == {watched[0]}
        forwarding, *backups = (self._forwarding(dpid, fields, actions) for actions in ways)
        if fields.get("eth_type") != MPLS and not forwarding.out_labels:
            return None
        label, in_port = _exact(fields.get("mpls_label")), fields.get("in_port")
        return LabelRow(
            label,
            in_port,
            self._neighbour(dpid, in_port)[0],
            None if label is not None else _fec(fields),
            forwarding,
            backups[0] if backups else None,
            on_backup,
            rule.cookie or None,
            *(None if n == UNSUPPORTED else n for n in (flow.packet_count, flow.byte_count)),
        )

    def metered(self, lsp: Lsp) -> list[MeterCounts | None]:
        """Return what the meter of each direction has counted, if it is there and counts."""
        return [self._meter_counts(key) for key in self._compiler.meter_keys(lsp)]

    def _meter_counts(self, key: MeterKey) -> MeterCounts | None:
        for row in self._read(key.dpid, [lambda to: parser.OFPMeterStatsRequest(to, 0, key.id)]):
            if row.meter_id == key.id and row.band_stats:
                packets, size, band = row.packet_in_count, row.byte_in_count, row.band_stats[0]
                dropped = band.packet_band_count, band.byte_band_count
                if UNSUPPORTED not in (packets, size, *dropped):
                    return MeterCounts(packets - dropped[0], size - dropped[1], *dropped)
        return None

    def describe(self, edit: Edit, meters: dict[Key, int]) -> Difference:
        """Put an audit's edit into words. `meters` gives the LSP that each belongs to."""
        key, entry = edit.key, edit.new or edit.old
        lsp = entry.cookie if isinstance(entry, Rule) else meters.get(key)
        expected, found = (x and self._entry_text(key, x) for x in (edit.new, edit.old))
        if expected == found:
            found = f"{found}, with other details"
        return Difference(self._key_text(key), lsp or None, expected, found)

    def meter_owners(self, lsps: Sequence[Lsp]) -> dict[Key, int]:
        return {key: lsp.id for lsp in lsps for key in self._compiler.meter_keys(lsp)}

    def _read(self, dpid: int, kinds: list[Any]) -> list[Any]:
        for _, rows in ask(self._switches, [dpid], kinds, _PATIENCE_SECONDS):
            return rows
        state = "does not answer" if self._switches.connection(dpid) else "is not connected"
        raise MachineError(f"the switch of {self._nodes[dpid]} {state}")

    def _neighbour(self, dpid: int, port: int | None) -> tuple[str | None, int | None]:
        return self._cables.get((dpid, port), (None, None))

    def _forwarding(
        self, dpid: int, fields: dict[str, Any], actions: Sequence[Action]
    ) -> Forwarding:
        """Follow the actions with a packet that has these fields."""
        labelled = fields.get("eth_type") == MPLS
        stack = [_exact(fields.get("mpls_label")) or 0] if labelled else []
        steps: list[str] = []
        for name, argument in actions:
            if name == "push_mpls":
                stack.insert(0, stack[0] if stack else 0)
                steps.append("push")
            elif name == "pop_mpls":
                del stack[:1]
                steps.append("pop")
            elif name == "mpls_label" and stack:
                stack[0] = argument
                steps += ["swap"] if steps[-1:] not in (["push"], ["swap"]) else []
            elif name == "output":
                port = fields.get("in_port", argument) if argument == IN_PORT else argument
                onward = self._neighbour(dpid, port)
                return Forwarding(", ".join(steps) or "forward", tuple(stack), *onward, port)
            elif name == "group":
                return Forwarding(", ".join(steps) or "forward", tuple(stack), group=argument)
            elif name == "foreign":
                return Forwarding("unknown")
        return Forwarding("drop")

    def _key_text(self, key: Key) -> str:
        if isinstance(key, MeterKey):
            return f"meter {key.id}"
        if isinstance(key, GroupKey):
            return f"group {key.id}"
        fields = dict(key.match)
        if (label := _exact(fields.get("mpls_label"))) is None:
            return f"rule for {_fec(fields)}"
        previous = self._neighbour(key.dpid, fields.get("in_port"))[0]
        return f"label {label}" + (f" from {previous}" if previous else "")

    def _entry_text(self, key: Key, entry: Entry) -> str:
        if isinstance(entry, Meter):
            return (
                f"{entry.kbps} kbit/s, burst {entry.burst_kbits} kbit" if entry.kbps else "unknown"
            )
        if isinstance(entry, Group):
            ways = (self._way_text(key.dpid, {}, bucket.actions) for bucket in entry.buckets)
            return ", else ".join(ways) or "unknown"
        assert isinstance(key, RuleKey)
        meter = "" if entry.meter is None else f"meter {entry.meter}, "
        return meter + self._way_text(key.dpid, dict(key.match), entry.actions)

    def _way_text(self, dpid: int, fields: dict[str, Any], actions: Sequence[Action]) -> str:
        way = self._forwarding(dpid, fields, actions)
        words = [way.action, *map(str, way.out_labels)]
        if way.group is not None:
            words.append(f"to group {way.group}")
        elif way.port is not None:
            names = {
                self._sites[self._nodes[dpid]].host_port: "its host",
                ofp.OFPP_CONTROLLER: "the controller",
                IN_PORT: "where it came from",
            }
            words += ["to", way.next_hop or names.get(way.port, f"port {way.port}")]
        return " ".join(words)


def _exact(value: Any) -> int | None:
    """os-ken gives a masked field as a pair."""
    return value if isinstance(value, int) else None


def _fec(fields: dict[str, Any]) -> str:
    """Return a match in words, such as "udp to 10.0.0.4:10000"."""
    rest = dict(fields)
    kind, protocol = rest.pop("eth_type", None), rest.pop("ip_proto", None)
    names = {None: "anything", IPV4: "ip", ARP: "arp", MPLS: "any label"}
    words = [names.get(kind) or f"ethertype {kind:#06x}"]
    if protocol is not None:
        words = [_PROTOCOLS.get(protocol, f"ip protocol {protocol}")]
    source_port = rest.pop("tcp_src", None) or rest.pop("udp_src", None)
    target_port = rest.pop("tcp_dst", None) or rest.pop("udp_dst", None)
    if "in_port" in rest and "ipv4_src" in rest:  # the switch's own host
        del rest["in_port"], rest["ipv4_src"]
    words += [f"from port {source_port}"] if source_port else []
    if address := rest.pop("ipv4_dst", None) or rest.pop("arp_tpa", None):
        words.append(f"to {address}" + (f":{target_port}" if target_port else ""))
    elif target_port:
        words.append(f"to port {target_port}")
    return " ".join(words + [f"{name.removeprefix('ip_')} {rest[name]}" for name in sorted(rest)])
