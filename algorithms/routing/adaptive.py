"""Routing by learnt link prices. docs/adaptive.md explains the method and has the results.

Every arrival is also routed in a shadow network, where it raises the prices on its path, while all
prices fall at the rate at which their links can take traffic. This is stochastic descent on the
dual of the multicommodity program for the demand seen, so a price settles at the bandwidth that a
unit of the link would earn. The real request takes the cheapest path under the averaged prices,
and is declined if LSPs come and go and that path costs more than it brings. It takes two searches.
"""

import math
from dataclasses import dataclass
from typing import Annotated, NamedTuple

import numpy as np

from ..base import CompiledAlgorithm
from ..kernels.bulk import DECLINE, Demand, Kernels
from ..kernels.compiled import Floats, Ints, Mask, hook, step
from ..kernels.graph import Graph
from ..kernels.search import Search, shortest_path
from ..plugins.options import Option

# A price is in bandwidth earned for a unit of bandwidth, so a request is worth 1. A link's noise
# is √(capacity × request size), the spread of its load. Where a constant is a pair, the first is
# for LSPs that come and go and the second for LSPs that stay; the measured churn blends the two.
MEMORY = 1.4, 0.5  # of averaged prices, in requests for each LSP alive
BALANCE = 0.02, 0.5  # the weight of request size / available bandwidth
HOP = 0.0015, 0.0002
SHADOW_HOP = 0.01
HORIZON = 2.5  # LSPs that stay: this many times the requests so far are still expected
LOOK_AHEAD = 0.4  # LSPs that leave: how much a link's free part counts beside its capacity
HEADROOM = 1.03  # prices start to rise a little before the mean load fills a link
IDLE_PRICE = 0.1  # the part of its price that a link keeps however empty it is
ROUTING_ZONE = 3.0, 0.25  # with so many noises and capacities free, the rest is down to a quarter
RESERVE = 6.0  # in noises: the last bandwidth of a link, within which a request may be declined
MARGIN = 1.15  # what a path must cost to be declined; just above 1, that only swaps two requests
REMAINDER = 1.5  # a remainder under so many request sizes is partly wasted
PACKING = 0.4  # how much that waste counts

# The elements of `_State.traffic`.
_SEEN, _ALIVE, _MOST_ALIVE, _DEPARTED, _EXPOSURE, _SUM, _SQUARES, _SIZE, _STAYING = range(9)


class _State(NamedTuple):
    traffic: Floats
    available: Ints
    capacity: Floats  # 0 if the arc is down
    root_capacity: Floats
    shadow: Floats  # the prices of the moment
    price: Floats  # their average
    path_price: Floats  # what the shadow paths through each arc have cost in all
    weights: Floats
    in_shadow: Mask
    may_decline: bool


@step
def _blend(state: _State, ends: tuple[float, float]) -> float:
    staying: float = state.traffic[_STAYING]
    return ends[0] + staying * (ends[1] - ends[0])


@step
def _measure_churn(state: _State, fading: float) -> float:
    """Count an arrival, and return the chance that a given LSP leaves between two arrivals."""
    traffic = state.traffic
    traffic[_SEEN] += 1
    # Only a net fall counts, so that an LSP which moves has not left.
    traffic[_DEPARTED] = fading * traffic[_DEPARTED] + traffic[_MOST_ALIVE] - traffic[_ALIVE]
    traffic[_EXPOSURE] = fading * traffic[_EXPOSURE] + traffic[_MOST_ALIVE]
    traffic[_MOST_ALIVE] = traffic[_ALIVE]
    churn: float = traffic[_DEPARTED] / max(traffic[_EXPOSURE], 1.0)
    traffic[_STAYING] = math.exp(-churn * traffic[_SEEN])
    return churn


