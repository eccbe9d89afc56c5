"""Path searches over a mask of usable arcs.

Each search leaves its path in `search.path[:hops]` and returns `hops`, 0 if there is none. Of
nodes equally far, the one of lowest rank is settled first, and a node keeps the first arc that
reached it at its final distance.
"""

from typing import Literal, NamedTuple

import numpy as np

from ..request import Path
from .compiled import Floats, Ints, Mask, kernel, step, unsigned
from .graph import Graph
from .heap import pop, push

Ties = Literal["lowest", "highest", "random"]

# No arc has more bandwidth than this, so that a float holds any width exactly.
WIDEST = 2**53


class Search(NamedTuple):
    """The tie rule and the working memory of searches on one graph."""

    rank: Ints
    by_rank: Ints
    dice: Ints  # the state of the generator behind random ties; 0 under the other rules
    distance: Floats
    width: Ints
    via: Ints  # the arc by which each node was reached
    waiting: Mask  # whether a node that was reached is in the heap
    keys: Floats
    values: Ints
    path: Ints


def new_search(graph: Graph, ties: Ties = "lowest", seed: int = 0) -> Search:
    nodes, entries = len(graph.out_start) - 1, len(graph.tail) + len(graph.out_start)
    rank = np.arange(nodes, dtype=np.int64)[:: -1 if ties == "highest" else 1]
    dice = np.random.default_rng(seed).integers(1, 2**62) if ties == "random" else 0
    return Search(
        rank=rank.copy(),
        by_rank=rank.copy(),
        dice=np.array([dice], dtype=np.int64),
        distance=np.zeros(nodes),
        width=np.zeros(nodes, dtype=np.int64),
        via=np.zeros(nodes, dtype=np.int64),
        waiting=np.zeros(nodes, dtype=np.bool_),
        keys=np.zeros(entries),
        values=np.zeros(entries, dtype=np.int64),
        path=np.zeros(nodes, dtype=np.int64),
    )


def found(search: Search, hops: int) -> Path | None:
    """Return the path that the last search left."""
    return tuple(search.path[:hops].tolist()) if hops > 0 else None


@kernel
def shuffle_ties(search: Search) -> None:
    """Rank the nodes anew: once for each arrival, under random ties."""
    state = search.dice[0]
    by_rank = search.by_rank
    for last in range(len(by_rank) - 1, -1, -1):
        # Knuth's 64-bit linear congruential generator; only its high bits are good.
        state = state * 6364136223846793005 + 1442695040888963407
        pick = (((state >> 33) & 0x7FFFFFFF) * (last + 1)) >> 31
        by_rank[last], by_rank[pick] = by_rank[pick], by_rank[last]
        search.rank[by_rank[last]] = last
    search.dice[0] = state


@step
def trace(graph: Graph, search: Search, source: int, target: int) -> int:
    """Follow `search.via` back from `target` into `search.path`."""
    hops, node = 0, target
    while node != source:
        node = graph.tail[search.via[node]]
        hops += 1
    node = target
    for hop in range(hops - 1, -1, -1):
        search.path[hop] = search.via[node]
        node = graph.tail[search.via[node]]
    return hops


