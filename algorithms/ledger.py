"""The reservation ledger: what every arc and node has left, and who holds the rest."""

import math
from collections.abc import Iterable
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike

from ..topologies import InputError, Network
from ..topologies.units import format_rate
from .kernels.compiled import Mask
from .kernels.graph import build_graph
from .kernels.reserve import LedgerArrays, take
from .kernels.search import WIDEST
from .request import Path, Request

UNLIMITED = 2**62
MAX_OVERBOOK = 100


class PathError(InputError):
    """A path does not join the request's ends, or lacks the bandwidth."""


class Ledger:
    """Checks and records reservations. Its arrays change in place, and only through its methods.

    `capacity` includes overbooking. `residual` is capacity less reservations, and is negative only
    after a capacity was cut below them. `available` is what a new LSP can have on an arc: 0 if it
    is down, else the least of its own residual and those of its two nodes.
    """

    def __init__(self, network: Network, overbook: float = 1.0) -> None:
        if not (math.isfinite(overbook) and 0 < overbook <= MAX_OVERBOOK):
            raise InputError(
                f"--overbook: {overbook:g} is not a factor above 0 and at most {MAX_OVERBOOK}"
            )
        self.network = network
        self.graph = build_graph(network)
        self._overbook = Fraction(str(overbook))
        self.capacity = np.array([self._booked(arc.capacity) for arc in network.arcs], np.int64)
        self.residual = self.capacity.copy()
        self.available = self.capacity.copy()
        self.up = np.ones(len(network.arcs), dtype=np.bool_)
        self.node_residual = np.full(len(network.nodes), UNLIMITED, dtype=np.int64)
        for node, capacity in network.node_capacity.items():
            self.node_residual[network.node_index[node]] = self._booked(capacity)
        self.arrays = LedgerArrays(
            self.residual, self.available, self.up, self.node_residual, bool(network.node_capacity)
        )
        self.reservations: dict[int, tuple[Request, Path]] = {}
        self._ends = {arc.id: (arc.source, arc.target) for arc in network.arcs}
        # One element of a memoryview is several times quicker to reach than one of an array.
        self._available, self._residual = self.available.data, self.residual.data
        self._asked = np.zeros((), dtype=np.int64)
        self._refresh_available()

    def reserved(self, arc_id: int) -> int:
        return int(self.capacity[arc_id] - self.residual[arc_id])

    def usable(self, bandwidth: int) -> Mask:
        """Return a new mask of the arcs that have `bandwidth` available."""
        # NumPy compares with an array twice as fast as with a Python number.
        self._asked[()] = bandwidth
        return self.available >= self._asked

    def check(self, request: Request, path: Path) -> None:
        """Raise PathError unless `path` joins the request's ends, without a loop, and fits."""
        node, target, bandwidth, _, _ = request
        ends, available, visited = self._ends, self._available, {node}
        for arc in path:
            if arc not in ends:
                raise PathError(f"{self.network.name} has no link with the id {arc!r}")
            tail, head = ends[arc]
            if tail != node:
                raise PathError(f"the path is at {node!r}, but link {arc} leaves {tail!r}")
            if head in visited:
                raise PathError(f"the path visits {head!r} twice")
            if available[arc] < bandwidth:
                raise PathError(self._shortage(arc, bandwidth))
            visited.add(node := head)
        if node != target or not path:
            raise PathError(f"the path ends at {node!r}, not at {target!r}")

    def require_free(self, request_id: int) -> None:
        if request_id in self.reservations:
            raise InputError(f"request {request_id} is reserved already; give each its own id")

    def reserve(self, request: Request, path: Path) -> None:
        self.require_free(request.id)
        self.check(request, path)
        self.reservations[request.id] = request, path
        if self.arrays.limits_nodes:
            self._take(path, request.bandwidth)
        else:
            # What `take` does on arcs known to be up, without the cost of calling compiled code.
            available, residual, bandwidth = self._available, self._residual, request.bandwidth
            for arc in path:
                available[arc] = residual[arc] = residual[arc] - bandwidth

    def release(self, request_id: int) -> tuple[Request, Path]:
        if request_id not in self.reservations:
            raise InputError(f"request {request_id} holds no reservation")
        request, path = self.reservations.pop(request_id)
        self._take(path, -request.bandwidth)
        return request, path

    def set_up(self, arc_ids: Iterable[int], up: bool) -> None:
        """Mark arcs up or down. Reservations on them stay until they are released."""
        self.up[list(arc_ids)] = up
        self._refresh_available()

    def set_capacity(self, arc_id: int, capacity: int) -> None:
        booked = self._booked(capacity)
        self.residual[arc_id] += booked - self.capacity[arc_id]
        self.capacity[arc_id] = booked
        self._refresh_available()

    def set_aside(self, by_arc: ArrayLike, by_node: ArrayLike) -> None:
        """Take bandwidth that no one path holds, unchecked; negative amounts give it back."""
        self.residual -= np.asarray(by_arc)
        self.node_residual -= np.asarray(by_node)
        self._refresh_available()

    def _booked(self, capacity: int) -> int:
        return min(int(capacity) * self._overbook.numerator // self._overbook.denominator, WIDEST)

    def _take(self, path: Path, amount: int) -> None:
        take(self.graph, self.arrays, np.array(path, dtype=np.int64), len(path), amount)

    def _refresh_available(self) -> None:
        nodes = np.minimum(self.node_residual[self.graph.tail], self.node_residual[self.graph.head])
        self.available[:] = np.minimum(self.residual, nodes).clip(0) * self.up

    def _shortage(self, arc: int, bandwidth: int) -> str:
        tail, head = self._ends[arc]
        link = f"the link from {tail!r} to {head!r}"
        if not self.up[arc]:
            return f"{link} is down"
        left = self._available[arc]
        if self._residual[arc] >= bandwidth:
            full = tail if self.node_residual[self.graph.tail[arc]] == left else head
            link = f"node {full!r}"
        return (
            f"{link} has {format_rate(left)} left, and the request needs {format_rate(bandwidth)}"
        )
