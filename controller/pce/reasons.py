"""Say why a request found no place, from a TED of all that it could have had."""

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from dataclasses import fields, replace

import networkx as nx
import numpy as np

from ...topologies import Network
from ...topologies.units import format_rate
from ..errors import Reason
from ..lsp import UNCONSTRAINED, Constraints, LspSpec
from ..status import Plan
from .cspf import any_path
from .failures import Failure, link_name
from .placement import plans
from .protection import backup_view, protect, with_hops
from .ted import Mask, Ted

_MAX_NAMED = 6
_CONSTRAINT_WORDS = {
    "hops": "follows the stated hops without a loop",
    "exclude_links": "avoids the excluded links",
    "exclude_nodes": "avoids the excluded nodes",
    "include_any": "has one of the wanted colours on every link",
    "include_all": "has all the wanted colours on every link",
    "exclude_colours": "avoids the excluded colours",
    "max_hops": "keeps to the hop limit of {0.max_hops}",
    "max_delay": "keeps to the delay limit of {0.max_delay:g} ms",
    "two_way": "has only two-way links",
}
_DISJOINT = {"link": "link-disjoint", "node": "node-disjoint", "srlg": "SRLG-disjoint"}


def explain(ted: Ted, spec: LspSpec) -> Reason:
    """Name the first obstacle of: links, constraints, protection and capacity."""
    network, boundless = ted.resources.network, ted.boundless()
    ends = f"from {spec.source} to {spec.target}"
    if cut := _cut(network, spec, ted.up, np.ones_like(ted.up)):
        message = f"no path {ends} is up: {_listed(link_name(network, arc) for arc in cut)} down"
        return Reason("disconnected", message, cut=cut, would_fit=0)
    if not any_path(boundless, LspSpec(spec.source, spec.target, 1)):
        return Reason("disconnected", f"{network.name} has no path {ends}", would_fit=0)
    if constraint := _constraint_in_the_way(boundless, spec):
        message = f"no path {ends} {_CONSTRAINT_WORDS[constraint].format(spec.constraints)}"
        return Reason("constraint", message, constraint, would_fit=0)
    if not any(plans(boundless, spec)):
        lack = f"there are no two {_DISJOINT[spec.protect_against]} paths {ends}"
        if spec.protection == "local":
            lack = f"no path {ends} has a bypass round every hop"
        return _no_backup(boundless, spec, lack, 0)
    return _lack_of_bandwidth(ted, spec, f"no room for {format_rate(spec.bandwidth)} {ends}")


def _lack_of_bandwidth(ted: Ted, spec: LspSpec, lack: str) -> Reason:
    layout, network = ted.resources, ted.resources.network
    most = _most_that_fits(ted, spec)
    advice = f"at most {format_rate(most)} would fit" if most else "nothing would fit"
    allowed = layout.allowed(spec.constraints, spec.two_way)
    if cut := _cut(network, spec, ted.usable(spec), allowed):
        ends = {end for arc in cut for end in network.nodes_along((arc,))}
        need = spec.bandwidth * spec.directions
        nodes = tuple(sorted(node for node in ends if ted.free[layout.of_node[node]] < need))
        places = [f"node {node} {_left(ted.free[layout.of_node[node]])}" for node in nodes]
        message = f"{lack}: the cut is {_listed(places + _links_left(ted, spec, cut))}; {advice}"
        return Reason("capacity", message, cut=cut, cut_nodes=nodes, would_fit=most)
    if constraint := _constraint_in_the_way(ted, spec):
        words = _CONSTRAINT_WORDS[constraint].format(spec.constraints)
        usable = ted.usable(spec)
        full = _links_left(ted, spec, (a for a in any_path(ted.boundless(), spec) if not usable[a]))
        message = f"{lack} on a path that {words}, such as the one over {_listed(full)}; {advice}"
        return Reason("constraint", message, constraint, would_fit=most)
    paths = f"on two {_DISJOINT[spec.protect_against]} paths"
    lack += f" {'with its bypasses' if spec.protection == 'local' else paths}"
    return _no_backup(ted, spec, lack, most, f"; {advice}")


