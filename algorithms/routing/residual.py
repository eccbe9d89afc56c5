"""Routing by what links have left: swp and inverse-residual.

Shortest-widest finds the greatest width first, then the cheapest path that wide: one search over
pairs of labels could miss it. Inverse-residual spreads load by weighing a link 1 / its residual.
They take two searches and one, O(m log n). Plain versions: examples/papers/greedy.py.
"""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ..base import CompiledAlgorithm
from ..kernels.bulk import Demand, Kernels
from ..kernels.compiled import Floats, Ints, Mask, hook
from ..kernels.graph import Graph
from ..kernels.search import Search, shortest_path, shortest_widest_path


@hook
def _route(
    graph: Graph, search: Search, state: tuple[bool, Ints, Floats], usable: Mask, demand: Demand
) -> int:
    (widest, available, weights), (source, target, _) = state, demand
    if widest:
        return shortest_widest_path(graph, search, available, usable, source, target)
    for arc in range(len(available)):
        weights[arc] = 1 / available[arc]
    return shortest_path(graph, search, weights, usable, source, target)


@dataclass(kw_only=True, eq=False)
class InverseResidual(CompiledAlgorithm):
    """The lightest path when a link weighs 1 / its residual bandwidth."""

    kernels = Kernels(_route)
    widest: ClassVar[bool] = False

    def start(self) -> None:
        self.state = self.widest, self.ledger.available, np.zeros(len(self.network.arcs))


class ShortestWidest(InverseResidual):
    """The cheapest of the widest paths."""

    widest = True
