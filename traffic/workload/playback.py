"""Play a workload to whatever decides its requests: the simulator's router or a route server."""

import time
from collections.abc import Callable
from typing import Protocol

import numpy as np

from ...algorithms import Router
from ...algorithms.kernels.bulk import Decisions
from .effects import Backups, Effect, Placement
from .record import Record, Recorder
from .requests import Arrivals, Ints, LinkEvent, Workload

# Called with the requests decided so far and their total, warm-up included.
Progress = Callable[[int, int], None]

_PROGRESS_SECONDS = 0.2


class Decider(Protocol):
    router: Router
    # What `decide` has to tell beside its decisions. `play` takes it out.
    effects: list[Effect]
    admitted: dict[int, Placement]

    def decide(self, chunk: Arrivals, ids: Ints, keep_paths: bool) -> Decisions:
        """Decide requests, and release the LSPs that leave before each."""

    def change_links(self, event: LinkEvent) -> Effect:
        """Repair links; or fail them, and reroute or drop the LSPs that were on them."""

    def backups(self) -> Backups: ...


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
        _change_links(decider, workload, first, recorder)
        start = 0
        while start < len(chunk.source):
            part = chunk.take(slice(start, start + pace.size))
            ids = workload.warmup + first + start + 1 + np.arange(len(part.source))
            began = time.perf_counter()
            decisions = decider.decide(part, ids, keep_decisions)
            seconds = time.perf_counter() - began
            record.route_seconds += seconds if first >= 0 else 0
            recorder.add(first + start, part, decisions, decider.admitted, decider.effects)
            decider.admitted, decider.effects = {}, []
            start += len(part.source)
            pace.adjust(len(part.source), seconds)
            if progress:
                progress(workload.warmup + first + start, workload.warmup + workload.requests)
    _change_links(decider, workload, workload.requests, recorder)
    recorder.close()
    ledger = decider.router.ledger
    record.reserved, record.room = ledger.capacity - ledger.residual, ledger.available.copy()
    record.backups, record.notes = decider.backups(), list(decider.router.notes)
    return record


def _change_links(decider: Decider, workload: Workload, decided: int, recorder: Recorder) -> None:
    for event in workload.link_events:
        if event.after == decided:
            recorder.links_changed(event, decider.change_links(event))


class _Pace:
    """How many requests to decide at once, so that progress and Ctrl-C are never far off."""

    def __init__(self, batch: int) -> None:
        self.size = self._batch = batch

    def adjust(self, requests: int, seconds: float) -> None:
        if requests == self.size or seconds > _PROGRESS_SECONDS:
            wanted = requests * min(_PROGRESS_SECONDS / max(seconds, 1e-9), 32)
            self.size = max(int(wanted) // self._batch, 1) * self._batch
