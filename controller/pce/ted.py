"""The traffic engineering database (TED): what is free, and which arcs a request can use.

Arcs and nodes are both resources: an arc's number is its id, and the nodes follow in order.
"""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ...topologies import Arc, Network
from ..lsp import Constraints, LspSpec, Path

Mask = NDArray[np.bool_]
Amounts = NDArray[np.int64]


class Resources:
    """The network, laid out for questions about all arcs at once."""

    def __init__(self, network: Network) -> None:
        self.network = network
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

    def needs(self, spec: LspSpec, *paths: Path) -> Counter[int]:
        """Return the bit/s that an LSP on these paths takes of each resource."""
        amounts: Counter[int] = Counter()
        for path in paths:
            for leg in self.legs(spec, path):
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

    def beside(self, spec: LspSpec, path: Path) -> "Ted":
        """Return what is left for a standby once the LSP has taken `path`."""
        free = self.free.copy()
        for resource, amount in self.resources.needs(spec, path).items():
            free[resource] -= amount
        return Ted(self.resources, free, self.up).avoiding(path)

    def avoiding(self, path: Path) -> "Ted":
        up = self.up.copy()
        up[list(path)] = up[self.resources.reverses[list(path)]] = False
        return Ted(self.resources, self.free, up)

    def shortfalls(self, needs: Mapping[int, int]) -> dict[int, int]:
        lacking = ((resource, need - int(self.free[resource])) for resource, need in needs.items())
        return {resource: lack for resource, lack in lacking if lack > 0}

    def boundless(self) -> "Ted":
        """Return the same links with no limit on bandwidth."""
        return replace(self, free=np.full_like(self.free, 2**62))
