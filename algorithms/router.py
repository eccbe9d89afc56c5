"""An algorithm and a ledger: the one decision maker behind the simulator and the route server."""

import heapq
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cached_property, partial

import numpy as np
from numpy.typing import ArrayLike

from ..topologies import InputError, Network
from ..topologies.units import MAX_BANDWIDTH
from .base import CompiledAlgorithm
from .events import Answer, EventLoop
from .kernels import bulk
from .kernels.bulk import Chunk, Decision, Decisions
from .kernels.compiled import Ints, Mask
from .kernels.search import reaches
from .ledger import Ledger
from .plugins.registry import adapt
from .request import Path, Request
from .routing.mira import Mira

WHOLE = (int, np.integer)


class Router:
    """Admits requests to a network. Bandwidths are whole bit/s. Not safe to share by threads.

    `algorithm` is what -a takes, or an object with a method `route(graph, request)`.
    """

    def __init__(
        self,
        network: Network,
        algorithm: str | object = "mira",
        *,
        seed: int = 0,
        overbook: float = 1.0,
    ) -> None:
        self.network = network
        self.ledger = Ledger(network, overbook)
        self.algorithm = adapt(algorithm)
        self.algorithm.attach(self.ledger, seed)
        self._nodes = network.node_index
        self._alive = bulk.nobody_alive(len(network.nodes))
        self._events = EventLoop(network.nodes)
        self._unnamed = 0

    @property
    def notes(self) -> list[str]:
        """What the user should know of how the algorithm works here, such as sampled pairs."""
        return self.algorithm.current_notes()

    def observe(self, request: Request) -> None:
        """Tell the algorithm of an arrival: once for each real request."""
        self._require_valid(request)
        self.algorithm.arrived(request)

    def propose(self, request: Request, excluded: Collection[int] = ()) -> Path | None:
        """Return the path that the algorithm would take. No later decision changes."""
        return self.algorithm.route(request, self._usable(request, excluded))

    def reserve(self, request: Request, path: Sequence[int]) -> None:
        """Reserve any valid path under `request.id`."""
        self._require_valid(request)
        path = tuple(path)
        self.ledger.reserve(request, path)
        self.algorithm.reserved(request, path)

    def release(self, request_id: int) -> None:
        self.algorithm.released(*self.ledger.release(request_id))

    def admit(self, request: Request) -> Path | None:
        """Route and reserve a request. Return its path, or None if it is rejected."""
        self._require_valid(request)
        self.ledger.require_free(request.id)
        return self.algorithm.admit(request)

    def fits(self, request: Request, excluded: Collection[int] = ()) -> bool:
        """Tell whether any path fits, whatever the algorithm would do."""
        usable, algorithm = self._usable(request, excluded), self.algorithm
        return reaches(algorithm.graph, algorithm.search, usable, *algorithm.ends(request))

    def plan_batch(self, requests: Sequence[Request]) -> list[int]:
        """Show a batch to the algorithm. Return the indices in the order in which to admit."""
        for request in requests:
            self._require_valid(request)
        return self.algorithm.plan_batch(requests)

    def set_up(self, arc_ids: Iterable[int], up: bool) -> None:
        self.ledger.set_up(arc_ids, up)
        self.algorithm.links_changed()

    def set_capacity(self, arc_id: int, capacity: int) -> None:
        self.ledger.set_capacity(arc_id, capacity)
        self.algorithm.links_changed()

    def critical_arcs(self, request: Request) -> set[int]:
        """Return the arcs in a minimum cut of any other pair, whatever the algorithm."""
        self._require_valid(request)
        return self._exact_mira.critical_arcs(request)

    def run(
        self,
        sources: ArrayLike,
        targets: ArrayLike,
        bandwidths: ArrayLike,
        arrivals: ArrayLike | None = None,
        departures: ArrayLike | None = None,
        *,
        ids: ArrayLike | None = None,
        batch: int | None = None,
        paths: bool = False,
    ) -> Decisions:
        """Decide many requests, exactly as `admit` and `release` would one by one.

        Nodes are indices into `network.nodes`. An LSP is released before the first request that
        arrives at or after its departure, in this call or a later one. `ids` are the requests' own,
        which the algorithm sees and `unschedule` needs. With `batch`, on every call or none,
        the algorithm is shown so many requests before it decides them.
        """
        chunk = bulk.new_chunk(
            self.network, sources, targets, bandwidths, arrivals, departures, ids
        )
        if batch is None and isinstance(self.algorithm, CompiledAlgorithm):
            arcs = self._run_compiled(self.algorithm, chunk, paths)
            return Decisions(chunk.outcome, chunk.hops, arcs)
        if ids is None:
            # Negative, so as never to meet an id that the caller gave to `admit`.
            chunk = chunk._replace(id=-1 - self._unnamed - np.arange(len(chunk.source)))
            self._unnamed += len(chunk.source)
        admit = partial(self._admit_all, batch is not None)
        return self._events.run(chunk[:6], admit, self._release_all, batch, paths)

    def unschedule(self) -> dict[int, float]:
        """Make ordinary reservations of the LSPs alive that `run` admitted under given ids.

        They then no longer leave by themselves. Return their departures by id, infinite for never.
        """
        leaving, self._events.leaving = self._events.leaving, []
        alive, self._alive = self._alive, bulk.nobody_alive(len(self._nodes))
        for key, bandwidth, path, departure in sorted(bulk.contents(alive)):
            if key == bulk.NO_ID:
                self._enter(key, bandwidth, path, departure)
                continue
            ends = self.network.arcs[path[0]].source, self.network.arcs[path[-1]].target
            self.ledger.reservations[key] = Request(*ends, bandwidth, key), path
            leaving.append((departure, key))
        return dict(sorted((key, departure) for departure, key in leaving))

    def schedule(self, departures: Mapping[int, float]) -> None:
        """Hand reservations over to `run`, which will release them at these times."""
        for key, departure in departures.items():
            heapq.heappush(self._events.leaving, (departure, key))

    def _enter(self, key: int, bandwidth: int, path: Path, departure: float) -> None:
        self._alive = bulk.enlarged(self._alive)
        bulk.enter(self._alive, int(key), int(bandwidth), np.array(path), float(departure))

    @cached_property
    def _exact_mira(self) -> Mira:
        mira = Mira()
        mira.attach(self.ledger, self.algorithm.seed)
        return mira

    def _require_valid(self, request: Request) -> None:
        source, target, bandwidth, _, _ = request
        if source not in self._nodes or target not in self._nodes:
            self.network.require_node(source, "source")
            self.network.require_node(target, "target")
        if source == target:
            raise InputError(f"a request needs two different nodes, not {source!r} twice")
        if not (isinstance(bandwidth, WHOLE) and 0 < bandwidth <= MAX_BANDWIDTH):
            raise InputError(f"bandwidth: {bandwidth!r} is not a whole number of bit/s above 0")

    def _usable(self, request: Request, excluded: Collection[int]) -> Mask:
        self._require_valid(request)
        usable = self.ledger.usable(request.bandwidth)
        if len(excluded):
            usable[list(excluded)] = False
        return usable

    def _run_compiled(self, algorithm: CompiledAlgorithm, chunk: Chunk, paths: bool) -> Ints:
        while self._events.leaving:
            departure, key = self._events.leaving.pop()
            request, path = self.ledger.reservations.pop(key)
            self._enter(key, request.bandwidth, path, departure)
        fixed = algorithm.graph, algorithm.search, algorithm.state, self.ledger.arrays
        at, nodes = 0, len(self._nodes)
        while at < len(chunk.source):
            self._alive = bulk.enlarged(self._alive)
            if paths and chunk.arcs[:1].sum() + nodes > len(chunk.arcs):
                more = len(chunk.arcs) + len(chunk.source) + nodes
                chunk = chunk._replace(arcs=np.pad(chunk.arcs, (0, more)))
            at = algorithm.kernels.loop(*fixed, self._alive, chunk, at)
        return chunk.arcs[1 : 1 + chunk.arcs[:1].sum()]

    def _admit_all(self, planned: bool, requests: list[Request]) -> list[Answer]:
        answers: list[Answer] = [Decision.NO_CAPACITY] * len(requests)
        for at in self.plan_batch(requests) if planned else range(len(requests)):
            if (path := self.admit(requests[at])) is not None:
                answers[at] = path
            elif self.fits(requests[at]):
                answers[at] = Decision.DECLINED
        return answers

    def _release_all(self, request_ids: list[int]) -> None:
        for request_id in request_ids:
            self.release(request_id)
