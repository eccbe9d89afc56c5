"""The LSPs and everything they hold, changed in transactions that commit or undo whole."""

from collections.abc import Hashable, Iterator
from dataclasses import replace
from itertools import count
from typing import NamedTuple

import numpy as np

from ...algorithms import Request, Router
from ..errors import NotFound
from ..lsp import WEAKEST_PRIORITY, Leg, Lsp, LspSpec, Path, Route
from .allocator import Pool
from .fec import Index, Matches
from .ted import Resources, Room

LABELS = range(16, 2**20)  # 0 to 15 are reserved
METERS = range(1, 2**16)
# Linux takes client ports from 32768-60999, and replies to those must not land on an LSP by chance.
OWN_PORTS = (range(10000, 32768), range(61000, 65536), range(1024, 10000), range(32768, 61000))

# By LSP id: as it was, and as it is. None means that it does not exist.
Change = dict[int, tuple[Lsp | None, Lsp | None]]


class Want(NamedTuple):
    """What an LSP lacks. Where one finds no room, neither will another with the same want."""

    up: bool  # if so, it lacks only a standby
    priority: int
    bandwidth: int
    kind: Hashable  # all else that decides whether there is room


class Books:
    def __init__(self, router: Router) -> None:
        self.router = router
        self.network = network = router.network
        self.resources = Resources(network)
        self.lsps: dict[int, Lsp] = {}
        self.next_id = 1
        self.capacities: dict[int, int] = {}  # by arc id, where they were changed
        self.names: dict[str, int] = {}
        self.matches = Matches()
        self.waiting: Index[Want] = Index()
        # By resource, then by LSP id: the bit/s held.
        self.holders: list[dict[int, int]] = [{} for _ in range(self.resources.count)]
        self.labels = Pool("label", LABELS)
        self.meters = {node: Pool(f"meter at {node!r}", METERS) for node in network.nodes}
        self.ports = {node: Pool(f"port at {node!r}", *OWN_PORTS) for node in network.nodes}
        self._held = [[0] * self.resources.count for _ in range(WEAKEST_PRIORITY + 1)]
        self._request_ids = count(1)
        self._reservations: dict[tuple[int, Path], int] = {}  # by LSP id and leg
        self._before: dict[int, Lsp | None] = {}
        self._superseded: list[Lsp] = []

    def get(self, lsp_id: int) -> Lsp:
        if lsp_id not in self.lsps:
            raise NotFound(f"there is no LSP {lsp_id}")
        return self.lsps[lsp_id]

    def before(self, lsp_id: int) -> Lsp | None:
        """Return the LSP as it was when the transaction began."""
        return self._before.get(lsp_id, self.lsps.get(lsp_id))

    def request(self, spec: LspSpec, time: float = 0.0) -> Request:
        return Request(spec.source, spec.target, spec.bandwidth, next(self._request_ids), time)

    def room(self, yielding: int = WEAKEST_PRIORITY + 1) -> Room:
        """Return what is free, counting what is held at priority `yielding` or weaker."""
        ledger = self.router.ledger
        free = np.concatenate((ledger.residual, ledger.node_residual))
        for held in self._held[yielding:]:
            free += held
        return Room(self.resources, free, ledger.up.copy())

    def set_capacity(self, arc_id: int, capacity: int) -> None:
        self.router.set_capacity(arc_id, capacity)
        self.capacities[arc_id] = capacity

    def is_held_at(self, priority: int) -> bool:
        return any(self._held[priority])

    def routed(self, lsp: Lsp, links: Path, standby_links: Path = ()) -> Lsp:
        """Return the LSP on these paths. A path that is already installed keeps its labels."""
        versions = filter(None, (lsp, self.before(lsp.id)))
        known = {r[0].links: r for old in versions for r in (old.route, old.standby) if r}
        new = [path for path in (links, standby_links) if path and path not in known]
        if new:
            labels = iter(self.labels.pick(sum(map(len, new)) * lsp.spec.directions))
            for path in new:
                legs = self.resources.legs(lsp.spec, path)
                known[path] = tuple(Leg(leg, tuple(next(labels) for _ in leg)) for leg in legs)
        none: Route = ()
        route, standby = known.get(links, none), known.get(standby_links, none)
        return Lsp(lsp.id, lsp.spec, lsp.own_port, lsp.meters, route, standby)

    def put(self, lsp: Lsp, request: Request | None = None) -> Lsp:
        """Add or replace an LSP. `request` is the one that the algorithm saw, if it saw one."""
        self._replace(lsp.id, lsp, request)
        self.next_id = max(self.next_id, lsp.id + 1)
        return lsp

    def take_down(self, lsp: Lsp, reason: str) -> Lsp:
        return self.put(replace(lsp, route=(), standby=(), down_reason=reason))

    def remove(self, lsp_id: int) -> None:
        self._replace(self.get(lsp_id).id, None)

    def change(self) -> Change:
        """Return what the open transaction has changed."""
        versions = ((key, old, self.lsps.get(key)) for key, old in self._before.items())
        return {key: (old, new) for key, old, new in versions if old != new}

    def commit(self) -> None:
        # Numbers come free only now, while the switches may still be using them until then.
        for old in self._superseded:
            for pool, numbers in self._numbers(old):
                pool.give_back(numbers)
        for key in {old.id for old in self._superseded if old.id in self.lsps}:
            for pool, numbers in self._numbers(self.lsps[key]):
                pool.claim(numbers)
        self._before, self._superseded = {}, []

    def undo(self) -> None:
        change = self.change()
        for key in change:
            self._replace(key, None)
        for key, (old, _) in change.items():
            self._replace(key, old)
        self.commit()

    def _replace(self, lsp_id: int, new: Lsp | None, request: Request | None = None) -> None:
        old = self.lsps.get(lsp_id)
        self._before.setdefault(lsp_id, old)
        kept: set[Path] = set()
        if old and new and old.spec.bandwidth == new.spec.bandwidth:
            kept = {leg.links for leg in old.legs} & {leg.links for leg in new.legs}
        if old:
            self._superseded.append(old)
            self._index(old, present=False)
            for leg in old.legs:
                # A reservation that the ledger refused was never made.
                if leg.links not in kept and (lsp_id, leg.links) in self._reservations:
                    self.router.release(self._reservations.pop((lsp_id, leg.links)))
        if new is None:
            self.lsps.pop(lsp_id, None)
            return
        self.lsps[lsp_id] = new
        self._index(new, present=True)
        for pool, numbers in self._numbers(new):
            pool.claim(numbers)
        for leg in new.legs:
            if leg.links not in kept:
                self._reserve(new, leg.links, request if leg is new.route[0] else None)

    def _reserve(self, lsp: Lsp, links: Path, request: Request | None) -> None:
        if request is None:
            ends = self.network.arcs[links[0]].source, self.network.arcs[links[-1]].target
            request = Request(*ends, lsp.spec.bandwidth, next(self._request_ids))
        self.router.reserve(request, links)
        self._reservations[lsp.id, links] = request.id

    def _index(self, lsp: Lsp, *, present: bool) -> None:
        spec = lsp.spec
        self.matches.mark(lsp, present)
        if spec.name and present:
            self.names[spec.name] = lsp.id
        elif spec.name:
            del self.names[spec.name]
        if not lsp.up or (spec.protected and not lsp.standby):
            kind = spec.source, spec.target, spec.two_way, spec.constraints, lsp.links
            want = Want(lsp.up, spec.setup_priority, spec.bandwidth, kind)
            self.waiting.mark(want, lsp.id, present)
        amount, held = (
            spec.bandwidth if present else -spec.bandwidth,
            self._held[spec.hold_priority],
        )
        for leg in lsp.legs:
            for resource in self.resources.used_by(leg.links):
                held[resource] += amount
                holders = self.holders[resource]
                if total := holders.pop(lsp.id, 0) + amount:
                    holders[lsp.id] = total

    def _numbers(self, lsp: Lsp) -> Iterator[tuple[Pool, tuple[int, ...]]]:
        for leg in lsp.legs:
            yield self.labels, leg.labels
        for node, meter in zip((lsp.spec.source, lsp.spec.target), lsp.meters, strict=False):
            yield self.meters[node], (meter,)
        if lsp.own_port:
            yield self.ports[lsp.spec.target], (lsp.own_port,)
