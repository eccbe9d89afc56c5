"""Drive a route server through a workload, with or without switches behind it."""

from collections.abc import Callable, Sequence

from ..algorithms import Request
from ..algorithms.kernels.bulk import Outcome
from ..traffic.workload.playback import Answer, Decider, Progress, play
from ..traffic.workload.record import Record, Rerouting
from ..traffic.workload.requests import Workload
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


class _ServerDecider(Decider):
    def __init__(
        self, server: RouteServer, batch: int | None, cut: Callable[[int], None] | None
    ) -> None:
        super().__init__(server.router, batch)
        self._server = server
        self._cut = cut or (lambda arc: server.link_changed(arc, False))
        self._lost: set[int] = set()

    def admit(self, requests: Sequence[Request]) -> list[Answer]:
        specs = [LspSpec(each.source, each.target, each.bandwidth) for each in requests]
        times = [request.time for request in requests]
        return [
            (Outcome.DECLINED if lsp.by_choice else Outcome.NO_CAPACITY)
            if isinstance(lsp, Rejected)
            else (lsp.id, lsp.links)
            for lsp in self._server.add_batch(specs, plan=self.batch is not None, times=times)
        ]

    def release(self, keys: Sequence[int]) -> None:
        self._server.delete_batch([key for key in keys if key not in self._lost])

    def fail(self, arc: int) -> Rerouting:
        cable = set(self._server.network.both_directions(arc))
        ids = [lsp.id for lsp in self._server.lsps() if cable.intersection(lsp.links)]
        self._cut(arc)
        affected = [self._server.lsp(lsp_id) for lsp_id in ids]
        # The server would bring these back when there is room; the experiment counts them lost.
        lost = [lsp for lsp in affected if not lsp.up]
        self._server.delete_batch([lsp.id for lsp in lost])
        self._lost.update(lsp.id for lsp in lost)
        return Rerouting(len(affected) - len(lost), len(lost), sum(x.spec.bandwidth for x in lost))
