"""Read a scenario's flows, and give each the header that puts it on its LSP."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import count

from ...controller.lsp import TCP, UDP, LspSpec, TrafficMatch
from ...topologies import Network
from ...topologies.errors import quoted
from ...topologies.formats.mistakes import Mistakes
from ...topologies.formats.yamltree import Value
from ...traffic.flows.records import Flow
from ..options import LARGEST_PACKET, SMALLEST_PACKET
from .fields import Fields
from .load import fewest_links

_KEYS = (
    *("name", "lsp", "source", "target", "protocol"),
    *("rate", "start", "stop", "packet_size", "dscp"),
)
_PROTOCOLS = {"udp": UDP, "tcp": TCP}
_FIRST_PORT = 5001  # the route server gives out those from 10000
_LONGEST_NAME = 40


class FlowReader:
    """`specs` are all the LSPs that the scenario ever requests."""

    def __init__(self, network: Network, duration: float, specs: Sequence[LspSpec]) -> None:
        self._network, self._duration = network, duration
        self._named = {spec.name: spec for spec in reversed(specs) if spec.name}
        self._specs = specs
        matches = [spec.match for spec in specs if spec.match]
        stated = {port for match in matches for port in (match.source_port, match.target_port)}
        self._ports = (port for port in count(_FIRST_PORT) if port not in stated)
        self._given: dict[str, TrafficMatch] = {}
        self.flows: dict[str, Flow] = {}

    def read(self, entries: Sequence[Value], mistakes: Mistakes) -> Mapping[str, Flow]:
        for entry in entries:
            with mistakes.noted():
                fields = Fields(entry, "a flow", _KEYS, 1)
                flow = self._flow(fields)
                self._check(flow, fields)
                self.flows[flow.name] = flow
        return self.flows

    def matched(self, spec: LspSpec) -> LspSpec:
        """State the port of an LSP that has flows: they may start before it is admitted."""
        return replace(spec, match=self._given[spec.name]) if spec.name in self._given else spec

    def _flow(self, fields: Fields) -> Flow:
        protocol = fields.text("protocol", "udp").lower()
        if protocol not in _PROTOCOLS:
            raise fields.error("protocol", f"{quoted(protocol)} is neither udp nor tcp")
        if protocol == "tcp" and "packet_size" in fields:
            raise fields.error("packet_size", "TCP chooses its own; leave it out")
        lsp, match = None, TrafficMatch()
        if "lsp" in fields:
            lsp = fields.one_of("lsp", self._named, "LSP")
            source, target, match = self._ride(self._named[lsp], protocol, fields)
        else:
            source, target = (
                self._network.require_node(fields.text(end), fields.place(end))
                for end in ("source", "target")
            )
        return Flow(
            fields.text("name"),
            source,
            target,
            protocol,
            fields.rate("rate") if protocol == "udp" or "rate" in fields else None,
            fields.time("start", self._duration, 0),
            fields.time("stop", self._duration, self._duration),
            fields.whole("packet_size", SMALLEST_PACKET, LARGEST_PACKET, LARGEST_PACKET),
            match.source_port or next(self._ports),
            match.target_port or next(self._ports),
            fields.whole("dscp", 0, 63, match.dscp or 0),
            lsp,
        )

    def _ride(self, spec: LspSpec, protocol: str, fields: Fields) -> tuple[str, str, TrafficMatch]:
        traffic = spec.source, spec.target, spec.match
        if any(
            (s.source, s.target, s.match) != traffic for s in self._specs if s.name == spec.name
        ):
            raise fields.error("lsp", f"the LSPs named {spec.name!r} differ in ends or traffic")
        for end, node in (("source", spec.source), ("target", spec.target)):
            if fields.text(end, node) != node:
                raise fields.error(end, f"the {end} of {spec.name} is {node}; leave it out")
        match = spec.match or self._given.setdefault(
            spec.name, TrafficMatch(target_port=next(self._ports))
        )
        if match.protocol not in (None, _PROTOCOLS[protocol]):
            raise fields.error("protocol", f"{spec.name} does not carry {protocol}")
        if match.dscp is not None and fields.whole("dscp", 0, 63, match.dscp) != match.dscp:
            raise fields.error("dscp", f"{spec.name} carries only DSCP {match.dscp}")
        return spec.source, spec.target, match

    def _check(self, flow: Flow, fields: Fields) -> None:
        if not (0 < len(flow.name) <= _LONGEST_NAME and flow.name.isprintable()):
            raise fields.error("name", f"give 1 to {_LONGEST_NAME} printable characters")
        if flow.name in self.flows:
            raise fields.error("name", f"there is a flow {flow.name!r} already")
        if flow.stop <= flow.start:
            raise fields.error("stop", f"{flow.stop:g} s is not after the start, {flow.start:g} s")
        if flow.source == flow.target:
            raise fields.error("target", "a flow needs two different nodes")
        if fewest_links(self._network, flow.source, flow.target) is None:
            raise fields.error("target", f"no links lead from {flow.source} to {flow.target}")
        for other in self.flows.values():
            if _header(other) == _header(flow):
                raise fields.error("lsp", f"it fixes both ports, and {other.name} has them")


def _header(flow: Flow) -> tuple[object, ...]:
    return flow.source, flow.target, flow.protocol, flow.source_port, flow.target_port
