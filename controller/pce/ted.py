"""The traffic engineering database (TED): what is free, and which arcs a request can use.

Arcs and nodes are both resources: an arc's number is its id, and the nodes follow in order.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ...topologies import Arc, Network
from ..lsp import Constraints, Lsp, LspSpec, Path
from ..status import Plan
from .backup_pool import NO_CLAIM, Amounts, BackupPool, Claim
from .failures import Failure, Risks

Mask = NDArray[np.bool_]


class Resources:
    """The network, laid out for questions about all arcs at once."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self.risks = Risks(network)
        self.of_node = {node: len(network.arcs) + at for node, at in network.node_index.items()}
        self.count = len(network.arcs) + len(network.nodes)
        arcs = network.arcs
        self.tails = np.array([self.of_node[arc.source] for arc in arcs], np.intp)
        self.heads = np.array([self.of_node[arc.target] for arc in arcs], np.intp)
        self.reverses = np.array([network.both_directions(arc.id)[-1] for arc in arcs], np.intp)
        self.allowed = lru_cache(maxsize=256)(self._allowed)

    def _allowed(self, constraints: Constraints, two_way: bool) -> Mask:
        """Return the arcs that no exclusion or colour rules out."""
        return np.array(
            [
                _allows(constraints, arc) and not (two_way and arc.reverse is None)
                for arc in self.network.arcs
            ],
            np.bool_,
        )

    def legs(self, spec: LspSpec, path: Path) -> list[Path]:
        """Return the path, and the way back along it if the LSP is two-way."""
        if not path:
            return []
        return [path, tuple(self.reverses[list(path[::-1])].tolist())] if spec.two_way else [path]

    def used_by(self, leg: Path) -> Iterable[int]:
        limited = self.network.node_capacity
        if not limited:
            return leg
        return *leg, *(self.of_node[n] for n in self.network.nodes_along(leg) if n in limited)

    def dedicated(self, spec: LspSpec, placed: Lsp | Plan) -> list[Path]:
        """Return the paths on which the LSP has a reservation of its own, the working one first."""
        legs = self.legs(spec, placed.links)
        if spec.protection == "standby":
            legs += self.legs(spec, self.risks.core(placed.standby_links))
        return legs

    def needs(self, spec: LspSpec, placed: Lsp | Plan) -> Counter[int]:
        """Return the bit/s that the LSP takes of each resource, beside what it shares."""
        return self._amounts(spec, self.dedicated(spec, placed))

    def moving(self, spec: LspSpec, arcs: Path) -> list[Failure]:
        """Return the failures that would put the LSP on the backup for these working arcs."""
        local = spec.protection == "local"
        # A dead switch repairs nothing, and no standby is of use to a dead end.
        but = [self.network.arcs[arcs[0]].source] if local else self.risks.ends(spec)
        failures = (failure for arc in self.risks.core(arcs) for failure in self.risks.of_arc[arc])
        return [f for f in dict.fromkeys(failures) if not (f.kind == "node" and f.name in but)]

    def claim(self, spec: LspSpec, placed: Lsp | Plan, *, mirrored: bool = True) -> Claim:
        """Return what the LSP needs of the backup pool.

        After a local repair the route server takes a two-way LSP both ways along the bypasses of
        its way out. `mirrored` allows for that, as well as for the repair itself.
        """
        if not (placed.standby_links or placed.bypasses):
            return NO_CLAIM
        moves: dict[Failure, Counter[int]] = defaultdict(Counter)
        after: dict[Failure, Counter[int]] = defaultdict(Counter)
        if spec.protection == "shared":
            amounts = self._amounts(spec, self.legs(spec, self.risks.core(placed.standby_links)))
            moves = dict.fromkeys(self.moving(spec, placed.links), amounts)
        for bypass in placed.bypasses:
            for failure in self.moving(spec, (bypass.arc,)):
                moves[failure].update(self._amounts(spec, [bypass.links]))
                if mirrored and spec.two_way and bypass.arc in placed.links:
                    after[failure].update(self._amounts(spec, self.legs(spec, bypass.links)))
        for failure, amounts in after.items():
            moves[failure] |= amounts
        covered = [bypass.arc for bypass in placed.bypasses] or placed.links
        guards = tuple(f for f in self.risks.guarded(spec, covered) if f.kind != "link")
        return Claim(dict(moves), guards) if moves or guards else NO_CLAIM

    def _amounts(self, spec: LspSpec, legs: Iterable[Path]) -> Counter[int]:
        amounts: Counter[int] = Counter()
        for leg in legs:
            for resource in self.used_by(leg):
                amounts[resource] += spec.bandwidth
        return amounts


