"""The part of the ledger that compiled code uses."""

from typing import NamedTuple

from .compiled import Ints, Mask, kernel
from .graph import Graph


class LedgerArrays(NamedTuple):
    residual: Ints
    available: Ints
    up: Mask
    node_residual: Ints
    limits_nodes: bool


@kernel
def take(graph: Graph, ledger: LedgerArrays, path: Ints, hops: int, amount: int) -> None:
    """Reserve `amount` along `path[:hops]`, unchecked; a negative amount gives it back."""
    for hop in range(hops):
        arc = path[hop]
        ledger.residual[arc] -= amount
        ledger.available[arc] = max(ledger.residual[arc], 0) if ledger.up[arc] else 0
    if ledger.limits_nodes:
        nodes = ledger.node_residual
        nodes[graph.tail[path[0]]] -= amount
        for hop in range(hops):
            nodes[graph.head[path[hop]]] -= amount
        for arc in range(len(ledger.available)):
            least = min(ledger.residual[arc], nodes[graph.tail[arc]], nodes[graph.head[arc]])
            ledger.available[arc] = max(least, 0) if ledger.up[arc] else 0
