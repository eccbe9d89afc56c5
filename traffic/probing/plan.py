"""Decide what a verification sends: the windows, the rounds, and which LSPs offer too much."""

import math
import random
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from ..guarantee import (
    FULL_FRAME,
    LABEL_BYTES,
    RESOLUTION,
    Guarantee,
    best_effort_queue_bytes,
    burst_bytes,
    guaranteed_queue_bytes,
    meter_bps,
    wire_bps,
)
from .budget import (
    GREEDY_ONE_IN,
    MAX_ROUNDS,
    Load,
    flood_packet_rate,
    loads_of,
    lsp_packet_hops,
    reserved_by_arc,
    split_into_rounds,
)

# Headers and stamp. What a bucket holds is known to within one such packet.
SHORTEST_PROBE = 64
# Floods fill the queues before the window opens.
LEAD_IN_SECONDS = 1.0
SHORTEST_WINDOW, LONGEST_WINDOW = 4, 30
LONGEST_METER_WINDOW = 40
_PACKETS_PER_LSP = 8
# What the machine disturbed is sent again; what failed never is.
ATTEMPTS = 3
# A load this far past the budget is not even tried.
_HOPELESS = 8
# The bursts of greedy LSPs must have left the queues after this share of the window.
_BURSTS_GONE = 0.7


class TooMuchTraffic(Exception):
    """The load cannot be sent within the packet budget."""


@dataclass(frozen=True)
class Round:
    """All LSPs loaded for one window, while some of the links in use are flooded."""

    window: float
    frame_bytes: int
    floods: dict[int, float]  # packets a second, by arc
    greedy: frozenset[int] = frozenset()  # positions in the list of guarantees


def meter_window(reserved_bps: int, attempt: int = 0) -> float:
    """Return the seconds in which one shortest probe is half the resolution; twice on a repeat."""
    seconds = max(seconds_to_resolve(reserved_bps), SHORTEST_WINDOW) * 2.0**attempt
    return min(seconds, LONGEST_METER_WINDOW)


def seconds_to_resolve(reserved_bps: int) -> float:
    return 8 * SHORTEST_PROBE / (RESOLUTION / 2 * meter_bps(reserved_bps))


def flood_rate(capacity_bps: int, reserved_bps: float, seconds: float) -> float:
    """Return the packets a second that overflow a link's best-effort queue within `seconds`."""
    to_fill = 2 * best_effort_queue_bytes(capacity_bps) / FULL_FRAME / seconds
    return flood_packet_rate(capacity_bps, reserved_bps) + to_fill


def plan_rounds(
    loads: Sequence[Load],
    capacity_bps: Sequence[int],
    frame_bytes: int,
    budget: float,
    flooded: Collection[int] | None = None,
) -> list[Round]:
    """Flood each link in use, or each of `flooded`, in one of as few rounds as fit the budget."""
    window = math.ceil(8 * _PACKETS_PER_LSP * frame_bytes / min(rate for rate, _ in loads))
    window = min(max(window, SHORTEST_WINDOW), LONGEST_WINDOW)

    floods = {
        arc: flood_rate(capacity_bps[arc], reserved, window)
        for arc, reserved in reserved_by_arc(loads).items()
        if flooded is None or arc in flooded
    }
    lsp_load = lsp_packet_hops(loads, frame_bytes)
    if (least := lsp_load + max(floods.values(), default=0)) > _HOPELESS * budget:
        raise TooMuchTraffic(
            f"the load needs {least:,.0f} packet-hops a second and the budget is {budget:,.0f}"
        )
    # Half-empty rounds can double their number, hence the 2.
    room = max(budget - lsp_load, budget / 4, 2 * sum(floods.values()) / MAX_ROUNDS)
    return [
        Round(window, frame_bytes, {arc: floods[arc] for arc in arcs})
        for arcs in split_into_rounds(floods, room) or [[]]
    ]


def excess_bytes(reserved_bps: int, window: float) -> float:
    """Return how much more than its reservation a meter lets a greedy LSP send."""
    return burst_bytes(reserved_bps) + (meter_bps(reserved_bps) - reserved_bps) * window / 8


def choose_greedy(
    guarantees: Sequence[Guarantee],
    candidates: Sequence[int],
    capacity_bps: Sequence[int],
    round_: Round,
    seed: int,
) -> frozenset[int]:
    """Pick LSPs whose rate the window can tell from their burst, and whose excess links clear."""
    with_label = 1 + LABEL_BYTES / round_.frame_bytes
    room = {
        arc: min(
            guaranteed_queue_bytes(capacity_bps[arc]) / 2,
            (wire_bps(capacity_bps[arc]) - rate * with_label) * _BURSTS_GONE * round_.window / 8,
        )
        for arc, rate in reserved_by_arc(loads_of(guarantees)).items()
    }
    wanted = -(-len(guarantees) // GREEDY_ONE_IN)
    chosen: set[int] = set()
    taken: Counter[int] = Counter()
    for position in random.Random(seed).sample(candidates, len(candidates)):
        rate, links = guarantees[position].reserved_bps, guarantees[position].links
        excess = excess_bytes(rate, round_.window)
        shows = seconds_to_resolve(rate) <= 0.7 * round_.window
        if shows and len(chosen) < wanted and all(taken[a] + excess <= room[a] for a in links):
            chosen.add(position)
            taken.update(dict.fromkeys(links, excess))
    return frozenset(chosen)
