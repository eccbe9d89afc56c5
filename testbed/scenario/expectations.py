"""Read what a scenario expects of its flows and LSPs."""

from collections.abc import Iterator, Mapping
from itertools import pairwise

from ...topologies import InputError, Network
from ...topologies.errors import quoted
from ...topologies.formats import values
from ...topologies.formats.yamltree import Value
from ...traffic.flows.records import Flow
from .fields import Fields
from .model import FlowExpectation, LspExpectation, Measure

_MEASURES: tuple[Measure, ...] = ("rate", "outage", "loss", "delay")
_BOUNDS = {f"{side}_{name}": name for name in _MEASURES for side in ("min", "max")}
_OF_LSP = ("path", "up", "rejected")


def read_expectation(
    entry: Value,
    network: Network,
    duration: float,
    flows: Mapping[str, Flow],
    first_requested: Mapping[str, float],
) -> list[FlowExpectation | LspExpectation]:
    """Return one expectation for each thing that the entry states."""
    keys = entry.content if isinstance(entry.content, dict) else {}
    found: list[FlowExpectation | LspExpectation]
    if "flow" in keys:
        fields = Fields(entry, "a flow's expectation", ("flow", "from", "to", *_BOUNDS), 1)
        found, wanted = [*_of_flow(fields, flows, duration)], tuple(_BOUNDS)
    elif "lsp" in keys:
        fields = Fields(entry, "an LSP's expectation", ("lsp", "at", *_OF_LSP), 1)
        found, wanted = [*_of_lsp(fields, network, first_requested, duration)], _OF_LSP
    else:
        raise InputError(f"{entry.place}: an expectation needs 'flow' or 'lsp'")
    if not found:
        raise InputError(f"{entry.place}: say what is expected: {', '.join(wanted)}")
    return found


def _of_flow(
    fields: Fields, flows: Mapping[str, Flow], duration: float
) -> Iterator[FlowExpectation]:
    flow = flows[fields.one_of("flow", flows, "flow")]
    start, end = fields.time("from", duration, flow.start), fields.time("to", duration, flow.stop)
    if not flow.start <= start < end <= flow.stop:
        raise fields.error(
            "from",
            f"{start:g} to {end:g} s is no part of the time in which {flow.name} runs, "
            f"{flow.start:g} to {flow.stop:g} s",
        )
    for key, measure in _BOUNDS.items():
        if key not in fields:
            continue
        if flow.protocol == "tcp" and measure in ("loss", "delay"):
            raise fields.error(key, f"TCP hides its packets' {measure}; send a UDP flow beside it")
        bound, most = _bound(fields, key, measure), f"max_{measure}"
        if most in fields and bound > _bound(fields, most, measure):
            raise fields.error(key, f"it is above {most}")
        is_minimum = key != most
        yield FlowExpectation(fields[key].line, flow.name, start, end, measure, is_minimum, bound)


def _bound(fields: Fields, key: str, measure: Measure) -> float:
    text, place = fields.text(key), fields.place(key)
    if measure == "rate":
        return fields.rate(key, allow_zero=True)
    if measure != "loss":
        return values.time_in("ms", text, place) / 1000
    percent = values.amount(text.removesuffix("%").strip(), place)
    # A plain 0.5 could be half, or half a percent.
    if percent > 100 or (percent and not text.endswith("%")):
        raise fields.error(key, f"{quoted(text)} is not from 0% to 100%; write it with the sign")
    return percent / 100


def _of_lsp(
    fields: Fields, network: Network, first_requested: Mapping[str, float], duration: float
) -> Iterator[LspExpectation]:
    name, at = fields.one_of("lsp", first_requested, "LSP"), fields.time("at", duration, duration)
    if at < first_requested[name]:
        raise fields.error("at", f"{name} is first requested at {first_requested[name]:g} s")
    if "path" in fields:
        yield LspExpectation(fields["path"].line, name, at, path=_path(fields, network))
    if "up" in fields:
        yield LspExpectation(fields["up"].line, name, at, up=fields.truth("up"))
    if "rejected" in fields:
        yield LspExpectation(fields["rejected"].line, name, at, rejected=fields.truth("rejected"))


def _path(fields: Fields, network: Network) -> tuple[str, ...]:
    nodes = tuple(
        network.require_node(node.text("a node"), f"{node.place}: path")
        for node in fields["path"].items("path")
    )
    if len(nodes) < 2:
        raise fields.error("path", "list the nodes from source to target")
    joined = {(arc.source, arc.target) for arc in network.arcs}
    for source, target in pairwise(nodes):
        if (source, target) not in joined:
            raise fields.error("path", f"no link leads from {source} to {target}")
    return nodes
