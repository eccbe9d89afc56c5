"""What no algorithm can beat: the optima of flows that may split freely. All are in bit/s."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ...topologies import InputError, Network
from ...topologies.model import Pair
from ..kernels.graph import Graph, group_by
from .maxflow import max_flow_values
from .multicommodity import FlowProgram

# The most pairs × arcs that each kind of bound takes on.
MAX_PROGRAM_SIZE = 3_000_000
MAX_LEXICOGRAPHIC_SIZE = 250_000
MAX_FLOWS_SIZE = 250_000_000


def max_throughput(network: Network) -> int:
    """Return the most that the pairs can carry together."""
    program = _program(network, "maximum throughput", MAX_PROGRAM_SIZE)
    return _whole(program.max_throughput().served.sum())


def max_concurrent(network: Network) -> int:
    """Return the most that every pair can carry at once: 0 if one of them has no path."""
    return _whole(_program(network, "maximum concurrent flow", MAX_PROGRAM_SIZE).max_concurrent())


def lexicographic(network: Network) -> list[int]:
    """Return each pair's max-min fair share: none can grow but at the cost of one no larger."""
    program = _program(network, "lexicographic bound", MAX_LEXICOGRAPHIC_SIZE)
    return [_whole(share) for share in program.max_min_fair()]


def max_flows(network: Network) -> list[int]:
    """Return what each pair could carry if it were alone."""
    pairs = _pairs_within(network, "list of maximum flows", MAX_FLOWS_SIZE)
    # A node with a capacity becomes an arc, from its own index to a new one that its arcs leave.
    entry = network.node_index
    capped = network.node_capacity
    way_out = entry | {node: len(entry) + number for number, node in enumerate(capped)}
    arcs = [(way_out[arc.source], entry[arc.target], arc.capacity) for arc in network.arcs]
    arcs += [(entry[node], way_out[node], capacity) for node, capacity in capped.items()]
    tail, head, capacity = np.array(arcs, dtype=np.int64).reshape(-1, 3).T.copy()
    nodes = len(entry) + len(capped)
    graph = Graph(tail, head, np.ones(len(arcs)), *group_by(tail, nodes), *group_by(head, nodes))
    sources = np.array([entry[source] for source, _ in pairs], dtype=np.int64)
    targets = np.array([way_out[target] for _, target in pairs], dtype=np.int64)
    return [int(value) for value in max_flow_values(graph, capacity, sources, targets)]


def throughput_bound(network: Network, offered: ArrayLike) -> int:
    """Return the most that could be carried at once of `offered`, given in pair order."""
    amounts = np.asarray(offered, dtype=float)
    if amounts.shape != (len(network.traffic_pairs),) or not (amounts >= 0).all():
        raise InputError(
            f"offered: give a bandwidth of 0 or more for each of the"
            f" {len(network.traffic_pairs):,} pairs of {network.name}"
        )
    asking = np.flatnonzero(amounts)
    _require_within(network, len(asking), "throughput bound", MAX_PROGRAM_SIZE)
    program = FlowProgram(network, [network.traffic_pairs[pair] for pair in asking.tolist()])
    return _whole(program.max_throughput(amounts[asking]).served.sum())


def _program(network: Network, bound: str, limit: int) -> FlowProgram:
    return FlowProgram(network, _pairs_within(network, bound, limit))


def _pairs_within(network: Network, bound: str, limit: int) -> Sequence[Pair]:
    # Counted, not listed: a large network has millions.
    nodes = len(network.nodes)
    pairs = len(network.pairs or network.demands) or nodes * (nodes - 1)
    _require_within(network, pairs, bound, limit)
    return network.traffic_pairs


def _require_within(network: Network, pairs: int, bound: str, limit: int) -> None:
    arcs = len(network.arcs)
    if pairs * arcs > limit:
        raise InputError(
            f"{network.name}: on {arcs:,} arcs the {bound} takes at most {limit // arcs:,} pairs,"
            f" and there are {pairs:,}; choose fewer with --pairs"
        )


def _whole(bandwidth: float) -> int:
    """Round to whole bit/s, and drop the digits that are the solver's noise."""
    return round(float(f"{bandwidth:.10g}"))
