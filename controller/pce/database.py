"""The LSPs and everything they hold, changed in transactions that commit or undo whole."""

from collections.abc import Collection, Hashable, Iterable, Mapping
from dataclasses import replace
from itertools import count, islice
from typing import NamedTuple

import numpy as np

from ...algorithms import Request, Router
from ..errors import NotFound
from ..lsp import WEAKEST_PRIORITY, Leg, Lsp, LspSpec, Path, Route
from ..status import Plan
from .allocator import Identifiers
from .backup_pool import NO_CLAIM, BackupPool, Claim
from .change import Change
from .failures import Failure
from .fec import Index
from .ted import Resources, Ted

_NOBODY = WEAKEST_PRIORITY + 1  # as a priority that yields


class Pending(NamedTuple):
    """What an LSP lacks. Where one does not fit, neither will another that lacks the same."""

    up: bool  # if so, it lacks only its backup
    priority: int
    bandwidth: int
    kind: Hashable  # all else that decides whether it fits


class LspDatabase:
    def __init__(self, router: Router, *, identifiers: bool) -> None:
        self.router = router
        self.network = network = router.network
        self.resources = Resources(network)
        self.risks = self.resources.risks
        self.lsps: dict[int, Lsp] = {}
        self.next_id = 1
        self.capacities: dict[int, int] = {}  # by arc id, where they were changed
        self.names: dict[str, int] = {}
        self.identifiers = Identifiers(network) if identifiers else None
        self.pending: Index[Pending] = Index()
        # By resource, then by LSP id: the bit/s held, apart from the pool.
        self.holders: list[dict[int, int]] = [{} for _ in range(self.resources.count)]
        self.backups: Index[int] = Index()  # by arc: whose standby or bypass crosses it
        self.pool = BackupPool(self.resources.count)
        self.claims: dict[int, Claim] = {}  # on the pool, by LSP id
        self.claimants: Index[Failure] = Index()
        # By priority: the pool of the LSPs that are held more strongly. Made when first needed.
        self._pools = {_NOBODY: self.pool}
        self._standby = [0] * self.resources.count  # the bit/s of dedicated standbys
        self._held = [[0] * self.resources.count for _ in range(WEAKEST_PRIORITY + 1)]
        # Requests are numbered as they arrive. Reroutes and further legs count down instead.
        self._arrivals, self._request_ids = count(1), count(-1, -1)
        self._reservations: dict[tuple[int, Path], int] = {}  # by LSP id and leg
        self._before: dict[int, Lsp | None] = {}
        self._capacities_before: dict[int, int] = {}
        self.preempted: set[int] = set()
        self.fallbacks: set[int] = set()
        self.moved: list[int] = []
        self.max_moves = 0  # for one request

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

    def touching(self, nodes: Collection[str]) -> list[Lsp]:
        arcs = self.network.arcs
        return self.crossing([arc.id for arc in arcs if arc.source in nodes or arc.target in nodes])

    def crossing(self, arcs: Iterable[int]) -> list[Lsp]:
        """Return the LSPs whose working path or backup takes one of the arcs, oldest first."""
        ids = set[int]().union(*({*self.holders[a], *self.backups.ids.get(a, ())} for a in arcs))
        return [self.lsps[key] for key in sorted(ids)]

    def count_on(self, arc_id: int) -> int:
        """Return how many LSPs have their working path or a backup on an arc."""
        return len(self.holders[arc_id].keys() | self.backups.ids.get(arc_id, {}))

    def count_backups_on(self, arc_id: int) -> int:
        """Return how many LSPs have a backup on an arc, and send nothing over it."""
        lsps = (self.lsps[key] for key in self.backups.ids.get(arc_id, ()))
        return sum(all(arc_id not in leg.links for leg in lsp.route) for lsp in lsps)

    def backup(self, arc_id: int) -> int:
        """Return the bit/s that are reserved on an arc for backups, dedicated and shared."""
        return self._standby[arc_id] + int(self.pool.reserved[arc_id])

    def limit_meters(self, node: str, highest: int) -> None:
        if self.identifiers:
            self.identifiers.meters[node].highest = highest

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
        self._index(self.lsps[lsp_id], [links], present=True)
        self._reservations[lsp_id, links] = request_id

    def disown(self, lsp_id: int) -> int:
        """Forget a plain LSP that is up, and return the id of the reservation that it leaves."""
        lsp = self.lsps.pop(lsp_id)
        self._index(lsp, [lsp.links], present=False)
        return self._reservations.pop((lsp_id, lsp.links))

    def ted(self, yielding: int = _NOBODY, *, backups: int = _NOBODY) -> Ted:
        """Return what is free, counting what is held at priority `yielding` or weaker, and the
        shared backups at priority `backups` or weaker."""
        ledger, pool = self.router.ledger, self._pool_above(min(yielding, backups))
        free = np.concatenate((ledger.residual, ledger.node_residual))
        if pool is not self.pool:
            free += self.pool.reserved - pool.reserved
        for held in self._held[yielding:]:
            free += held
        return Ted(self.resources, free, ledger.up.copy(), pool.copy())

    def free(self, resource: int) -> int:
        ledger, arcs = self.router.ledger, len(self.network.arcs)
        free = (
            ledger.residual[resource] if resource < arcs else ledger.node_residual[resource - arcs]
        )
        return int(free)

    def _pool_above(self, priority: int) -> BackupPool:
        if not self.claims:
            return self.pool
        if priority not in self._pools:
            self._pools[priority] = BackupPool(self.resources.count)
            for key, claim in self.claims.items():
                if self.lsps[key].spec.hold_priority < priority:
                    self._pools[priority].add(claim)
        return self._pools[priority]

    def capacity(self, arc_id: int) -> int:
        return self.capacities.get(arc_id, self.network.arcs[arc_id].capacity)

    def set_capacity(self, arc_id: int, capacity: int) -> None:
        self._capacities_before.setdefault(arc_id, self.capacity(arc_id))
        self.router.set_capacity(arc_id, capacity)
        self.capacities[arc_id] = capacity

    def is_held_at(self, priority: int) -> bool:
        return any(self._held[priority])

    def routed(self, lsp: Lsp, plan: Plan) -> Lsp:
        """Return the LSP as planned. A path that is already installed keeps its labels."""
        links, standby_links, bypasses = plan.links, plan.standby_links, plan.bypasses
        if self.identifiers:
            bypasses = tuple(map(self.identifiers.bypass, bypasses))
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
        return Lsp(lsp.id, lsp.spec, lsp.own_port, lsp.meters, route, standby, "", bypasses)

    def put(self, lsp: Lsp, request: Request | None = None) -> Lsp:
        """Add or replace an LSP. `request` is the one that the algorithm saw, if it saw one."""
        self._replace(lsp.id, lsp, request)
        self.next_id = max(self.next_id, lsp.id + 1)
        return lsp

    def take_down(self, lsp: Lsp, reason: str) -> Lsp:
        return self.put(replace(lsp, route=(), standby=(), bypasses=(), down_reason=reason))

    def preempt(self, lsp_id: int, by: int) -> None:
        self.preempted.add(lsp_id)
        self.take_down(self.lsps[lsp_id], f"pre-empted by LSP {by}")

    def remove(self, lsp_id: int) -> None:
        self._replace(self.get(lsp_id).id, None)

    def change(self) -> Change:
        """Return what the open transaction has changed."""
        versions = ((key, old, self.lsps.get(key)) for key, old in self._before.items())
        lsps = {key: (old, new) for key, old, new in versions if old != new}
        change = Change(lsps, self.preempted, fallbacks=self.fallbacks, moves=self.moved)
        for key, (old, new) in lsps.items():
            if (old and old.spec.protected) or (new and new.spec.protected):
                was, now = (bool(x and self.risks.exposed(x.spec, x)) for x in (old, new))
                change.exposed[key] = was, now
        if self.identifiers:
            change.built = self.identifiers.changed_bypasses(used=True)
            change.retired = self.identifiers.changed_bypasses(used=False)
        return change

    def resized(self) -> dict[int, int]:
        """Return the capacities that the open transaction has set."""
        return {arc_id: self.capacities[arc_id] for arc_id in self._capacities_before}

    def commit(self) -> None:
        if self.identifiers:
            self.identifiers.commit(self.lsps)
        self._before, self._capacities_before, self.preempted = {}, {}, set()
        self.fallbacks, self.moved = set(), []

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
        had = self.resources.dedicated(old.spec, old) if old else []
        has = self.resources.dedicated(new.spec, new) if new else []
        same_size = old and new and old.spec.bandwidth == new.spec.bandwidth
        kept = set(had).intersection(has) if same_size else ()
        if old:
            self._index(old, had, present=False)
            for links in had:
                # A reservation that the ledger refused was never made.
                if links not in kept and (lsp_id, links) in self._reservations:
                    self.router.release(self._reservations.pop((lsp_id, links)))
            if lsp_id in self.claims:
                self._share(old, self.claims.pop(lsp_id), present=False)
        if new is None:
            self.lsps.pop(lsp_id, None)
            return
        self.lsps[lsp_id] = new
        self._index(new, has, present=True)
        for links in has:
            if links not in kept:
                self._reserve(new, links, request if links is has[0] else None)
        if (claim := self.resources.claim(new.spec, new)) is not NO_CLAIM:
            self.claims[lsp_id] = claim
            self._share(new, claim, present=True)

    def _share(self, lsp: Lsp, claim: Claim, *, present: bool) -> None:
        before, arcs = self.pool.reserved.copy(), len(self.network.arcs)
        for priority, pool in self._pools.items():
            if lsp.spec.hold_priority < priority:
                pool.add(claim) if present else pool.remove(claim)
        growth = self.pool.reserved - before
        self.router.ledger.set_aside(growth[:arcs], growth[arcs:])
        for failure in (*claim.moves, *claim.guards):
            self.claimants.mark(failure, lsp.id, present)

    def _reserve(self, lsp: Lsp, links: Path, request: Request | None) -> None:
        if request is None:
            ends = self.network.arcs[links[0]].source, self.network.arcs[links[-1]].target
            request = Request(*ends, lsp.spec.bandwidth, next(self._request_ids))
        self.router.reserve(request, links)
        self._reservations[lsp.id, links] = request.id

    def _index(self, lsp: Lsp, dedicated: list[Path], *, present: bool) -> None:
        spec = lsp.spec
        if self.identifiers:
            self.identifiers.mark(lsp, present)
        if spec.name and present:
            self.names[spec.name] = lsp.id
        elif spec.name:
            del self.names[spec.name]
        if spec.protected:
            for arc in lsp.backup_arcs:
                self.backups.mark(arc, lsp.id, present)
        if not lsp.up or self.risks.exposed(spec, lsp):
            backup = spec.protection, spec.protect_against, tuple(b.arc for b in lsp.bypasses)
            kind = spec.source, spec.target, spec.two_way, spec.constraints, lsp.links, backup
            lack = Pending(lsp.up, spec.setup_priority, spec.bandwidth, kind)
            self.pending.mark(lack, lsp.id, present)
        amount = spec.bandwidth if present else -spec.bandwidth
        held = self._held[spec.hold_priority]
        for number, links in enumerate(dedicated):
            for resource in self.resources.used_by(links):
                held[resource] += amount
                if number >= len(lsp.route):
                    self._standby[resource] += amount
                holders = self.holders[resource]
                if total := holders.pop(lsp.id, 0) + amount:
                    holders[lsp.id] = total
