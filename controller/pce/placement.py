"""Find a path, or a path and its standby, within constraints. Nothing here reserves."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from ...algorithms import Request, Router
from ..lsp import LspSpec, Path
from ..status import Plan
from .cspf import Costs, cheapest_paths, obeys
from .ted import Ted

# A disjoint pair under hops or limits is NP-hard to find: so many first paths are tried.
MAX_FIRST_PATHS = 64

Prices = NDArray[np.float64]  # by arc, above zero


def standby_spec(spec: LspSpec) -> LspSpec:
    """Explicit hops bind only the working path: a standby could not avoid a strict one."""
    if not spec.constraints.hops:
        return spec
    return replace(spec, constraints=replace(spec.constraints, hops=()))


def holds(ted: Ted, spec: LspSpec, path: Path) -> bool:
    """Tell whether the LSP may take this very path."""
    fits = bool(path) and bool(ted.usable(spec)[list(path)].all())
    return fits and obeys(ted.resources.network, spec, path)


def plans(ted: Ted, spec: LspSpec, prices: Prices | None = None) -> Iterator[Plan]:
    """Yield ways to place the LSP, whatever the algorithm says; by default wide ones first."""
    network = ted.resources.network
    paths = cheapest_paths(network, spec, _costs(ted, spec, prices))
    if not spec.protected:
        yield from map(Plan, paths)
        return
    first = next(paths, None)
    pair = _disjoint_pair(ted, spec, prices) if first else None
    if first is None or pair is None:
        return
    for links, standby in (pair, pair[::-1]):
        if obeys(network, spec, links) and obeys(network, standby_spec(spec), standby):
            yield Plan(links, standby)
            break
    for links in islice(chain([first], paths), MAX_FIRST_PATHS):
        if standby := any_path(ted.beside(spec, links), standby_spec(spec), prices):
            yield Plan(links, standby)


def any_path(ted: Ted, spec: LspSpec, prices: Prices | None = None) -> Path:
    return next(cheapest_paths(ted.resources.network, spec, _costs(ted, spec, prices)), ())


def choose_path(router: Router, ted: Ted, spec: LspSpec, request: Request, *, forced: bool) -> Path:
    """Return the algorithm's path if it obeys, else the widest that does, else ().

    With `forced`, an algorithm that declines is overruled.
    """
    excluded = np.flatnonzero(~ted.usable(spec)).tolist()
    path = router.propose(request, excluded)
    if path is None and not (forced and router.fits(request, excluded)):
        return ()
    return path if path and obeys(router.network, spec, path) else any_path(ted, spec)


def choose_standby(router: Router, ted: Ted, spec: LspSpec, request: Request, path: Path) -> Path:
    return choose_path(router, ted.beside(spec, path), standby_spec(spec), request, forced=True)


def choose(
    router: Router, ted: Ted, spec: LspSpec, request: Request, *, forced: bool
) -> Plan | None:
    """Place the LSP as the algorithm would, as far as constraints and protection let it."""
    path = choose_path(router, ted, spec, request, forced=forced)
    return complete(router, ted, spec, request, path) if path else None


def complete(router: Router, ted: Ted, spec: LspSpec, request: Request, path: Path) -> Plan | None:
    """Add a standby to a chosen path, if the LSP asks for one."""
    if not spec.protected:
        return Plan(path)
    if standby := choose_standby(router, ted, spec, request, path):
        return Plan(path, standby)
    # The best single path can block every second one, though a pair exists.
    return next(plans(ted, spec), None)


def _costs(ted: Ted, spec: LspSpec, prices: Prices | None) -> Costs:
    arcs = np.flatnonzero(ted.usable(spec))
    if prices is None:
        widths = ted.widths(spec)[arcs]
        values = widths.max(initial=1) / widths
    else:
        values = prices[arcs]
    return dict(zip(arcs.tolist(), values.tolist(), strict=True))


def _disjoint_pair(ted: Ted, spec: LspSpec, prices: Prices | None) -> tuple[Path, Path] | None:
    """Return the cheapest two link-disjoint paths: a minimum-cost flow of two units.

    Costs are positive, so the flow has no cycle and never uses a link in both directions.
    """
    network = ted.resources.network
    graph = nx.MultiDiGraph()
    for node, resource in ted.resources.of_node.items():
        crossings = int(ted.free[resource]) // (spec.bandwidth * spec.directions)
        graph.add_edge((node, "in"), (node, "out"), capacity=min(2, max(0, crossings)), weight=0)
    for arc_id, cost in _costs(ted, spec, prices).items():
        arc, weight = network.arcs[arc_id], 1 + int(1000 * cost)
        graph.add_edge((arc.source, "out"), (arc.target, "in"), arc_id, capacity=1, weight=weight)
    graph.nodes[spec.source, "in"]["demand"] = -2
    graph.nodes[spec.target, "out"]["demand"] = 2
    try:
        flow = nx.min_cost_flow(graph)
    except nx.NetworkXUnfeasible:
        return None

    def follow() -> Path:
        node, path = spec.source, []
        while node != spec.target:
            units = next(arcs for arcs in flow[node, "out"].values() if any(arcs.values()))
            path.append(next(arc_id for arc_id, used in units.items() if used))
            units[path[-1]] = 0
            node = network.arcs[path[-1]].target
        return tuple(path)

    shorter, longer = sorted((follow(), follow()), key=len)
    return shorter, longer
