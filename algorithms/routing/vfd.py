"""Virtual flow deviation (Capone, Fratta and Martignon, 2003, section 3).

A request is routed together with virtual calls, drawn from the requests seen lately, that stand
for the near future. Each call first takes the shortest path under 1/residual. Then calls move one
at a time, unsplit, for as long as that lowers the delay Σ flow / (capacity − flow), equation (1).
Only the real call's path is kept. A round costs a search for each of v calls, O(v m log n), and
there are a few. Plain version: examples/papers/vfd.py.
"""

from dataclasses import dataclass
from typing import Annotated, Literal, NamedTuple

import numpy as np

from ..base import CompiledAlgorithm
from ..kernels.bulk import Demand, Kernels
from ..kernels.compiled import Floats, Ints, Mask, hook, step
from ..kernels.graph import Graph
from ..kernels.search import Search, shortest_path
from ..plugins.options import Option

CALL_BUDGET = 50_000  # virtual calls × arcs
MOST_CALLS = 1000

# The elements of `_Traffic.counts`.
_SEEN, _ACTIVE, _PEAK, _ACTIVE_SUM, _CAPPED = range(5)


class _Traffic(NamedTuple):
    """What has been measured. The first four are a ring of the last requests."""

    source: Ints
    target: Ints
    bandwidth: Ints
    active: Ints  # how many LSPs each found alive
    counts: Ints
    by_peak: bool
    seed: int


class _Calls(NamedTuple):
    """The calls of one decision, and what they leave of each arc. Call 0 is the real one."""

    source: Ints
    target: Ints
    bandwidth: Ints
    hops: Ints  # 0 for a call without a path
    path: Ints
    capacity: Ints
    left: Floats
    weights: Floats
    everywhere: Mask


class _State(NamedTuple):
    traffic: _Traffic
    calls: _Calls
    available: Ints


@hook
def _record(graph: Graph, search: Search, state: _State, demand: Demand) -> None:
    traffic, counts = state.traffic, state.traffic.counts
    at = counts[_SEEN] % len(traffic.active)
    counts[_PEAK] = max(counts[_PEAK], counts[_ACTIVE])
    counts[_ACTIVE_SUM] += counts[_ACTIVE] - traffic.active[at]
    traffic.source[at], traffic.target[at], traffic.bandwidth[at] = demand
    traffic.active[at] = counts[_ACTIVE]
    counts[_SEEN] += 1


@hook
def _count(state: _State, change: int) -> None:
    state.traffic.counts[_ACTIVE] += change


@step
def _draw_virtual_calls(traffic: _Traffic, calls: _Calls) -> int:
    """Fill in the calls after the real one, and return how many there are in all."""
    counts = traffic.counts
    known = min(counts[_SEEN], len(traffic.active))
    if known == 0:
        return 1
    usual = counts[_PEAK] if traffic.by_peak else counts[_ACTIVE_SUM] // known
    total = 1 + max(usual - counts[_ACTIVE], 0)
    if total > len(calls.hops):
        total, counts[_CAPPED] = len(calls.hops), 1
    # The draws depend only on the seed and the arrivals so far, so a dry run disturbs nothing.
    dice = (traffic.seed + counts[_SEEN]) * 0x2545F4914F6CDD1D
    dice ^= dice >> 29
    for call in range(1, total):
        dice = dice * 6364136223846793005 + 1442695040888963407
        at = (((dice >> 33) & 0x7FFFFFFF) * known) >> 31
        calls.source[call], calls.target[call] = traffic.source[at], traffic.target[at]
        calls.bandwidth[call], calls.hops[call] = traffic.bandwidth[at], 0
    return total


@step
def _load(calls: _Calls, call: int, sign: int) -> None:
    for hop in range(calls.hops[call]):
        calls.left[calls.path[call, hop]] -= sign * calls.bandwidth[call]


