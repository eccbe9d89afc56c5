"""Decide what a verification sends: the window, the rounds, and which LSPs offer too much."""

import random
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from ..guarantee import (
    BURST_FRAMES,
    FULL_FRAME,
    Guarantee,
    best_effort_queue_bytes,
    burst_kbits,
    guaranteed_queue_bytes,
    meter_kbps,
)
from .budget import (
    GREED,
    GREEDY_ONE_IN,
    MAX_ROUNDS,
    flood_packet_rate,
    lsp_packet_hops,
    reserved_by_arc,
    split_into_rounds,
)

# Floods fill the queues before the window opens.
LEAD_IN_SECONDS = 1.0
SHORTEST_WINDOW, LONGEST_WINDOW = 4, 30
_PACKETS_PER_LSP = 8
# A load this far past the budget is not even tried.
_HOPELESS = 8


class TooMuchTraffic(Exception):
    """The load cannot be sent within the packet budget."""


@dataclass(frozen=True)
class Round:
    """All LSPs loaded for one window, while some of the links in use are flooded."""

    window: float
    frame_bytes: int
    greedy: frozenset[int]  # positions in the list of guarantees
    floods: dict[int, float]  # packets a second, by arc


def allowed_bps(reserved_bps: int, window: float, delay: float) -> float:
    """Return the most that a meter may pass in a window whose last packet came `delay` late."""
    return 1000 * (meter_kbps(reserved_bps) * (window + delay) + burst_kbits(reserved_bps)) / window


def flood_rate(capacity_bps: int, reserved_bps: float, seconds: float) -> float:
    """Return the packets a second that overflow a link's best-effort queue within `seconds`."""
    to_fill = 2 * best_effort_queue_bytes(capacity_bps) / FULL_FRAME / seconds
    return flood_packet_rate(capacity_bps, reserved_bps) + to_fill


def plan_rounds(
    guarantees: Sequence[Guarantee], capacity_bps: Sequence[int], frame_bytes: int, budget: float
) -> list[Round]:
    loads = [(guarantee.reserved_bps, guarantee.links) for guarantee in guarantees]
    # The smallest LSP should send several packets, and more than its meter's burst.
    enough_bits = 8 * max(_PACKETS_PER_LSP * frame_bytes, BURST_FRAMES * FULL_FRAME)
    window = -(-enough_bits // min(rate for rate, _ in loads))
    window = min(max(window, SHORTEST_WINDOW), LONGEST_WINDOW)

    floods = {
        arc: flood_rate(capacity_bps[arc], reserved, window)
        for arc, reserved in reserved_by_arc(loads).items()
    }
    lsp_load = lsp_packet_hops(loads, frame_bytes)
    if (least := lsp_load + max(floods.values())) > _HOPELESS * budget:
        raise TooMuchTraffic(
            f"the load needs {least:,.0f} packet-hops a second and the budget is {budget:,.0f}"
        )
    # Half-empty rounds can double their number, hence the 2.
    room = max(budget - lsp_load, budget / 4, 2 * sum(floods.values()) / MAX_ROUNDS)
    return [
        Round(
            window,
            frame_bytes,
            _choose_greedy(guarantees, capacity_bps, window, random.Random(number)),
            {arc: floods[arc] for arc in arcs},
        )
        for number, arcs in enumerate(split_into_rounds(floods, room))
    ]


def _choose_greedy(
    guarantees: Sequence[Guarantee], capacity_bps: Sequence[int], window: float, rng: random.Random
) -> frozenset[int]:
    """Pick LSPs whose excess would show, and whose bursts fill at most half of any queue."""
    wanted = -(-len(guarantees) // GREEDY_ONE_IN)
    chosen: set[int] = set()
    bursts: Counter[int] = Counter()
    for position in rng.sample(range(len(guarantees)), len(guarantees)):
        rate, links = guarantees[position].reserved_bps, guarantees[position].links
        burst = burst_kbits(rate) * 125
        shows = GREED * rate >= 1.25 * allowed_bps(rate, window, 0)
        fits = all(
            2 * (bursts[a] + burst) <= guaranteed_queue_bytes(capacity_bps[a]) for a in links
        )
        if shows and fits and len(chosen) < wanted:
            chosen.add(position)
            bursts.update(dict.fromkeys(links, burst))
    return frozenset(chosen)
