"""One flow's residual graph: augmenting paths and strongly connected components.

Each arc is two edges: one forward, with what the flow leaves of its capacity, and one backward,
with the flow itself. `spare` holds those amounts by edge.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..kernels.compiled import Ints, signed, step
from ..kernels.graph import Graph, group_by

Indices = NDArray[np.uint32]


class FlowNet(NamedTuple):
    """The edges of node v are `start[v]` to `start[v + 1]`. The rest is working memory by node."""

    start: Indices
    to: Indices
    twin: Indices
    forward: Indices  # by arc
    mark: Ints  # its last element counts the searches, so that none has to clear the others
    via: Indices
    queue: Indices
    component: Ints


def build_flow_net(graph: Graph) -> FlowNet:
    nodes, arcs = len(graph.out_start) - 1, len(graph.tail)
    start, order = group_by(np.concatenate([graph.tail, graph.head]), nodes)
    edge = np.argsort(order)
    to = np.concatenate([graph.head, graph.tail])[order]
    twin = np.roll(edge, arcs)[order]
    return FlowNet(
        start.astype(np.uint32),
        to.astype(np.uint32),
        twin.astype(np.uint32),
        forward=edge[:arcs].astype(np.uint32),
        mark=np.zeros(nodes + 1, dtype=np.int64),
        via=np.zeros(nodes, dtype=np.uint32),
        queue=np.zeros(2 * nodes, dtype=np.uint32),
        component=np.zeros(nodes, dtype=np.int64),
    )


@step
def connect(net: FlowNet, spare: Ints, source: int, target: int, least: int) -> int:
    """Search from both ends over edges with `least` spare. Return the edge where they meet, or -1.

    The side with fewer nodes waiting goes next, so a cut near either end is found at once.
    """
    mark, via, queue, nodes = net.mark, net.via, net.queue, len(net.via)
    mark[nodes] += 1
    ahead = mark[nodes]
    mark[source], mark[target] = ahead, -ahead
    queue[0], queue[nodes] = source, target
    done, size, done_behind, size_behind = 0, 1, nodes, nodes + 1
    while done < size and done_behind < size_behind:
        if size - done <= size_behind - done_behind:
            node = queue[done]
            done += 1
            for edge in range(net.start[node], net.start[node + 1]):
                other = net.to[edge]
                if mark[other] != ahead and spare[edge] >= least:
                    if mark[other] == -ahead:
                        return signed(edge)
                    mark[other], via[other], queue[size] = ahead, edge, other
                    size += 1
        else:
            node = queue[done_behind]
            done_behind += 1
            for edge in range(net.start[node], net.start[node + 1]):
                other, inward = net.to[edge], net.twin[edge]
                if mark[other] != -ahead and spare[inward] >= least:
                    if mark[other] == ahead:
                        return signed(inward)
                    mark[other], via[other], queue[size_behind] = -ahead, inward, other
                    size_behind += 1
    return -1


@step
def send(net: FlowNet, spare: Ints, source: int, target: int, most: int) -> int:
    """Push up to `most` from one node to another, and return how much went."""
    if source == target:
        return most
    to, twin, path, sent = net.to, net.twin, net.queue, 0
    while sent < most:
        middle = connect(net, spare, source, target, 1)
        if middle < 0:
            break
        path[0], length, node = middle, 1, to[twin[middle]]
        while node != source:
            path[length] = net.via[node]
            node = to[twin[path[length]]]
            length += 1
        node = to[middle]
        while node != target:
            path[length] = net.via[node]
            node = to[path[length]]
            length += 1
        amount = most - sent
        for hop in range(length):
            amount = min(amount, spare[path[hop]])
        for hop in range(length):
            spare[path[hop]] -= amount
            spare[twin[path[hop]]] += amount
        sent += amount
    return sent


@step
def maximise(net: FlowNet, spare: Ints, capacity: Ints, source: int, target: int) -> int:
    """Compute a maximum flow from nothing, and return its value."""
    for arc in range(len(capacity)):
        spare[net.forward[arc]] = capacity[arc]
        spare[net.twin[net.forward[arc]]] = 0
    return send(net, spare, source, target, 2**63 - 1)


@step
def find_components(net: FlowNet, spare: Ints, least: int) -> None:
    """Give nodes that reach each other over edges with `least` spare the same `component`.

    This is Tarjan's algorithm with one number to a node: its lowest link while it is on the
    stack, and then its component, which is too large to be any node's lowest link.
    """
    low, next_edge, nodes = net.component, net.via, len(net.via)
    stack, trail = net.queue[:nodes], net.queue[nodes:]
    for node in range(nodes):
        low[node] = -1
    for root in range(nodes):
        if low[root] >= 0:
            continue
        stack[0], low[root], next_edge[root], trail[0] = root, 0, net.start[root], 0
        size = depth = 1
        while depth:
            place = trail[depth - 1]
            node = stack[place]
            lowest, deeper = low[node], False
            for edge in range(next_edge[node], net.start[node + 1]):
                if spare[edge] >= least:
                    other = net.to[edge]
                    if low[other] < 0:
                        # This edge is read again on the way back, for the child's lowest link.
                        next_edge[node], next_edge[other] = edge, net.start[other]
                        stack[size], low[other], trail[depth] = other, size, size
                        size, depth, deeper = size + 1, depth + 1, True
                        break
                    lowest = min(lowest, low[other])
            low[node] = lowest
            if not deeper:
                depth -= 1
                if lowest == place:
                    while size > place:
                        size -= 1
                        low[stack[size]] = nodes + node