@step
def dijkstra(
    graph: Graph,
    search: Search,
    weights: Floats,
    usable: Mask,
    source: int,
    target: int,
    available: Ints,
    to_go: Floats,
    bound: float,
) -> int:
    """The search behind the others. `available` and `to_go` may be empty.

    With `available`, the wider of equally light paths wins. With `to_go`, each node's least
    distance to the target, paths that must come out heavier than `bound` are not followed.
    """
    distance, width, waiting = search.distance, search.width, search.waiting
    keys, values = search.keys, search.values
    for node in range(len(distance)):
        distance[node] = np.inf
    distance[source] = keys[0] = 0.0
    width[source], values[0] = WIDEST, search.rank[source]
    size, best = 1, np.inf
    while size and keys[0] <= best:
        reached, node = keys[0], search.by_rank[values[0]]
        pop(keys, values, size)
        size -= 1
        if reached > distance[node]:
            continue
        waiting[node] = False
        if node == target:
            best = reached
            continue
        for slot in range(unsigned(graph.out_start[node]), unsigned(graph.out_start[node + 1])):
            arc = unsigned(graph.out_arc[slot])
            head, further = unsigned(graph.head[arc]), reached + weights[arc]
            if len(to_go) and further + to_go[head] > bound:
                continue
            if further > distance[head] or not usable[arc] or further == np.inf:
                continue
            wide = min(width[node], available[arc]) if len(available) else 0
            nearer = further < distance[head]
            if nearer or wide > width[head]:
                distance[head], width[head], search.via[head] = further, wide, arc
                # Over an arc of weight 0, a node that was settled can still grow wider.
                if nearer or not waiting[head]:
                    waiting[head] = True
                    push(keys, values, size, further, search.rank[head])
                    size += 1
    return trace(graph, search, source, target) if best < np.inf else 0


@kernel
def shortest_path(
    graph: Graph, search: Search, weights: Floats, usable: Mask, source: int, target: int
) -> int:
    """Find the lightest path, under weights of 0 or more.

    A `target` of -1 leaves the whole tree in `search.distance` and `search.via`.
    """
    no_widths, no_estimate = search.width[:0], weights[:0]
    return dijkstra(graph, search, weights, usable, source, target, no_widths, no_estimate, np.inf)


@step
def shortest_widest_path(
    graph: Graph, search: Search, available: Ints, usable: Mask, source: int, target: int
) -> int:
    """Find the cheapest of the widest paths. This narrows `usable` to the arcs that wide."""
    width, keys, values = search.width, search.keys, search.values
    for node in range(len(width)):
        width[node] = 0
    width[source], keys[0], values[0], size = WIDEST, -WIDEST, source, 1
    while size and values[0] != target:
        wide, node = int(-keys[0]), values[0]
        pop(keys, values, size)
        size -= 1
        if wide < width[node]:
            continue
        for slot in range(graph.out_start[node], graph.out_start[node + 1]):
            arc = graph.out_arc[slot]
            head, through = graph.head[arc], min(wide, available[arc])
            if usable[arc] and through > width[head]:
                width[head] = through
                push(keys, values, size, -float(through), head)
                size += 1
    if not size:
        return 0
    for arc in range(len(available)):
        usable[arc] &= available[arc] >= width[target]
    return shortest_path(graph, search, graph.cost, usable, source, target)


@kernel
def reaches(graph: Graph, search: Search, usable: Mask, source: int, target: int) -> bool:
    """Tell whether any usable path joins the two nodes.

    It searches from both, the side with fewer nodes waiting next, to see a cut near either at once.
    """
    side, ahead, behind = search.width, search.values, search.via
    for node in range(len(side)):
        side[node] = 0
    side[source], side[target], ahead[0], behind[0] = 1, -1, source, target
    done, size, done_behind, size_behind = 0, 1, 0, 1
    while done < size and done_behind < size_behind:
        if size - done <= size_behind - done_behind:
            size = _spread(
                graph.out_start, graph.out_arc, graph.head, usable, side, ahead, done, size
            )
            done += 1
        else:
            size_behind = _spread(
                graph.in_start,
                graph.in_arc,
                graph.tail,
                usable,
                side,
                behind,
                done_behind,
                size_behind,
            )
            done_behind += 1
    return size < 0 or size_behind < 0


@step
def _spread(
    start: Ints,
    arcs: Ints,
    far_end: Ints,
    usable: Mask,
    side: Ints,
    queue: Ints,
    at: int,
    size: int,
) -> int:
    """Queue the new neighbours of `queue[at]`. Return the new size, or -1 on meeting the others."""
    node = queue[at]
    for slot in range(unsigned(start[node]), unsigned(start[node + 1])):
        arc = unsigned(arcs[slot])
        other = unsigned(far_end[arc])
        if usable[arc] and side[other] != side[node]:
            if side[other]:
                return -1
            side[other], queue[size] = side[node], other
            size += 1
    return size
