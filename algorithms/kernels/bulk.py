"""The compiled request loop: departures, then an algorithm's decision, then the reservation."""

from collections.abc import Callable, Iterator
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...topologies import InputError, Network
from ...topologies.units import MAX_BANDWIDTH
from ..request import Path
from .compiled import Floats, Ints, Mask, hook, specialise, step
from .graph import Graph
from .heap import pop, push
from .reserve import LedgerArrays, take
from .search import Search, shuffle_ties

# The indices of a request's source and target, and its bandwidth.
Demand = tuple[int, int, int]
# What a kernel returns in place of the hops if it will not use a path that fits.
DECLINE = -1
NO_ID = -(2**63)


class Decision(IntEnum):
    ADMITTED = 0
    NO_CAPACITY = 1
    DECLINED = 2  # a path fitted, and the algorithm chose not to use it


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
    id: Ints  # empty if the caller gave none
    usable: Mask  # the arcs on which the request at hand fits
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
    ids: ArrayLike | None,
) -> Chunk:
    """Check the requests. Compiled code checks no index, so nothing wrong may get past here."""
    source, target, bandwidth = map(_whole, (sources, targets, bandwidths))
    count, nodes = len(source), len(network.nodes)
    arrival, departure = (
        np.full(count, absent) if column is None else np.require(column, np.float64, ["C", "W"])
        for column, absent in ((arrivals, 0.0), (departures, np.inf))
    )
    key = source if ids is None else _whole(ids)
    if any(c.shape != (count,) for c in (source, target, bandwidth, arrival, departure, key)):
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
        id=key[:0] if ids is None else key,
        usable=np.zeros(len(network.arcs), dtype=np.bool_),
        outcome=np.zeros(count, dtype=np.int8),
        hops=np.zeros(count, dtype=np.int64),
        arcs=np.zeros(0, dtype=np.int64),
    )


def _whole(column: ArrayLike) -> Ints:
    numbers = np.atleast_1d(column)
    if numbers.size and numbers.dtype.kind not in "iu":
        raise InputError("requests: nodes, bandwidths and ids must be whole numbers")
    return np.require(numbers, np.int64, ["C", "W"])


class Alive(NamedTuple):
    """The LSPs in the loop's care: a heap of departures, each naming a chain of cells.

    The cells of a chain hold the id, the bandwidth, and then one arc each.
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


def enlarged(alive: Alive) -> Alive:
    """Return `alive`, enlarged if it might not hold one more LSP."""
    counts, nodes = alive.counts, len(alive.path)
    if counts[LSPS] == len(alive.departure):
        more = (0, len(alive.departure) + 1024)
        alive = alive._replace(
            departure=np.pad(alive.departure, more), first_cell=np.pad(alive.first_cell, more)
        )
    if counts[FREE_CELLS] <= nodes:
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


@hook
def enter(alive: Alive, key: int, bandwidth: int, path: Ints, departure: float) -> None:
    """Add an LSP, for which there must be cells."""
    counts, cell = alive.counts, alive.counts[FIRST_FREE]
    push(alive.departure, alive.first_cell, counts[LSPS], departure, cell)
    alive.content[cell], cell = key, alive.next_cell[cell]
    alive.content[cell] = bandwidth
    for arc in path:
        cell = alive.next_cell[cell]
        alive.content[cell] = arc
    counts[FIRST_FREE], alive.next_cell[cell] = alive.next_cell[cell], -1
    counts[LSPS] += 1
    counts[FREE_CELLS] -= len(path) + 2


def contents(alive: Alive) -> Iterator[tuple[int, int, Path, float]]:
    """Yield each LSP's id, bandwidth, path and departure."""
    content, next_cell = alive.content.tolist(), alive.next_cell.tolist()
    for at, cell in enumerate(alive.first_cell[: alive.counts[LSPS]].tolist()):
        chain = [content[cell]]
        while (cell := next_cell[cell]) >= 0:
            chain.append(content[cell])
        yield chain[0], chain[1], tuple(chain[2:]), float(alive.departure[at])


