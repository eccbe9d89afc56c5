"""What one algorithm made of one run of a workload, summed up as the requests go by."""

import zlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...algorithms.kernels.bulk import Decision, Decisions
from ...topologies.output import replacing
from .decision_log import DecisionLog
from .effects import Backups, Effect, Placement
from .requests import Arrivals, Floats, Ints, LinkEvent, Workload

CURVE_POINTS = 200


class PairTally(NamedTuple):
    """Sums for the pairs that asked. Bandwidths are bit/s, in floats, which cannot overflow."""

    key: Ints  # source index × nodes + target index, ascending
    requests: Floats
    rejected: Floats
    offered: Floats
    accepted: Floats


@dataclass
class EffectTally:
    """Sums of effects."""

    rerouted: int = 0
    dropped: int = 0
    dropped_bandwidth: int = 0
    displaced: int = 0
    moves: int = 0

    def add(self, effect: Effect) -> None:
        for name, total in vars(self).items():
            setattr(self, name, total + getattr(effect, name))


@dataclass(eq=False)
class Record:
    """All else leaves out the `warmup`. Bandwidths are bit/s."""

    algorithm: str
    run: int
    pairs: PairTally
    warmup: PairTally
    # Sums over the requests up to each of `curve_points`.
    accepted_curve: Floats
    rejected_curve: Floats
    dropped_curve: Floats  # the bandwidth that was accepted and then taken away
    declined: int = 0
    hops: int = 0
    first_rejection: int | None = None  # counted from 1
    route_seconds: float = 0.0
    fallbacks: int = 0
    by_failures: EffectTally = field(default_factory=EffectTally)
    by_requests: EffectTally = field(default_factory=EffectTally)
    by_warmup: EffectTally = field(default_factory=EffectTally)
    # The state at the end, by arc.
    reserved: Ints = field(default_factory=lambda: np.zeros(0, np.int64))
    room: Ints = field(default_factory=lambda: np.zeros(0, np.int64))
    backups: Backups = field(default_factory=Backups)
    notes: list[str] = field(default_factory=list)
    instance: object = None  # the user's algorithm, if it was asked for
    # JSON lines, compressed.
    log: list[bytes] = field(default_factory=list)

    @property
    def carried_curve(self) -> Floats:
        return self.accepted_curve - self.dropped_curve

    @property
    def carried_all(self) -> bool:
        dropped = self.dropped_curve.any() or self.by_warmup.dropped
        return not (self.first_rejection or self.warmup.rejected.any() or dropped)


def write_decisions(records: Iterable[Record], path: Path) -> None:
    with replacing(path) as draft, draft.open("wb") as file:
        for record in records:
            file.writelines(map(zlib.decompress, record.log))


def curve_points(requests: int) -> Ints:
    """Return the numbers of requests at which the curves are sampled."""
    return np.unique(np.arange(CURVE_POINTS + 1, dtype=np.int64) * requests // CURVE_POINTS)


def merge_tallies(tallies: Iterable[PairTally]) -> PairTally:
    keys, *columns = (np.concatenate(column) for column in zip(*tallies, strict=True))
    key, place = np.unique(keys, return_inverse=True)
    return PairTally(key, *(np.bincount(place, column).astype(float) for column in columns))


class Recorder:
    """Fills a record, chunk by chunk."""

    def __init__(self, workload: Workload, algorithm: str, run: int, keep_decisions: bool) -> None:
        self._network, self._warmup = workload.network, workload.warmup
        self._points = curve_points(workload.requests)
        nobody = PairTally(np.zeros(0, np.int64), *np.zeros((4, 0)))
        self.record = Record(algorithm, run, nobody, nobody, *np.zeros((3, len(self._points))))
        self._log = (
            DecisionLog(workload, algorithm, run, self.record.log) if keep_decisions else None
        )

    def add(
        self,
        first: int,
        chunk: Arrivals,
        decisions: Decisions,
        admitted: Mapping[int, Placement],
        effects: Sequence[Effect],
    ) -> None:
        """Count a chunk that `first` counted requests went before; if negative, of the warm-up."""
        record, count = self.record, len(chunk.source)
        if self._log:
            self._log.add(first, chunk, decisions, admitted, effects)
        rejected = decisions.outcome != Decision.ADMITTED
        offered = chunk.bandwidth.astype(float)
        accepted = np.where(rejected, 0.0, offered)
        key = chunk.source * len(self._network.nodes) + chunk.target
        tally = PairTally(key, np.ones(count), rejected.astype(float), offered, accepted)
        for effect in effects:
            (record.by_warmup if first < 0 else record.by_requests).add(effect)
        if first < 0:
            record.warmup = merge_tallies([record.warmup, tally])
            return
        for effect in effects:
            self._count_dropped(effect.request - self._warmup, effect)
        record.fallbacks += sum(placement.fallback for placement in admitted.values())
        record.declined += int((decisions.outcome == Decision.DECLINED).sum())
        record.hops += int(decisions.hops.sum())
        if record.first_rejection is None and rejected.any():
            record.first_rejection = first + int(rejected.argmax()) + 1
        later = self._points > first
        reach = np.minimum(self._points[later] - first, count) - 1
        record.accepted_curve[later] += np.cumsum(accepted)[reach]
        record.rejected_curve[later] += np.cumsum(rejected)[reach]
        record.pairs = merge_tallies([record.pairs, tally])

    def links_changed(self, event: LinkEvent, effect: Effect) -> None:
        self.record.by_failures.add(effect)
        self._count_dropped(event.after, effect)
        if self._log:
            self._log.links_changed(event, effect)

    def close(self) -> None:
        if self._log:
            self._log.close()

    def _count_dropped(self, after: int, effect: Effect) -> None:
        self.record.dropped_curve[self._points >= after] += effect.dropped_bandwidth
