"""The load on each link, measured from the switches' port counters."""

import threading
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from ..server import RouteServer

_PERIOD_SECONDS = 1.0
# On a large network, sample less often rather than keep the switches busy.
_REST_PER_WORK = 10
_LONGEST_REST_SECONDS = 10.0


class LoadSampler:
    """`rates` holds the emulated bit/s that came out of each arc in the last period."""

    def __init__(self, server: RouteServer) -> None:
        self._server = server
        self._sampled_at = 0.0
        self._received: Mapping[int, int] = {}  # bytes
        self.rates: Mapping[int, int] = {}

    def sample(self, now: float) -> None:
        # Counted at the far end, since the near end also counts what the wire then drops.
        tallies = self._server.counters(meters=False).received
        received = {arc: tally.bytes for arc, tally in tallies.items() if tally.bytes is not None}
        self.rates = {
            arc: round(8 * (count - before) / (now - self._sampled_at))
            for arc, count in received.items()
            if (before := self._received.get(arc)) is not None and before <= count
        }
        self._sampled_at, self._received = now, received

    @contextmanager
    def running(self) -> Iterator[None]:
        stop = threading.Event()
        thread = threading.Thread(target=self._run, args=(stop,), name="load", daemon=True)
        thread.start()
        try:
            yield
        finally:
            stop.set()
            thread.join()

    def _run(self, stop: threading.Event) -> None:
        rest = 0.0
        while not stop.wait(rest):
            began = time.monotonic()
            self.sample(began)
            work = time.monotonic() - began
            rest = min(max(_PERIOD_SECONDS, work * _REST_PER_WORK), _LONGEST_REST_SECONDS)
