"""L-MIRA (Kar, Kodialam and Lakshman, 2000, section VII.B).

Pairs are ranked by present maxflow, smallest first, and each outweighs all after it. The paper's
weights overflow a float, so paths are compared exactly, a digit to a pair: as many digits as fit
make one search, and only the arcs of its best paths go on to the next. The cost is MIRA's, and
up to a search for each pair. Plain version: examples/papers/mira.py.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..flows.maxflow import PAIR_BUDGET
from ..kernels.bulk import Demand, Kernels
from ..kernels.compiled import Floats, Ints, Mask, hook, step
from ..kernels.graph import Graph
from ..kernels.search import Search, shortest_path
from .mira import (
    CriticalLinks,
    Delta,
    Every,
    Interference,
    PlusOne,
    add_criticality,
    count_arrival,
    refresh,
)

# A float holds every whole number up to this.
EXACT = 2**53


class Ranking(NamedTuple):
    interference: Interference
    order: Ints
    digits: Floats
    best: Mask  # the arcs of the paths that are best so far


@step
def _sort_pairs(order: Ints, value: Ints) -> None:
    # By insertion, since one request hardly changes the order.
    for last in range(1, len(order)):
        pair, at = order[last], last
        while at and (
            value[order[at - 1]] > value[pair]
            or (value[order[at - 1]] == value[pair] and order[at - 1] > pair)
        ):
            order[at] = order[at - 1]
            at -= 1
        order[at] = pair


@step
def _keep_best(graph: Graph, search: Search, ranking: Ranking, source: int, target: int) -> bool:
    """Keep the arcs of the lightest paths, and clear the digits. Tell whether there is a path."""
    _, _, digits, best = ranking
    if not shortest_path(graph, search, digits, best, source, target):
        return False
    distance, leads_on, queue = search.distance, search.waiting, search.values
    for node in range(len(leads_on)):
        leads_on[node] = False
    leads_on[target], queue[0], size = True, target, 1
    while size:
        size -= 1
        node = queue[size]
        for slot in range(graph.in_start[node], graph.in_start[node + 1]):
            arc = graph.in_arc[slot]
            tail = graph.tail[arc]
            best[arc] &= distance[tail] + digits[arc] == distance[node]
            if best[arc] and not leads_on[tail]:
                leads_on[tail], queue[size] = True, tail
                size += 1
    for arc in range(len(best)):
        best[arc] &= leads_on[graph.head[arc]]
        digits[arc] = 0
    return True


@hook
def _observe(graph: Graph, search: Search, ranking: Ranking, demand: Demand) -> None:
    count_arrival(graph, search, ranking.interference, demand)


@hook
def _route(graph: Graph, search: Search, ranking: Ranking, usable: Mask, demand: Demand) -> int:
    source, target, _ = demand
    state, order, digits, best = ranking
    refresh(state)
    flows = state.flows
    _sort_pairs(order, flows.value)
    for arc in range(len(best)):
        best[arc], digits[arc] = usable[arc], 0
    # Always leave a place for the last digit, which counts the arcs that are critical for nobody.
    # With `plus_one` it counts all arcs, and once more those of the last pair, whose α is 1.
    last_digit, unit, last_pair = len(search.path) * (1 + state.plus_one), EXACT, -1
    for pair in order:
        if state.plus_one and (flows.source[pair] != source or flows.target[pair] != target):
            last_pair = pair
    for pair in order:
        if flows.source[pair] == source and flows.target[pair] == target:
            continue
        critical, base = flows.critical[pair, : flows.listed[pair]], 1
        for arc in critical:
            base += best[arc]
        if unit // base < last_digit:
            if not _keep_best(graph, search, ranking, source, target):
                return 0
            unit = EXACT
        unit //= base
        for arc in critical:
            digits[arc] += 1 if pair == last_pair else unit
    add_criticality(state, source, target)
    for arc in range(len(best)):
        digits[arc] += state.plus_one or state.weights[arc] == 0
    if not _keep_best(graph, search, ranking, source, target):
        return 0
    for arc in range(len(best)):
        digits[arc] = 1
    return shortest_path(graph, search, digits, best, source, target)


@dataclass(kw_only=True, eq=False)
class LexicographicMira(CriticalLinks):
    """MIRA that protects the pair with the smallest maxflow first, then the next."""

    kernels = Kernels(_route, _observe)

    delta: Delta = None
    every: Every = 1
    plus_one: PlusOne = False

    def start(self) -> None:
        self.keep_flows(PAIR_BUDGET, delta=self.delta, every=self.every, plus_one=self.plus_one)
        state, arcs = self.interference, len(self.network.arcs)
        order = np.arange(len(state.alpha), dtype=np.int64)
        self.state = Ranking(state, order, np.zeros(arcs), np.zeros(arcs, dtype=np.bool_))
