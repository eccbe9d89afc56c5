"""Send packets on time from a plain loop; scapy's own `send` is far too slow for it."""

import gc
import math
import os
import time
from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass

_TICK = 0.002
_BATCH = 256
_CHORE_INTERVAL = 0.02
# Further behind than this the trial is worthless, so it ends.
GIVE_UP_SECONDS = 1.5

# A time of the schedule, and what to call then. It must not take long.
Alarm = tuple[float, Callable[[], object]]


@dataclass(frozen=True)
class Paced:
    origin: float  # the time.time() of the schedule's zero
    sent_at: list[float]  # on that clock; cut short if the sender gave up
    worst_lateness: float


@contextmanager
def _undisturbed() -> Iterator[None]:
    """Keep off the two pauses that spoil a trial: garbage collection, and waiting for a core."""
    policy, priority = os.sched_getscheduler(0), os.sched_getparam(0)
    gc.disable()
    with suppress(PermissionError):
        os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(1))
    try:
        yield
    finally:
        os.sched_setscheduler(0, policy, priority)
        gc.enable()


def pace(
    times: Sequence[float],
    send: Callable[[int], object],
    chore: Callable[[float], object],
    alarm: Alarm | None = None,
) -> Paced:
    """Call `send(n)` at `times[n]`, and `chore(share done)` fifty times a second in between."""
    sent_at: list[float] = []
    # The kernel stamps packets by the wall clock.
    clock, note, worst = time.time, sent_at.append, 0.0
    with _undisturbed():
        origin, next_chore = clock() - min(times[0], 0), -math.inf
        while (done := len(sent_at)) < len(times) and worst <= GIVE_UP_SECONDS:
            now = clock() - origin
            if alarm and now >= alarm[0]:
                alarm[1]()
                alarm = None
            elif now >= next_chore:
                chore(done / len(times))
                next_chore = clock() - origin + _CHORE_INTERVAL
            elif now < times[done]:
                time.sleep(_TICK)
            else:
                worst = max(worst, now - times[done])
                for number in range(done, min(bisect_right(times, now, done), done + _BATCH)):
                    note(clock())
                    send(number)
    return Paced(origin, sent_at, worst)
