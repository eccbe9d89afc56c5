"""A user's own algorithm: plain Python against a NetworkX graph. See docs/own-algorithm.md."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from numbers import Integral
from typing import Any

import networkx as nx

from ...topologies import InputError
from ..base import Algorithm
from ..kernels.compiled import Mask
from ..ledger import PathError
from ..request import Path, Request
from .usercode import place_of, users_code


class PlainAlgorithm(Algorithm):
    """Adapts a function or method `route(graph, request)`, and checks what it returns."""

    def __init__(self, own: Any) -> None:
        if isinstance(own, type):
            raise InputError(f"algorithm: give an instance, as in {own.__name__}(), not the class")
        self.own, self._name = own, getattr(own, "__name__", type(own).__name__)
        self._route: Any = getattr(own, "route", own)
        self._called = self._name if self._route is own else f"{self._name}.route"
        if not callable(self._route):
            raise InputError(f"algorithm: {self._name} has no method route(self, graph, request)")
        self._parallel = bool(getattr(own, "parallel_links", False))
        self._prune = bool(getattr(own, "prune", True))

    def start(self) -> None:
        self._between: dict[tuple[str, str], list[int]] = {}
        for arc in self.network.arcs:
            self._between.setdefault((arc.source, arc.target), []).append(arc.id)
        self._tell("start", self.network, self.seed)

    def observe(self, request: Request) -> None:
        self._tell("observe", request)

    def reserved(self, request: Request, path: Path) -> None:
        self._tell("reserved", request, path)

    def released(self, request: Request, path: Path) -> None:
        self._tell("released", request, path)

    def plan_batch(self, requests: Sequence[Request]) -> list[int]:
        arrived = super().plan_batch(requests)
        if not (requests and (plan := getattr(self.own, "plan_batch", None))):
            return arrived
        graph = self.view(requests[0], self.ledger.up)
        with users_code(plan, f"{self._name}.plan_batch"):
            answer = plan(graph, list(requests))
            order = list(answer) if isinstance(answer, Iterable) else []
        if answer is None:
            return arrived
        if not all(isinstance(at, Integral) for at in order) or sorted(order) != arrived:
            raise InputError(
                f"{place_of(plan)}: {self._name}.plan_batch gave {answer!r:.60}, "
                f"not None or each index from 0 to {len(requests) - 1} once"
            )
        return list(map(int, order))

    def route(self, request: Request, usable: Mask) -> Path | None:
        graph = self.view(request, usable)
        with users_code(self._route, self._called):
            try:
                answer = self._route(graph, request)
                steps = list(answer) if isinstance(answer, Iterable) else None
            except nx.NetworkXNoPath:
                return None
        if answer is None or steps == []:
            return None
        try:
            if steps is None or isinstance(answer, str | dict | set):
                raise PathError(f"{answer!r:.60} is not a list of nodes or of edges, nor None")
            path = self._arcs_of(steps, usable)
            self.ledger.check(request, path)
            if not usable[list(path)].all():
                raise PathError("the path uses a link that this request must avoid")
        except PathError as error:
            raise PathError(
                f"{place_of(self._route)}: {self._called} gave a wrong path from "
                f"{request.source!r} to {request.target!r}: {error}"
            ) from None
        return path

    def _tell(self, hook: str, *arguments: Any) -> None:
        if method := getattr(self.own, hook, None):
            with users_code(method, f"{self._name}.{hook}"):
                method(*arguments)

    def view(self, request: Request, usable: Mask) -> nx.DiGraph:
        """Build a new graph, so that whatever the user does to it is forgotten."""
        available, capacity = self.ledger.available.tolist(), self.ledger.capacity.tolist()
        narrow = self.ledger.up & (self.ledger.available < request.bandwidth)
        shown = (usable if self._prune else usable | narrow).tolist()
        graph = nx.MultiDiGraph() if self._parallel else nx.DiGraph()
        graph.add_nodes_from(self.network.nodes)
        for ends, between in self._between.items():
            ids = [arc for arc in between if shown[arc]]
            if len(ids) > 1 and not self._parallel:
                ids = [max(ids, key=available.__getitem__)]
            for arc in map(self.network.arcs.__getitem__, ids):
                graph.add_edge(
                    *ends,
                    *([arc.id] if self._parallel else []),
                    id=arc.id,
                    residual=available[arc.id],
                    capacity=capacity[arc.id],
                    cost=arc.cost,
                    delay=arc.delay,
                    colours=arc.colours,
                )
        return graph

    def _arcs_of(self, steps: list[Any], usable: Mask) -> Path:
        if not all(isinstance(edge, tuple) and len(edge) in (2, 3) for edge in steps):
            for node in steps:
                if not (isinstance(node, str) and node in self.network.node_index):
                    known = str(node) in self.network.node_index
                    hint = f"; names are strings, as in {str(node)!r}" if known else ""
                    raise PathError(f"{node!r:.60} is not the name of a node{hint}")
            steps = list(pairwise(steps))
        path = []
        for tail, head, *key in steps:
            named = isinstance(tail, str) and isinstance(head, str)
            between = self._between.get((tail, head), []) if named else []
            ids = [arc for arc in between if not key or key[0] == arc]
            if not ids:
                which = f"with the key {key[0]!r:.60} " if between else ""
                raise PathError(f"no link {which}leads from {tail!r:.60} to {head!r:.60}")
            path.append(max(ids, key=lambda arc: (usable[arc], self.ledger.available[arc])))
        return tuple(path)
