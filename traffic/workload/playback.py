"""Play a workload to whatever decides its requests: the simulator's router or a route server."""

import heapq
import math
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence

import numpy as np

from ...algorithms import Request, Router
from ...algorithms.kernels.bulk import Decisions, Outcome
from ...algorithms.request import Path
from .record import Record, Recorder, Rerouting
from .requests import Arrivals, Workload

# Called with the requests decided so far and their total, warm-up included.
Progress = Callable[[int, int], None]
# The key that releases the LSP and its path, or why there is none.
Answer = tuple[int, Path] | Outcome

_PROGRESS_SECONDS = 0.2


class Decider(ABC):
    """Decides requests in their order, or a batch at a time, and releases LSPs when they leave."""

    def __init__(self, router: Router, batch: int | None) -> None:
        self.router = router
        self.batch = batch
        self._leaving: list[tuple[float, int]] = []
        self._asked = 0

    @abstractmethod
    def admit(self, requests: Sequence[Request]) -> list[Answer]:
        """Decide requests between which no LSP leaves. If `batch` is set they are one batch."""

    @abstractmethod
    def release(self, keys: Sequence[int]) -> None: ...

    def fail(self, arc: int) -> Rerouting:
        """Cut the arc's cable, and reroute or drop the LSPs that were on it."""
        raise NotImplementedError("only a route server reroutes")

    def decide(self, chunk: Arrivals, keep_paths: bool) -> Decisions:
        names = self.router.network.nodes
        *columns, departures = (column.tolist() for column in chunk)
        requests = [
            Request(names[source], names[target], bandwidth, key, arrival)
            for key, (source, target, bandwidth, arrival) in enumerate(
                zip(*columns, strict=True), self._asked + 1
            )
        ]
        self._asked += len(requests)
        answers: list[Answer] = []
        while (start := len(answers)) < len(requests):
            self._release_until(requests[start].time)
            answers += self.admit(requests[start : self._group_end(requests, departures, start)])
            for at in range(start, len(answers)):
                if isinstance(answer := answers[at], tuple) and departures[at] < math.inf:
                    heapq.heappush(self._leaving, (departures[at], answer[0]))
        paths = [answer[1] if isinstance(answer, tuple) else () for answer in answers]
        return Decisions(
            np.array([Outcome.ADMITTED if isinstance(a, tuple) else a for a in answers], np.int8),
            np.array([len(path) for path in paths], np.int64),
            np.array([arc for path in paths for arc in path] if keep_paths else [], np.int64),
        )

    def _release_until(self, now: float) -> None:
        keys = []
        while self._leaving and self._leaving[0][0] <= now:
            keys.append(heapq.heappop(self._leaving)[1])
        if keys:
            self.release(keys)

    def _group_end(self, requests: list[Request], departures: list[float], start: int) -> int:
        if self.batch:
            return start + self.batch
        next_departure = self._leaving[0][0] if self._leaving else math.inf
        for end in range(start + 1, len(requests)):
            next_departure = min(next_departure, departures[end - 1])
            if next_departure <= requests[end].time:
                return end
        return len(requests)


def play(
    decider: Decider,
    workload: Workload,
    algorithm: str,
    run: int,
    keep_decisions: bool,
    progress: Progress | None = None,
) -> Record:
    """Offer one run of the workload. The LSPs that have not left by its end stay reserved."""
    recorder = Recorder(workload, algorithm, run, keep_decisions)
    record, pace = recorder.record, _Pace(workload.batch or 1)
    for first, chunk in workload.chunks(run):
        _fail_links(decider, workload, first, recorder)
        start = 0
        while start < len(chunk.source):
            part = chunk.take(slice(start, start + pace.size))
            began = time.perf_counter()
            decisions = decider.decide(part, keep_decisions)
            seconds = time.perf_counter() - began
            record.route_seconds += seconds if first >= 0 else 0
            recorder.add(first + start, part, decisions)
            start += len(part.source)
            pace.adjust(len(part.source), seconds)
            if progress:
                progress(workload.warmup + first + start, workload.warmup + workload.requests)
    _fail_links(decider, workload, workload.requests, recorder)
    ledger = decider.router.ledger
    record.reserved, record.room = ledger.capacity - ledger.residual, ledger.room.copy()
    record.notes = list(decider.router.notes)
    return record


def _fail_links(decider: Decider, workload: Workload, decided: int, recorder: Recorder) -> None:
    for failure in workload.failures:
        if failure.after == decided:
            recorder.failed(decided, decider.fail(failure.arc))


class _Pace:
    """How many requests to decide at once, so that progress and Ctrl-C are never far off."""

    def __init__(self, batch: int) -> None:
        self.size = self._batch = batch

    def adjust(self, requests: int, seconds: float) -> None:
        if requests == self.size or seconds > _PROGRESS_SECONDS:
            wanted = requests * min(_PROGRESS_SECONDS / max(seconds, 1e-9), 32)
            self.size = max(int(wanted) // self._batch, 1) * self._batch
