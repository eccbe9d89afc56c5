"""WSUM-MAX (Suri and others, 2003, section 8): try some paths, and take the least harmful.

The paper does not say which paths. Here the first is MIRA's, and each next one is the lightest
after the arcs of the last have been made heavier. A path's harm is the exact fall in the weighted
sum of the other pairs' maxflows; the earliest of equally harmful paths wins.
"""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from ..flows.maxflow import PAIR_BUDGET, resize
from ..kernels.bulk import Alive, Chunk, arrive, settle
from ..kernels.compiled import Ints, Mask, lean_kernel, step
from ..kernels.graph import Graph
from ..kernels.search import Search, found, shortest_path
from ..ledger import Books
from ..plugins.options import Option
from ..request import Path, Request
from .mira import Alpha, CriticalLinks, Interference, count_arrival, weigh


@step
def _harm(
    state: Interference, before: Ints, path: Ints, source: int, target: int, bandwidth: int
) -> float:
    flows, harm = state.flows, 0.0
    for arc in path:
        resize(state.net, flows, arc, state.room[arc] - bandwidth)
    for pair in range(len(before)):
        if flows.source[pair] != source or flows.target[pair] != target:
            scale = max(before[pair], 1) if state.inverse_maxflow else 1
            harm += state.alpha[pair] * (before[pair] - flows.value[pair]) / scale
    for arc in path:
        resize(state.net, flows, arc, state.room[arc])
    return harm


@lean_kernel
def _route(
    graph: Graph,
    search: Search,
    state: Interference,
    trial: tuple[int, Ints, Ints],
    usable: Mask,
    source: int,
    target: int,
    bandwidth: int,
) -> int:
    (candidates, before, best), weights, path = trial, state.weights, search.path
    for pair in range(len(before)):
        before[pair] = state.flows.value[pair]
    weigh(state, source, target)
    least, best_hops, penalty = np.inf, 0, 0.0
    for _ in range(candidates):
        hops = shortest_path(graph, search, weights, usable, source, target)
        if not hops:
            break
        harm = _harm(state, before, path[:hops], source, target, bandwidth)
        if harm < least:
            least, best_hops = harm, hops
            for hop in range(hops):
                best[hop] = path[hop]
        if least == 0:
            break
        penalty = penalty or search.distance[target] / hops
        for hop in range(hops):
            weights[path[hop]] += penalty
    for hop in range(best_hops):
        path[hop] = best[hop]
    return best_hops


@lean_kernel
def _route_many(
    graph: Graph,
    search: Search,
    books: Books,
    alive: Alive,
    chunk: Chunk,
    at: int,
    state: Interference,
    trial: tuple[int, Ints, Ints],
) -> int:
    while arrive(graph, search, books, alive, chunk, at):
        count_arrival(state)
        source, target, bandwidth = chunk.source[at], chunk.target[at], chunk.bandwidth[at]
        hops = _route(graph, search, state, trial, chunk.usable, source, target, bandwidth)
        settle(graph, search, books, alive, chunk, at, hops or -1)
        at += 1
    return at


@dataclass(kw_only=True, eq=False)
class WsumMax(CriticalLinks):
    """Of several paths, the one that leaves the other pairs the largest sum of maxflows."""

    candidates: Annotated[int, Option("how many paths to try", minimum=1, maximum=1000)] = 6
    alpha: Alpha = "one"

    def start(self) -> None:
        self.keep_flows(PAIR_BUDGET // self.candidates, alpha=self.alpha)
        before = np.zeros_like(self.state.flows.value)
        self._trial = self.candidates, before, np.zeros_like(self.search.path)

    def route(self, request: Request, usable: Mask) -> Path | None:
        state, asked = self.current_state(), (*self.ends(request), request.bandwidth)
        hops = _route(self.graph, self.search, state, self._trial, usable, *asked)
        return found(self.search, hops)

    def route_many(self, alive: Alive, chunk: Chunk, at: int) -> int:
        state = self.state, self._trial
        return _route_many(self.graph, self.search, self.ledger.books, alive, chunk, at, *state)
