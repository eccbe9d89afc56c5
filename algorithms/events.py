"""The event loop, in which requests arrive and LSPs leave. kernels/bulk.py has it compiled."""

import heapq
import math
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from .kernels.bulk import Decision, Decisions
from .request import Path, Request

Answer = Path | Decision  # a path, or why there is none


class EventLoop:
    """Serves whatever admits and releases: a router, the PCE or a route server."""

    def __init__(self, nodes: Sequence[str]) -> None:
        self.leaving: list[tuple[float, int]] = []  # a heap of departures, with request ids
        self._nodes = nodes

    def run(
        self,
        columns: Sequence[NDArray[np.generic]],
        admit: Callable[[list[Request]], list[Answer]],
        release: Callable[[list[int]], None],
        at_once: int | None,
        paths: bool,
    ) -> Decisions:
        """Play requests given as source, target, bandwidth, arrival, departure and id.

        `admit` gets so many `at_once`, or by default all that arrive before the next departure.
        """
        source, target, bandwidth, arrival, departure, ids = (each.tolist() for each in columns)
        ends = (map(self._nodes.__getitem__, end) for end in (source, target))
        requests = list(map(Request._make, zip(*ends, bandwidth, ids, arrival, strict=True)))
        leaving, answers = self.leaving, list[Answer]()
        while (start := len(answers)) < len(requests):
            gone = []
            while leaving and leaving[0][0] <= arrival[start]:
                gone.append(heapq.heappop(leaving)[1])
            if gone:
                release(gone)
            end, due = start + (at_once or 1), leaving[0][0] if leaving else math.inf
            while not at_once and end < len(ids):
                if (due := min(due, departure[end - 1])) <= arrival[end]:
                    break
                end += 1
            answers += admit(requests[start:end])
            for at in range(start, len(answers)):
                if isinstance(answers[at], tuple):
                    heapq.heappush(leaving, (departure[at], ids[at]))
        taken = [answer if isinstance(answer, tuple) else () for answer in answers]
        return Decisions(
            np.array([Decision.ADMITTED if isinstance(a, tuple) else a for a in answers], np.int8),
            np.array([len(path) for path in taken], np.int64),
            np.array([arc for path in taken for arc in path] if paths else [], np.int64),
        )
