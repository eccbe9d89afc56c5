"""Routing by what links have left: swp and inverse-residual."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ..base import Algorithm
from ..kernels.bulk import Alive, Chunk, arrive, settle
from ..kernels.compiled import Floats, Ints, Mask, lean_kernel
from ..kernels.graph import Graph
from ..kernels.search import Search, found, shortest_path, shortest_widest_path
from ..ledger import Books
from ..request import Path, Request


@lean_kernel
def _route(
    graph: Graph,
    search: Search,
    room: Ints,
    widest: bool,
    weights: Floats,
    usable: Mask,
    source: int,
    target: int,
) -> int:
    if widest:
        return shortest_widest_path(graph, search, room, usable, source, target)
    for arc in range(len(room)):
        weights[arc] = 1 / room[arc]
    return shortest_path(graph, search, weights, usable, source, target)


@lean_kernel
def _route_many(
    graph: Graph,
    search: Search,
    books: Books,
    alive: Alive,
    chunk: Chunk,
    at: int,
    widest: bool,
    weights: Floats,
) -> int:
    while arrive(graph, search, books, alive, chunk, at):
        source, target = chunk.source[at], chunk.target[at]
        hops = _route(graph, search, books.room, widest, weights, chunk.usable, source, target)
        settle(graph, search, books, alive, chunk, at, hops or -1)
        at += 1
    return at


@dataclass(kw_only=True, eq=False)
class InverseResidual(Algorithm):
    """The lightest path when a link weighs 1 / its residual bandwidth."""

    compiled = True
    widest: ClassVar[bool] = False

    def start(self) -> None:
        self._state = self.widest, np.zeros(len(self.network.arcs))

    def route(self, request: Request, usable: Mask) -> Path | None:
        room, ends = self.ledger.room, self.ends(request)
        hops = _route(self.graph, self.search, room, *self._state, usable.copy(), *ends)
        return found(self.search, hops)

    def route_many(self, alive: Alive, chunk: Chunk, at: int) -> int:
        books = self.ledger.books
        return _route_many(self.graph, self.search, books, alive, chunk, at, *self._state)


class ShortestWidest(InverseResidual):
    """The cheapest of the widest paths."""

    widest = True
