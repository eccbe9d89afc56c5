"""Drive a route server through a workload, with or without switches behind it."""

from collections.abc import Callable, Sequence

from ..algorithms import Request
from ..algorithms.events import Answer, EventLoop
from ..algorithms.kernels.bulk import Decision, Decisions
from ..traffic.workload.playback import Progress, play
from ..traffic.workload.record import Record, Rerouting
from ..traffic.workload.requests import Arrivals, Ints, Workload
from .errors import Rejected
from .lsp import LspSpec
from .server import RouteServer


def replay(
    server: RouteServer,
    workload: Workload,
    algorithm: str,
    run: int = 0,
    *,
    keep_decisions: bool = False,
    progress: Progress | None = None,
    cut: Callable[[int], None] | None = None,
) -> Record:
    """Add and delete each LSP of one run, and leave in place those alive at its end.

    `algorithm` names the server's algorithm in the record. With switches, `cut` fails an arc's
    cable and returns once the server has dealt with that.
    """
    decider = _ServerDecider(server, workload.batch, cut)
    return play(decider, workload, algorithm, run, keep_decisions, progress)


class _ServerDecider:
    def __init__(
        self, server: RouteServer, batch: int | None, cut: Callable[[int], None] | None
    ) -> None:
        self.router, self._server, self._batch = server.router, server, batch
        self._cut = cut or (lambda arc: server.link_changed(arc, False))
        self._events = EventLoop(server.network.nodes)
        self._lsp_ids: dict[int, int] = {}  # by request id
        self._lost: set[int] = set()

    def decide(self, chunk: Arrivals, ids: Ints, keep_paths: bool) -> Decisions:
        return self._events.run((*chunk, ids), self._admit, self._release, self._batch, keep_paths)

    def _admit(self, requests: Sequence[Request]) -> list[Answer]:
        specs = [LspSpec(each.source, each.target, each.bandwidth) for each in requests]
        times, answers = [request.time for request in requests], list[Answer]()
        lsps = self._server.add_batch(specs, plan=self._batch is not None, times=times)
        for request, lsp in zip(requests, lsps, strict=True):
            if isinstance(lsp, Rejected):
                answers.append(Decision.DECLINED if lsp.by_choice else Decision.NO_CAPACITY)
            else:
                self._lsp_ids[request.id] = lsp.id
                answers.append(lsp.links)
        return answers

    def _release(self, request_ids: Sequence[int]) -> None:
        lsp_ids = map(self._lsp_ids.pop, request_ids)
        self._server.delete_batch([key for key in lsp_ids if key not in self._lost])

    def fail(self, arc: int) -> Rerouting:
        with self._server.recording() as change:
            self._cut(arc)
        # The server would bring these back when they fit; the experiment counts them lost.
        moved, lost = change.impact.moved, change.impact.lost
        bandwidth = sum(self._server.lsp(lsp_id).spec.bandwidth for lsp_id in lost)
        self._server.delete_batch(lost)
        self._lost.update(lost)
        return Rerouting(len(moved), len(lost), bandwidth)