@hook
def _learn(graph: Graph, search: Search, state: _State, demand: Demand) -> None:
    """Let prices fall for one arrival's time, and route the arrival in the shadow network."""
    (source, target, amount), available = demand, state.available
    traffic, capacity, shadow, price = state.traffic, state.capacity, state.shadow, state.price
    rate = 1 / (_blend(state, MEMORY) * (traffic[_ALIVE] + 20))
    fading = 1 - rate / 2
    churn = _measure_churn(state, fading)
    # What a link can take for each arrival: what leaves it when full, and some of what is free.
    of_capacity = churn / HEADROOM
    of_available = traffic[_STAYING] / (HORIZON * (traffic[_SEEN] + 10)) + LOOK_AHEAD * churn
    size = traffic[_SIZE]
    root_size, balance = math.sqrt(size), _blend(state, BALANCE) * size
    for arc in range(len(available)):
        supply = of_capacity * capacity[arc] + of_available * available[arc]
        shadow[arc] = max(shadow[arc] - supply / (state.root_capacity[arc] * root_size), 0.0)
        price[arc] += rate * (shadow[arc] - price[arc])
        state.weights[arc] = shadow[arc] + SHADOW_HOP + balance / (available[arc] + size)
        state.in_shadow[arc] = capacity[arc] >= amount

    hops = shortest_path(graph, search, state.weights, state.in_shadow, source, target)
    if not hops:  # A request that no network state could carry says nothing of the others.
        return
    traffic[_SUM] = fading * traffic[_SUM] + amount
    traffic[_SQUARES] = fading * traffic[_SQUARES] + float(amount) ** 2
    traffic[_SIZE] = traffic[_SQUARES] / traffic[_SUM]
    now = on_average = 0.0
    for arc in search.path[:hops]:
        now += shadow[arc]
        on_average += price[arc]
    if now < 1:
        for arc in search.path[:hops]:
            shadow[arc] += amount / (state.root_capacity[arc] * math.sqrt(traffic[_SIZE]))
            state.path_price[arc] += (on_average - state.path_price[arc]) / 10


@step
def _too_dear(state: _State, available: Ints, path: Ints, amount: int) -> bool:
    """Tell whether other requests would make more of the path's last bandwidth than this one."""
    noises, cost = RESERVE * math.sqrt(state.traffic[_SIZE]), 0.0
    for arc in path:
        # The shadow's steps overshoot. No request is to be declined for others just like it.
        price = min(state.price[arc] / max(state.path_price[arc], 1.0), 1.0)
        cost += price * math.exp((amount - available[arc]) / (noises * state.root_capacity[arc]))
    # Where LSPs stay, the links fill up either way, and declining gains next to nothing.
    return _blend(state, (cost, 0.0)) > MARGIN


@step
def _waste(available: int, size: float) -> float:
    """Return about how much of what a link has left will go unused, as requests do not fit it."""
    return available * max(1 - available / (REMAINDER * size), 0.0)


@hook
def _route(graph: Graph, search: Search, state: _State, usable: Mask, demand: Demand) -> int:
    (source, target, amount), available = demand, state.available
    size = state.traffic[_SIZE]
    noises = ROUTING_ZONE[0] * math.sqrt(size)
    capacities = ROUTING_ZONE[1] * state.traffic[_STAYING]
    balance, hop = _blend(state, BALANCE) * size, _blend(state, HOP)
    for arc in range(len(available)):
        zone = noises * state.root_capacity[arc] + capacities * state.capacity[arc]
        fullness = (zone / (zone + available[arc])) ** 2
        price = state.price[arc] * (IDLE_PRICE + (1 - IDLE_PRICE) * fullness)
        state.weights[arc] = price + balance / available[arc] + hop
    for arc in range(len(available)):
        if 0 <= available[arc] - amount < REMAINDER * size:
            wasted = _waste(available[arc] - amount, size) - _waste(available[arc], size)
            state.weights[arc] *= 1 + PACKING * wasted / amount
    hops = shortest_path(graph, search, state.weights, usable, source, target)
    declines = state.may_decline and _too_dear(state, available, search.path[:hops], amount)
    return DECLINE if declines else hops


@hook
def _count(state: _State, change: int) -> None:
    traffic = state.traffic
    traffic[_ALIVE] += change
    traffic[_MOST_ALIVE] = max(traffic[_MOST_ALIVE], traffic[_ALIVE])


@dataclass(kw_only=True, eq=False)
class Adaptive(CompiledAlgorithm):
    """Learns what each link is worth to future requests, and takes the cheapest path."""

    kernels = Kernels(_route, _learn, _count)

    decline: Annotated[
        bool, Option("reject a request that fits, if others would make more of its links")
    ] = True

    def start(self) -> None:
        arcs = len(self.network.arcs)
        traffic = np.zeros(_STAYING + 1)
        traffic[_SIZE] = traffic[_STAYING] = 1
        self.state = _State(
            traffic,
            self.ledger.available,
            capacity=np.zeros(arcs),
            root_capacity=np.zeros(arcs),
            shadow=np.zeros(arcs),
            price=np.zeros(arcs),
            path_price=np.zeros(arcs),
            weights=np.zeros(arcs),
            in_shadow=np.zeros(arcs, dtype=np.bool_),
            may_decline=self.decline,
        )
        self.links_changed()

    def links_changed(self) -> None:
        state = self.state
        state.capacity[:] = self.ledger.capacity * self.ledger.up
        state.root_capacity[:] = np.sqrt(np.maximum(state.capacity, 1))