@step
def _depart(graph: Graph, ledger: LedgerArrays, alive: Alive) -> None:
    """Release the LSP that leaves first."""
    counts, first = alive.counts, alive.first_cell[0]
    pop(alive.departure, alive.first_cell, counts[LSPS])
    counts[LSPS] -= 1
    hops, cell = 0, alive.next_cell[first]
    bandwidth = alive.content[cell]
    while alive.next_cell[cell] >= 0:
        cell = alive.next_cell[cell]
        alive.path[hops] = alive.content[cell]
        hops += 1
    take(graph, ledger, alive.path, hops, -bandwidth)
    alive.next_cell[cell], counts[FIRST_FREE] = counts[FIRST_FREE], first
    counts[FREE_CELLS] += hops + 2


@step
def begin(search: Search, ledger: LedgerArrays, usable: Mask, bandwidth: int) -> None:
    """Mark the arcs on which a new request fits, and draw its random ties."""
    available = ledger.available
    for arc in range(len(available)):
        usable[arc] = available[arc] >= bandwidth
    if search.dice[0]:
        shuffle_ties(search)


@step
def _ignore_arrival(graph: Graph, search: Search, state: Any, demand: Demand) -> None:
    pass


@step
def _ignore_count(state: Any, change: int) -> None:
    pass


# In each algorithm's copy of `_loop`, these names mean its own kernels.
_route: Callable[..., int]
_observe, _count = _ignore_arrival, _ignore_count


def _loop(
    graph: Graph,
    search: Search,
    state: Any,
    ledger: LedgerArrays,
    alive: Alive,
    chunk: Chunk,
    at: int,
) -> int:
    """Decide the requests from `at` on. Return where it stopped: the end, or a full array."""
    counts, nodes, arcs = alive.counts, len(alive.path), chunk.arcs
    while at < len(chunk.source):
        full = counts[LSPS] == len(alive.departure) or counts[FREE_CELLS] <= nodes
        if full or (len(arcs) and arcs[0] + nodes > len(arcs)):
            break
        while counts[LSPS] and alive.departure[0] <= chunk.arrival[at]:
            _depart(graph, ledger, alive)
            _count(state, -1)
        bandwidth = chunk.bandwidth[at]
        demand = chunk.source[at], chunk.target[at], bandwidth
        begin(search, ledger, chunk.usable, bandwidth)
        _observe(graph, search, state, demand)
        hops = _route(graph, search, state, chunk.usable, demand)  # noqa: F821
        if hops > 0:
            take(graph, ledger, search.path, hops, bandwidth)
            _count(state, 1)
            chunk.hops[at] = hops
            if len(arcs):
                for hop in range(hops):
                    arcs[arcs[0] + 1 + hop] = search.path[hop]
                arcs[0] += hops
            if len(chunk.id) or chunk.departure[at] < np.inf:
                key = chunk.id[at] if len(chunk.id) else NO_ID
                enter(alive, key, bandwidth, search.path[:hops], chunk.departure[at])
        else:
            chunk.outcome[at] = Decision.DECLINED.value if hops else Decision.NO_CAPACITY.value
        at += 1
    return at


class Kernels:
    """An algorithm's compiled hooks, and the request loop that calls them.

    `route(graph, search, state, usable, demand)` leaves a path in `search.path` and returns its
    hops, 0 if none fits, or DECLINE. `observe(graph, search, state, demand)` learns of an arrival,
    and `count(state, change)` that there is one LSP more or fewer.
    """

    def __init__(
        self,
        route: Callable[..., int],
        observe: Callable[..., None] | None = None,
        count: Callable[..., None] | None = None,
    ) -> None:
        self.route, self.observe, self.count = route, observe, count
        hooks = {"_route": route, "_observe": observe or _observe, "_count": count or _count}
        self.loop = specialise(_loop, route.__module__, **hooks)
