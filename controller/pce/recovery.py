"""What happens unasked: leave failed links, reroute the displaced, and bring LSPs back."""

import heapq
import math
from collections.abc import Callable, Collection, Hashable, Iterable, Mapping
from contextlib import suppress
from dataclasses import replace

from ...algorithms import Request
from ..errors import Rejected
from ..lsp import WEAKEST_PRIORITY, Lsp, Path
from ..status import Plan
from .cspf import holds
from .database import LspDatabase
from .failures import link_name
from .placement import add_backup, choose, choose_path
from .preemption import least_victims, plan_preemption
from .protection import backup_path, with_hops


def carry_out(db: LspDatabase, lsp: Lsp, plan: Plan, request: Request | None = None) -> Lsp:
    """Carry out a plan. If labels have run out, raise Rejected before displacing anything."""
    placed = db.routed(lsp, plan)
    if plan.fallback:
        db.fallbacks.add(lsp.id)
    if not plan.displaces:
        return db.put(placed, request)
    for victim in plan.preempts:
        db.preempt(victim, by=lsp.id)
    db.preempted.update(_shed_backups(db, db.resources.needs(lsp.spec, plan)))
    db.put(placed, request)
    overdrawn = (db.ted().free < 0).nonzero()[0].tolist()  # by its own claim on the pool
    db.preempted.update(_shed_backups(db, dict.fromkeys(overdrawn, 0), sparing=lsp.id))
    return placed


def fail_arcs(db: LspDatabase, arc_ids: Collection[int]) -> list[int]:
    """Mark arcs down. LSPs on them take their backup or go down, until `reroute_pending`.

    Return the ids of those that are now on a local detour.
    """
    db.router.set_up(arc_ids, False)
    failed = frozenset(arc_ids)
    switching: list[tuple[Lsp, Path]] = []
    for lsp in db.crossing(arc_ids):
        if failed.isdisjoint(lsp.links):
            db.put(_without_backup(db, lsp, failed))
        elif (path := backup_path(db.network, lsp, failed)) and lsp.spec.protection == "standby":
            db.put(replace(lsp, route=lsp.standby, standby=()))
        else:
            first = next(arc for arc in lsp.links if arc in failed)
            db.take_down(lsp, f"link {link_name(db.network, first)} failed")
            switching += [(lsp, path)] if path else []

    def turn(lsp: Lsp) -> tuple[bool, int]:
        """The pool has enough for those that are protected against this very failure."""
        return not any(failed <= f.arcs for f in db.risks.survived(lsp)), lsp.spec.setup_priority

    for lsp, path in sorted(switching, key=lambda pair: turn(pair[0])):
        needs = db.resources.needs(lsp.spec, Plan(path))
        if all(db.free(at) + db.pool.reserved[at] >= need for at, need in needs.items()):
            with suppress(Rejected):  # out of labels
                placed = db.routed(lsp, Plan(path))
                _shed_backups(db, needs)
                db.put(placed)
    return [lsp.id for lsp, _ in switching if lsp.bypasses and db.lsps[lsp.id].up]


def leave_detours(db: LspDatabase, lsp_ids: Iterable[int]) -> None:
    """Move locally repaired LSPs to the paths that the algorithm would choose for them now."""
    for lsp in [db.lsps[key] for key in lsp_ids]:
        db.take_down(lsp, "")
        request = db.request(lsp.spec)
        try:
            path = choose_path(db.router, db.ted(), lsp.spec, request, forced=True)
            with suppress(Rejected):
                lsp = db.routed(lsp, Plan(path or lsp.links))
        finally:
            db.put(lsp, request)


def set_capacity(db: LspDatabase, arc_id: int, capacity: int) -> None:
    """Resize an arc. What no longer fits goes down, the weakest first, until `reroute_pending`."""
    db.set_capacity(arc_id, capacity)
    # A backup carries no traffic, so it gives way before any working path does.
    for lsp in sorted(db.crossing([arc_id]), key=lambda lsp: (-lsp.spec.hold_priority, -lsp.id)):
        if db.free(arc_id) < 0:
            db.put(_without_backup(db, lsp, {arc_id}))
    _shed_backups(db, {arc_id: 0})  # two-way LSPs also claim the way back along their bypasses
    if (free := db.free(arc_id)) < 0 and (victims := least_victims(db, {arc_id: -free})):
        for lsp_id in victims.ids:
            db.take_down(db.lsps[lsp_id], f"link {link_name(db.network, arc_id)} shrank")


