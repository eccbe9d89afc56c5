"""Least-cost routing: min-hop, sp and wsp.

Costs never change, so the distances of the empty network are lower bounds for ever. A search
first follows only the paths that meet that bound, which are few. If all are full, the bounds
guide it to the nodes of the cheapest detours, and ties are broken among those alone.
At worst that is four searches, O(m log n). Plain versions: examples/papers/greedy.py.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np

from ..base import CompiledAlgorithm
from ..kernels.bulk import Demand, Kernels, begin
from ..kernels.compiled import Floats, Ints, Mask, bind, hook, kernel, signed, step, unsigned
from ..kernels.graph import Graph
from ..kernels.heap import pop, push
from ..kernels.reserve import LedgerArrays, take
from ..kernels.search import Search, dijkstra, found, reaches
from ..request import Path, Request

# 32 MB of distances. In a larger network, targets share rows.
MOST_DISTANCES = 2**22
# Up to so many arcs, searching them all is quicker than finding out which to search.
FEW_ARCS = 200
# Sums of the same weights in another order may differ by this factor.
ROUNDING = 1 + 1e-9


class Costs(NamedTuple):
    weights: Floats
    available: Ints  # empty unless width breaks ties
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


@hook
def _route(graph: Graph, search: Search, costs: Costs, usable: Mask, demand: Demand) -> int:
    source, target, _ = demand
    weights, available, rows = costs.weights, costs.available, len(costs.row_target)
    row = target if target < rows else target % rows
    to_go = costs.to_go[row]
    if costs.row_target[row] != target:
        costs.row_target[row] = target
        _measure_distances(graph, search, weights, to_go, target)
    bound = to_go[source] * ROUNDING
    hops = dijkstra(graph, search, weights, usable, source, target, available, to_go, bound)
    if hops:
        return hops
    if len(weights) <= FEW_ARCS:
        return dijkstra(
            graph, search, weights, usable, source, target, available, to_go[:0], np.inf
        )
    if not reaches(graph, search, usable, source, target):
        return 0
    _mark_corridor(graph, search, costs, to_go, usable, source, target)
    bound = search.distance[target] * ROUNDING
    return dijkstra(
        graph, search, weights, usable, source, target, available, costs.corridor, bound
    )


@kernel
def _admit(
    graph: Graph, search: Search, ledger: LedgerArrays, costs: Costs, usable: Mask, demand: Demand
) -> int:
    _, _, bandwidth = demand
    begin(search, ledger, usable, bandwidth)
    hops = _route(graph, search, costs, usable, demand)
    if hops:
        take(graph, ledger, search.path, hops, bandwidth)
    return hops


@dataclass(kw_only=True, eq=False)
class LeastCost(CompiledAlgorithm):
    """The path of least cost."""

    kernels = Kernels(_route)
    counts_hops: ClassVar[bool] = False
    prefers_wide: ClassVar[bool] = False

    def start(self) -> None:
        nodes, available = max(len(self.network.nodes), 1), self.ledger.available
        rows = max(min(nodes, MOST_DISTANCES // nodes), 1)
        self.state = Costs(
            weights=np.ones(len(available)) if self.counts_hops else self.graph.cost,
            available=available if self.prefers_wide else available[:0],
            row_target=np.full(rows, -1, dtype=np.int64),
            to_go=np.zeros((rows, nodes)),
            corridor=np.zeros(nodes),
        )

    def admit(self, request: Request) -> Path | None:
        # The search takes so little time that each further call from Python would show.
        path = found(self.search, self._admit_at_once((*self.ends(request), request.bandwidth)))
        if path:
            self.ledger.reservations[request.id] = request, path
        return path

    @cached_property
    def _admit_at_once(self) -> Callable[[Demand], int]:
        fixed = self.graph, self.search, self.ledger.arrays, self.state, self.ledger.usable(0)
        return bind(_admit, fixed, (0, 0, 0))


class MinHop(LeastCost):
    """The path of fewest hops."""

    counts_hops = True


class WidestShortest(LeastCost):
    """The widest of the paths of least cost."""

    prefers_wide = True
