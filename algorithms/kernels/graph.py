"""A network as the arrays that compiled code walks."""

from typing import NamedTuple

import numpy as np

from ...topologies import Network
from .compiled import Floats, Ints


class Graph(NamedTuple):
    """Nodes go by their index in `Network.nodes`, and arcs by their id.

    The arcs that leave node v are `out_arc[out_start[v]:out_start[v + 1]]`, lowest id first.
    """

    tail: Ints
    head: Ints
    cost: Floats
    out_start: Ints
    out_arc: Ints
    in_start: Ints
    in_arc: Ints


def build_graph(network: Network) -> Graph:
    index = network.node_index
    tail = np.array([index[arc.source] for arc in network.arcs], dtype=np.int64)
    head = np.array([index[arc.target] for arc in network.arcs], dtype=np.int64)
    cost = np.array([arc.cost for arc in network.arcs], dtype=np.float64)
    return Graph(tail, head, cost, *group_by(tail, len(index)), *group_by(head, len(index)))


def group_by(ends: Ints, nodes: int) -> tuple[Ints, Ints]:
    """Return where each node's run starts, and the positions in `ends` sorted by node."""
    order = np.argsort(ends, kind="stable").astype(np.int64)
    return np.searchsorted(ends[order], np.arange(nodes + 1)).astype(np.int64), order
