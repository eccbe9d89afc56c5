"""Bound a meter's rate and bucket from both sides, by the packets that it passed and dropped.

A dropped packet shows that the bucket held less than its size. So what passes after a drop, less
that size, was earned since: a least rate. And if the bucket never filled, what passed before a
later drop, plus that packet's size, is more than was earned: a greatest rate. A packet meets the
meter between its sending and its sighting on the first wire; each bound takes the worse of the two.
"""

import math
from dataclasses import dataclass

import numpy as np

from ..guarantee import FULL_FRAME, burst_bytes, meter_bps
from .evidence import Probes

# Open vSwitch refills a bucket by whole milliseconds.
_METER_TICK = 0.001
# The bounds are the best between so many packets at either end.
_CANDIDATES = 8


@dataclass(frozen=True)
class Reading:
    least_bps: float
    most_bps: float
    least_burst: float  # bytes
    most_burst: float
    dropped: int  # packets
    passed: int


def read_meter(probes: Probes, reserved_bps: int) -> Reading:
    """Read a stream that began with a burst. Every packet not seen must be the meter's drop."""
    stream = probes.stream
    due, length, sent, seen = (
        column[stream.first :] for column in (stream.due, stream.length, probes.sent, probes.passed)
    )
    got_through = ~np.isnan(seen)
    total = np.cumsum(length * got_through)  # bytes passed, up to and including each packet
    passed, dropped = np.flatnonzero(got_through), np.flatnonzero(~got_through)
    if not len(passed):
        return Reading(0, 0, 0, 0, len(dropped), 0)
    opening_passed, opening_dropped = passed[passed < stream.burst], dropped[dropped < stream.burst]
    late_passed = passed[passed >= stream.burst][-_CANDIDATES:]
    late_dropped = dropped[dropped >= stream.burst][-_CANDIDATES:]
    lateness = seen - due

    i, j = np.ix_(opening_dropped[-_CANDIDATES:], late_passed)
    earned = (total[j] - total[i] - length[i]) / (seen[j] - sent[i] + _METER_TICK)
    least = float(earned.max(initial=0))

    most = math.inf
    allowed = meter_bps(reserved_bps) / 8
    fills_in = (burst_bytes(reserved_bps) - 2 * FULL_FRAME) / allowed
    if len(opening_dropped) and np.nanmax(lateness[stream.burst :], initial=0) < fills_in:
        i, j = np.ix_(opening_passed[-1:], late_dropped)
        seconds = np.maximum(sent[j] - seen[i] - _METER_TICK, 1e-9)
        most = float(((total[j] - total[i] + length[j]) / seconds).min(initial=math.inf))

    refill = max(allowed, least if math.isinf(most) else most)
    spent = total[opening_passed] - refill * (seen[opening_passed] - sent[0] + _METER_TICK)
    delay = lateness[opening_passed].max(initial=0) + _METER_TICK
    earned = least * np.maximum(due[opening_dropped] - due[0] - delay, 0)
    primer = stream.length[: stream.first].sum()  # which the bucket may not have made up for
    held = primer + total[opening_dropped] + length[opening_dropped] - earned
    return Reading(
        8 * least,
        8 * most,
        float(spent.max(initial=0)),
        float(held.min(initial=math.inf)),
        len(dropped),
        len(passed),
    )
