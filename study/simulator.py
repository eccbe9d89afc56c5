"""One run of one algorithm on a workload, without switches."""

from collections.abc import Sequence
from copy import deepcopy
from dataclasses import dataclass
from functools import cache
from typing import Any

from ..algorithms import Request, Router
from ..algorithms.kernels.bulk import Decisions, Outcome
from ..algorithms.plugins.registry import ALIASES, BUILT_IN
from ..algorithms.request import Path
from ..topologies import load_network
from ..traffic.workload.playback import Answer, Decider, Progress, play
from ..traffic.workload.record import Record
from ..traffic.workload.requests import Arrivals, Workload


@dataclass(frozen=True)
class Task:
    """All that a process needs to make one record."""

    workload: Workload
    algorithm: str
    run: int = 0
    keep_decisions: bool = False
    overbook: float = 1.0
    meaning: object = None  # what `algorithm` stands for, if it is only a name

    @property
    def size(self) -> int:
        return self.workload.warmup + self.workload.requests

    def router_arguments(self) -> dict[str, Any]:
        return {
            "network": self.workload.network,
            "algorithm": self.algorithm if self.meaning is None else deepcopy(self.meaning),
            "seed": self.workload.router_seed(self.run),
            "overbook": self.overbook,
        }


def simulate_task(task: Task, progress: Progress | None = None) -> Record:
    workload, name, run = task.workload, task.algorithm, task.run
    _load_compiled_code(name.partition(":")[0].lower())
    if workload.failures:
        # Rerouting is the route server's own, so that the experiment shows what it would do.
        from ..controller.replay import replay
        from ..controller.server import RouteServer

        server, keep = RouteServer(**task.router_arguments()), task.keep_decisions
        return replay(server, workload, name, run, keep_decisions=keep, progress=progress)
    kind = _RouterDecider if workload.batch else _BulkDecider
    decider = kind(Router(**task.router_arguments()), workload.batch)
    return play(decider, workload, name, run, task.keep_decisions, progress)


def alive_at_end(task: Task) -> list[tuple[Request, Path]]:
    """Return the LSPs that the task leaves in place, had no link failed."""
    decider = _RouterDecider(Router(**task.router_arguments()), task.workload.batch)
    for _, chunk in task.workload.chunks(task.run):
        decider.decide(chunk, keep_paths=False)
    return list(decider.router.ledger.reservations.values())


@cache
def _load_compiled_code(name: str) -> None:
    """Keep the time of compiling, or of reading compiled code, out of `route_seconds`."""
    if name in BUILT_IN or name in ALIASES:
        router = Router(load_network("kl1"), name)
        router.run([0], [12], [1])
        router.admit(Request("1", "13", 1))


class _RouterDecider(Decider):
    def admit(self, requests: Sequence[Request]) -> list[Answer]:
        router = self.router
        answers: list[Answer] = [Outcome.NO_CAPACITY] * len(requests)
        for at in router.plan_batch(requests) if self.batch else range(len(requests)):
            if (path := router.admit(requests[at])) is not None:
                answers[at] = requests[at].id, path
            elif router.fits(requests[at]):
                answers[at] = Outcome.DECLINED
        return answers

    def release(self, keys: Sequence[int]) -> None:
        for key in keys:
            self.router.release(key)


class _BulkDecider(_RouterDecider):
    """Hands the router whole chunks, which most algorithms decide in a compiled loop."""

    def decide(self, chunk: Arrivals, keep_paths: bool) -> Decisions:
        return self.router.run(*chunk, paths=keep_paths)
