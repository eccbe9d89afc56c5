"""Simple minimum-interference routing (Iliadis and Bauer, 2002, section 3): MI-BLA and MI-PA.

Each other pair has up to K critical paths, each found after the bottlenecks of those before it
were removed. An arc costs c(l) × (1 + w × Σ v(i) × g(l)), summed over the paths that it lies on:
equation (1). For p pairs a request takes p × K searches, O(p K m log n). Plain version:
examples/papers/smira.py.
"""

from dataclasses import dataclass
from typing import Annotated, Literal, NamedTuple

import numpy as np

from ..base import CompiledAlgorithm
from ..kernels.bulk import Demand, Kernels
from ..kernels.compiled import Floats, Ints, Mask, hook, step
from ..kernels.graph import Graph
from ..kernels.search import (
    WIDEST,
    Search,
    dijkstra,
    reaches,
    shortest_widest_path,
)
from ..plugins.options import Option
from .pairs import PairLimit, Pairs, pair_limit, weighed_pairs

# Pairs × arcs × K by default. Every path is searched for anew at every request.
SEARCH_BUDGET = 400_000


class Rules(NamedTuple):
    pairs: Pairs
    available: Ints
    worth: Floats  # w × v(i) for each of the K paths
    widest_first: Mask  # whether each is shortest-widest, not widest-shortest
    bottlenecks_only: bool
    widths: Ints  # empty unless the widest of equally light paths wins
    left: Mask
    narrowed: Mask
    weights: Floats


@step
def _add_critical_paths(graph: Graph, search: Search, rules: Rules, pair: int) -> None:
    source, target = rules.pairs.source[pair], rules.pairs.target[pair]
    available, left, cost = rules.available, rules.left, graph.cost
    for arc in range(len(available)):
        left[arc] = available[arc] > 0
    for nth in range(len(rules.worth)):
        if rules.widest_first[nth]:
            for arc in range(len(available)):
                rules.narrowed[arc] = left[arc]
            hops = shortest_widest_path(graph, search, available, rules.narrowed, source, target)
        else:
            hops = dijkstra(graph, search, cost, left, source, target, available, cost[:0], np.inf)
        if not hops:
            return
        bottleneck, worth = WIDEST, rules.pairs.weight[pair] * rules.worth[nth]
        for arc in search.path[:hops]:
            bottleneck = min(bottleneck, available[arc])
        for arc in search.path[:hops]:
            left[arc] = available[arc] > bottleneck
            if not (left[arc] and rules.bottlenecks_only):
                rules.weights[arc] += worth * (bottleneck / available[arc])


@hook
def _route(graph: Graph, search: Search, rules: Rules, usable: Mask, demand: Demand) -> int:
    source, target, _ = demand
    if not reaches(graph, search, usable, source, target):
        return 0
    pairs, weights = rules.pairs, rules.weights
    for arc in range(len(weights)):
        weights[arc] = 1
    for pair in range(len(pairs.source)):
        if pairs.source[pair] != source or pairs.target[pair] != target:
            _add_critical_paths(graph, search, rules, pair)
    for arc in range(len(weights)):
        weights[arc] *= graph.cost[arc]
    no_estimate = weights[:0]
    return dijkstra(
        graph, search, weights, usable, source, target, rules.widths, no_estimate, np.inf
    )


K = Annotated[int, Option("the most critical paths of a pair", minimum=1, maximum=1000)]
V = Annotated[Literal["equal", "falling"], Option("the worth of path i: 1, or (k - i + 1) / k")]
G = Annotated[
    Literal["step", "inverse"],
    Option("the worth of a link: 1 if it is a bottleneck, or bottleneck / residual"),
]


@dataclass(kw_only=True, eq=False)
class BottleneckAvoidance(CompiledAlgorithm):
    """Avoids the bottlenecks of other pairs' best few paths (SMIRA)."""

    kernels = Kernels(_route)

    k: K = 6
    v: V = "equal"
    g: G = "step"
    w: Annotated[float, Option("how much interference counts beside cost")] = 2
    paths: Annotated[
        Literal["wsp", "wsp-swp", "swp"],
        Option("how critical paths are found; wsp-swp is wsp for the first and swp after"),
    ] = "wsp"
    alpha: Annotated[
        Literal["one", "weight"], Option("what a pair counts for: 1, or its share of the traffic")
    ] = "one"
    widest: Annotated[bool, Option("take the widest of equally light paths")] = False
    pairs: PairLimit = "auto"

    def start(self) -> None:
        limit = pair_limit(self.network, self.pairs, SEARCH_BUDGET // self.k)
        pairs = weighed_pairs(self.network, limit, self.seed, self.notes)
        if self.alpha == "one":
            pairs.weight[:] = 1
        nth, arcs = np.arange(self.k), len(self.network.arcs)
        self.state = Rules(
            pairs,
            self.ledger.available,
            worth=self.w * ((self.k - nth) / self.k if self.v == "falling" else np.ones(self.k)),
            widest_first=nth >= {"swp": 0, "wsp-swp": 1, "wsp": self.k}[self.paths],
            bottlenecks_only=self.g == "step",
            widths=self.ledger.available[: arcs if self.widest else 0],
            left=np.zeros(arcs, dtype=np.bool_),
            narrowed=np.zeros(arcs, dtype=np.bool_),
            weights=np.zeros(arcs),
        )


@dataclass(kw_only=True, eq=False)
class PathAvoidance(BottleneckAvoidance):
    """Avoids other pairs' best few paths, and their narrow links most (SMIRA)."""

    k: K = 4
    v: V = "falling"
    g: G = "inverse"
