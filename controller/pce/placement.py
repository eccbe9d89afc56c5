"""Find a path, and its backup if it is protected, within constraints. Nothing here reserves."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import chain, islice

import networkx as nx
import numpy as np

from ...algorithms import Request, Router
from ..lsp import Lsp, LspSpec, Path
from ..status import Plan
from .constrained import preferred_path
from .cspf import Prices, any_path, arc_costs, cheapest_paths, obeys
from .protection import protect, with_hops
from .ted import Ted

# A working path that has a backup is NP-hard to find under hops, limits, groups or sharing. So
# many are tried.
MAX_WORKING_PATHS = {"standby": 64, "shared": 8, "local": 8}


def plans(ted: Ted, spec: LspSpec, prices: Prices | None = None) -> Iterator[Plan]:
    """Yield ways to place the LSP, whatever the algorithm says; by default wide ones first."""
    if spec.protection is None:
        network = ted.resources.network
        yield from map(Plan, cheapest_paths(network, spec, arc_costs(ted, spec, prices)))
    elif spec.protection == "local":
        yield from _locally_protected(ted, spec, prices)
    else:
        for draft in _drafts(ted, spec, prices):
            plan = protect(ted, spec, draft.links, draft, partial(any_path, prices=prices))
            if not ted.resources.risks.exposed(spec, plan):
                yield plan


def _drafts(ted: Ted, spec: LspSpec, prices: Prices | None) -> Iterator[Plan]:
    """Yield working paths that may have a standby, some with a guess at it."""
    network, risks = ted.resources.network, ted.resources.risks
    paths = cheapest_paths(network, spec, arc_costs(ted, spec, prices))
    if (first := next(paths, None)) is None:
        return
    # The best single path can block every second one, though a pair exists.
    if pair := _disjoint_pair(ted, spec, prices):
        for links, standby in (pair, pair[::-1]):
            if obeys(network, spec, links):
                yield Plan(links, standby if spec.protection == "standby" else ())
    elif spec.protection == "standby":  # a shared one may need no free bandwidth at all
        return
    if stated := spec.constraints.standby_hops:
        guarded = risks.guarded(spec, any_path(ted.boundless(), with_hops(spec, stated)))
        if links := any_path(ted.avoiding([a for f in guarded for a in f.arcs]), spec, prices):
            yield Plan(links)
    yield from map(Plan, islice(chain([first], paths), MAX_WORKING_PATHS[str(spec.protection)]))


def _locally_protected(ted: Ted, spec: LspSpec, prices: Prices | None) -> Iterator[Plan]:
    """Look for a path again and again, each time without the hops that had no bypass."""
    risks, allowed = ted.resources.risks, ted
    for _ in range(MAX_WORKING_PATHS["local"]):
        if not (path := any_path(allowed, spec, prices)):
            return
        plan = protect(ted, spec, path)
        if not risks.exposed(spec, plan):
            yield plan
            return
        bare = set(risks.working_arcs(spec, path)) - {bypass.arc for bypass in plan.bypasses}
        allowed = allowed.avoiding([a for arc in bare for a in risks.network.both_directions(arc)])


def choose_working(
    router: Router, ted: Ted, spec: LspSpec, request: Request, *, forced: bool
) -> Plan | None:
    """Return the algorithm's choice among the paths that obey, else the widest, as a fallback.

    An algorithm that declines even without the hops and limits is overruled only if `forced`.
    """
    excluded = np.flatnonzero(~ted.usable(spec)).tolist()
    path = router.propose(request, excluded)
    if path is None and not (forced and router.fits(request, excluded)):
        return None
    if path and not obeys(router.network, spec, path):
        path = preferred_path(router, ted, spec, request)
    if path:
        return Plan(path)
    return Plan(path, fallback=True) if (path := any_path(ted, spec)) else None


def choose_path(router: Router, ted: Ted, spec: LspSpec, request: Request, *, forced: bool) -> Path:
    plan = choose_working(router, ted, spec, request, forced=forced)
    return plan.links if plan else ()


def add_backup(
    router: Router,
    ted: Ted,
    spec: LspSpec,
    request: Request,
    path: Path,
    old: Lsp | Plan | None = None,
) -> Plan:
    """As `protect`; the algorithm chooses a dedicated standby, as it reserves like any path."""
    return protect(ted, spec, path, old, partial(choose_path, router, request=request, forced=True))


def choose(
    router: Router, ted: Ted, spec: LspSpec, request: Request, *, forced: bool
) -> Plan | None:
    """Place the LSP as the algorithm would, as far as constraints and protection let it."""
    working = choose_working(router, ted, spec, request, forced=forced)
    return working and complete(router, ted, spec, request, working)


def complete(
    router: Router, ted: Ted, spec: LspSpec, request: Request, working: Plan
) -> Plan | None:
    """Add the whole backup to a chosen path, or else fall back on another path that has one."""
    if not spec.protected:
        return working
    plan: Plan | None = add_backup(router, ted, spec, request, working.links)
    if plan and ted.resources.risks.exposed(spec, plan):
        plan = next(plans(ted, spec), None)
    return plan and replace(plan, fallback=working.fallback or plan.links != working.links)


def _disjoint_pair(ted: Ted, spec: LspSpec, prices: Prices | None) -> tuple[Path, Path] | None:
    """Return the cheapest two link- or node-disjoint paths: a minimum-cost flow of two units.

    Costs are positive, so the flow has no cycle and never uses a link in both directions.
    """
    network, risks = ted.resources.network, ted.resources.risks
    graph = nx.MultiDiGraph()
    for node, resource in ted.resources.of_node.items():
        crossings = int(ted.free[resource]) // (spec.bandwidth * spec.directions)
        most = 1 if spec.protect_against == "node" and node not in risks.ends(spec) else 2
        graph.add_edge((node, "in"), (node, "out"), capacity=min(most, max(0, crossings)), weight=0)
    for arc_id, cost in arc_costs(ted, spec, prices).items():
        arc, weight = network.arcs[arc_id], 1 + int(1000 * cost)
        ends = (arc.source, "out"), (arc.target, "in")
        graph.add_edge(*ends, arc_id, capacity=1 + (arc_id in risks.access), weight=weight)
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
            units[path[-1]] -= 1
            node = network.arcs[path[-1]].target
        return tuple(path)

    shorter, longer = sorted((follow(), follow()), key=len)
    return shorter, longer
