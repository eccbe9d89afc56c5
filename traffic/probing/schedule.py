"""When each packet of a round is due."""

import math
import random
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ..guarantee import Guarantee
from .budget import GREED
from .packets import SHORTEST_PROBE
from .plan import LEAD_IN_SECONDS, Round

_TRACED_PER_LSP = 3
_TRACED_PER_SECOND = 200


class Departure(NamedTuple):
    time: float  # seconds after the window opens; negative in the lead-in
    lsp: int | None  # position in the list of guarantees; None for a flood packet
    length: int = 0
    traced: bool = False
    flooded_arc: int = -1


def schedule_round(guarantees: Sequence[Guarantee], round_: Round) -> list[Departure]:
    rng = random.Random(0)
    # With few LSPs more of their packets are traced, as those also time the switches.
    traced = max(_TRACED_PER_LSP, int(_TRACED_PER_SECOND * round_.window / len(guarantees)))
    departures = schedule_floods(round_.floods, -LEAD_IN_SECONDS, round_.window)
    for position, guarantee in enumerate(guarantees):
        departures += _schedule_lsp(position, guarantee.reserved_bps, round_, traced, rng)
    return sorted(departures, key=lambda departure: departure.time)


def schedule_floods(rates: Mapping[int, float], start: float, end: float) -> list[Departure]:
    return [
        Departure(start + number / rate, None, flooded_arc=arc)
        for arc, rate in rates.items()
        for number in range(int((end - start) * rate))
    ]


def _schedule_lsp(
    position: int, reserved_bps: int, round_: Round, traced: int, rng: random.Random
) -> list[Departure]:
    greedy = position in round_.greedy
    total = math.ceil(reserved_bps * (GREED if greedy else 1) * round_.window / 8)
    whole, rest = divmod(total, round_.frame_bytes)
    lengths = [round_.frame_bytes] * whole
    if rest:
        # One shorter packet makes the sum exact, so that rounding cannot decide a verdict.
        lengths.insert(rng.randint(0, whole), max(rest, SHORTEST_PROBE))
    gap, phase = round_.window / len(lengths), rng.random()
    stride = max(1, len(lengths) // traced)
    # A greedy LSP is silent until the window opens, and so starts it with a full bucket.
    lead_in = 0 if greedy else int(LEAD_IN_SECONDS / gap + phase)
    return [
        *(
            Departure((phase - n) * gap, position, round_.frame_bytes)
            for n in range(1, lead_in + 1)
        ),
        *(
            Departure((phase + n) * gap, position, length, traced=n % stride == 0)
            for n, length in enumerate(lengths)
        ),
    ]
