"""Refuse a request that makes no sense, whatever bandwidth is free."""

import math

from ...topologies import InputError, Network
from ...topologies.errors import suggest
from ...topologies.units import MAX_BANDWIDTH
from ..lsp import (
    PROTECTIONS,
    RISKS,
    TCP,
    UDP,
    UNCONSTRAINED,
    WEAKEST_PRIORITY,
    Hop,
    LspSpec,
    TrafficMatch,
)

MAX_NAME_LENGTH = 100


def check_spec(network: Network, spec: LspSpec) -> None:
    network.require_node(spec.source, "source")
    network.require_node(spec.target, "target")
    for place, node in (("source", spec.source), ("target", spec.target)):
        if node in network.switches and network.switches[node].host_port is None:
            raise InputError(f"{place}: the network file gives {node!r} no host")
    if spec.source == spec.target:
        raise InputError(f"target: an LSP needs two different nodes, not {spec.source!r} twice")
    require_between("bandwidth in bit/s", spec.bandwidth, 1, MAX_BANDWIDTH)
    require_between("setup_priority", spec.setup_priority, 0, WEAKEST_PRIORITY)
    require_between("hold_priority", spec.hold_priority, 0, WEAKEST_PRIORITY)
    if spec.hold_priority > spec.setup_priority:
        raise InputError(
            f"hold_priority: {spec.hold_priority} is weaker than the setup priority, so LSPs could "
            f"pre-empt each other for ever; give {spec.setup_priority} or less"
        )
    if len(spec.name) > MAX_NAME_LENGTH or not spec.name.isprintable():
        raise InputError(f"name: give at most {MAX_NAME_LENGTH} printable characters")
    if spec.name.isdigit():
        raise InputError(f"name: {spec.name!r} would read as an id; add a letter")
    if spec.match is not None:
        _check_match(spec.match)
    if spec.constraints is not UNCONSTRAINED:
        _check_constraints(network, spec)
        _check_hops(network, spec, "hops", spec.constraints.hops)
        _check_hops(network, spec, "standby_hops", spec.constraints.standby_hops)
    if spec.protected:
        _require_one_of("protection", spec.protection, PROTECTIONS)
        _require_one_of("protect_against", spec.protect_against, RISKS)


def _require_one_of(place: str, value: object, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise InputError(f"{place}: {value!r} is none of {', '.join(choices)}")


def require_between(place: str, value: int | None, least: int, most: int) -> None:
    if value is not None and not (least <= value <= most and value == int(value)):
        raise InputError(f"{place}: {value!r} is not a whole number from {least} to {most}")


def _check_match(match: TrafficMatch) -> None:
    require_between("protocol", match.protocol, 0, 255)
    require_between("source_port", match.source_port, 1, 65535)
    require_between("target_port", match.target_port, 1, 65535)
    require_between("dscp", match.dscp, 0, 63)
    if (match.source_port or match.target_port) and match.protocol not in (None, TCP, UDP):
        raise InputError(f"protocol: ports can be matched for TCP and UDP, not {match.protocol}")


def _check_constraints(network: Network, spec: LspSpec) -> None:
    constraints = spec.constraints
    for arc_id in constraints.exclude_links:
        require_between("exclude_links", arc_id, 0, len(network.arcs) - 1)
    for node in sorted(constraints.exclude_nodes):
        network.require_node(node, "exclude_nodes")
        hops = constraints.hops + constraints.standby_hops
        if node in (spec.source, spec.target, *(hop.node for hop in hops)):
            raise InputError(f"exclude_nodes: the LSP has to visit {node!r}")
    for place in ("include_any", "include_all", "exclude_colours"):
        for colour in sorted(getattr(constraints, place)):
            known = {colour for arc in network.arcs for colour in arc.colours}
            if colour not in known:
                raise InputError(
                    f"{place}: no link of {network.name} has the colour {colour!r}"
                    + suggest(colour, known)
                )
    require_between("max_hops", constraints.max_hops, 1, 1_000_000)
    delay = constraints.max_delay
    if delay is not None and not (math.isfinite(delay) and delay >= 0):
        raise InputError(f"max_delay: {delay!r} is not a number of milliseconds, 0 or more")


def _check_hops(network: Network, spec: LspSpec, place: str, hops: tuple[Hop, ...]) -> None:
    nodes = [network.require_node(hop.node, place) for hop in hops]
    # The list may spell out both ends.
    inner = nodes[nodes[:1] == [spec.source] : len(nodes) - (nodes[-1:] == [spec.target])]
    seen = {spec.source, spec.target}
    for node in inner:
        if node in seen:
            raise InputError(f"{place}: the path would visit {node!r} twice")
        seen.add(node)
