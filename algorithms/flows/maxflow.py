"""A maximum flow for each pair, repaired as capacities change, and the arcs of its minimum cuts."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...topologies import InputError
from ..kernels.compiled import Ints, Mask, kernel, signed, step
from ..kernels.graph import Graph
from ..routing.pairs import Pairs
from .flownet import FlowNet, build_flow_net, connect, find_components, maximise, send

# Pairs × arcs: how many are weighed by default, and how many at most (at 20 bytes each).
PAIR_BUDGET = 400_000
MOST_FLOW_ENTRIES = 50_000_000


class Flows(NamedTuple):
    """By pair: its ends, its flow under `capacity`, and `listed` critical arcs."""

    source: Ints
    target: Ints
    value: Ints
    spare: Ints
    stale: Mask  # whether its minimum cuts may have changed since `critical` was filled
    critical: NDArray[np.uint32]
    listed: Ints
    capacity: Ints  # by arc; -1 until the first flows are computed


def new_flows(graph: Graph, pairs: Pairs) -> Flows:
    count, arcs = len(pairs.source), len(graph.tail)
    if count * arcs > MOST_FLOW_ENTRIES:
        raise InputError(
            f"-a: the flows of {count:,} pairs over {arcs:,} arcs would need over 1 GB; "
            f"ask for pairs={MOST_FLOW_ENTRIES // arcs} or fewer"
        )
    return Flows(
        pairs.source,
        pairs.target,
        value=np.zeros(count, dtype=np.int64),
        spare=np.zeros((count, 2 * arcs), dtype=np.int64),
        stale=np.zeros(count, dtype=np.bool_),
        critical=np.zeros((count, arcs), dtype=np.uint32),
        listed=np.zeros(count, dtype=np.int64),
        capacity=np.full(arcs, -1, dtype=np.int64),
    )


@step
def resize(net: FlowNet, flows: Flows, arc: int, capacity: int) -> None:
    """Give one arc a new capacity, and make maximum again the flows that this touches."""
    edge, change = net.forward[arc], capacity - flows.capacity[arc]
    back = net.twin[edge]
    tail, head = signed(net.to[back]), signed(net.to[edge])
    flows.capacity[arc] = capacity
    for pair in range(len(flows.source)):
        spare = flows.spare[pair]
        left = spare[edge] + change
        if left > 0 and spare[edge] > 0:
            spare[edge] = left
            continue
        source, target = flows.source[pair], flows.target[pair]
        # The arc is or was full. It is in no minimum cut, old or new, if a way round it is left.
        spare[edge] = 0
        stuck = 0
        if left < 0:
            spare[back] += left
            stuck = -left - send(net, spare, tail, head, -left)
        if stuck:
            send(net, spare, tail, source, stuck)
            send(net, spare, target, head, stuck)
            flows.value[pair] -= stuck
        in_a_cut = stuck > 0 or connect(net, spare, tail, head, 1) < 0
        flows.stale[pair] |= in_a_cut
        if left > 0:
            spare[edge] = left
            if in_a_cut:
                flows.value[pair] += send(net, spare, source, target, change)


@step
def _list_critical(net: FlowNet, flows: Flows, pair: int, delta: int) -> None:
    spare, count = flows.spare[pair], 0
    find_components(net, spare, delta)
    for arc in range(len(net.forward)):
        edge = net.forward[arc]
        if spare[edge] >= delta or flows.capacity[arc] == 0:
            continue
        back = net.twin[edge]
        tail, head = signed(net.to[back]), signed(net.to[edge])
        if net.component[tail] == net.component[head]:
            continue
        # If the head reaches the tail, their being in two components rules out the other way.
        if spare[back] >= delta or connect(net, spare, tail, head, delta) < 0:
            flows.critical[pair, count] = arc
            count += 1
    flows.listed[pair] = count


@kernel
def update(net: FlowNet, flows: Flows, available: Ints, delta: int) -> None:
    """Bring flows and critical arcs up to date. A `delta` of 1 gives the exact ones.

    Those are the same for every maximum flow. Δ-critical arcs are not, so their flows are computed
    afresh: repaired ones would make them depend on every dry run before.
    """
    afresh = False
    for arc in range(len(available)):
        if available[arc] != flows.capacity[arc]:
            if delta > 1 or flows.capacity[arc] < 0:
                flows.capacity[arc], afresh = available[arc], True
            else:
                resize(net, flows, arc, available[arc])
    for pair in range(len(flows.source)):
        if afresh:
            source, target = flows.source[pair], flows.target[pair]
            flows.value[pair] = maximise(net, flows.spare[pair], available, source, target)
        if afresh or flows.stale[pair]:
            flows.stale[pair] = False
            _list_critical(net, flows, pair, delta)


@kernel
def _values(
    net: FlowNet, spare: Ints, available: Ints, sources: Ints, targets: Ints, values: Ints
) -> None:
    for pair in range(len(values)):
        values[pair] = maximise(net, spare, available, sources[pair], targets[pair])


def max_flow_values(graph: Graph, available: Ints, sources: ArrayLike, targets: ArrayLike) -> Ints:
    """Return the maximum flow, in bit/s, from each source to its target (node indices)."""
    sources, targets = np.array(sources, dtype=np.int64), np.array(targets, dtype=np.int64)
    values, spare = np.zeros(len(sources), np.int64), np.zeros(2 * len(available), np.int64)
    _values(build_flow_net(graph), spare, available, sources, targets, values)
    return values
