"""A switch's label table in a router's terms, and an LSP's meters, read from the switch itself."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from os_ken.ofproto import ofproto_v1_3 as ofp
from os_ken.ofproto import ofproto_v1_3_parser as parser

from ...topologies import MachineError
from ..lsp import TCP, UDP, Lsp
from ..status import Tally
from .edits import Edit
from .listings import ask
from .openflow import decode_rule
from .rules import ARP, IPV4, MPLS, Action, Entry, Key, Meter, MeterKey, Rule, RuleCompiler, RuleKey
from .switches import Switches

_PATIENCE_SECONDS = 3
_PROTOCOLS = {1: "icmp", TCP: "tcp", UDP: "udp"}
_UNCOUNTED = 2**64 - 1  # OpenFlow's value for a counter that the switch does not keep


@dataclass(frozen=True)
class Forwarding:
    """What a switch does with a packet: RFC 3031's next hop label forwarding entry."""

    action: str  # push, swap, pop, "swap, push", forward, drop, or unknown
    out_labels: tuple[int, ...] = ()  # what it leaves on top of the stack, outermost first
    next_hop: str | None = None  # a neighbour; None for the host, or for nowhere
    link: int | None = None
    port: int | None = None


@dataclass(frozen=True)
class LabelRow:
    """One rule: for a label that comes in, or for the `fec` of unlabelled packets."""

    in_label: int | None
    previous_hop: str | None
    fec: str | None
    forwarding: Forwarding
    lsp: int | None
    packets: int | None
    bytes: int | None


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
        dpid, rows = self._sites[node].dpid, []
        for flow in self._read(dpid, [parser.OFPFlowStatsRequest]):
            key, rule = decode_rule(dpid, flow)
            assert isinstance(key, RuleKey) and isinstance(rule, Rule)
            fields = dict(key.match)
            forwarding = self._forwarding(key, rule.actions)
            labelled = fields.get("eth_type") == MPLS
            if labelled or forwarding.out_labels:
                label = _exact(fields.get("mpls_label"))
                rows.append(
                    LabelRow(
                        label,
                        self._neighbour(dpid, fields.get("in_port"))[0],
                        None if label is not None else _fec(fields),
                        forwarding,
                        rule.cookie or None,
                        *(
                            None if n == _UNCOUNTED else n
                            for n in (flow.packet_count, flow.byte_count)
                        ),
                    )
                )
        return sorted(rows, key=lambda row: (row.in_label or 0, row.lsp or 0, row.fec or ""))

    def metered(self, lsp: Lsp) -> list[tuple[Tally, Tally] | None]:
        """Return, by direction, what reached the LSP's meter and what that dropped, if known."""
        found: list[tuple[Tally, Tally] | None] = []
        for key in self._compiler.meter_keys(lsp):
            rows = self._read(
                key.dpid, [lambda to, id=key.id: parser.OFPMeterStatsRequest(to, 0, id)]
            )
            meter = next((row for row in rows if row.meter_id == key.id and row.band_stats), None)
            if meter is None or _UNCOUNTED in (
                meter.byte_in_count,
                meter.band_stats[0].byte_band_count,
            ):
                found.append(None)
                continue
            band = meter.band_stats[0]
            offered = Tally(meter.packet_in_count, meter.byte_in_count)
            found.append((offered, Tally(band.packet_band_count, band.byte_band_count)))
        return found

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

    def _forwarding(self, key: RuleKey, actions: Sequence[Action]) -> Forwarding:
        """Follow the actions with a packet that the rule matches."""
        fields = dict(key.match)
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
                onward = self._neighbour(key.dpid, argument)
                return Forwarding(", ".join(steps) or "forward", tuple(stack), *onward, argument)
            elif name == "foreign":
                return Forwarding("unknown")
        return Forwarding("drop")

    def _key_text(self, key: Key) -> str:
        if isinstance(key, MeterKey):
            return f"meter {key.id}"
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
        assert isinstance(key, RuleKey)
        way = self._forwarding(key, entry.actions)
        words = [way.action, *map(str, way.out_labels)]
        if way.port is not None:
            host_port = self._sites[self._nodes[key.dpid]].host_port
            names = {host_port: "its host", ofp.OFPP_CONTROLLER: "the controller"}
            words += ["to", way.next_hop or names.get(way.port, f"port {way.port}")]
        return ("" if entry.meter is None else f"meter {entry.meter}, ") + " ".join(words)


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
