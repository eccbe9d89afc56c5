"""Virtual flow deviation (Capone, Fratta and Martignon, 2003).

A request is routed together with virtual calls, drawn from the requests seen lately, that stand
for the near future. Each call first takes the shortest path under 1/residual. Then calls move one
at a time, unsplit, for as long as that lowers the delay Σ flow / (capacity − flow). Only the real
call's path is kept. It costs a few searches for each virtual call.
"""

from dataclasses import dataclass
from typing import Annotated, Literal, NamedTuple

import numpy as np

from ..base import Algorithm
from ..kernels.bulk import LSPS, Alive, Chunk, arrive, settle
from ..kernels.compiled import Floats, Ints, Mask, lean_kernel, step
from ..kernels.graph import Graph
from ..kernels.search import Search, found, shortest_path
from ..ledger import Books
from ..plugins.options import Option
from ..request import Path, Request

CALL_BUDGET = 50_000  # virtual calls × arcs
MOST_CALLS = 1000

# The elements of `_Traffic.counts`.
_SEEN, _ACTIVE, _PEAK, _ACTIVE_SUM, _CAPPED = range(5)
# The columns of `_Traffic.recent` and `_Calls.calls`, and what each adds.
_SOURCE, _TARGET, _BANDWIDTH = range(3)
_ACTIVE_THEN = _HOPS = 3


class _Traffic(NamedTuple):
    """What has been measured."""

    recent: Ints  # a ring of the last requests, a row each
    counts: Ints
    by_peak: bool
    seed: int


class _Calls(NamedTuple):
    """The working memory of one decision. Call 0 is the real one."""

    calls: Ints
    paths: Ints
    capacity: Ints
    room: Floats
    weights: Floats
    everywhere: Mask


@lean_kernel
def _record(traffic: _Traffic, source: int, target: int, bandwidth: int) -> None:
    counts = traffic.counts
    row = traffic.recent[counts[_SEEN] % len(traffic.recent)]
    counts[_PEAK] = max(counts[_PEAK], counts[_ACTIVE])
    counts[_ACTIVE_SUM] += counts[_ACTIVE] - row[_ACTIVE_THEN]
    row[_SOURCE], row[_TARGET], row[_BANDWIDTH] = source, target, bandwidth
    row[_ACTIVE_THEN] = counts[_ACTIVE]
    counts[_SEEN] += 1


@step
def _draw_virtual_calls(traffic: _Traffic, work: _Calls) -> int:
    """Fill the rows after the real call, and return how many calls there are in all."""
    counts = traffic.counts
    known = min(counts[_SEEN], len(traffic.recent))
    if known == 0:
        return 1
    usual = counts[_PEAK] if traffic.by_peak else counts[_ACTIVE_SUM] // known
    total = 1 + max(usual - counts[_ACTIVE], 0)
    if total > len(work.calls):
        total, counts[_CAPPED] = len(work.calls), 1
    # The draws depend only on the seed and the arrivals so far, so a dry run disturbs nothing.
    state = (traffic.seed + counts[_SEEN]) * 0x2545F4914F6CDD1D
    state ^= state >> 29
    for call in range(1, total):
        state = state * 6364136223846793005 + 1442695040888963407
        row = (((state >> 33) & 0x7FFFFFFF) * known) >> 31
        for column in range(_HOPS):
            work.calls[call, column] = traffic.recent[row, column]
        work.calls[call, _HOPS] = 0
    return total


@step
def _load(work: _Calls, call: int, sign: int) -> None:
    for hop in range(work.calls[call, _HOPS]):
        work.room[work.paths[call, hop]] -= sign * work.calls[call, _BANDWIDTH]


@step
def _adopt(search: Search, work: _Calls, call: int, hops: int) -> None:
    work.calls[call, _HOPS] = hops
    for hop in range(hops):
        work.paths[call, hop] = search.path[hop]


@step
def _place(graph: Graph, search: Search, work: _Calls, usable: Mask, call: int) -> bool:
    """Give a call its first path, if one has room."""
    source, target, bandwidth, _ = work.calls[call]
    room, weights = work.room, work.weights
    for arc in range(len(room)):
        weights[arc] = 1 / room[arc] if room[arc] >= bandwidth else np.inf
    hops = shortest_path(graph, search, weights, usable, source, target)
    _adopt(search, work, call, hops)
    _load(work, call, 1)
    return hops > 0


@step
def _deviate(graph: Graph, search: Search, work: _Calls, usable: Mask, call: int) -> bool:
    """Move a call to the path on which it adds least delay, and tell whether it moved."""
    source, target, bandwidth, _ = work.calls[call]
    room, weights, capacity = work.room, work.weights, work.capacity
    _load(work, call, -1)
    for arc in range(len(room)):
        # The derivative c/r², over a whole call. The extra bit keeps a full link's delay finite.
        added = capacity[arc] / ((room[arc] + 1) * (room[arc] + 1 - bandwidth))
        weights[arc] = added if room[arc] >= bandwidth else np.inf
    before = 0.0
    for hop in range(work.calls[call, _HOPS]):
        before += weights[work.paths[call, hop]]
    hops = shortest_path(graph, search, weights, usable, source, target)
    moved: bool = search.distance[target] < before * (1 - 1e-9)
    if moved:
        _adopt(search, work, call, hops)
    _load(work, call, 1)
    return moved


