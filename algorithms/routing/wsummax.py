"""WSUM-MAX (Suri and others, 2003, section 8): try some paths, and take the least harmful.

The paper does not say which paths. Here the first is MIRA's, and each next one is the lightest
after the arcs of the last have been made heavier. A path's harm is the exact fall in the weighted
sum of the other pairs' maxflows; the earliest of equally harmful paths wins. A request
costs MIRA's, and two repairs of the flows for each candidate. Plain: examples/papers/wsum_max.py.
"""

from dataclasses import dataclass
from typing import Annotated, NamedTuple

import numpy as np

from ..flows.maxflow import PAIR_BUDGET, resize
from ..kernels.bulk import Demand, Kernels
from ..kernels.compiled import Ints, Mask, hook, step
from ..kernels.graph import Graph
from ..kernels.search import Search, shortest_path
from ..plugins.options import Option
from .mira import Alpha, CriticalLinks, Interference, refresh, weigh


class Trial(NamedTuple):
    interference: Interference
    candidates: int
    before: Ints  # each pair's maxflow
    best: Ints  # the least harmful path so far


@step
def _harm(
    state: Interference, before: Ints, path: Ints, source: int, target: int, bandwidth: int
) -> float:
    flows, harm = state.flows, 0.0
    for arc in path:
        resize(state.net, flows, arc, state.available[arc] - bandwidth)
    for pair in range(len(before)):
        if flows.source[pair] != source or flows.target[pair] != target:
            scale = max(before[pair], 1) if state.inverse_maxflow else 1
            harm += state.alpha[pair] * (before[pair] - flows.value[pair]) / scale
    for arc in path:
        resize(state.net, flows, arc, state.available[arc])
    return harm


@hook
def _route(graph: Graph, search: Search, trial: Trial, usable: Mask, demand: Demand) -> int:
    source, target, bandwidth = demand
    state, candidates, before, best = trial
    weights, path = state.weights, search.path
    refresh(state)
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


@dataclass(kw_only=True, eq=False)
class WsumMax(CriticalLinks):
    """Of several paths, the one that leaves the other pairs the largest sum of maxflows."""

    kernels = Kernels(_route)

    candidates: Annotated[int, Option("how many paths to try", minimum=1, maximum=1000)] = 6
    alpha: Alpha = "one"

    def start(self) -> None:
        self.keep_flows(PAIR_BUDGET // self.candidates, alpha=self.alpha)
        before, best = np.zeros_like(self.interference.flows.value), np.zeros_like(self.search.path)
        self.state = Trial(self.interference, self.candidates, before, best)
