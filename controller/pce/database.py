"""The LSPs and everything they hold, changed in transactions that commit or undo whole."""

from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import count, islice
from typing import NamedTuple

import numpy as np

from ...algorithms import Request, Router
from ..errors import NotFound
from ..lsp import WEAKEST_PRIORITY, Leg, Lsp, LspSpec, Path, Route
from .allocator import Identifiers
from .change import Change
from .fec import Index
from .ted import Resources, Ted


class Pending(NamedTuple):
    """What an LSP lacks. Where one does not fit, neither will another that lacks the same."""

    up: bool  # if so, it lacks only a standby
    priority: int
    bandwidth: int
    kind: Hashable  # all else that decides whether it fits


class LspDatabase:
    def __init__(self, router: Router, *, identifiers: bool) -> None:
        self.router = router
        self.network = network = router.network
        self.resources = Resources(network)
        self.lsps: dict[int, Lsp] = {}
        self.next_id = 1
        self.capacities: dict[int, int] = {}  # by arc id, where they were changed
        self.names: dict[str, int] = {}
        self.identifiers = Identifiers(network) if identifiers else None
        self.pending: Index[Pending] = Index()
        # By resource, then by LSP id: the bit/s held.
        self.holders: list[dict[int, int]] = [{} for _ in range(self.resources.count)]
        self._held = [[0] * self.resources.count for _ in range(WEAKEST_PRIORITY + 1)]
        # Requests are numbered as they arrive. Reroutes and further legs count down instead.
        self._arrivals, self._request_ids = count(1), count(-1, -1)
        self._reservations: dict[tuple[int, Path], int] = {}  # by LSP id and leg
        self._before: dict[int, Lsp | None] = {}
        self._capacities_before: dict[int, int] = {}
        self._preempted: set[int] = set()
        self._superseded: list[Lsp] = []

    def load(self, lsps: Iterable[Lsp], next_id: int, capacities: Mapping[int, int]) -> None:
        for arc_id, capacity in capacities.items():
            self.set_capacity(arc_id, capacity)
        for lsp in lsps:
            self.put(lsp)
        self.next_id = max(self.next_id, next_id)
        self.commit()

    def get(self, lsp_id: int) -> Lsp:
        if lsp_id not in self.lsps:
            raise NotFound(f"there is no LSP {lsp_id}")
        return self.lsps[lsp_id]

    def before(self, lsp_id: int) -> Lsp | None:
        """Return the LSP as it was when the transaction began."""
        return self._before.get(lsp_id, self.lsps.get(lsp_id))

    def touching(self, nodes: Collection[str]) -> Iterator[Lsp]:
        arcs = (arc.id for arc in self.network.arcs if arc.source in nodes or arc.target in nodes)
        return (self.lsps[key] for key in set().union(*(self.holders[arc] for arc in arcs)))

    def new_lsp(self, spec: LspSpec) -> Lsp:
        if not (identifiers := self.identifiers):
            return Lsp(self.next_id, spec, None, ())
        ingresses = (spec.source, spec.target)[: spec.directions]
        meters = tuple(identifiers.meters[node].pick()[0] for node in ingresses)
        return Lsp(self.next_id, spec, identifiers.own_port(spec), meters)

    def arrival(self, spec: LspSpec, time: float) -> Request:
        return Request(spec.source, spec.target, spec.bandwidth, next(self._arrivals), time)

    def request(self, spec: LspSpec) -> Request:
        return Request(spec.source, spec.target, spec.bandwidth, next(self._request_ids))

    def adopt(self, lsp_id: int, request_id: int) -> None:
        """Make a plain LSP of a reservation in the ledger. The algorithm is told nothing."""
        request, links = self.router.ledger.reservations[request_id]
        spec = LspSpec(request.source, request.target, request.bandwidth)
        self.lsps[lsp_id] = Lsp(lsp_id, spec, None, (), (Leg(links, ()),))
        self._index(self.lsps[lsp_id], present=True)
        self._reservations[lsp_id, links] = request_id

    def disown(self, lsp_id: int) -> int:
        """Forget a plain LSP that is up, and return the id of the reservation that it leaves."""
        lsp = self.lsps.pop(lsp_id)
        self._index(lsp, present=False)
        return self._reservations.pop((lsp_id, lsp.links))

    def ted(self, yielding: int = WEAKEST_PRIORITY + 1) -> Ted:
        """Return what is free, counting what is held at priority `yielding` or weaker."""
        ledger = self.router.ledger
        free = np.concatenate((ledger.residual, ledger.node_residual))
        for held in self._held[yielding:]:
            free += held
        return Ted(self.resources, free, ledger.up.copy())

    def capacity(self, arc_id: int) -> int:
        return self.capacities.get(arc_id, self.network.arcs[arc_id].capacity)

    def set_capacity(self, arc_id: int, capacity: int) -> None:
        self._capacities_before.setdefault(arc_id, self.capacity(arc_id))
        self.router.set_capacity(arc_id, capacity)
        self.capacities[arc_id] = capacity

    def is_held_at(self, priority: int) -> bool:
        return any(self._held[priority])

    def routed(self, lsp: Lsp, links: Path, standby_links: Path = ()) -> Lsp:
        """Return the LSP on these paths. A path that is already installed keeps its labels."""
        versions = filter(None, (lsp, self.before(lsp.id)))
        known = {r[0].links: r for old in versions for r in (old.route, old.standby) if r}
        new = [path for path in (links, standby_links) if path and path not in known]
        needed = sum(map(len, new)) * lsp.spec.directions
        labels = iter(self.identifiers.labels.pick(needed) if self.identifiers and new else ())
        for path in new:
            legs = self.resources.legs(lsp.spec, path)
            known[path] = tuple(Leg(leg, tuple(islice(labels, len(leg)))) for leg in legs)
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

    def preempt(self, lsp_id: int, by: int) -> None:
        self._preempted.add(lsp_id)
        self.take_down(self.lsps[lsp_id], f"pre-empted by LSP {by}")

    def remove(self, lsp_id: int) -> None:
        self._replace(self.get(lsp_id).id, None)

    def change(self) -> Change:
        """Return what the open transaction has changed."""
        versions = ((key, old, self.lsps.get(key)) for key, old in self._before.items())
        return Change(
            {key: (old, new) for key, old, new in versions if old != new}, self._preempted
        )

    def resized(self) -> dict[int, int]:
        """Return the capacities that the open transaction has set."""
        return {arc_id: self.capacities[arc_id] for arc_id in self._capacities_before}

    def commit(self) -> None:
        # Identifiers come free only now, as the switches may be using them until then.
        if self.identifiers:
            for old in self._superseded:
                for allocator, numbers in self.identifiers.held_by(old):
                    allocator.give_back(numbers)
            for key in {old.id for old in self._superseded if old.id in self.lsps}:
                for allocator, numbers in self.identifiers.held_by(self.lsps[key]):
                    allocator.claim(numbers)
        self._before, self._capacities_before = {}, {}
        self._superseded, self._preempted = [], set()

    def undo(self) -> None:
        changed = self.change().lsps
        for key in changed:
            self._replace(key, None)
        for arc_id, capacity in self._capacities_before.items():
            self.set_capacity(arc_id, capacity)
        for key, (old, _) in changed.items():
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
        for allocator, numbers in self.identifiers.held_by(new) if self.identifiers else ():
            allocator.claim(numbers)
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
        if self.identifiers:
            self.identifiers.fecs.mark(lsp, present)
        if spec.name and present:
            self.names[spec.name] = lsp.id
        elif spec.name:
            del self.names[spec.name]
        if not lsp.up or (spec.protected and not lsp.standby):
            kind = spec.source, spec.target, spec.two_way, spec.constraints, lsp.links
            lack = Pending(lsp.up, spec.setup_priority, spec.bandwidth, kind)
            self.pending.mark(lack, lsp.id, present)
        amount = spec.bandwidth if present else -spec.bandwidth
        held = self._held[spec.hold_priority]
        for leg in lsp.legs:
            for resource in self.resources.used_by(leg.links):
                held[resource] += amount
                holders = self.holders[resource]
                if total := holders.pop(lsp.id, 0) + amount:
                    holders[lsp.id] = total
