"""What has arrived of each flow since the last look, for those who watch a scenario play."""

from collections.abc import Sequence

from .endpoints import TcpEnds, UdpEnds
from .records import Sample

_SHORTEST_STEP = 0.25
_MOST_SAMPLES = 300


class Sampler:
    def __init__(self, ends: Sequence[UdpEnds | TcpEnds], duration: float) -> None:
        self._ends, self._duration = ends, duration
        self._step = max(_SHORTEST_STEP, duration / _MOST_SAMPLES)
        self._last = 0.0

    def take(self, now: float) -> Sample | None:
        """Return a sample, if one is due."""
        start = self._last
        if start >= self._duration or now < min(start + self._step, self._duration):
            return None
        self._last = now
        sample = Sample(now, [], [])
        for each in self._ends:
            received_bytes, delay = each.take_arrivals()
            is_on = received_bytes or (each.flow.start < now and start < each.flow.stop)
            sample.rates.append(8 * received_bytes / (now - start) if is_on else None)
            sample.delays.append(delay)
        return sample
