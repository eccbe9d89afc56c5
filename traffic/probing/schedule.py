"""When each packet of a trial is due, in seconds from the opening of its window."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from ..guarantee import FULL_FRAME, Guarantee, burst_bytes, meter_bps
from .budget import GREED
from .plan import LEAD_IN_SECONDS, SHORTEST_PROBE, Round

Floats = NDArray[np.float64]

# A meter under test is offered this much of its rate, so that its bucket never fills ...
_METER_EXCESS = 1.15
# ... after a burst that would empty this many buckets.
_METER_BUCKETS = 4
# The share of the packet budget that those bursts may take, beside the steady load.
_BURST_SHARE = 0.4
# One packet goes ahead to fill the switches' flow caches, which would delay or reorder a burst.
_PRIMER_SECONDS = 0.3
_TRACED_PER_LSP = 3
_TRACED_PER_SECOND = 200
_FEWEST_PACKETS = 4
_GOLDEN_RATIO = (math.sqrt(5) - 1) / 2


@dataclass(frozen=True)
class Stream:
    """One LSP's packets, in order."""

    due: Floats
    length: NDArray[np.int64]
    traced: NDArray[np.bool_]  # followed over every wire
    first: int = 0  # the packets before this one only lead in, and do not count
    burst: int = 0  # how many packets, from the first on, are sent to empty the meter's bucket


@dataclass(frozen=True)
class Schedule:
    streams: dict[int, Stream]  # by position in the list of guarantees
    floods: dict[int, Floats] = field(default_factory=dict)  # by arc


def schedule_trace(positions: Iterable[int]) -> Schedule:
    one_packet = Stream(np.zeros(1), np.array([128]), np.array([True]))
    return Schedule(dict.fromkeys(positions, one_packet))


def schedule_floods(rates: Mapping[int, float], start: float, end: float) -> dict[int, Floats]:
    return {arc: np.arange(start, end, 1 / rate) for arc, rate in rates.items()}


def schedule_meters(
    guarantees: Sequence[Guarantee], windows: Mapping[int, float], budget: float
) -> Schedule:
    """Test these meters, each for its window. They start one after another, the longest first."""
    streams, start = {}, 0.0
    for position in sorted(windows, key=lambda position: -windows[position]):
        rate, hops = guarantees[position].reserved_bps, len(guarantees[position].links)
        gap = min(2 / budget, 8 * FULL_FRAME / meter_bps(rate) / GREED)
        burst = _burst(rate, FULL_FRAME, _METER_BUCKETS, gap)
        stream = _overload(rate, FULL_FRAME, burst, _METER_EXCESS, windows[position])
        stream = _led_in(stream, np.array([-_PRIMER_SECONDS]), SHORTEST_PROBE)
        streams[position] = replace(stream, due=stream.due + start)
        start += (stream.burst + hops * burst_bytes(rate) / FULL_FRAME) / (_BURST_SHARE * budget)
    return Schedule(streams)


def schedule_round(
    guarantees: Sequence[Guarantee], round_: Round, lead_in_bytes: Mapping[int, int] | None = None
) -> Schedule:
    """Under a cut, `lead_in_bytes` has the packet size of the LSPs whose outage is timed."""
    # With few LSPs more of their packets are traced, as those also time links and switches.
    traced = max(_TRACED_PER_LSP, int(_TRACED_PER_SECOND * round_.window / len(guarantees)))
    # LSPs that are alike get phases far apart: in step, their packets would come in bunches.
    alike = sorted(enumerate(guarantees), key=lambda pair: (pair[1].reserved_bps, pair[1].links))
    streams = {}
    for turn, (position, guarantee) in enumerate(alike):
        rate, phase = guarantee.reserved_bps, turn * _GOLDEN_RATIO % 1
        greedy = position in round_.greedy
        stream = _greedy(rate, round_) if greedy else _conforming(rate, round_, phase)
        size = (lead_in_bytes or {}).get(position, round_.frame_bytes)
        gap = 8 * size / rate
        opening = stream.due[0] if greedy else phase * gap
        before = np.arange(int((LEAD_IN_SECONDS + opening) / gap), 0, -1)
        stream = _led_in(stream, opening - before * gap, size)
        # Around a cut a packet may take either path, so the lead-in is not traced.
        start = 0 if lead_in_bytes is None else stream.first
        stream.traced[start :: max(1, (len(stream.due) - start) // traced)] = True
        # A link's queue is judged at the end, when a meter drops most of a greedy LSP's packets.
        stream.traced[-1 - greedy * (2 * GREED + len(_falling(round_.frame_bytes))) :] = True
        streams[position] = stream
    return Schedule(streams, schedule_floods(round_.floods, -LEAD_IN_SECONDS, round_.window))


def _conforming(reserved_bps: int, round_: Round, phase: float) -> Stream:
    """Exactly the reservation: one shorter packet makes the sum exact."""
    total = max(math.ceil(reserved_bps * round_.window / 8), _FEWEST_PACKETS * SHORTEST_PROBE)
    frame = min(round_.frame_bytes, total // _FEWEST_PACKETS)
    whole, rest = divmod(total, frame)
    length = np.array([frame] * whole + [max(rest, SHORTEST_PROBE)] * bool(rest))
    due = (np.cumsum(length) - (1 - phase) * length) * round_.window / length.sum()
    return Stream(due, length, np.zeros(len(due), bool))


def _greedy(reserved_bps: int, round_: Round) -> Stream:
    gap = 8 * round_.frame_bytes / meter_bps(reserved_bps) / GREED
    burst = _burst(reserved_bps, round_.frame_bytes, 1.1, gap)
    return _overload(reserved_bps, round_.frame_bytes, burst, GREED, round_.window)


def _burst(reserved_bps: int, frame: int, buckets: float, gap: float) -> Floats:
    """Return the times of enough frames, `gap` apart, to empty so many buckets as they refill."""
    drawn = frame - gap * meter_bps(reserved_bps) / 8
    return gap * np.arange(math.ceil(buckets * burst_bytes(reserved_bps) / drawn) + 1, dtype=float)


def _falling(frame: int) -> list[int]:
    """Sizes that take all but the last few bytes from a bucket that holds less than a frame."""
    halves = (math.ceil(frame / 2**power) for power in range(1, 8))
    return [*(size for size in halves if size > SHORTEST_PROBE), SHORTEST_PROBE, SHORTEST_PROBE]


def _overload(reserved_bps: int, frame: int, burst: Floats, excess: float, end: float) -> Stream:
    """Empty the bucket, offer too much until `end`, and empty it again."""
    gap = 8 * frame / (excess * meter_bps(reserved_bps))
    falling = _falling(frame)
    steady = np.append(np.arange(burst[-1] + gap, end, gap), end)
    due = np.concatenate([burst, [burst[-1]] * len(falling), steady, [end] * len(falling)])
    length = np.array([frame] * len(burst) + falling + [frame] * len(steady) + falling)
    return Stream(due, length, np.zeros(len(due), bool), burst=len(burst) + len(falling))


def _led_in(stream: Stream, due: Floats, length: int) -> Stream:
    return Stream(
        np.concatenate([due, stream.due]),
        np.concatenate([np.full(len(due), length), stream.length]),
        np.concatenate([np.zeros(len(due), bool), stream.traced]),
        first=len(due),
        burst=stream.burst,
    )
