"""Constrained shortest path first (CSPF): explicit hops, a hop limit and a delay limit.

A* over partial paths. Pruning dominated ones makes the limits exact and quick. A loop-free path
through given nodes is NP-hard to find, so that search gives up after MAX_STEPS.
"""

import heapq
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from ...topologies import Arc, Network
from ..lsp import Hop, LspSpec, Path
from .ted import Ted

MAX_STEPS = 20_000
_ROUNDING = 1e-9  # 0.1 + 0.2 ms is within 0.3 ms

Costs = Mapping[int, float]  # by arc id; only these arcs may be used
Prices = NDArray[np.float64]  # by arc, above zero


def any_path(ted: Ted, spec: LspSpec, prices: Prices | None = None) -> Path:
    return next(cheapest_paths(ted.resources.network, spec, arc_costs(ted, spec, prices)), ())


def arc_costs(ted: Ted, spec: LspSpec, prices: Prices | None) -> Costs:
    """Return the arcs that the LSP may use. Without `prices`, the widest are the cheapest."""
    arcs = np.flatnonzero(ted.usable(spec))
    if prices is None:
        widths = ted.widths(spec)[arcs]
        values = widths.max(initial=1) / widths
    else:
        values = prices[arcs]
    return dict(zip(arcs.tolist(), values.tolist(), strict=True))


def holds(ted: Ted, spec: LspSpec, path: Path) -> bool:
    """Tell whether the LSP may take this very path."""
    network = ted.resources.network
    nodes = network.nodes_along(path)
    joins = nodes[:1] == [spec.source] and nodes[-1] == spec.target
    return joins and bool(ted.usable(spec)[list(path)].all()) and obeys(network, spec, path)


def stops(spec: LspSpec) -> list[Hop]:
    """Return the hops to reach after the source, ending with the target."""
    hops = [hop for hop in spec.constraints.hops if hop.node != spec.source]
    return hops if hops and hops[-1].node == spec.target else [*hops, Hop(spec.target, loose=True)]


def obeys(network: Network, spec: LspSpec, path: Path) -> bool:
    """Tell whether a path keeps to the hops and limits."""
    places = {node: place for place, node in enumerate(network.nodes_along(path))}
    last = 0
    for hop in stops(spec):
        place = places.get(hop.node, -1)
        if place <= last or (place > last + 1 and not hop.loose):
            return False
        last = place
    return _within(spec, len(path), sum(network.arcs[arc].delay for arc in path))


def _within(spec: LspSpec, hops: float, delay: float) -> bool:
    limits = spec.constraints
    return (limits.max_hops is None or hops <= limits.max_hops) and (
        limits.max_delay is None or delay <= limits.max_delay + _ROUNDING
    )


def cheapest_paths(network: Network, spec: LspSpec, costs: Costs) -> Iterator[Path]:
    """Yield the loop-free paths that obey `spec`, cheap ones first."""
    search = _Search(network, spec, costs)
    first = next(search.run(prune=True), None)
    if first:
        yield first
    if first or spec.constraints.hops:
        yield from (path for path in search.run(prune=False) if path != first)


class _Search:
    def __init__(self, network: Network, spec: LspSpec, costs: Costs) -> None:
        self._spec, self._costs, self._stops = spec, costs, stops(spec)
        self._leaving: dict[str, list[Arc]] = defaultdict(list)
        self._entering: dict[str, list[Arc]] = defaultdict(list)
        for arc in (network.arcs[arc_id] for arc_id in costs):
            self._leaving[arc.source].append(arc)
            self._entering[arc.target].append(arc)
        self._cost_left = self._least_left(costs)
        self._hops_left = self._delay_left = self._cost_left
        if spec.constraints.max_hops is not None:
            self._hops_left = self._least_left(dict.fromkeys(costs, 1))
        if spec.constraints.max_delay is not None:
            self._delay_left = self._least_left({arc: network.arcs[arc].delay for arc in costs})

    def _least_left(self, lengths: Costs) -> Sequence[Mapping[str, float]]:
        """For each number of stops made: a lower bound on the rest of the way from each node."""
        bounds = [{self._spec.target: 0.0}]
        for stop in reversed(self._stops):
            reached: dict[str, float] = {}
            queue = [(bounds[-1][stop.node], stop.node)] if stop.node in bounds[-1] else []
            while queue:
                distance, node = heapq.heappop(queue)
                if node not in reached:
                    reached[node] = distance
                    for arc in self._entering[node] if stop.loose or node == stop.node else ():
                        heapq.heappush(queue, (distance + lengths[arc.id], arc.source))
            bounds.append(reached)
        return bounds[::-1]

    def run(self, *, prune: bool) -> Iterator[Path]:
        spec, limits = self._spec, self._spec.constraints
        turn = {stop.node: made for made, stop in enumerate(self._stops)}
        settled: dict[tuple[str, int], list[tuple[float, float]]] = defaultdict(list)
        # Among equal estimates the longest path goes first, so that ties do not fan out.
        queue: list[tuple[float, int, Path, tuple[str, ...], int, float, float]]
        queue = [(0.0, 0, (), (spec.source,), 0, 0.0, 0.0)]
        steps_left = math.inf if prune else MAX_STEPS
        while queue and (steps_left := steps_left - 1) > 0:
            _, _, path, nodes, made, cost, delay = heapq.heappop(queue)
            if made == len(self._stops):
                yield path
                continue
            if prune:
                used = len(path) * bool(limits.max_hops), delay * (limits.max_delay is not None)
                rivals = settled[nodes[-1], made]
                if any(hops <= used[0] and time <= used[1] for hops, time in rivals):
                    continue
                rivals.append(used)
            for arc in self._leaving[nodes[-1]]:
                node = arc.target
                arrives = turn.get(node) == made
                if node in nodes or not (arrives or (self._stops[made].loose and node not in turn)):
                    continue
                stage, spent, took = made + arrives, cost + self._costs[arc.id], delay + arc.delay
                if node in self._cost_left[stage] and _within(
                    spec,
                    len(path) + 1 + self._hops_left[stage][node],
                    took + self._delay_left[stage][node],
                ):
                    estimate = round(spent + self._cost_left[stage][node], 9)
                    longer = (*path, arc.id), (*nodes, node)
                    heapq.heappush(queue, (estimate, -len(path), *longer, stage, spent, took))