def _shed_backups(db: LspDatabase, needs: Mapping[int, int], sparing: int = 0) -> set[int]:
    """Take backups out of the pool, the weakest first, until `needs` are free. Return whose."""
    shed = set()
    for resource, need in needs.items():
        while db.free(resource) < need and db.pool.reserved[resource]:
            failure = db.pool.worst(resource)
            # Who only makes the failure count goes after who would move because of it.
            *_, key = max(
                (db.lsps[key].spec.hold_priority, moves, key)
                for key in db.claimants.ids[failure]
                if key != sparing
                and (
                    (moves := resource in db.claims[key].moves.get(failure, ()))
                    or failure in db.claims[key].guards
                )
            )
            lsp = db.lsps[key]
            others = tuple(b for b in lsp.bypasses if b.arc not in failure.arcs)
            db.put(replace(lsp, standby=(), bypasses=others))
            shed.add(key)
    return shed


def _without_backup(db: LspDatabase, lsp: Lsp, arcs: Collection[int]) -> Lsp:
    """Return the LSP less the standby or the bypasses that need one of the arcs."""

    def spared(links: Path) -> bool:
        return not any(arc in arcs for leg in db.resources.legs(lsp.spec, links) for arc in leg)

    standby = lsp.standby if spared(lsp.standby_links) else ()
    return replace(lsp, standby=standby, bypasses=tuple(b for b in lsp.bypasses if spared(b.links)))


def reroute_pending(db: LspDatabase) -> None:
    """Give paths to the LSPs that are down, then backups to those that lack one."""
    if db.pending.ids:
        _serve_in_turn(db, _find_path, up=False)
        _serve_in_turn(db, _find_backup, up=True)


def _serve_in_turn(db: LspDatabase, serve: Callable[[LspDatabase, Lsp], None], *, up: bool) -> None:
    """Serve the strongest and then the oldest first. Where one fails, no larger one is tried."""
    too_much: dict[Hashable, int] = {}
    # Victims are weaker than whoever displaces them, so their turn is still to come.
    for priority in range(WEAKEST_PRIORITY + 1):
        queue = [
            (next(iter(ids)), lack)
            for lack, ids in db.pending.ids.items()
            if lack.priority == priority and lack.up == up
        ]
        heapq.heapify(queue)
        while queue:
            lsp_id, lack = heapq.heappop(queue)
            if lack.bandwidth >= too_much.get(lack.kind, math.inf):
                continue
            with suppress(Rejected):  # out of labels: it goes on waiting
                serve(db, db.lsps[lsp_id])
            if (first := db.pending.first(lack)) == lsp_id:
                too_much[lack.kind] = lack.bandwidth
            elif first:
                heapq.heappush(queue, (first, lack))


def _find_path(db: LspDatabase, lsp: Lsp) -> None:
    spec, ted, request = lsp.spec, db.ted(), db.request(lsp.spec)
    alone = replace(spec, protection=None) if spec.protected else spec
    # If it was displaced a moment ago, one of its paths may be untouched.
    old = db.before(lsp.id) or lsp
    intact = (p for p in (old.links, old.standby_links) if holds(ted, with_hops(spec), p))
    plan = (
        next(map(Plan, intact), None)
        or choose(db.router, ted, spec, request, forced=True)
        or (choose(db.router, ted, alone, request, forced=True) if spec.protected else None)
        or plan_preemption(db, alone)
    )
    if plan:
        # Its backup has to wait until every LSP that is down has had its turn.
        carry_out(db, lsp, replace(plan, standby_links=(), bypasses=()), request)


def _find_backup(db: LspDatabase, lsp: Lsp) -> None:
    # What it had a moment ago is still on the switches.
    old = db.before(lsp.id) or lsp
    known = replace(old, bypasses=(*old.bypasses, *lsp.bypasses))
    ted, request = db.ted().without(lsp), db.request(lsp.spec)
    plan = add_backup(db.router, ted, lsp.spec, request, lsp.links, known)
    if plan.standby_links or len(plan.bypasses) > len(lsp.bypasses):
        db.put(db.routed(lsp, plan))
