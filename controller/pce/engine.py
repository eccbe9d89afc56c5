"""The path computation element (PCE), as the route server and the simulator call it."""

from collections.abc import Callable, Collection, Iterable, Sequence
from typing import Any

from ...algorithms import Router
from ..errors import Rejected
from ..lsp import Lsp, LspSpec
from . import admission, recovery
from .change import Change
from .database import LspDatabase
from .moves import allow_moves


class Pce:
    """Calls add up to one transaction, which `commit` ends, or `db.undo` after an error.

    Only with `identifiers` do LSPs get the labels, meters and ports that switches need. Up to
    `moves` LSPs may be moved to admit a request.
    """

    def __init__(self, router: Router, *, identifiers: bool = False, moves: int = 0) -> None:
        self.db = LspDatabase(router, identifiers=identifiers)
        allow_moves(self.db, moves)
        self.down: set[int] = set()  # arcs
        # If set, it is told of an algorithm that fails in a reroute, and the transaction goes on.
        self.on_error: Callable[[Exception], None] | None = None

    def add(self, spec: LspSpec, time: float = 0.0) -> Lsp | Rejected:
        return admission.add_batch(self.db, (spec,), (time,), planned=False)[0]

    def add_batch(
        self, specs: Sequence[LspSpec], times: Sequence[float], *, planned: bool
    ) -> list[Lsp | Rejected]:
        """With `planned`, the algorithm sees all the requests and sets the order."""
        return admission.add_batch(self.db, specs, times, planned=planned)

    def change(self, lsp_id: int, fields: dict[str, Any]) -> Lsp:
        admission.change(self.db, lsp_id, fields)
        return self.db.get(lsp_id)

    def reoptimize(self, lsp_ids: Iterable[int] | None = None) -> None:
        if lsp_ids is None:
            lsp_ids = [lsp.id for lsp in self.db.lsps.values() if not lsp.spec.pinned]
        admission.reoptimize(self.db, lsp_ids)

    def remove(self, lsp_ids: Iterable[int]) -> None:
        for lsp_id in dict.fromkeys(lsp_ids):
            self.db.remove(lsp_id)
        self._reroute()

    def set_capacity(self, arc_id: int, capacity: int) -> None:
        recovery.set_capacity(self.db, arc_id, capacity)
        self._reroute()

    def fail(self, arcs: Collection[int]) -> None:
        self.set_down(self.down.union(arcs))

    def restore(self, arcs: Collection[int]) -> None:
        self.set_down(self.down.difference(arcs))

    def set_down(self, down: set[int], flapped: Collection[int] = ()) -> None:
        """Leave the arcs that are `down` or were for a moment, and use all others again."""
        failed = down.union(flapped) - self.down
        restored, self.down = (self.down | failed) - down, set(down)
        repaired = recovery.fail_arcs(self.db, failed) if failed else []
        if restored:
            self.db.router.set_up(restored, True)
        self._reroute(repaired)

    def commit(self) -> Change:
        change = self.db.change()
        self.db.commit()
        return change

    def _reroute(self, repaired: Iterable[int] = ()) -> None:
        try:
            recovery.leave_detours(self.db, repaired)
            recovery.reroute_pending(self.db)
        except Exception as error:
            if not self.on_error:
                raise
            self.on_error(error)
