"""Tell whether each link kept up with its LSPs, apart from what its queue could hide.

A link that is a little too slow loses nothing for many seconds, but its queue grows. If a packet
sent after t seconds waits w longer than the quickest, the link took t + w for the bytes of t.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from ..guarantee import BURST_FRAMES, FULL_FRAME, Guarantee
from .budget import loads_of, reserved_by_arc
from .evidence import Evidence
from .plan import LEAD_IN_SECONDS, Round, excess_bytes


@dataclass(frozen=True)
class LinkReading:
    """Bounds on the share of its LSPs' rate that a link sustained."""

    least: float = 0
    most: float = 1
    delay: float | None = None  # seconds for the quickest packet


def read_links(
    guarantees: Sequence[Guarantee], capacity_bps: Sequence[int], round_: Round, evidence: Evidence
) -> dict[int, LinkReading]:
    bursts: Counter[int] = Counter()
    for greedy in (guarantees[position] for position in round_.greedy):
        bursts.update(dict.fromkeys(greedy.links, excess_bytes(greedy.reserved_bps, round_.window)))
    readings = {}
    for arc, reserved in reserved_by_arc(loads_of(guarantees)).items():
        offered = reserved * (LEAD_IN_SECONDS + round_.window) / 8
        kept = 1 - min(evidence.guaranteed_drops.get(arc, 0) * round_.frame_bytes / offered, 1)
        # Bursts and a stalled machine leave a queue too, which is no fault of the link.
        excused = 8 * (bursts[arc] + BURST_FRAMES * FULL_FRAME) / capacity_bps[arc] + evidence.stall
        readings[arc] = _read(evidence.crossings.get(arc, []), round_.window, kept, excused)
    return readings


def _read(
    crossings: Sequence[tuple[float, float]], window: float, kept: float, excused: float
) -> LinkReading:
    if not crossings:
        return LinkReading()
    began, quickest = min(crossings)[0], min(seconds for _, seconds in crossings)
    late = [(t - began, took - quickest) for t, took in crossings if t > max(began, window / 2)]
    if not late:
        return LinkReading(delay=quickest)
    least, most = (
        kept * max(t / (t + max(wait - allowance, 0)) for t, wait in late)
        for allowance in (0, excused)
    )
    return LinkReading(least, most, quickest)
