"""Find the backup of a working path: a standby, or a bypass for each hop. Nothing here reserves."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import replace
from functools import partial

import numpy as np

from ...topologies import Network
from ..lsp import Bypass, Hop, Lsp, LspSpec, Path
from ..status import Plan
from .backup_pool import Claim
from .cspf import any_path, holds, obeys
from .failures import Failure
from .ted import Ted

# What a hop costs a shared backup, beside 1 for a hop on which it can share nothing.
_HOP_PRICE = 0.1

Finder = Callable[[Ted, LspSpec], Path]


def with_hops(spec: LspSpec, hops: tuple[Hop, ...] = ()) -> LspSpec:
    if spec.constraints.hops == hops:
        return spec
    return replace(spec, constraints=replace(spec.constraints, hops=hops))


def protect(
    ted: Ted, spec: LspSpec, path: Path, old: Lsp | Plan | None = None, find: Finder = any_path
) -> Plan:
    """Return the path with as much of a backup as fits: `Risks.exposed` tells what is missing.

    The LSP holds nothing in `ted`. Its `old` backup is kept where it still serves. `find` chooses
    a dedicated standby.
    """
    if not (spec.protected and ted.resources.risks.core(path)):
        return Plan(path)
    left = ted.taking(ted.resources.needs(spec, Plan(path)))
    if spec.protection == "local":
        plan = Plan(path, bypasses=_bypasses(left, spec, path, old.bypasses if old else ()))
    else:
        plan = Plan(path, _standby(left, spec, path, old, find))
    # The search takes a path's hops one by one; only the sum can show a node to be too full.
    return Plan(path) if ted.shortfalls(ted.needs(spec, plan)) else plan


def backup_view(ted: Ted, spec: LspSpec, arcs: Path) -> tuple[Ted, Finder]:
    """Return what the backup for these working arcs may use, and how to choose a shared one."""
    layout = ted.resources
    guarded = layout.risks.guarded(spec, arcs)
    ted = ted.claiming(Claim({}, tuple(f for f in guarded if f.kind != "link")))
    if spec.protection == "standby":
        return ted, any_path
    spare = ted.pool.spare(layout.moving(spec, arcs))
    extra = (1 - spare[: len(ted.up)] / spec.bandwidth).clip(0)
    if spec.two_way:
        extra = (extra + extra[layout.reverses]) / 2
    # As for working paths, new bandwidth costs more where less is left.
    widths = ted.widths(spec).clip(spec.bandwidth)
    prices = extra * widths.max() / widths + _HOP_PRICE
    overdrawn = bool((ted.free < 0).any())  # by what others would move if a guarded node failed
    free = np.zeros_like(ted.free) if overdrawn else ted.free + spare
    return replace(ted, free=free), partial(any_path, prices=prices)


def _standby(ted: Ted, spec: LspSpec, path: Path, old: Lsp | Plan | None, find: Finder) -> Path:
    risks = ted.resources.risks
    ted, cheapest = backup_view(ted, spec, path)
    ted = _avoiding(ted, risks.guarded(spec, path))
    if access := risks.access.intersection(path):  # both paths cross these, on one reservation
        both_ways = (arc for each in access for arc in risks.network.both_directions(each))
        ted = ted.taking(dict.fromkeys(both_ways, -spec.bandwidth))
    if access or spec.protection == "shared":
        find = cheapest
    stated = with_hops(spec, spec.constraints.standby_hops)
    # After a switchover the two stated paths have changed places.
    switched = isinstance(old, Lsp) and stated.constraints.hops
    for wanted in (stated, spec) if switched and obeys(risks.network, stated, path) else (stated,):
        if old and holds(ted, wanted, old.standby_links):
            return old.standby_links
        if standby := find(ted, wanted):
            return standby
    return ()


def _bypasses(ted: Ted, spec: LspSpec, path: Path, old: Iterable[Bypass]) -> tuple[Bypass, ...]:
    """Give each hop a bypass to the next node, or for node protection to the one after it."""
    layout, risks = ted.resources, ted.resources.risks
    known = {bypass.arc: bypass.links for bypass in old}
    found: dict[int, Bypass] = {}
    for back, leg in enumerate(layout.legs(spec, path)):
        mirrored = [layout.legs(spec, bypass.links)[-1] for bypass in found.values()]
        # Hops that have a bypass go first, lest another take its bandwidth.
        for arc in sorted(risks.core(leg), key=lambda arc: arc not in known):
            so_far = Plan(path, bypasses=tuple(found.values()))
            left = ted.claiming(layout.claim(spec, so_far, mirrored=not back))
            left, find = backup_view(left, spec, (arc,))
            guarded = risks.guarded(spec, (arc,))
            skipped = leg[leg.index(arc) :][: 1 + any(f.kind == "node" for f in guarded)]
            wanted = _bypass_spec(layout.network, spec, leg, skipped, two_way=not back)
            left = _avoiding(left, guarded)
            tried = (known.get(arc, ()), *mirrored)
            if links := next((p for p in tried if holds(left, wanted, p)), ()) or find(
                left, wanted
            ):
                found[arc] = Bypass(arc, links)
    return tuple(found[arc] for arc in sorted(found))


def _bypass_spec(
    network: Network, spec: LspSpec, leg: Path, skipped: Path, *, two_way: bool
) -> LspSpec:
    """A bypass keeps the LSP's exclusions, and the repaired path its limits."""
    limits, rest = spec.constraints, [network.arcs[arc] for arc in leg if arc not in skipped]
    if limits.max_hops is not None:
        limits = replace(limits, max_hops=limits.max_hops - len(rest))
    if limits.max_delay is not None:
        limits = replace(limits, max_delay=limits.max_delay - sum(arc.delay for arc in rest))
    source, *_, target = network.nodes_along(skipped)
    bypass = LspSpec(source, target, spec.bandwidth, two_way=two_way and spec.two_way)
    return with_hops(replace(bypass, constraints=limits))


def _avoiding(ted: Ted, failures: Iterable[Failure]) -> Ted:
    return ted.avoiding([arc for failure in failures for arc in failure.arcs])


def repair(
    network: Network, lsp: Lsp, leg: Path, down: Collection[int]
) -> list[tuple[int, Bypass | None]] | None:
    """Follow a packet while arcs are `down`. Return the hops of the leg that it sets out on, each
    with the bypass that it takes instead; or None if it is lost."""
    bypasses = {bypass.arc: bypass for bypass in lsp.bypasses}
    nodes, hop, taken = network.nodes_along(leg), 0, []
    while hop < len(leg):
        bypass = bypasses.get(leg[hop]) if leg[hop] in down else None
        links = bypass.links if bypass else leg[hop : hop + 1]
        if any(arc in down for arc in links):
            return None
        taken.append((hop, bypass))
        hop = nodes.index(network.arcs[links[-1]].target)
    return taken


def backup_path(network: Network, lsp: Lsp, down: Collection[int]) -> Path:
    """Return the loop-free path on which the LSP's backup leads round the arcs that are `down`."""
    if lsp.standby:
        return () if any(arc in down for arc in lsp.standby_links) else lsp.standby_links
    path: list[int] = []
    for hop, bypass in repair(network, lsp, lsp.links, down) or ():
        for arc in bypass.links if bypass else (lsp.links[hop],):
            path.append(arc)
            visited = [network.arcs[each].source for each in path]
            if network.arcs[arc].target in visited:
                del path[visited.index(network.arcs[arc].target) :]
    return tuple(path)
