"""One run of one algorithm on a workload, without switches."""

from copy import deepcopy
from dataclasses import dataclass, replace
from functools import cache
from itertools import count
from typing import Any

from ..algorithms import Request, Router
from ..algorithms.kernels.bulk import Decisions
from ..algorithms.plugins.registry import ALIASES, BUILT_IN
from ..algorithms.request import Path
from ..controller.pce.engine import Pce
from ..controller.replay import PceDecider, effect_of
from ..topologies import InputError, load_network
from ..traffic.workload.effects import Backups, Effect, Placement
from ..traffic.workload.playback import Progress, play
from ..traffic.workload.record import Record
from ..traffic.workload.requests import Arrivals, Ints, LinkEvent, Workload


@dataclass(frozen=True)
class Task:
    """All that a process needs to make one record."""

    workload: Workload
    algorithm: str
    run: int = 0
    keep_decisions: bool = False
    overbook: float = 1.0
    meaning: object = None  # what `algorithm` stands for, if it is only a name
    keep_instance: bool = False

    @property
    def size(self) -> int:
        return self.workload.warmup + self.workload.requests

    def router_arguments(self) -> dict[str, Any]:
        return {
            "network": self.workload.network,
            "algorithm": self.algorithm if self.meaning is None else fresh_copy(self.meaning),
            "seed": self.workload.router_seed(self.run),
            "overbook": self.overbook,
        }


def name_of(algorithm: object) -> str:
    return getattr(algorithm, "__name__", type(algorithm).__name__)


def fresh_copy(algorithm: object) -> object:
    try:
        return deepcopy(algorithm)
    except Exception as error:
        raise InputError(
            f"algorithms: every run gets a copy of {name_of(algorithm)}, but it cannot be copied "
            f"({error}); open files, locks and the like in its method start(network, seed)"
        ) from None


def simulate_task(task: Task, progress: Progress | None = None) -> Record:
    workload, name, run = task.workload, task.algorithm, task.run
    _load_compiled_code(name.partition(":")[0].lower())
    pce = Pce(Router(**task.router_arguments()), moves=workload.moves)
    decider = _decider(pce, workload)
    record = play(decider, workload, name, run, task.keep_decisions, progress)
    if task.keep_instance:
        record.instance = getattr(decider.router.algorithm, "own", None)
    return record


def alive_at_end(task: Task) -> list[tuple[Request, Path]]:
    """Return the working paths that the task leaves in place, had no link failed."""
    workload = replace(task.workload, link_events=())
    pce = Pce(router := Router(**task.router_arguments()), moves=workload.moves)
    play(_decider(pce, workload), workload, task.algorithm, task.run, False)
    if workload.needs_pce:
        lsps = ((lsp.spec, lsp.links) for lsp in pce.db.lsps.values())
        return [(Request(spec.source, spec.target, spec.bandwidth), path) for spec, path in lsps]
    router.unschedule()
    return list(router.ledger.reservations.values())


def _decider(pce: Pce, workload: Workload) -> "PceDecider | _RouterDecider":
    return PceDecider(pce, workload) if workload.needs_pce else _RouterDecider(pce, workload.batch)


@cache
def _load_compiled_code(name: str) -> None:
    """Keep the time of compiling, or of reading compiled code, out of `route_seconds`."""
    if name in BUILT_IN or name in ALIASES:
        router = Router(load_network("kl1"), name)
        router.run([0], [12], [1])
        router.admit(Request("1", "13", 1))


class _RouterDecider:
    """Hands the router whole chunks, which most algorithms decide in a compiled loop.

    The PCE gets only the LSPs on a link that fails, and only until it has rerouted them.
    """

    def __init__(self, pce: Pce, batch: int | None) -> None:
        self.router, self._batch, self._pce = pce.db.router, batch, pce
        self.effects: list[Effect] = []
        self.admitted: dict[int, Placement] = {}
        self._lsp_ids: dict[int, int] = {}  # by reservation; in order of admission, as the PCE's
        self._request_ids: dict[int, int] = {}  # by LSP id, of those that a failure has hit
        self._next_ids = count(1)

    def decide(self, chunk: Arrivals, ids: Ints, keep_paths: bool) -> Decisions:
        return self.router.run(*chunk, ids=ids, batch=self._batch, paths=keep_paths)

    def backups(self) -> Backups:
        return Backups()

    def change_links(self, event: LinkEvent) -> Effect:
        router, db, known = self.router, self._pce.db, self._lsp_ids
        departures, arcs = router.unschedule(), set(event.arcs)
        reservations = router.ledger.reservations
        self._lsp_ids = {key: known.get(key) or next(self._next_ids) for key in reservations}
        cut = {self._lsp_ids[k]: k for k, (_, path) in reservations.items() if arcs & set(path)}
        for lsp_id in sorted(cut):
            db.adopt(lsp_id, cut[lsp_id])
            self._request_ids.setdefault(lsp_id, cut[lsp_id])
        (self._pce.restore if event.up else self._pce.fail)(arcs)
        change = self._pce.commit()
        self._pce.remove(change.impact.lost)
        self._pce.commit()
        for lsp_id, key in cut.items():
            departure = departures.pop(key)
            if lsp_id in db.lsps:
                departures[key := db.disown(lsp_id)] = departure
                self._lsp_ids[key] = lsp_id
        router.schedule(departures)
        return effect_of(change, "links", 0, self._request_ids)
