"""Many requests in one compiled loop: the steps that every algorithm's loop shares.

    while arrive(graph, search, books, alive, chunk, at):
        hops = ...  # a search over chunk.usable
        settle(graph, search, books, alive, chunk, at, hops)
        at += 1
    return at

The loop stops early when an array is full; the router makes room and calls it again.
"""

from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...topologies import InputError, Network
from ...topologies.units import MAX_BANDWIDTH
from ..ledger import Books, take
from .compiled import Floats, Ints, Mask, step
from .graph import Graph
from .heap import pop, push
from .search import Search, reaches, shuffle_ties


class Outcome(IntEnum):
    ADMITTED = 0
    NO_CAPACITY = 1
    DECLINED = 2  # a path had room, and the algorithm chose not to use it


class Decisions(NamedTuple):
    """What became of each request. `arcs` holds the paths end to end, if they were asked for."""

    outcome: NDArray[np.int8]
    hops: Ints
    arcs: Ints


class Chunk(NamedTuple):
    """Requests in order of arrival, and their results so far."""

    source: Ints
    target: Ints
    bandwidth: Ints
    arrival: Floats
    departure: Floats
    usable: Mask  # the arcs with room for the request at hand
    outcome: NDArray[np.int8]
    hops: Ints
    arcs: Ints  # element 0 counts the arcs written after it; empty if paths are not kept


def new_chunk(
    network: Network,
    sources: ArrayLike,
    targets: ArrayLike,
    bandwidths: ArrayLike,
    arrivals: ArrayLike | None,
    departures: ArrayLike | None,
) -> Chunk:
    """Check the requests. Compiled code checks no index, so nothing wrong may get past here."""
    source, target, bandwidth = map(_whole, (sources, targets, bandwidths))
    count, nodes = len(source), len(network.nodes)
    arrival, departure = (
        np.full(count, absent) if column is None else np.require(column, np.float64, ["C", "W"])
        for column, absent in ((arrivals, 0.0), (departures, np.inf))
    )
    if any(c.shape != (count,) for c in (source, target, bandwidth, arrival, departure)):
        raise InputError("requests: the arrays must be flat and of one length")
    if count and not all(0 <= ends.min() <= ends.max() < nodes for ends in (source, target)):
        raise InputError(f"requests: a node index is outside 0 to {nodes - 1}")
    if (source == target).any():
        raise InputError("requests: a request needs two different nodes")
    if count and not 0 < bandwidth.min() <= bandwidth.max() <= MAX_BANDWIDTH:
        raise InputError("requests: a bandwidth is outside 1 bit/s to 1000 Tbit/s")
    if np.isnan(arrival).any() or np.isnan(departure).any():
        raise InputError("requests: a time is not a number")
    return Chunk(
        source,
        target,
        bandwidth,
        arrival,
        departure,
        usable=np.zeros(len(network.arcs), dtype=np.bool_),
        outcome=np.zeros(count, dtype=np.int8),
        hops=np.zeros(count, dtype=np.int64),
        arcs=np.zeros(0, dtype=np.int64),
    )


def _whole(column: ArrayLike) -> Ints:
    numbers = np.atleast_1d(column)
    if numbers.size and numbers.dtype.kind not in "iu":
        raise InputError("requests: nodes and bandwidths must be whole numbers")
    return np.require(numbers, np.int64, ["C", "W"])


class Alive(NamedTuple):
    """The LSPs that will leave: a heap of departures, each naming a chain of cells.

    The first cell of a chain holds the bandwidth, and each of the others one arc.
    """

    departure: Floats
    first_cell: Ints
    content: Ints
    next_cell: Ints
    counts: Ints
    path: Ints


# The elements of `Alive.counts`.
LSPS, FREE_CELLS, FIRST_FREE = range(3)


def nobody_alive(nodes: int) -> Alive:
    none = np.zeros(0, dtype=np.int64)
    return Alive(np.zeros(0), none, none, none, np.zeros(3, np.int64), np.zeros(nodes, np.int64))


