"""Make room before rejecting: move a few LSPs off the full links of the least blocked path.

The search works on a copy of what is free, so a failed attempt changes nothing. The LSPs' old and
new paths all fit at once, so they can move together, make-before-break. See docs/algorithms.md.
"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import lru_cache
from itertools import islice

import numpy as np

from ...algorithms.kernels.compiled import bind
from ...algorithms.kernels.search import Search, found, new_search, shortest_path
from ...algorithms.ledger import Ledger
from ...topologies import InputError
from ..errors import Rejected
from ..lsp import MAX_MOVES, Lsp, LspSpec, Path
from ..status import Move, Plan
from .backup_pool import Amounts
from .cspf import Prices, any_path, cheapest_paths, obeys
from .database import LspDatabase
from .ted import Mask

# How many paths are tried for the request; and for each move, how many LSPs, of which so many
# that have a detour are compared.
MAX_PATHS = 6
MAX_TRIED = 100
MAX_COMPARED = 24
# An arc weighs at most 1 for its load. Beside that, what a hop and a lack of bandwidth weigh.
_HOP = 0.002
_BLOCKED = 3


def allow_moves(db: LspDatabase, most: int) -> None:
    if not 0 <= most <= MAX_MOVES:
        raise InputError(f"--moves: {most} is not a whole number from 0 to {MAX_MOVES}")
    db.max_moves = most
    if most:
        _searcher(db.router.ledger)  # loads the compiled search, so that no request waits for that


def plan_moves(db: LspDatabase, spec: LspSpec) -> tuple[Move, ...]:
    """Return moves after which a path fits, or none."""
    if not db.max_moves or spec.protected:
        return ()
    moves = _Attempt(db, spec.bandwidth).make_room(spec)
    return () if moves and _wanted_by_stronger(db, spec, moves) else moves


def _wanted_by_stronger(db: LspDatabase, spec: LspSpec, moves: tuple[Move, ...]) -> bool:
    """Tell whether the moves let in an LSP that is down, and could displace the request at once."""
    for lack, ids in db.pending.ids.items():
        if not lack.up and lack.priority < spec.hold_priority:
            # What weaker LSPs hold is open to it wherever they are.
            firm = [m for m in moves if db.lsps[m.lsp].spec.hold_priority <= lack.priority]
            ted = db.ted(lack.priority + 1)
            after = replace(ted, free=ted.free - _growth(db, firm))
            if firm and any_path(after, db.lsps[next(iter(ids))].spec):
                return True
    return False


def _growth(db: LspDatabase, moves: Iterable[Move]) -> Amounts:
    """Return how much more of every resource is taken after the moves."""
    taken = np.zeros(db.resources.count, np.int64)
    for key, links in moves:
        lsp = db.lsps[key]
        taken += _load(db, lsp.spec, links) - _load(db, lsp.spec, lsp.links)
    return taken


@contextmanager
def supposing(db: LspDatabase, moves: tuple[Move, ...]) -> Iterator[None]:
    """Show the ledger as the moves would leave it. The algorithm is told of no reservation."""
    by_arc, by_node = np.split(_growth(db, moves), [len(db.network.arcs)])
    db.router.ledger.set_aside(by_arc, by_node)
    try:
        yield
    finally:
        db.router.ledger.set_aside(-by_arc, -by_node)


@contextmanager
def moving(db: LspDatabase, moves: tuple[Move, ...]) -> Iterator[None]:
    """Make the moves, and take them back if labels run out for them or in the block."""
    before = [db.lsps[key] for key, _ in moves]
    try:
        for lsp, (_, links) in zip(before, moves, strict=True):
            db.put(db.routed(lsp, Plan(links)))
        yield
    except Rejected:
        for lsp in reversed(before):
            db.put(lsp)
        raise
    db.moved += [key for key, _ in moves]


def _load(db: LspDatabase, spec: LspSpec, path: Path) -> Amounts:
    """Return what an LSP on the path takes of every resource."""
    load = np.zeros(db.resources.count, np.int64)
    for resource, amount in db.resources.needs(spec, Plan(path)).items():
        load[resource] = amount
    return load


@lru_cache(maxsize=1)
def _searcher(ledger: Ledger) -> tuple[Search, Callable[[Prices, Mask, int, int], int]]:
    """Kept, because binding the kernel takes as long as most attempts."""
    graph, search = ledger.graph, new_search(ledger.graph)
    return search, bind(shortest_path, (graph, search), graph.cost, ledger.up, 0, 0)


class _Attempt:
    def __init__(self, db: LspDatabase, bandwidth: int) -> None:
        self._db, self._ted, self._bandwidth = db, db.ted(), bandwidth
        self._search, self._dijkstra = _searcher(db.router.ledger)
        # By resource: the most that moves might free there. It falls with each failure.
        self._relief = np.full_like(self._ted.free, 2**60)

    def make_room(self, spec: LspSpec) -> tuple[Move, ...]:
        free = self._ted.free
        lack = (1 - self._ted.widths(spec) / spec.bandwidth).clip(0)
        weights = self._weights(free, spec) + (lack > 0) * _BLOCKED + lack
        for _ in range(MAX_PATHS):
            usable = replace(self._ted, free=free + self._relief).usable(spec)
            if not (path := self._lightest(spec, weights, usable)):
                break
            if moves := self._relieve(free - _load(self._db, spec, path)):
                return moves
        return ()

    def _relieve(self, after: Amounts) -> tuple[Move, ...]:
        """Move LSPs until nothing is overdrawn in `after`, which counts the request already."""
        db, moves = self._db, dict[int, Path]()
        meanwhile = self._ted.free  # what is free while old and new paths both stand
        while (lack := -int(after.min())) > 0:
            resource = int(after.argmin())
            movable = self._movable(resource, lack, moves)
            if not (move := self._best_move(movable, resource, lack, np.minimum(after, meanwhile))):
                self._relief[resource] = max(min(self._relief[resource], lack) - 1, 0)
                return ()
            lsp, moves[move.lsp] = db.lsps[move.lsp], move.links
            growth = _load(db, lsp.spec, move.links) - _load(db, lsp.spec, lsp.links)
            after, meanwhile = after - growth, meanwhile - growth.clip(0)
        return tuple(map(Move._make, moves.items()))

    def _movable(self, resource: int, lack: int, moves: dict[int, Path]) -> list[Lsp]:
        """Return one LSP of each kind that could help: first those that are just large enough."""
        db, left = self._db, self._db.max_moves - len(moves)
        kinds: dict[object, Lsp] = {}
        for key in sorted(db.holders[resource]):
            spec = (lsp := db.lsps[key]).spec
            fixed = spec.pinned or spec.protected or key in moves
            if not fixed and db.holders[resource][key] * left >= lack:
                kinds[lsp.links, spec.bandwidth, spec.two_way, spec.constraints] = lsp

        def order(lsp: Lsp) -> tuple[bool, int, int]:
            frees = db.holders[resource][lsp.id]
            return frees < lack, abs(frees - lack), -len(lsp.links)

        return sorted(kinds.values(), key=order)[:MAX_TRIED]

    def _best_move(
        self, movable: list[Lsp], resource: int, lack: int, free: Amounts
    ) -> Move | None:
        """Return the move that leaves least lacking, and of those the one that adds least load."""
        holders = self._db.holders[resource]
        scored = (
            (max(lack - holders[move.lsp], 0), added, move)
            for added, move in islice(self._detours(movable, resource, free), MAX_COMPARED)
        )
        return min(scored, default=(None,))[-1]

    def _detours(
        self, movable: list[Lsp], resource: int, free: Amounts
    ) -> Iterator[tuple[float, Move]]:
        """Yield each LSP's lightest way round the resource, and the weight that this adds."""
        layout, ted = self._db.resources, replace(self._ted, free=free)
        at_node = (layout.tails == resource) | (layout.heads == resource)
        views: dict[object, tuple[Prices, Mask]] = {}
        for lsp in movable:
            spec, own = lsp.spec, list(lsp.links)
            if (kind := (spec.bandwidth, spec.two_way, spec.constraints)) not in views:
                views[kind] = self._weights(free, spec), ted.usable(spec)
            weights, usable = views[kind][0], views[kind][1].copy()
            usable[own] = True
            if resource < len(usable):
                usable[resource] = False
                usable[layout.reverses[resource]] &= not spec.two_way
            else:
                usable[at_node] = False
            if links := self._lightest(spec, weights, usable):
                added = weights[list(links)].sum() - weights[own].sum()
                yield float(added) * spec.bandwidth * spec.directions, Move(lsp.id, links)

    def _weights(self, free: Amounts, spec: LspSpec) -> Prices:
        widths = replace(self._ted, free=free).widths(spec)
        return self._bandwidth / (widths + self._bandwidth) + _HOP

    def _lightest(self, spec: LspSpec, weights: Prices, usable: Mask) -> Path:
        network = self._db.network
        ends = network.node_index[spec.source], network.node_index[spec.target]
        path = found(self._search, self._dijkstra(weights, usable, *ends))
        if path and not obeys(network, spec, path):
            costs = {arc: float(weights[arc]) for arc in np.flatnonzero(usable).tolist()}
            path = next(cheapest_paths(network, spec, costs), None)
        return path or ()