@lean_kernel
def _route(
    graph: Graph,
    search: Search,
    traffic: _Traffic,
    work: _Calls,
    room: Ints,
    usable: Mask,
    source: int,
    target: int,
    bandwidth: int,
) -> int:
    calls = work.calls
    for arc in range(len(room)):
        work.room[arc] = room[arc]
    calls[0, _SOURCE], calls[0, _TARGET], calls[0, _BANDWIDTH] = source, target, bandwidth
    if not _place(graph, search, work, usable, 0):
        return 0
    total = _draw_virtual_calls(traffic, work)
    first_round = True
    while True:
        placed = False
        for call in range(1, total):
            if calls[call, _HOPS] == 0:
                placed |= _place(graph, search, work, work.everywhere, call)
        if not (placed or first_round):
            break
        first_round = False
        call = settled = 0
        while settled < total:
            allowed = work.everywhere if call else usable
            moved = calls[call, _HOPS] > 0 and _deviate(graph, search, work, allowed, call)
            settled = 1 if moved else settled + 1
            call = (call + 1) % total
    hops: int = calls[0, _HOPS]
    for hop in range(hops):
        search.path[hop] = work.paths[0, hop]
    return hops


@lean_kernel
def _route_many(
    graph: Graph,
    search: Search,
    books: Books,
    alive: Alive,
    chunk: Chunk,
    at: int,
    traffic: _Traffic,
    work: _Calls,
) -> int:
    counts = traffic.counts
    leaving = alive.counts[LSPS]
    while arrive(graph, search, books, alive, chunk, at):
        counts[_ACTIVE] -= leaving - alive.counts[LSPS]
        source, target, bandwidth = chunk.source[at], chunk.target[at], chunk.bandwidth[at]
        _record(traffic, source, target, bandwidth)
        hops = _route(
            graph, search, traffic, work, books.room, chunk.usable, source, target, bandwidth
        )
        settle(graph, search, books, alive, chunk, at, hops or -1)
        counts[_ACTIVE] += hops > 0
        leaving = alive.counts[LSPS]
        at += 1
    return at


@dataclass(kw_only=True, eq=False)
class Vfd(Algorithm):
    """Routes a request together with virtual calls drawn from recent traffic, by flow deviation."""

    compiled = True

    rule: Annotated[
        Literal["max", "mean"],
        Option("virtual calls fill the gap to the most LSPs ever alive, or to the recent mean"),
    ] = "max"
    window: Annotated[
        int, Option("how many recent requests are measured", minimum=1, maximum=10**6)
    ] = 2000
    calls: Annotated[
        int | Literal["auto"],
        Option("the most virtual calls; auto fits the size of the network", maximum=10_000),
    ] = "auto"

    def start(self) -> None:
        arcs, nodes = len(self.network.arcs), len(self.network.nodes)
        automatic = min(max(CALL_BUDGET // max(arcs, 1), 8), MOST_CALLS)
        self._most = automatic if self.calls == "auto" else self.calls
        self._traffic = _Traffic(
            recent=np.zeros((self.window, 4), dtype=np.int64),
            counts=np.zeros(5, dtype=np.int64),
            by_peak=self.rule == "max",
            seed=int(np.random.default_rng(self.seed).integers(2**62)),
        )
        self._work = _Calls(
            calls=np.zeros((self._most + 1, 4), dtype=np.int64),
            paths=np.zeros((self._most + 1, nodes), dtype=np.int64),
            capacity=self.ledger.capacity,
            room=np.zeros(arcs),
            weights=np.zeros(arcs),
            everywhere=np.ones(arcs, dtype=np.bool_),
        )

    def observe(self, request: Request) -> None:
        _record(self._traffic, *self.ends(request), request.bandwidth)

    def route(self, request: Request, usable: Mask) -> Path | None:
        state = self.graph, self.search, self._traffic, self._work, self.ledger.room
        hops = _route(*state, usable, *self.ends(request), request.bandwidth)
        self._note_the_cap()
        return found(self.search, hops)

    def reserved(self, request: Request, path: Path) -> None:
        self._traffic.counts[_ACTIVE] += 1

    def released(self, request: Request, path: Path) -> None:
        self._traffic.counts[_ACTIVE] -= 1

    def route_many(self, alive: Alive, chunk: Chunk, at: int) -> int:
        books = self.ledger.books
        at = _route_many(
            self.graph, self.search, books, alive, chunk, at, self._traffic, self._work
        )
        self._note_the_cap()
        return at

    def _note_the_cap(self) -> None:
        if self.calls == "auto" and self._traffic.counts[_CAPPED] and not self.notes:
            self.notes.append(
                f"draws at most {self._most:,} virtual calls; the option calls=N lifts the limit"
            )
