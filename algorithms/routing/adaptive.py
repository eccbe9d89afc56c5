"""Routing by learnt link prices. docs/adaptive.md explains the method and has the results.

Every arrival is also routed in a shadow network, where it raises the prices on its path, while all
prices fall at the rate at which their links can take traffic. This is stochastic descent on the
dual of the multicommodity program for the demand seen, so a price settles at the bandwidth that a
unit of the link would earn. The real request takes the cheapest path under the averaged prices,
and is declined if that costs more than it brings. A request costs two searches.
"""

import math
from dataclasses import dataclass
from typing import Annotated, NamedTuple

import numpy as np

from ..base import Algorithm
from ..kernels.bulk import LSPS, Alive, Chunk, arrive, settle
from ..kernels.compiled import Floats, Ints, Mask, lean_kernel, step
from ..kernels.graph import Graph
from ..kernels.search import Search, found, shortest_path
from ..ledger import Books
from ..plugins.options import Option
from ..request import Path, Request

# A price is in bandwidth earned for a unit of bandwidth, so a request is worth 1. A link's noise
# is √(capacity × request size), the spread of its load. Where a constant is a pair, the first is
# for LSPs that come and go and the second for LSPs that stay; the measured churn blends the two.
MEMORY = 1.4, 0.5  # of averaged prices, in requests for each LSP alive
BALANCE = 0.02, 0.5  # the weight of request size / room
HOP = 0.0015, 0.0002
SHADOW_HOP = 0.01
HORIZON = 2.5  # LSPs that stay: this many times the requests so far are still expected
LOOK_AHEAD = 0.4  # LSPs that leave: how much a link's present room counts beside its capacity
HEADROOM = 1.03  # prices start to rise a little before the mean load fills a link
ROOMY_PRICE = 0.1  # the part of its price that a link keeps however much room it has
ROUTING_ZONE = 3.0, 0.25  # the room at which the rest is down to a quarter: noises, and capacities
RESERVE_NOISES = 2.6, -0.33  # with the next, the room within which a request may be declined
RESERVE_CAPACITIES = 0.0, 0.05
SCARCE = 0.2  # the least price of a link whose filling up is a reason to decline
MARGIN = 1.02
REMAINDER = 1.5  # room under so many request sizes is partly wasted
PACKING = 0.4  # how much that waste counts

# The elements of `_State.traffic`.
_SEEN, _ALIVE, _MOST_ALIVE, _DEPARTED, _EXPOSURE, _SUM, _SQUARES, _SIZE, _STAYING = range(9)


class _State(NamedTuple):
    traffic: Floats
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


@lean_kernel
def _learn(
    graph: Graph, search: Search, state: _State, room: Ints, source: int, target: int, amount: int
) -> None:
    """Let prices fall for one arrival's time, and route the arrival in the shadow network."""
    traffic, capacity, shadow, price = state.traffic, state.capacity, state.shadow, state.price
    rate = 1 / (_blend(state, MEMORY) * (traffic[_ALIVE] + 20))
    fading = 1 - rate / 2
    churn = _measure_churn(state, fading)
    # What a link can take for each arrival: what leaves it when full, and some of its room.
    of_capacity = churn / HEADROOM
    of_room = traffic[_STAYING] / (HORIZON * (traffic[_SEEN] + 10)) + LOOK_AHEAD * churn
    size = traffic[_SIZE]
    root_size, balance = math.sqrt(size), _blend(state, BALANCE) * size
    for arc in range(len(room)):
        supply = of_capacity * capacity[arc] + of_room * room[arc]
        shadow[arc] = max(shadow[arc] - supply / (state.root_capacity[arc] * root_size), 0.0)
        price[arc] += rate * (shadow[arc] - price[arc])
        state.weights[arc] = shadow[arc] + SHADOW_HOP + balance / (room[arc] + size)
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
def _too_dear(state: _State, room: Ints, path: Ints, amount: int) -> bool:
    """Tell whether other requests would make more of the path's last room than this one."""
    noises = _blend(state, RESERVE_NOISES) * math.sqrt(state.traffic[_SIZE])
    capacities = _blend(state, RESERVE_CAPACITIES)
    whole = by_link = fullest = 0.0
    for arc in path:
        # The shadow's steps overshoot. No request is to be declined for others just like it.
        price = min(state.price[arc] / max(state.path_price[arc], 1.0), 1.0)
        zone = noises * state.root_capacity[arc] + capacities * state.capacity[arc]
        fullness = math.exp((amount - room[arc]) / zone) if zone > 0 else 0.0
        whole += price
        by_link += price * fullness
        if price > SCARCE:
            fullest = max(fullest, fullness)
    # Room that is taken for good will be missed on every link, however far from full it is now.
    return _blend(state, (by_link, whole * fullest)) > MARGIN


