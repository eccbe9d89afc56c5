"""Fit a scenario's flows to the machine, in packet-hops a second."""

from collections.abc import Collection

from ...topologies import InputError, Network
from ...traffic.flows.records import Flow
from ...traffic.guarantee import FULL_FRAME, wire_bps
from ...traffic.probing.budget import DEFAULT_PACKET_BUDGET
from ..options import check_link_rate

MAX_PACKET_HOPS = 4 * DEFAULT_PACKET_BUDGET
MAX_PACKETS = 5_000_000  # each is remembered
_SCALES: list[float] = [digit / 10**power for power in range(1, 10) for digit in (10, 5, 2)]
_DETOUR = 2  # links
_HOST_HOPS = 2  # what sending and receiving a packet cost
_ACKNOWLEDGED = 2  # a segment of TCP may draw a packet back
_DELAYED = 1.5  # what a hop costs where a process delays the packets


def fewest_links(network: Network, source: str, target: str) -> int | None:
    """Return the length of the best-effort path, or None if there is none."""
    reached, frontier, links = {source}, {source}, 0
    while frontier and target not in reached:
        frontier = {arc.target for arc in network.arcs if arc.source in frontier} - reached
        reached |= frontier
        links += 1
    return links if target in reached else None


def fit_scale(
    network: Network, flows: Collection[Flow], stated: float | None, delay: bool, place: str
) -> float:
    """Return the stated scale, or else the largest round one up to 1 that the machine carries."""
    fastest = max(arc.capacity for arc in network.arcs)
    # Nominal packets a second. Counted as if all flows ran at once.
    rates = [_packet_rate(flow, network) for flow in flows]
    links = [(fewest_links(network, flow.source, flow.target) or 0) + _DETOUR for flow in flows]
    hop = _DELAYED if delay else 1
    load = sum(rate * (hop * n + 1 + _HOST_HOPS) for rate, n in zip(rates, links, strict=True))
    packets = sum(rate * (flow.stop - flow.start) for rate, flow in zip(rates, flows, strict=True))
    fitting = (s for s in _SCALES if load * s <= DEFAULT_PACKET_BUDGET and fastest * s <= 10**10)
    scale = stated or next(fitting, _SCALES[-1])
    for amount, most, what in (
        (load, MAX_PACKET_HOPS, "packet-hops a second"),
        (packets, MAX_PACKETS, "packets"),
    ):
        if amount * scale > most:
            raise InputError(
                f"{place}: at {scale:g} the flows make {amount * scale:,.0f} {what}, and the "
                f"limit is {most:,}; lower it, or leave it out"
            )
    try:
        check_link_rate(fastest, scale)
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    return scale


def _packet_rate(flow: Flow, network: Network) -> float:
    if flow.protocol == "udp":
        return flow.packet_rate(1)
    leaving = max(arc.capacity for arc in network.arcs if arc.source == flow.source)
    entering = max(arc.capacity for arc in network.arcs if arc.target == flow.target)
    most = wire_bps(min(leaving, entering))
    return _ACKNOWLEDGED * min(flow.rate or most, most) / (8 * FULL_FRAME)
