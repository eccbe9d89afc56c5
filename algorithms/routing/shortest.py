"""Least-cost routing: min-hop, sp and wsp.

Costs never change, so the distances of the empty network are lower bounds for ever. A search
first follows only the paths that meet that bound, which are few. If all are full, the bounds
guide it to the nodes of the cheapest detours, and ties are broken among those alone.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import ClassVar, NamedTuple

import numpy as np

from ..base import Algorithm
from ..kernels.bulk import Alive, Chunk, arrive, begin, settle
from ..kernels.compiled import Floats, Ints, Mask, entry_point, lean_kernel, signed, step, unsigned
from ..kernels.graph import Graph
from ..kernels.heap import pop, push
from ..kernels.search import Search, dijkstra, found, reaches
from ..ledger import Books, take
from ..request import Path, Request

# 32 MB of distances. In a larger network, targets share rows.
MOST_DISTANCES = 2**22
# Up to so many arcs, searching them all is quicker than finding out which to search.
FEW_ARCS = 200
# Sums of the same weights in another order may differ by this factor.
ROUNDING = 1 + 1e-9


class Costs(NamedTuple):
    weights: Floats
    room: Ints  # empty unless width breaks ties
    row_target: Ints  # the target whose distances each row of `to_go` holds
    to_go: Floats
    corridor: Floats  # 0 at the nodes of the least-cost paths, infinite elsewhere


@step
def _measure_distances(
    graph: Graph, search: Search, weights: Floats, to_go: Floats, target: int
) -> None:
    """Fill `to_go` by Bellman and Ford's method: with no heap, it beats Dijkstra's on backbones."""
    queue, waiting = search.values, search.waiting
    for node in range(len(to_go)):
        to_go[node], waiting[node] = np.inf, False
    to_go[target], queue[0], first, end = 0, target, 0, 1
    while first != end:
        node = queue[first]
        waiting[node] = False
        first = first + 1 if first + 1 < len(queue) else 0
        for slot in range(unsigned(graph.in_start[node]), unsigned(graph.in_start[node + 1])):
            arc = unsigned(graph.in_arc[slot])
            tail, further = unsigned(graph.tail[arc]), to_go[node] + weights[arc]
            # Written without branches, which no processor could predict here.
            joins = (further < to_go[tail]) & ~waiting[tail]
            to_go[tail], queue[end] = min(further, to_go[tail]), tail
            waiting[tail] |= joins
            end = end + joins if end + joins < len(queue) else 0


@step
def _mark_corridor(
    graph: Graph,
    search: Search,
    costs: Costs,
    to_go: Floats,
    usable: Mask,
    source: int,
    target: int,
) -> None:
    """Fill `costs.corridor` by an A* search, and a walk back along the arcs that it found tight."""
    weights, corridor, distance = costs.weights, costs.corridor, search.distance
    keys, values, waiting = search.keys, search.values, search.waiting
    for node in range(len(distance)):
        distance[node], corridor[node], waiting[node] = np.inf, np.inf, True
    distance[source], keys[0], values[0], size = 0, 0, source, 1
    while size and keys[0] <= distance[target] * ROUNDING:
        node = values[0]
        pop(keys, values, size)
        size -= 1
        if waiting[node]:
            waiting[node] = False
            for slot in range(unsigned(graph.out_start[node]), unsigned(graph.out_start[node + 1])):
                arc = unsigned(graph.out_arc[slot])
                head, further = unsigned(graph.head[arc]), distance[node] + weights[arc]
                if (further < distance[head]) & usable[arc]:
                    distance[head] = further
                    push(keys, values, size, further + to_go[head], signed(head))
                    size += 1
    slack = distance[target] * (ROUNDING - 1)
    corridor[target], values[0], size = 0, target, 1
    while size:
        size -= 1
        node = values[size]
        for slot in range(graph.in_start[node], graph.in_start[node + 1]):
            inward = graph.in_arc[slot]
            tail = graph.tail[inward]
            tight = distance[tail] + weights[inward] <= distance[node] + slack
            if tight and usable[inward] and corridor[tail]:
                corridor[tail], values[size] = 0, tail
                size += 1


@step
def _route(
    graph: Graph, search: Search, costs: Costs, usable: Mask, source: int, target: int
) -> int:
    weights, room, rows = costs.weights, costs.room, len(costs.row_target)
    row = target if target < rows else target % rows
    to_go = costs.to_go[row]
    if costs.row_target[row] != target:
        costs.row_target[row] = target
        _measure_distances(graph, search, weights, to_go, target)
    bound = to_go[source] * ROUNDING
    hops = dijkstra(graph, search, weights, usable, source, target, room, to_go, bound)
    if hops:
        return hops
    if len(weights) <= FEW_ARCS:
        return dijkstra(graph, search, weights, usable, source, target, room, to_go[:0], np.inf)
    if not reaches(graph, search, usable, source, target):
        return 0
    _mark_corridor(graph, search, costs, to_go, usable, source, target)
    bound = search.distance[target] * ROUNDING
    return dijkstra(graph, search, weights, usable, source, target, room, costs.corridor, bound)


@lean_kernel
def _propose(
    graph: Graph, search: Search, costs: Costs, usable: Mask, source: int, target: int
) -> int:
    return _route(graph, search, costs, usable, source, target)


@lean_kernel
def _admit(
    graph: Graph,
    search: Search,
    books: Books,
    costs: Costs,
    usable: Mask,
    source: int,
    target: int,
    bandwidth: int,
) -> int:
    begin(search, books, usable, bandwidth)
    hops = _route(graph, search, costs, usable, source, target)
    if hops:
        take(graph, books, search.path, hops, bandwidth)
    return hops


@lean_kernel
def _route_many(
    graph: Graph, search: Search, books: Books, alive: Alive, chunk: Chunk, at: int, costs: Costs
) -> int:
    while arrive(graph, search, books, alive, chunk, at):
        hops = _route(graph, search, costs, chunk.usable, chunk.source[at], chunk.target[at])
        settle(graph, search, books, alive, chunk, at, hops or -1)
        at += 1
    return at


@dataclass(kw_only=True, eq=False)
class LeastCost(Algorithm):
    """The path of least cost."""

    compiled = True
    counts_hops: ClassVar[bool] = False
    prefers_wide: ClassVar[bool] = False

    def start(self) -> None:
        nodes, room = max(len(self.network.nodes), 1), self.ledger.room
        rows = max(min(nodes, MOST_DISTANCES // nodes), 1)
        self._costs = Costs(
            weights=np.ones(len(room)) if self.counts_hops else self.graph.cost,
            room=room if self.prefers_wide else room[:0],
            row_target=np.full(rows, -1, dtype=np.int64),
            to_go=np.zeros((rows, nodes)),
            corridor=np.zeros(nodes),
        )

    def route(self, request: Request, usable: Mask) -> Path | None:
        hops = _propose(self.graph, self.search, self._costs, usable, *self.ends(request))
        return found(self.search, hops)

    def admit(self, request: Request) -> Path | None:
        # The search takes so little time that each further call from Python would show.
        source, target = self.ends(request)
        path = found(self.search, self._admit_at_once(source, target, request.bandwidth))
        if path:
            self.ledger.reservations[request.id] = request, path
        return path

    def route_many(self, alive: Alive, chunk: Chunk, at: int) -> int:
        books = self.ledger.books
        return _route_many(self.graph, self.search, books, alive, chunk, at, self._costs)

    @cached_property
    def _admit_at_once(self) -> Callable[[int, int, int], int]:
        fixed = self.graph, self.search, self.ledger.books, self._costs, self.ledger.usable(0)
        return partial(entry_point(_admit, *fixed, 0, 0, 0), *fixed)


class MinHop(LeastCost):
    """The path of fewest hops."""

    counts_hops = True


class WidestShortest(LeastCost):
    """The widest of the paths of least cost."""

    prefers_wide = True
