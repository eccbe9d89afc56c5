"""Minimum-interference routing (Kar, Kodialam and Lakshman, 2000, section VII).

An arc is critical for a pair if it lies in one of the pair's minimum cuts, so that using it lowers
the pair's maximum flow. A request takes the path that is least critical for the other pairs.

From scratch that is a maximum flow and O(m) more for each pair. Here flows are kept, and only those
that the last reservation touched are repaired. Plain version: examples/papers/mira.py.
"""

from dataclasses import dataclass
from typing import Annotated, Literal, NamedTuple

import numpy as np

from ...topologies import InputError
from ...topologies.units import parse_bandwidth
from ..base import CompiledAlgorithm
from ..flows.flownet import FlowNet, build_flow_net
from ..flows.maxflow import PAIR_BUDGET, Flows, new_flows, update
from ..kernels.bulk import Demand, Kernels
from ..kernels.compiled import Floats, Ints, Mask, hook, step
from ..kernels.graph import Graph
from ..kernels.search import Search, shortest_path
from ..plugins.options import Option
from ..request import Request
from .pairs import PairLimit, Pairs, pair_limit, weighed_pairs

# An arc that is critical for nobody weighs this share of the lightest one that is. As a power of
# two, it adds to whole weights without rounding.
EPSILON = 2.0**-20


class Interference(NamedTuple):
    """The flows of the pairs, when to update them, and how to turn them into weights."""

    net: FlowNet
    flows: Flows
    available: Ints
    delta: int
    every: int
    arrivals: Ints  # one element
    alpha: Floats
    inverse_maxflow: bool
    per_residual: bool
    plus_one: bool
    weights: Floats


@hook
def count_arrival(graph: Graph, search: Search, state: Interference, demand: Demand) -> None:
    """Update the critical arcs if this arrival is the first of a longer period."""
    if state.every > 1 and state.arrivals[0] % state.every == 0:
        update(state.net, state.flows, state.available, state.delta)
    state.arrivals[0] += 1


@step
def refresh(state: Interference) -> None:
    """Update the critical arcs, unless that is done only now and then."""
    if state.every == 1:
        update(state.net, state.flows, state.available, state.delta)


@step
def add_criticality(state: Interference, source: int, target: int) -> None:
    """Set each arc's weight to the sum of α over the other pairs for which it is critical."""
    flows, weights = state.flows, state.weights
    for arc in range(len(weights)):
        weights[arc] = 0
    for pair in range(len(flows.source)):
        if flows.source[pair] != source or flows.target[pair] != target:
            alpha = state.alpha[pair]
            if state.inverse_maxflow:
                alpha /= max(flows.value[pair], 1)
            for at in range(flows.listed[pair]):
                weights[flows.critical[pair, at]] += alpha


@step
def weigh(state: Interference, source: int, target: int) -> None:
    """Fill `state.weights` for a request."""
    add_criticality(state, source, target)
    weights, lightest = state.weights, np.inf
    for arc in range(len(weights)):
        if weights[arc]:
            if state.per_residual:
                weights[arc] /= max(state.available[arc], 1)
            lightest = min(lightest, weights[arc])
    epsilon = EPSILON * lightest if lightest < np.inf else 1.0
    for arc in range(len(weights)):
        weights[arc] = weights[arc] + 1 if state.plus_one else max(weights[arc], epsilon)


@hook
def _route(graph: Graph, search: Search, state: Interference, usable: Mask, demand: Demand) -> int:
    source, target, _ = demand
    refresh(state)
    weigh(state, source, target)
    return shortest_path(graph, search, state.weights, usable, source, target)


def _alpha(pairs: Pairs, rule: str) -> Floats:
    return pairs.weight if rule == "weight" else np.ones(len(pairs.weight))


@dataclass(kw_only=True, eq=False)
class CriticalLinks(CompiledAlgorithm):
    """What the algorithms that avoid critical links share: the pairs and their flows."""

    pairs: PairLimit = "auto"

    def keep_flows(
        self,
        budget: int,
        *,
        delta: int | None = None,
        every: int = 1,
        alpha: str = "one",
        per_residual: bool = False,
        plus_one: bool = False,
    ) -> None:
        """Set up `self.interference`, for as many pairs as `budget` allows by default."""
        if delta:
            budget //= 4  # These flows are computed afresh.
        limit = pair_limit(self.network, self.pairs, budget)
        pairs = weighed_pairs(self.network, limit, self.seed, self.notes)
        self.interference = Interference(
            build_flow_net(self.graph),
            new_flows(self.graph, pairs),
            self.ledger.available,
            delta=int(delta or 1),
            every=every,
            arrivals=np.zeros(1, dtype=np.int64),
            alpha=_alpha(pairs, alpha),
            inverse_maxflow=alpha == "inverse-maxflow",
            per_residual=per_residual,
            plus_one=plus_one,
            weights=np.zeros(len(self.network.arcs)),
        )
        self.links_changed()

    def links_changed(self) -> None:
        if self.interference.every > 1:
            self.update_flows()

    def update_flows(self) -> None:
        state = self.interference
        update(state.net, state.flows, state.available, state.delta)


Alpha = Annotated[
    Literal["one", "weight", "inverse-maxflow"],
    Option("what a pair counts for: 1, its share of the traffic, or 1 / its maxflow"),
]
Delta = Annotated[
    int | None,
    Option("also avoid links within this bandwidth of being critical", parse=parse_bandwidth),
]
Every = Annotated[int, Option("find the critical links once in so many requests", minimum=1)]
PlusOne = Annotated[bool, Option("add 1 to every link's weight, in place of a tiny least weight")]


@dataclass(kw_only=True, eq=False)
class Mira(CriticalLinks):
    """Avoids the links in other pairs' minimum cuts (S-MIRA)."""

    kernels = Kernels(_route, count_arrival)

    alpha: Alpha = "one"
    per_residual: Annotated[bool, Option("divide each link's weight by its residual")] = False
    delta: Delta = None
    every: Every = 1
    plus_one: PlusOne = False

    def __post_init__(self) -> None:
        if self.plus_one and (self.per_residual or self.alpha == "inverse-maxflow"):
            raise InputError(
                "-a: plus-one would swamp weights that are divided by a bandwidth;"
                " use it with alpha=one or alpha=weight, and without per-residual"
            )

    def start(self) -> None:
        self.keep_flows(
            PAIR_BUDGET,
            delta=self.delta,
            every=self.every,
            alpha=self.alpha,
            per_residual=self.per_residual,
            plus_one=self.plus_one,
        )
        self.state = self.interference

    def protect(self, pairs: Pairs) -> None:
        """Weigh these pairs from now on, in place of the network's."""
        flows = self.interference.flows
        if not all(map(np.array_equal, pairs[:2], (flows.source, flows.target))):
            flows = new_flows(self.graph, pairs)
        alpha = _alpha(pairs, self.alpha)
        self.state = self.interference = self.interference._replace(flows=flows, alpha=alpha)
        self.links_changed()

    def critical_arcs(self, request: Request) -> set[int]:
        """Return the arcs that are critical for any pair but the request's."""
        self.update_flows()
        flows, (source, target) = self.interference.flows, self.ends(request)
        others = np.flatnonzero((flows.source != source) | (flows.target != target))
        return {
            arc for pair in others for arc in flows.critical[pair, : flows.listed[pair]].tolist()
        }
