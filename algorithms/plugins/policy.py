"""A policy that picks one of k paths, and what it is shown. See docs/learning.md."""

import heapq
import operator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...topologies import InputError
from ..base import Algorithm
from ..kernels.compiled import Ints, Mask, bind
from ..kernels.search import found, new_search, shortest_path
from ..ledger import Ledger
from ..request import Path, Request
from .usercode import place_of, users_code

DEFAULT_K = 16
MAX_K = 64

Observation = dict[str, Any]
ActionMask = NDArray[np.int8]  # as Gymnasium's `Discrete.sample` takes it


class _Candidates(NamedTuple):
    paths: list[Path]
    arcs: Ints  # a row for each path, padded with its last arc
    links: NDArray[np.int8]
    hops: NDArray[np.float32]


class Choices:
    """What the environment and the algorithm share, so that a policy sees the same in both."""

    def __init__(self, ledger: Ledger, k: int, place: str = "k") -> None:
        if not (isinstance(k, int | np.integer) and 1 <= k <= MAX_K):
            raise InputError(f"{place}: {k!r:.60} is not a whole number from 1 to {MAX_K}")
        self.k, self._ledger, graph = int(k), ledger, ledger.graph
        self._unit = 1 / max(int(ledger.capacity.max(initial=0)), 1)
        self._built = ledger.capacity > 0
        self._search = new_search(graph)
        self._dijkstra = bind(shortest_path, (graph, self._search, graph.cost), ledger.up, 0, 0)
        self._known: dict[tuple[int, int], _Candidates] = {}

    def show(self, request: Request, usable: Mask) -> tuple[list[Path], Observation, ActionMask]:
        """Return the paths that the actions stand for, the observation and the mask."""
        index = self._ledger.network.node_index
        source, target = ends = index[request.source], index[request.target]
        if ends not in self._known:
            self._known[ends] = self._candidates(source, target)
        paths, arcs, links, hops = self._known[ends]
        residual = (self._ledger.available * self._unit).astype(np.float32)
        width, mask = np.zeros(self.k, np.float32), np.zeros(self.k + 1, np.int8)
        width[: len(paths)] = np.minimum.reduce(residual[arcs], axis=1)
        mask[: len(paths)], mask[-1] = np.logical_and.reduce(usable[arcs], axis=1), 1
        observation = {
            "source": np.int64(source),
            "target": np.int64(target),
            "bandwidth": np.array([min(request.bandwidth * self._unit, 1)], np.float32),
            "residual": residual,
            "links": links.copy(),
            "hops": hops.copy(),
            "width": width,
        }
        return paths, observation, mask

    def number(self, action: Any) -> int:
        """Return an action as an int, or raise."""
        try:
            if 0 <= (number := operator.index(action)) <= self.k:
                return number
        except TypeError:
            pass
        raise InputError(f"the action {action!r:.60} is not a whole number from 0 to {self.k}")

    def _candidates(self, source: int, target: int) -> _Candidates:
        paths = self._cheapest_paths(source, target)
        longest = max(map(len, paths), default=1)
        arcs = np.zeros((len(paths), longest), np.int64)
        links = np.zeros((self.k, len(self._ledger.up)), np.int8)
        for row, path in enumerate(paths):
            arcs[row] = path + path[-1:] * (longest - len(path))
            links[row, path] = 1
        return _Candidates(paths, arcs, links, links.sum(axis=1).astype(np.float32))

    def _cheapest_paths(self, source: int, target: int) -> list[Path]:
        """Yen's k loop-free paths of least cost, in the network as built."""
        graph = self._ledger.graph
        paths: list[Path] = []
        waiting: list[tuple[float, int, Path]] = []

        def branch(root: Path) -> None:
            usable = self._built & ~np.isin(graph.head, graph.tail[[*root]])
            usable[[path[len(root)] for path in paths if path[: len(root)] == root]] = False
            start = int(graph.head[root[-1]]) if root else source
            if spur := found(self._search, self._dijkstra(usable, start, target)):
                entry = float(graph.cost[[*root, *spur]].sum()), len(root + spur), root + spur
                if entry not in waiting:
                    heapq.heappush(waiting, entry)

        branch(())
        while waiting and len(paths) < self.k:
            paths.append(path := heapq.heappop(waiting)[-1])
            for length in range(len(path) if len(paths) < self.k else 0):
                branch(path[:length])
        return paths


class PolicyAlgorithm(Algorithm):
    """Adapts any object with a method `act(observation, mask)`."""

    def __init__(self, own: Any) -> None:
        if isinstance(own, type):
            raise InputError(f"algorithm: give an instance, as in {own.__name__}(), not the class")
        self.own, self._name = own, type(own).__name__

    def start(self) -> None:
        if start := getattr(self.own, "start", None):
            with users_code(start, f"{self._name}.start"):
                start(self.network, self.seed)
        self._choices = Choices(self.ledger, getattr(self.own, "k", DEFAULT_K), f"{self._name}.k")

    def route(self, request: Request, usable: Mask) -> Path | None:
        paths, observation, mask = self._choices.show(request, usable)
        with users_code(self.own.act, f"{self._name}.act"):
            action = self.own.act(observation, mask.copy())
        try:
            number = self._choices.number(action)
        except InputError as error:
            raise InputError(f"{place_of(self.own.act)}: {self._name}.act: {error}") from None
        return paths[number] if number < len(paths) and mask[number] else None
