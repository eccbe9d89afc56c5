"""Send packets on time from a plain loop; scapy's own `send` is far too slow for it."""

import gc
import os
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass

_TICK = 0.002
_CHORE_INTERVAL = 0.02
# Further behind than this the trial is worthless, so it ends.
_GIVE_UP_SECONDS = 1.5


@dataclass(frozen=True)
class Paced:
    sent_at: list[float]  # on the clock of time.time(); cut short if the sender gave up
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
    times: Sequence[float], send: Callable[[int], object], chore: Callable[[float], object]
) -> Paced:
    """Call `send(n)` at `times[n]`, and `chore(share done)` fifty times a second in between."""
    sent_at: list[float] = []
    worst = 0.0
    with _undisturbed():
        next_chore = time.monotonic()
        origin = next_chore - min(times[0], 0)
        for number, due in enumerate(times):
            while True:
                now = time.monotonic()
                if now >= next_chore:
                    chore(number / len(times))
                    next_chore = time.monotonic() + _CHORE_INTERVAL
                elif now >= origin + due:
                    break
                else:
                    time.sleep(_TICK)
            worst = max(worst, now - origin - due)
            if worst > _GIVE_UP_SECONDS:
                break
            sent_at.append(time.time())
            send(number)
    return Paced(sent_at, worst)
