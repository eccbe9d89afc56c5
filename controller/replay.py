"""Play a workload to the PCE, alone or in a route server with or without switches."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext
from typing import TYPE_CHECKING

from ..algorithms import Request
from ..algorithms.events import Answer, EventLoop
from ..algorithms.kernels.bulk import Decision, Decisions
from ..traffic.workload.effects import Backups, Cause, Effect, Placement
from ..traffic.workload.playback import Progress, play
from ..traffic.workload.record import Record
from ..traffic.workload.requests import Arrivals, Ints, LinkEvent, Workload
from .errors import Rejected
from .lsp import UNCONSTRAINED, Constraints, Lsp, LspSpec
from .pce.change import Change
from .pce.engine import Pce

if TYPE_CHECKING:
    from .server import RouteServer

SetLink = Callable[[int, bool], None]


def replay(
    server: "RouteServer",
    workload: Workload,
    algorithm: str,
    run: int = 0,
    *,
    keep_decisions: bool = False,
    progress: Progress | None = None,
    set_link: SetLink | None = None,
) -> Record:
    """Add and delete each LSP of one run, and leave in place those alive at its end.

    `algorithm` names the server's algorithm in the record. With switches, `set_link` takes an
    arc's cable down or up, and returns once the server knows.
    """
    decider = _ServerDecider(server, workload, set_link)
    return play(decider, workload, algorithm, run, keep_decisions, progress)


def effect_of(change: Change, cause: Cause, request: int, ids: Mapping[int, int]) -> Effect:
    """Tell what a change did to the LSPs that were there. `ids` gives their requests' ids."""
    changed = [new for _, (old, new) in sorted(change.lsps.items()) if old and new]
    return Effect(
        cause,
        request,
        tuple(_placement(ids[lsp.id], lsp, change) for lsp in changed),
        rerouted=len(change.impact.moved),
        dropped=sum(not lsp.up for lsp in changed),
        dropped_bandwidth=sum(lsp.spec.bandwidth for lsp in changed if not lsp.up),
        displaced=len(change.preempted),
        moves=len(change.moves),
    )


def _placement(request_id: int, lsp: Lsp, change: Change) -> Placement:
    bypasses = tuple((bypass.arc, bypass.links) for bypass in lsp.bypasses)
    return Placement(request_id, lsp.links, lsp.standby_links, bypasses, lsp.id in change.fallbacks)


class PceDecider:
    """A route server would bring an LSP that is down back when it fits. An experiment drops it."""

    def __init__(self, pce: Pce, workload: Workload) -> None:
        self.router, self._pce, self._workload = pce.db.router, pce, workload
        self.effects: list[Effect] = []
        self.admitted: dict[int, Placement] = {}
        self._events = EventLoop(workload.network.nodes)
        self._lsp_ids: dict[int, int] = {}  # by request id
        self._request_ids: dict[int, int] = {}  # by LSP id
        self._next_request = 1

    def decide(self, chunk: Arrivals, ids: Ints, keep_paths: bool) -> Decisions:
        # Where a request can change other LSPs, what it did must be known before the next comes.
        alone = self._workload.moves or self._workload.has_priorities
        at_once = self._workload.batch or (1 if alone else None)
        return self._events.run((*chunk, ids), self._admit, self._release, at_once, keep_paths)

    def change_links(self, event: LinkEvent) -> Effect:
        return self._settle(self._set_links(event), "links")

    def backups(self) -> Backups:
        db = self._pce.db
        exposed = sum(bool(db.risks.exposed(lsp.spec, lsp)) for lsp in db.lsps.values())
        return Backups(sum(db.backup(arc.id) for arc in db.network.arcs), exposed)

    def _admit(self, requests: Sequence[Request]) -> list[Answer]:
        specs, answers = list(map(self._spec, requests)), list[Answer]()
        lsps, change = self._add(specs, [request.time for request in requests])
        for request, lsp in zip(requests, lsps, strict=True):
            if isinstance(lsp, Rejected):
                answers.append(Decision.DECLINED if lsp.by_choice else Decision.NO_CAPACITY)
            else:
                self._lsp_ids[request.id], self._request_ids[lsp.id] = lsp.id, request.id
                self.admitted[request.id] = _placement(request.id, lsp, change)
                answers.append(lsp.links)
        if change.moves or any(old for old, _ in change.lsps.values()):
            self.effects.append(self._settle(change, "request"))
        self._next_request += len(requests)
        return answers

    def _spec(self, request: Request) -> LspSpec:
        options = self._workload.options_of(request.id)
        limited = options.max_hops is not None or options.max_delay is not None
        return LspSpec(
            request.source,
            request.target,
            request.bandwidth,
            constraints=Constraints(max_hops=options.max_hops, max_delay=options.max_delay)
            if limited
            else UNCONSTRAINED,
            setup_priority=options.setup_priority,
            hold_priority=options.hold_priority,
            protection=options.protection,
            protect_against=options.protect_against,
        )

    def _release(self, request_ids: Sequence[int]) -> None:
        change = self._drop([self._lsp_ids[key] for key in request_ids if key in self._lsp_ids])
        if any(new for _, new in change.lsps.values()):  # a backup has found room
            self.effects.append(self._settle(change, "departures"))

    def _settle(self, change: Change, cause: Cause) -> Effect:
        if lost := change.impact.lost:
            later = self._remove(lost).lsps
            change.extend(Change({key: pair for key, pair in later.items() if key not in lost}))
        effect = effect_of(change, cause, self._next_request, self._request_ids)
        self._forget(lost)
        return effect

    def _drop(self, lsp_ids: Sequence[int]) -> Change:
        self._forget(lsp_ids)
        return self._remove(lsp_ids)

    def _forget(self, lsp_ids: Sequence[int]) -> None:
        for key in lsp_ids:
            del self._lsp_ids[self._request_ids.pop(key)]

    def _add(self, specs: list[LspSpec], times: list[float]) -> tuple[list[Lsp | Rejected], Change]:
        planned = self._workload.batch is not None
        return self._pce.add_batch(specs, times, planned=planned), self._pce.commit()

    def _remove(self, lsp_ids: Sequence[int]) -> Change:
        self._pce.remove(lsp_ids)
        return self._pce.commit()

    def _set_links(self, event: LinkEvent) -> Change:
        (self._pce.restore if event.up else self._pce.fail)(event.arcs)
        return self._pce.commit()


class _ServerDecider(PceDecider):
    """Makes the same changes, each as a transaction of the route server."""

    def __init__(self, server: "RouteServer", workload: Workload, set_link: SetLink | None) -> None:
        super().__init__(server.pce, workload)
        self._server, self._set_link = server, set_link or server.link_changed

    def _add(self, specs: list[LspSpec], times: list[float]) -> tuple[list[Lsp | Rejected], Change]:
        with self._server.recording() as change:
            lsps = self._server.add_batch(specs, plan=self._workload.batch is not None, times=times)
        return lsps, change

    def _remove(self, lsp_ids: Sequence[int]) -> Change:
        with self._server.recording() as change:
            self._server.delete_batch(lsp_ids)
        return change

    def _set_links(self, event: LinkEvent) -> Change:
        server = self._server
        cables = sorted({min(server.network.both_directions(arc)) for arc in event.arcs})
        # A node's links are cut one by one, but fail as one.
        with server.recording() as change, server.hold() if event.node else nullcontext():
            for arc in cables:
                self._set_link(arc, event.up)
        return change