@step
def _waste(room: int, size: float) -> float:
    """Return about how much of a link's room will go unused, because requests do not fit it."""
    return room * max(1 - room / (REMAINDER * size), 0.0)


@lean_kernel
def _route(
    graph: Graph,
    search: Search,
    state: _State,
    room: Ints,
    usable: Mask,
    source: int,
    target: int,
    amount: int,
) -> int:
    """Return the hops of the path in `search.path`: 0 to decline, and -1 if none has room."""
    size = state.traffic[_SIZE]
    noises = ROUTING_ZONE[0] * math.sqrt(size)
    capacities = ROUTING_ZONE[1] * state.traffic[_STAYING]
    balance, hop = _blend(state, BALANCE) * size, _blend(state, HOP)
    for arc in range(len(room)):
        zone = noises * state.root_capacity[arc] + capacities * state.capacity[arc]
        fullness = (zone / (zone + room[arc])) ** 2
        price = state.price[arc] * (ROOMY_PRICE + (1 - ROOMY_PRICE) * fullness)
        state.weights[arc] = price + balance / room[arc] + hop
    for arc in range(len(room)):
        if 0 <= room[arc] - amount < REMAINDER * size:
            wasted = _waste(room[arc] - amount, size) - _waste(room[arc], size)
            state.weights[arc] *= 1 + PACKING * wasted / amount
    hops = shortest_path(graph, search, state.weights, usable, source, target)
    if not hops:
        return -1
    return 0 if state.may_decline and _too_dear(state, room, search.path[:hops], amount) else hops


@lean_kernel
def _route_many(
    graph: Graph, search: Search, books: Books, alive: Alive, chunk: Chunk, at: int, state: _State
) -> int:
    traffic, room = state.traffic, books.room
    leaving = alive.counts[LSPS]
    while arrive(graph, search, books, alive, chunk, at):
        traffic[_ALIVE] -= leaving - alive.counts[LSPS]
        source, target, amount = chunk.source[at], chunk.target[at], chunk.bandwidth[at]
        _learn(graph, search, state, room, source, target, amount)
        hops = _route(graph, search, state, room, chunk.usable, source, target, amount)
        settle(graph, search, books, alive, chunk, at, hops)
        traffic[_ALIVE] += hops > 0
        traffic[_MOST_ALIVE] = traffic[_ALIVE]
        leaving = alive.counts[LSPS]
        at += 1
    return at


@dataclass(kw_only=True, eq=False)
class Adaptive(Algorithm):
    """Learns what each link is worth to future requests, and takes the cheapest path."""

    compiled = True

    decline: Annotated[
        bool, Option("reject a request that fits, if others would make more of its room")
    ] = True

    def start(self) -> None:
        arcs = len(self.network.arcs)
        traffic = np.zeros(_STAYING + 1)
        traffic[_SIZE] = traffic[_STAYING] = 1
        self._state = _State(
            traffic,
            capacity=np.zeros(arcs),
            root_capacity=np.zeros(arcs),
            shadow=np.zeros(arcs),
            price=np.zeros(arcs),
            path_price=np.zeros(arcs),
            weights=np.zeros(arcs),
            in_shadow=np.zeros(arcs, dtype=np.bool_),
            may_decline=self.decline,
        )
        self._shared = self.graph, self.search, self._state, self.ledger.room
        self.links_changed()

    def observe(self, request: Request) -> None:
        _learn(*self._shared, *self.ends(request), request.bandwidth)

    def route(self, request: Request, usable: Mask) -> Path | None:
        hops = _route(*self._shared, usable, *self.ends(request), request.bandwidth)
        return found(self.search, max(hops, 0))

    def reserved(self, request: Request, path: Path) -> None:
        traffic = self._state.traffic
        traffic[_ALIVE] += 1
        traffic[_MOST_ALIVE] = max(traffic[_MOST_ALIVE], traffic[_ALIVE])

    def released(self, request: Request, path: Path) -> None:
        self._state.traffic[_ALIVE] -= 1

    def links_changed(self) -> None:
        state = self._state
        state.capacity[:] = self.ledger.capacity * self.ledger.up
        state.root_capacity[:] = np.sqrt(np.maximum(state.capacity, 1))

    def route_many(self, alive: Alive, chunk: Chunk, at: int) -> int:
        books = self.ledger.books
        return _route_many(self.graph, self.search, books, alive, chunk, at, self._state)
