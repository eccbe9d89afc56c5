"""Batch provisioning (Wong, 2002): what MIRA and PBR must be told is read off the batch itself.

Requests keep their order, and an LSP once placed stays. See his sections 4.4.4 and 4.4.7. A batch
costs new flows for its pairs, or one linear program; a request then costs what it does online.
"""

from collections import Counter, defaultdict, deque
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np

from ...topologies.model import Pair
from ..base import Algorithm
from ..flows.maxflow import PAIR_BUDGET
from ..kernels.compiled import Mask
from ..plugins.options import Option
from ..request import Path, Request
from .mira import Alpha, Mira
from .pairs import PairLimit, Pairs, pair_limit
from .pbr_shares import CLASS_OF_PAIR, Shares

PROGRAM_BUDGET = 2_000_000  # pairs × arcs


@dataclass(kw_only=True, eq=False)
class MiraBatch(Mira):
    """MIRA that protects the pairs of the current batch."""

    alpha: Alpha = "inverse-maxflow"

    def start(self) -> None:
        super().start()
        self._online, self._online_notes = self.interference, self.notes.copy()

    def plan_batch(self, requests: Sequence[Request]) -> list[int]:
        # A batch of one interferes with nothing, so it protects the network's pairs, as Wong's.
        if len(requests) <= 1:
            self.state = self.interference = self._online
            self.notes[:] = self._online_notes
            self.links_changed()
        else:
            demand: Counter[tuple[int, int]] = Counter()
            for request in requests:
                demand[self.ends(request)] += request.bandwidth
            limit = pair_limit(self.network, self.pairs, PAIR_BUDGET)
            self.notes[:] = [_heaviest_note("pairs", limit)] * (len(demand) > limit)
            ends, amounts = zip(*demand.most_common(limit), strict=True)
            source, target = np.array(ends, dtype=np.int64).T.copy()
            self.protect(Pairs(source, target, np.array(amounts) / np.mean(amounts)))
        return list(range(len(requests)))


@dataclass(kw_only=True, eq=False)
class PbrBatch(Algorithm):
    """Profile-based routing with each batch as its own profile."""

    classes: Annotated[
        Literal["pair", "egress", "size", "one"] | int,
        Option("which requests pool their shares; a number draws that many at random", minimum=1),
    ] = "pair"
    spare: Annotated[bool, Option("let classes use what the plan gave to nobody")] = False
    split: Annotated[bool, Option("let a pair's share lie on several paths")] = True
    pairs: PairLimit = "auto"

    def start(self) -> None:
        self._shares = Shares(self.ledger, residue=0, lend_spare=self.spare)
        self._hops = np.ones(len(self.network.arcs))
        self._random = np.random.default_rng(self.seed)
        # The classes of the batch's requests that have yet to arrive. Ids may not be given yet.
        self._waiting: dict[tuple[Pair, int], deque[Hashable]] = {}
        self._current: tuple[Request, Hashable] | None = None

    def plan_batch(self, requests: Sequence[Request]) -> list[int]:
        waiting = defaultdict[tuple[Pair, int], deque[Hashable]](deque)
        for request in requests:
            waiting[_kind(request)].append(self._draw_class(request))
        self._waiting = dict(waiting)
        self._plan()
        return list(range(len(requests)))

    def observe(self, request: Request) -> None:
        self._current = None
        if classes := self._waiting.get(_kind(request)):
            self._current = request, classes.popleft()
            if not classes:
                del self._waiting[_kind(request)]

    def route(self, request: Request, usable: Mask) -> Path | None:
        key = self._class(request)
        if key is not None or self._waiting:
            usable = usable & self._shares.allowed(key, request.bandwidth)
        return self.shortest(request, self._hops, usable)

    def reserved(self, request: Request, path: Path) -> None:
        self._shares.take(self._class(request), request, path)
        self._current = None

    def released(self, request: Request, path: Path) -> None:
        self._shares.give_back(request, path)

    def links_changed(self) -> None:
        if self._waiting:
            self._plan()

    def _class(self, request: Request) -> Hashable:
        """Return None for a request that is not the batch's, such as a reroute."""
        return self._current[1] if self._current and self._current[0] == request else None

    def _draw_class(self, request: Request) -> Hashable:
        if isinstance(self.classes, int):
            return int(self._random.integers(self.classes))
        if self.classes == "size":
            return request.bandwidth
        return CLASS_OF_PAIR[self.classes]((request.source, request.target))

    def _plan(self) -> None:
        demand: Counter[tuple[Hashable, Pair]] = Counter()
        for (pair, bandwidth), classes in self._waiting.items():
            for key in classes:
                demand[key, pair] += bandwidth
        limit = pair_limit(self.network, self.pairs, PROGRAM_BUDGET)
        if len(demand) > limit:
            # A class is planned whole or not at all: one without a plan uses the spare capacity.
            demand = _heaviest_classes(demand, limit)
            self.notes[:] = [_heaviest_note("classes", limit)]
        routes = []
        if demand:
            program = self._shares.program([pair for _, pair in demand])
            flow = program.min_cost(list(demand.values()))
            routes = flow.routes if self.split else program.on_whole_paths(flow)
        self._shares.replace([key for key, _ in demand], routes)


def _heaviest_note(what: str, limit: int) -> str:
    return (
        f"keeps a batch's heaviest {what}, up to {limit:,} pairs;"
        " the option pairs=all lifts the limit"
    )


def _kind(request: Request) -> tuple[Pair, int]:
    return (request.source, request.target), request.bandwidth


def _heaviest_classes(
    demand: Counter[tuple[Hashable, Pair]], limit: int
) -> Counter[tuple[Hashable, Pair]]:
    weight: Counter[Hashable] = Counter()
    for (key, _), bandwidth in demand.items():
        weight[key] += bandwidth
    size = Counter(key for key, _ in demand)
    kept = set()
    for key, _ in weight.most_common():
        if size[key] <= limit:
            limit -= size[key]
            kept.add(key)
    return Counter({entry: amount for entry, amount in demand.items() if entry[0] in kept})
