"""A flow's rate, loss, delay and outage between two times. Rates are nominal bit/s.

A UDP packet counts at the time it was due to be sent, whenever it arrived. TCP's bytes count when
the receiver could read them.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .records import Flow, TcpRecord, UdpRecord


class Outage(NamedTuple):
    """Packets sample a path, so they give an outage only between two bounds, in seconds."""

    at_least: float
    at_most: float
    start: float  # of the one that is at most that long


class UdpMeasures:
    def __init__(self, flow: Flow, record: UdpRecord) -> None:
        self.offered = flow.rate or 0
        self._due = np.array(record.due)
        self._sent = np.concatenate([record.sent, self._due[len(record.sent) :]])
        self._delay = np.array(record.arrived) - self._sent

    def _between(self, start: float, end: float) -> slice:
        return slice(*np.searchsorted(self._due, [start, end]))

    def loss(self, start: float, end: float) -> float | None:
        delays = self._delay[self._between(start, end)]
        return float(np.isnan(delays).mean()) if len(delays) else None

    def rate(self, start: float, end: float) -> float | None:
        loss = self.loss(start, end)
        return None if loss is None else self.offered * (1 - loss)

    def delay(self, start: float, end: float, quantile: float = 0.5) -> float | None:
        """Return the one-way delay, in seconds."""
        delays = self._delay[self._between(start, end)]
        delays = delays[~np.isnan(delays)]
        return float(np.quantile(delays, quantile)) if len(delays) else None

    def outage(self, start: float, end: float) -> Outage:
        """Return the longest time in which nothing that was sent got through.

        It lasted at least from its first lost packet to its last, and at most from the packet
        before those to the packet after.
        """
        window = self._between(start, end)
        sent = np.concatenate([[start], self._sent[window].clip(start, end), [end]])
        through = np.flatnonzero(np.concatenate([[True], ~np.isnan(self._delay[window]), [True]]))
        before, after = through[:-1], through[1:]
        silences = sent[after] - sent[before]
        at_least = max(0.0, float((sent[after - 1] - sent[before + 1]).max()))
        return Outage(at_least, float(silences.max()), float(sent[before[silences.argmax()]]))


class TcpMeasures:
    def __init__(self, record: TcpRecord, scale: float) -> None:
        self._scale = scale
        self._read_at = np.array(record.read_at)
        self._bytes = np.concatenate([[0], np.cumsum(record.read_bytes)])
        self._samples = np.array(record.samples, dtype=float).reshape(-1, 4)

    def rate(self, start: float, end: float) -> float:
        first, last = self._bytes[np.searchsorted(self._read_at, [start, end])]
        return float(8 * (last - first) / (end - start) / self._scale)

    def _sampled(self, start: float, end: float) -> NDArray[np.float64]:
        first, last = np.searchsorted(self._samples[:, 0], [start, end])
        return self._samples[max(0, first - 1) : last]

    def loss(self, start: float, end: float) -> float | None:
        """Return the share of the segments sent that were repeats. TCP itself loses nothing."""
        samples = self._sampled(start, end)
        if not len(samples):
            return None
        _, segments, retransmitted, _ = samples[-1] - samples[0]
        return float(retransmitted / segments) if segments else None

    def delay(self, start: float, end: float) -> float | None:
        """Return the sender's smoothed round trip. It is stale while nothing arrives."""
        samples = self._sampled(start, end)
        return float(np.median(samples[:, 3])) if len(samples) and self.rate(start, end) else None

    def outage(self, start: float, end: float) -> Outage:
        """Return the longest time in which the receiver had nothing to read."""
        first, last = np.searchsorted(self._read_at, [start, end])
        times = np.concatenate([[start], self._read_at[first:last], [end]])
        silences = np.diff(times)
        return Outage(float(silences.max()), float(silences.max()), float(times[silences.argmax()]))


Measures = UdpMeasures | TcpMeasures


def measures_of(flow: Flow, record: UdpRecord | TcpRecord, scale: float) -> Measures:
    return (
        UdpMeasures(flow, record) if isinstance(record, UdpRecord) else TcpMeasures(record, scale)
    )