def with_room(alive: Alive) -> Alive:
    """Return `alive`, enlarged if it might not hold one more LSP."""
    counts, nodes = alive.counts, len(alive.path)
    if counts[LSPS] == len(alive.departure):
        more = (0, len(alive.departure) + 1024)
        alive = alive._replace(
            departure=np.pad(alive.departure, more), first_cell=np.pad(alive.first_cell, more)
        )
    if counts[FREE_CELLS] < nodes:
        cells = len(alive.content)
        added = cells + nodes + 4096
        chain = np.arange(cells + 1, cells + added + 1, dtype=np.int64)
        chain[-1] = counts[FIRST_FREE]
        counts[FIRST_FREE] = cells
        counts[FREE_CELLS] += added
        alive = alive._replace(
            content=np.pad(alive.content, (0, added)),
            next_cell=np.concatenate([alive.next_cell, chain]),
        )
    return alive


@step
def depart(graph: Graph, books: Books, alive: Alive) -> int:
    """Release the LSP that leaves first. Its path stays in `alive.path`; return its hops."""
    counts, first = alive.counts, alive.first_cell[0]
    pop(alive.departure, alive.first_cell, counts[LSPS])
    counts[LSPS] -= 1
    hops, cell = 0, first
    while alive.next_cell[cell] >= 0:
        cell = alive.next_cell[cell]
        alive.path[hops] = alive.content[cell]
        hops += 1
    take(graph, books, alive.path, hops, -alive.content[first])
    alive.next_cell[cell] = counts[FIRST_FREE]
    counts[FIRST_FREE] = first
    counts[FREE_CELLS] += hops + 1
    return hops


@step
def begin(search: Search, books: Books, usable: Mask, bandwidth: int) -> None:
    """Mark the arcs that have room for a new request, and draw its random ties."""
    room = books.room
    for arc in range(len(room)):
        usable[arc] = room[arc] >= bandwidth
    if search.dice[0]:
        shuffle_ties(search)


@step
def arrive(graph: Graph, search: Search, books: Books, alive: Alive, chunk: Chunk, at: int) -> bool:
    """Release what left by the time of request `at`, and mark the arcs that have room for it.

    Return False, with nothing done, at the end of the chunk or when an array is full.
    """
    counts, nodes = alive.counts, len(alive.path)
    if at == len(chunk.source) or counts[LSPS] == len(alive.departure):
        return False
    if counts[FREE_CELLS] < nodes or (len(chunk.arcs) and chunk.arcs[0] + nodes > len(chunk.arcs)):
        return False
    while counts[LSPS] and alive.departure[0] <= chunk.arrival[at]:
        depart(graph, books, alive)
    begin(search, books, chunk.usable, chunk.bandwidth[at])
    return True


@step
def settle(
    graph: Graph, search: Search, books: Books, alive: Alive, chunk: Chunk, at: int, hops: int
) -> None:
    """Reserve `search.path[:hops]` for request `at`, or record why it was rejected.

    `hops` is 0 if the algorithm gave no path, or -1 if it also knows that none has room.
    """
    if hops <= 0:
        fits = hops == 0 and reaches(
            graph, search, chunk.usable, chunk.source[at], chunk.target[at]
        )
        chunk.outcome[at] = Outcome.DECLINED.value if fits else Outcome.NO_CAPACITY.value
        return
    path, counts = search.path, alive.counts
    take(graph, books, path, hops, chunk.bandwidth[at])
    chunk.hops[at] = hops
    if len(chunk.arcs):
        for hop in range(hops):
            chunk.arcs[chunk.arcs[0] + 1 + hop] = path[hop]
        chunk.arcs[0] += hops
    if chunk.departure[at] < np.inf:
        cell = counts[FIRST_FREE]
        push(alive.departure, alive.first_cell, counts[LSPS], chunk.departure[at], cell)
        alive.content[cell] = chunk.bandwidth[at]
        for hop in range(hops):
            cell = alive.next_cell[cell]
            alive.content[cell] = path[hop]
        counts[FIRST_FREE] = alive.next_cell[cell]
        alive.next_cell[cell] = -1
        counts[LSPS] += 1
        counts[FREE_CELLS] -= hops + 1