@step
def _adopt(search: Search, calls: _Calls, call: int, hops: int) -> None:
    calls.hops[call] = hops
    for hop in range(hops):
        calls.path[call, hop] = search.path[hop]


@step
def _place(graph: Graph, search: Search, calls: _Calls, usable: Mask, call: int) -> bool:
    """Give a call its first path, if one fits."""
    left, weights, bandwidth = calls.left, calls.weights, calls.bandwidth[call]
    for arc in range(len(left)):
        weights[arc] = 1 / left[arc] if left[arc] >= bandwidth else np.inf
    hops = shortest_path(graph, search, weights, usable, calls.source[call], calls.target[call])
    _adopt(search, calls, call, hops)
    _load(calls, call, 1)
    return hops > 0


@step
def _deviate(graph: Graph, search: Search, calls: _Calls, usable: Mask, call: int) -> bool:
    """Move a call to the path on which it adds least delay, and tell whether it moved."""
    left, weights, bandwidth = calls.left, calls.weights, calls.bandwidth[call]
    _load(calls, call, -1)
    for arc in range(len(left)):
        # Equation (2), c/r², over a whole call. The extra bit keeps a full link's delay finite.
        added = calls.capacity[arc] / ((left[arc] + 1) * (left[arc] + 1 - bandwidth))
        weights[arc] = added if left[arc] >= bandwidth else np.inf
    before = 0.0
    for hop in range(calls.hops[call]):
        before += weights[calls.path[call, hop]]
    hops = shortest_path(graph, search, weights, usable, calls.source[call], calls.target[call])
    moved: bool = search.distance[calls.target[call]] < before * (1 - 1e-9)
    if moved:
        _adopt(search, calls, call, hops)
    _load(calls, call, 1)
    return moved


@hook
def _route(graph: Graph, search: Search, state: _State, usable: Mask, demand: Demand) -> int:
    traffic, calls, available = state
    for arc in range(len(available)):
        calls.left[arc] = available[arc]
    calls.source[0], calls.target[0], calls.bandwidth[0] = demand
    if not _place(graph, search, calls, usable, 0):
        return 0
    total = _draw_virtual_calls(traffic, calls)
    first_round = True
    while True:
        placed = False
        for call in range(1, total):
            if calls.hops[call] == 0:
                placed |= _place(graph, search, calls, calls.everywhere, call)
        if not (placed or first_round):
            break
        first_round = False
        call = settled = 0
        while settled < total:
            allowed = calls.everywhere if call else usable
            moved = calls.hops[call] > 0 and _deviate(graph, search, calls, allowed, call)
            settled = 1 if moved else settled + 1
            call = (call + 1) % total
    hops: int = calls.hops[0]
    for hop in range(hops):
        search.path[hop] = calls.path[0, hop]
    return hops


@dataclass(kw_only=True, eq=False)
class Vfd(CompiledAlgorithm):
    """Routes a request together with virtual calls drawn from recent traffic, by flow deviation."""

    kernels = Kernels(_route, _record, _count)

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
        source, target, bandwidth, active = np.zeros((4, self.window), dtype=np.int64)
        seed = int(np.random.default_rng(self.seed).integers(2**62))
        counts = np.zeros(_CAPPED + 1, dtype=np.int64)
        traffic = _Traffic(source, target, bandwidth, active, counts, self.rule == "max", seed)
        source, target, bandwidth, hops = np.zeros((4, self._most + 1), dtype=np.int64)
        path, everywhere = np.zeros((len(hops), nodes), np.int64), np.ones(arcs, dtype=np.bool_)
        by_arc = self.ledger.capacity, np.zeros(arcs), np.zeros(arcs), everywhere
        calls = _Calls(source, target, bandwidth, hops, path, *by_arc)
        self.state = _State(traffic, calls, self.ledger.available)

    def current_notes(self) -> list[str]:
        if self.calls != "auto" or not self.state.traffic.counts[_CAPPED]:
            return []
        return [f"draws at most {self._most:,} virtual calls; the option calls=N lifts the limit"]