def _no_backup(ted: Ted, spec: LspSpec, lack: str, most: int, advice: str = "") -> Reason:
    if spec.constraints.standby_hops and spec.protection != "local":
        free = replace(spec, constraints=replace(spec.constraints, standby_hops=()))
        if any(plans(ted, free)):
            message = f"{lack} of which the standby follows its stated hops{advice}"
            return Reason("constraint", message, "standby_hops", would_fit=most)
    failure = _unprotectable(ted, spec)
    message = f"{lack}: {failure} cannot be protected{advice}"
    return Reason("standby", message, would_fit=most, unprotectable=str(failure))


def _unprotectable(ted: Ted, spec: LspSpec) -> Failure:
    """Return the failure of the best working path that stands most in the way of its backup."""
    risks, path = ted.resources.risks, any_path(ted, spec)
    if spec.protection == "local":
        # One that is in the way of link protection too is a link.
        for trial in (replace(spec, protect_against="link"), spec):
            if exposed := risks.exposed(trial, protect(ted, trial, path)):
                return next((f for f in exposed if f.kind == trial.protect_against), exposed[0])
    left = ted.taking(ted.resources.needs(spec, Plan(risks.core(path))))
    left = together = backup_view(left, spec, path)[0]
    guarded = sorted(risks.guarded(spec, path), key=lambda failure: failure.kind != "link")
    for failure in guarded:
        if not any_path(left.avoiding(sorted(failure.arcs)), with_hops(spec)):
            return failure
    for failure in guarded:
        if not any_path(together := together.avoiding(sorted(failure.arcs)), with_hops(spec)):
            break
    return failure


def _constraint_in_the_way(ted: Ted, spec: LspSpec) -> str | None:
    """Add the constraints one by one, and return the first that leaves no path."""
    trial = replace(spec, constraints=UNCONSTRAINED)
    if not any_path(ted, trial):
        return "two_way"
    for name in (field.name for field in fields(Constraints)):
        value = getattr(spec.constraints, name)
        if value != getattr(UNCONSTRAINED, name):
            trial = replace(trial, constraints=replace(trial.constraints, **{name: value}))
            if not any_path(ted, trial):
                return name
    return None


def _most_that_fits(ted: Ted, spec: LspSpec) -> int:
    # The answer fills some arc, or some node with one path or with two.
    shares = np.concatenate((ted.widths(spec), ted.free // (2 * spec.directions)))
    sizes: Sequence[int] = [s for s in np.unique(shares).tolist() if 0 < s < spec.bandwidth]
    if spec.protection in ("shared", "local"):  # or it fills what is free and what is spare
        sizes = range(1, min(spec.bandwidth, int(shares.max()) + 1))
    fitting = bisect_left(
        sizes, True, key=lambda s: not any(plans(ted, replace(spec, bandwidth=s)))
    )
    return int(sizes[fitting - 1]) if fitting else 0


def _cut(network: Network, spec: LspSpec, usable: Mask, allowed: Mask) -> tuple[int, ...]:
    """Return the allowed arcs that part what the source reaches from what reaches the target."""

    def graph(mask: Mask) -> nx.DiGraph:
        edges = nx.DiGraph((arc.source, arc.target) for arc in network.arcs if mask[arc.id])
        edges.add_nodes_from((spec.source, spec.target))
        return edges

    near = nx.descendants(graph(usable), spec.source) | {spec.source}
    if spec.target in near:
        return ()
    beyond = graph(allowed)
    beyond.remove_nodes_from(near)
    far = nx.ancestors(beyond, spec.target) | {spec.target}
    return tuple(
        a.id for a in network.arcs if allowed[a.id] and a.source in near and a.target in far
    )


def _links_left(ted: Ted, spec: LspSpec, arcs: Iterable[int]) -> list[str]:
    network, widths = ted.resources.network, ted.widths(spec)
    return [f"{link_name(network, a)} {_left(widths[a]) if ted.up[a] else '(down)'}" for a in arcs]


def _left(amount: int) -> str:
    return f"({format_rate(amount)} left)" if amount > 0 else "(full)"


def _listed(items: Iterable[str]) -> str:
    names = list(items)
    more = f" and {len(names) - _MAX_NAMED} more" if len(names) > _MAX_NAMED else ""
    return ", ".join(names[:_MAX_NAMED]) + more
