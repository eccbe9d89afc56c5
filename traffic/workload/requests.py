"""The requests that a network is offered: seeded, and made in chunks so that memory stays flat."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...topologies import Network

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]

CHUNK = 32_768
# A shift multiplies what each node sends, and what it receives, by up to this much or its inverse.
SHIFT_FACTOR = 4


class Arrivals(NamedTuple):
    """Requests in order of arrival. Nodes are indices into `Network.nodes`."""

    source: Ints
    target: Ints
    bandwidth: Ints
    arrival: Floats
    departure: Floats  # infinite for an LSP that stays

    def take(self, which: slice | Ints) -> "Arrivals":
        return Arrivals._make(column[which] for column in self)


class LinkEvent(NamedTuple):
    """A link, or all those of a `node`, go down or up once `after` counted requests are decided."""

    arcs: tuple[int, ...]
    after: int
    up: bool = False
    node: str | None = None


class LspOptions(NamedTuple):
    """What a request asks of its LSP, beside the bandwidth."""

    setup_priority: int = 7
    hold_priority: int = 7
    max_hops: int | None = None
    max_delay: float | None = None  # milliseconds
    protection: Literal["standby", "shared", "local"] | None = None
    protect_against: Literal["link", "node", "srlg"] = "link"


PLAIN = LspOptions()


@dataclass(frozen=True, eq=False)
class Workload:
    """A recipe for requests, which `options.make_workloads` checks and fills in.

    Run r of a workload is the same for every algorithm, and a longer one starts as a shorter one
    does. Time is counted in mean lifetimes; where LSPs stay, in requests.
    """

    network: Network
    requests: int
    seed: int = 0
    sizes: tuple[int, ...] = ()
    zipf: float = 0  # the k-th size is drawn in proportion to k ** -zipf
    load: float | None = None  # erlangs; None if LSPs never leave
    pareto: float | None = None  # the shape of the lifetimes; None if they are exponential
    warmup: int = 0
    batch: int | None = None
    shift: int | None = None  # the traffic mix changes after this many counted requests
    link_events: tuple[LinkEvent, ...] = ()
    moves: int = 0  # the most LSPs that may be moved to admit one request
    options: LspOptions = PLAIN  # of every request, unless a trace has its own
    trace: Arrivals | None = field(default=None, repr=False)
    trace_options: tuple[LspOptions, ...] = field(default=(), repr=False)
    notes: tuple[str, ...] = ()  # what the reader of a trace had to assume

    @property
    def lsps_leave(self) -> bool:
        if self.trace is None:
            return self.load is not None
        return bool(np.isfinite(self.trace.departure).any())

    def options_of(self, request_id: int) -> LspOptions:
        """Requests are numbered from 1, the warm-up included."""
        return self.trace_options[request_id - 1] if self.trace_options else self.options

    @cached_property
    def _distinct_options(self) -> set[LspOptions]:
        return set(self.trace_options) or {self.options}

    @cached_property
    def has_priorities(self) -> bool:
        return any(each.setup_priority < PLAIN.setup_priority for each in self._distinct_options)

    @property
    def has_protection(self) -> bool:
        return any(each.protection for each in self._distinct_options)

    @cached_property
    def needs_pce(self) -> bool:
        """Without it, an algorithm and a ledger decide every request by themselves."""
        return bool(self.moves) or self._distinct_options != {PLAIN}

    def router_seed(self, run: int) -> int:
        """Return the seed of the algorithm's own choices, which in run 0 is `seed` itself."""
        return self.seed + 1_000_003 * run

    def chunks(self, run: int = 0) -> Iterator[tuple[int, Arrivals]]:
        """Yield the requests, each chunk with the number of counted requests before it.

        That number is negative in the warm-up. No chunk and no batch spans the end of the warm-up,
        a link event or the shift.
        """
        stops = {-self.warmup, 0, self.shift or 0, self.requests}
        stops.update(event.after for event in self.link_events)
        batch = self.batch or 1
        step = max(CHUNK // batch, 1) * batch
        draws = _Draws(self, run)
        for start, stop in pairwise(sorted(stops)):
            if start == self.shift:
                draws.shift()
            for first in range(start, stop, step):
                count = min(step, stop - first)
                if self.trace is None:
                    chunk = draws.next(count)
                else:
                    at = self.warmup + first
                    chunk = self.trace.take(slice(at, at + count))
                yield first, _held_for_batches(chunk, batch)


def pair_ends(network: Network) -> tuple[Ints, Ints]:
    """Return the node indices of `network.traffic_pairs`."""
    listed = network.pairs or tuple(network.demands)
    if not listed:
        return _among_all_pairs(np.arange(len(network.traffic_pairs)), len(network.nodes))
    index = network.node_index
    source, target = (np.array([index[pair[end]] for pair in listed], np.int64) for end in (0, 1))
    return source, target


def _among_all_pairs(number: Ints, nodes: int) -> tuple[Ints, Ints]:
    source, target = np.divmod(number, nodes - 1)
    return source, target + (target >= source)


def _held_for_batches(chunk: Arrivals, batch: int) -> Arrivals:
    """Make each request wait for the last of its batch. Its lifetime starts only then."""
    if batch == 1:
        return chunk
    count = len(chunk.arrival)
    closing = chunk.arrival[np.minimum((np.arange(count) // batch + 1) * batch, count) - 1]
    return chunk._replace(arrival=closing, departure=closing + (chunk.departure - chunk.arrival))


def _pick(cumulative: Floats, uniform: Floats) -> Ints:
    return np.searchsorted(cumulative / cumulative[-1], uniform, side="right")


class _Draws:
    """The random requests of one run.

    Each quantity has a stream of its own, so that changing one option leaves the other quantities
    as they were. Only uniform numbers are drawn, since NumPy may change its other distributions.
    """

    def __init__(self, workload: Workload, run: int) -> None:
        self.workload = workload
        self.network = network = workload.network
        self.pair, self.size, self.gap, self.lifetime, self.factor = (
            np.random.default_rng([workload.seed, run, stream]).random for stream in range(5)
        )
        self.sizes = np.array(workload.sizes or network.request_sizes, np.int64)
        self.size_odds = np.cumsum(np.arange(1.0, len(self.sizes) + 1) ** -workload.zipf)
        # All pairs of a large network are millions: they are listed only if they must be.
        listed = network.pairs or network.demands or network.weights or workload.shift
        self.ends = pair_ends(network) if listed else None
        self.pair_odds = np.cumsum(network.weights, dtype=float) if network.weights else None
        self.clock = 0.0

    def shift(self) -> None:
        assert self.ends is not None
        sends, receives = SHIFT_FACTOR ** (2 * self.factor((2, len(self.network.nodes))) - 1)
        weights = np.array(self.network.weights or 1.0)
        self.pair_odds = np.cumsum(weights * sends[self.ends[0]] * receives[self.ends[1]])

    def next(self, count: int) -> Arrivals:
        source, target = self._pairs(count)
        bandwidth = self.sizes[_pick(self.size_odds, self.size(count))]
        load = self.workload.load
        gaps = np.ones(count) if load is None else -np.log1p(-self.gap(count)) / load
        gaps[0] += self.clock
        arrival = np.cumsum(gaps)
        self.clock = arrival[-1]
        return Arrivals(source, target, bandwidth, arrival, self._departures(arrival))

    def _pairs(self, count: int) -> tuple[Ints, Ints]:
        if self.pair_odds is None:
            number = (self.pair(count) * len(self.network.traffic_pairs)).astype(np.int64)
        else:
            number = _pick(self.pair_odds, self.pair(count))
        if self.ends is None:
            return _among_all_pairs(number, len(self.network.nodes))
        return self.ends[0][number], self.ends[1][number]

    def _departures(self, arrival: Floats) -> Floats:
        load, shape = self.workload.load, self.workload.pareto
        if load is None:
            return arrival + math.inf
        beyond = 1 - self.lifetime(len(arrival))
        if shape is None:
            return arrival - np.log(beyond)
        shortest = (shape - 1) / shape
        departure = arrival + shortest * beyond ** (-1 / shape)
        # An empty network takes thousands of Pareto lifetimes to fill with its share of long LSPs.
        # So the warm-up has exponential ones, which settle in five, and each LSP that outlives it
        # gets what is left of a Pareto lifetime at a random moment of the steady state.
        settled = self.workload.warmup / load
        early = np.flatnonzero(arrival < settled)
        departure[early] = arrival[early] - np.log(beyond[early])
        alive = early[departure[early] > settled]
        uniform = np.exp(settled - departure[alive])  # as an exponential has no memory
        with np.errstate(over="ignore"):
            tail = shortest * (shape * uniform) ** (-1 / (shape - 1))
        departure[alive] = settled + np.where(uniform > 1 / shape, 1 - uniform, tail)
        return departure
