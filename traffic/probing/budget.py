"""Fit a load to the machine: one thread forwards every packet, so packets are what is scarce.

Load is counted in packet-hops a second: one for each switch that a packet passes.
"""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

from ..guarantee import FULL_FRAME, Guarantee, wire_bps

# For a testbed that stays, whose scale should not change from one start to the next.
DEFAULT_PACKET_BUDGET = 25_000
LEAST_PACKET_BUDGET, MOST_PACKET_BUDGET = 100, 200_000
# One LSP in ten offers this many times its reservation.
GREED = 4
GREEDY_ONE_IN = 10
# Each link is offered this much more than it can carry.
FLOOD_EXCESS = 0.25
MAX_ROUNDS = 12

# Round factors, from 1 down.
SCALES: list[float] = [digit / 10**power for power in range(1, 10) for digit in (10, 5, 4, 2)]

# An LSP's bit/s and arcs.
Load = tuple[float, Sequence[int]]


def loads_of(guarantees: Iterable[Guarantee]) -> list[Load]:
    return [(guarantee.reserved_bps, guarantee.links) for guarantee in guarantees]


def reserved_by_arc(loads: Iterable[Load]) -> dict[int, float]:
    reserved: Counter[int] = Counter()
    for rate, arcs in loads:
        reserved.update(dict.fromkeys(arcs, rate))
    return dict(reserved)


def lsp_packet_hops(loads: Sequence[Load], frame_bytes: int) -> float:
    # What the greedy LSPs offer in excess ends at their first switch.
    rates = [rate for rate, _ in loads]
    excess = (GREED - 1) * max(sum(rates) / GREEDY_ONE_IN, *rates)
    return (excess + sum(rate * (len(arcs) + 1) for rate, arcs in loads)) / (8 * frame_bytes)


def flood_packet_rate(capacity_bps: float, reserved_bps: float) -> float:
    """Return the best-effort packets a second that overload a link."""
    wire = wire_bps(round(capacity_bps))
    return (max(wire - reserved_bps, 0) + FLOOD_EXCESS * wire) / (8 * FULL_FRAME)


def split_into_rounds(flood_rates: Mapping[int, float], room: float) -> list[list[int]]:
    """Group the arcs so that each group's flood fits in `room`; too large a flood goes alone."""
    rounds: list[list[int]] = []
    used: list[float] = []
    for arc in sorted(flood_rates, key=lambda arc: (-flood_rates[arc], arc)):
        fits = [number for number, rate in enumerate(used) if rate + flood_rates[arc] <= room]
        if not fits:
            fits = [len(rounds)]
            rounds.append([])
            used.append(0)
        rounds[fits[0]].append(arc)
        used[fits[0]] += flood_rates[arc]
    return rounds


def lower_scale(scale: float) -> float:
    """Return the largest round factor that is at most half of this one."""
    return next((lower for lower in SCALES if lower <= scale / 2), SCALES[-1])


def live_scale(capacities: Sequence[int], budget: float = DEFAULT_PACKET_BUDGET) -> float:
    """Return a round factor for a testbed whose load is not known in advance.

    It lets a quarter of all capacity be busy, or the fastest link over five switches.
    """
    load = max(sum(capacities) / 4, 5 * max(capacities, default=0)) / (8 * FULL_FRAME)
    return next((scale for scale in SCALES if load * scale <= budget), SCALES[-1])
