"""Multicommodity flow programs, solved over paths by column generation.

A variable for each pair and arc would mean millions on a real backbone. So HiGHS sees only the
paths found so far; its duals price the arcs, one search from each source finds the paths that
are worth more than they cost, and when there are none the solution is optimal over all paths.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain, pairwise

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.optimize import linprog
from scipy.sparse.csgraph import dijkstra

from ...topologies.errors import InputError
from ...topologies.model import Network, Pair
from ..kernels.compiled import Floats, Mask
from ..request import Path

PathFlow = tuple[int, Path, float]  # a commodity's index, one of its paths, and bit/s on it

_TOLERANCE = 1e-7  # that of HiGHS
_TIE_BREAK = 1e-11  # of equally priced paths, the search takes the shortest
_SEED_ROUNDS = 8


@dataclass(frozen=True)
class Flow:
    """A solution in bit/s: what each commodity gets, and its paths with their rates."""

    served: Floats
    routes: list[PathFlow]


@dataclass(frozen=True)
class _Goal:
    """Maximise `worth` a unit served, plus the level, less `hop_cost` a unit and hop."""

    at_least: Floats
    at_most: Floats
    worth: float = 0
    hop_cost: float = 0
    rising: Mask | None = None  # these get a common level on top of `at_least`
    total: float = 0  # the least that all must get together


@dataclass(frozen=True)
class _Optimum:
    rates: Floats  # by path
    served: Floats
    level: float
    prices: Floats  # of a unit of each arc, then of each node with a capacity
    values: Floats  # of one more unit for each commodity
    strain: Floats  # by how much the level would fall if a commodity had to get one unit more


class FlowProgram:
    """Commodities (pairs, which may repeat) that share a network's arcs and node capacities.

    `capacity` and `node_capacity` default to the network's own. Paths found for one question
    are kept for the next.
    """

    def __init__(
        self,
        network: Network,
        pairs: Sequence[Pair],
        capacity: ArrayLike | None = None,
        node_capacity: dict[str, int] | None = None,
    ) -> None:
        index = network.node_index
        if capacity is None:
            capacity = [arc.capacity for arc in network.arcs]
        nodes = network.node_capacity if node_capacity is None else node_capacity
        self._name = network.name
        self._node_count = len(index)
        self._tails = np.array([index[arc.source] for arc in network.arcs], dtype=np.intp)
        self._heads = np.array([index[arc.target] for arc in network.arcs], dtype=np.intp)
        self._sources = np.array([index[source] for source, _ in pairs], dtype=np.intp)
        self._targets = np.array([index[target] for _, target in pairs], dtype=np.intp)
        self._capped_nodes = np.array([index[node] for node in nodes], dtype=np.intp)
        self._node_row = {index[node]: len(network.arcs) + i for i, node in enumerate(nodes)}

        limits = np.concatenate([np.asarray(capacity, dtype=float), list(nodes.values())])
        # The solver's tolerances are absolute, so a typical link is made 1,000 units wide.
        self._unit = float(np.median(limits[limits > 0])) / 1000 if limits.any() else 1.0
        self._limits = limits / self._unit

        self._columns: dict[tuple[int, Path], list[int]] = {}  # the limits that each path uses
        self._add_paths(np.zeros_like(limits), self._everyone(np.inf))

    def max_throughput(self, at_most: ArrayLike = np.inf, at_least: ArrayLike = 0) -> Flow:
        """Carry the most. `at_least` must not exceed what an earlier answer served."""
        return self._flow(self._solve(_Goal(self._units(at_least), self._units(at_most), worth=1)))

    def min_cost(self, demand: ArrayLike, at_least: ArrayLike = 0) -> Flow:
        """Carry `demand` over the fewest hops; what does not fit takes a costly excess edge."""
        excess_cost = 100 * self._node_count
        goal = _Goal(self._units(at_least), self._units(demand), worth=excess_cost, hop_cost=1)
        return self._flow(self._solve(goal))

    def max_concurrent(self) -> float:
        """Return the most that every commodity can have at once."""
        if not self._connected().all():
            return 0.0
        self._spread_paths()
        goal = _Goal(self._everyone(0), self._everyone(0), rising=self._connected())
        return self._solve(goal).level * self._unit

    def max_min_fair(self, total: float = 0, at_least: ArrayLike = 0) -> Floats:
        """Return the most even shares on top of `at_least` that add up to `total` or more.

        All shares rise together; those that a positive dual proves stuck are fixed, and the
        rest go on. An earlier answer must have met `total` and `at_least`.
        """
        self._spread_paths()
        shares = self._units(at_least)
        rising = self._connected()
        while rising.any():
            at_most = np.where(rising, np.inf, shares)
            best = self._solve(_Goal(shares, at_most, rising=rising, total=total / self._unit))
            stuck = rising & (best.strain >= min(10 * _TOLERANCE, best.strain[rising].max()))
            shares = shares + stuck * max(best.level, 0)
            rising = rising & ~stuck
        return shares * self._unit

    def on_whole_paths(self, flow: Flow) -> list[PathFlow]:
        """Keep each commodity on one of its paths: the one with most left for it, then shortest.

        Commodities that `flow` does not split go first and stay; the others follow, largest first.
        """
        choices = defaultdict[int, list[Path]](list)
        for owner, path, _ in flow.routes:
            choices[owner].append(path)
        available = self._limits * self._unit
        routes = []
        for owner in sorted(choices, key=lambda k: (len(choices[k]) > 1, -flow.served[k])):
            rates = {
                path: min(flow.served[owner], available[self._columns[owner, path]].min())
                for path in sorted(choices[owner], key=len)
            }
            path = max(rates, key=rates.__getitem__)
            available[self._columns[owner, path]] -= rates[path]
            routes.append((owner, path, float(rates[path])))
        return routes

    def _everyone(self, value: ArrayLike) -> Floats:
        return np.full(len(self._sources), value, dtype=float)

    def _units(self, bandwidth: ArrayLike) -> Floats:
        return self._everyone(bandwidth) / self._unit

    def _connected(self) -> Mask:
        return np.isin(np.arange(len(self._sources)), [owner for owner, _ in self._columns])

    def _flow(self, best: _Optimum) -> Flow:
        routes = [
            (owner, path, float(rate) * self._unit)
            for (owner, path), rate in zip(self._columns, best.rates, strict=True)
            if rate > _TOLERANCE
        ]
        return Flow(best.served * self._unit, routes)

    def _solve(self, goal: _Goal) -> _Optimum:
        while True:
            best = self._solve_over_known_paths(goal)
            if not self._add_paths(best.prices, best.values, goal.hop_cost):
                return best

    def _usage(self) -> sparse.csc_array:
        """Return the matrix of limits by paths."""
        starts = np.cumsum([0, *map(len, self._columns.values())])
        rows = np.fromiter(chain.from_iterable(self._columns.values()), dtype=np.intp)
        shape = (len(self._limits), len(self._columns))
        return sparse.csc_array((np.ones(len(rows)), rows, starts), shape=shape)

    def _solve_over_known_paths(self, goal: _Goal) -> _Optimum:
        """The variables are a rate for each path, an amount for each commodity, and the level."""
        count, paths = len(self._sources), len(self._columns)
        rising = self._everyone(0 if goal.rising is None else goal.rising)
        owners = [owner for owner, _ in self._columns]
        owned = sparse.csc_array((np.ones(paths), (owners, range(paths))), shape=(count, paths))
        balance = sparse.hstack([owned, -sparse.eye_array(count), -rising[:, None]])
        limits = sparse.vstack([self._usage(), -np.ones((1, paths))], format="csc")
        limits.resize((limits.shape[0], paths + count + 1))
        hops = np.array([len(path) for _, path in self._columns])
        has_level = float(rising.any())
        cost = np.concatenate([goal.hop_cost * hops, self._everyone(-goal.worth), [-has_level]])
        upper = np.concatenate([np.full(paths, np.inf), goal.at_most, [np.inf if has_level else 0]])
        # Floors come from earlier answers, which are feasible only up to rounding.
        for slack in (0, 1e-10, 1e-8, 1e-6):
            floor = np.minimum(goal.at_least, goal.at_most) * (1 - slack)
            result = linprog(
                cost,
                A_ub=limits,
                b_ub=np.append(self._limits, -goal.total * (1 - slack)),
                A_eq=balance,
                b_eq=np.zeros(count),
                bounds=np.column_stack([np.concatenate([np.zeros(paths), floor, [0]]), upper]),
            )
            if result.success:
                rates = np.maximum(result.x[:paths], 0)
                duals = np.maximum(-result.ineqlin.marginals, 0)
                strain = result.eqlin.marginals
                level = float(result.x[-1])
                return _Optimum(rates, owned @ rates, level, duals[:-1], strain + duals[-1], strain)
        raise InputError(
            f"{self._name}: the flow program has no accurate solution;"
            " are some capacities billions of times others?"
        )

    def _spread_paths(self) -> None:
        """Add paths round the busiest links. A level's own duals reveal one cut at a time."""
        usable = np.where(self._limits > 0, self._limits, np.inf)
        for _ in range(_SEED_ROUNDS if self._columns else 0):
            owners = np.array([owner for owner, _ in self._columns])
            load = self._usage() @ (1 / np.bincount(owners)[owners]) / usable
            self._add_paths(np.exp(4 * load / load.max()) / usable, self._everyone(np.inf))

    def _add_paths(self, prices: Floats, values: Floats, hop_cost: float = 0) -> bool:
        """Add each commodity's cheapest path if it is worth its price; tell if any was new."""
        prices = np.where(self._limits > 0, prices, np.inf)
        node_price = np.zeros(self._node_count)
        node_price[self._capped_nodes] = prices[len(self._tails) :]
        weight = prices[: len(self._tails)] + node_price[self._heads] + hop_cost + _TIE_BREAK
        # Of parallel arcs the cheapest comes last, and so stays.
        cheapest = {
            (int(self._tails[arc]), int(self._heads[arc])): int(arc)
            for arc in np.argsort(weight, kind="stable")[::-1]
            if weight[arc] < np.inf
        }
        arcs = list(cheapest.values())
        ends = (self._tails[arcs].astype(np.int32), self._heads[arcs].astype(np.int32))
        graph = sparse.csr_array((weight[arcs], ends), shape=(self._node_count,) * 2)
        roots, tree_of = np.unique(self._sources, return_inverse=True)
        distance, previous = dijkstra(graph, indices=roots, return_predecessors=True)
        costs = distance[tree_of, self._targets] + node_price[self._sources]

        known = len(self._columns)
        for owner in np.flatnonzero(costs < values - _TOLERANCE).tolist():
            tree = previous[tree_of[owner]]
            nodes = [int(self._targets[owner])]
            while (before := int(tree[nodes[-1]])) >= 0:
                nodes.append(before)
            path = tuple(cheapest[hop] for hop in pairwise(reversed(nodes)))
            capped = [self._node_row[node] for node in nodes if node in self._node_row]
            self._columns.setdefault((owner, path), [*path, *capped])
        return len(self._columns) > known