def _allows(constraints: Constraints, arc: Arc) -> bool:
    return (
        constraints.exclude_links.isdisjoint((arc.id, arc.reverse))
        and constraints.exclude_nodes.isdisjoint((arc.source, arc.target))
        and constraints.exclude_colours.isdisjoint(arc.colours)
        and constraints.include_all <= arc.colours
        and not (constraints.include_any and constraints.include_any.isdisjoint(arc.colours))
    )


@dataclass(frozen=True)
class Ted:
    """A snapshot: later changes to the LSP database do not reach it."""

    resources: Resources
    free: Amounts  # by resource
    up: Mask  # by arc
    pool: BackupPool  # what it reserves is not `free`

    def widths(self, spec: LspSpec) -> Amounts:
        """Return the most that each arc and its nodes could give one path of the LSP."""
        layout, free = self.resources, self.free
        arcs = free[: len(self.up)]
        if spec.two_way:
            arcs = np.minimum(arcs, arcs[layout.reverses])
        nodes = np.minimum(free[layout.tails], free[layout.heads]) // spec.directions
        widths: Amounts = np.minimum(arcs, nodes).clip(0) * self.up
        return widths

    def usable(self, spec: LspSpec) -> Mask:
        allowed = self.resources.allowed(spec.constraints, spec.two_way)
        return allowed & (self.widths(spec) >= spec.bandwidth)

    def taking(self, amounts: Mapping[int, int]) -> "Ted":
        free = self.free.copy()
        for resource, amount in amounts.items():
            free[resource] -= amount
        return Ted(self.resources, free, self.up, self.pool)

    def claiming(self, claim: Claim, *, present: bool = True) -> "Ted":
        if not (claim.moves or claim.guards):
            return self
        pool = self.pool.copy()
        pool.add(claim) if present else pool.remove(claim)
        return Ted(self.resources, self.free + self.pool.reserved - pool.reserved, self.up, pool)

    def without(self, lsp: Lsp) -> "Ted":
        held = self.resources.needs(lsp.spec, lsp)
        freed = self.taking({resource: -amount for resource, amount in held.items()})
        return freed.claiming(self.resources.claim(lsp.spec, lsp), present=False)

    def avoiding(self, arcs: Sequence[int]) -> "Ted":
        up = self.up.copy()
        up[list(arcs)] = False
        return Ted(self.resources, self.free, up, self.pool)

    def needs(self, spec: LspSpec, plan: Plan) -> Counter[int]:
        """Return the bit/s that a plan takes of each resource, with the growth of the pool."""
        amounts = self.resources.needs(spec, plan)
        growth = self.free - self.claiming(self.resources.claim(spec, plan)).free
        amounts.update({int(resource): int(growth[resource]) for resource in growth.nonzero()[0]})
        return amounts

    def shortfalls(self, needs: Mapping[int, int]) -> dict[int, int]:
        lacking = ((resource, need - int(self.free[resource])) for resource, need in needs.items())
        return {resource: lack for resource, lack in lacking if lack > 0}

    def boundless(self) -> "Ted":
        """Return the same links with no limit on bandwidth."""
        return replace(self, free=np.full_like(self.free, 2**62))
