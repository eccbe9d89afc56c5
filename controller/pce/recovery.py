"""What happens unasked: leave failed links, reroute the displaced, and bring LSPs back."""

import heapq
import math
from collections.abc import Callable, Collection, Hashable
from contextlib import suppress
from dataclasses import replace

from ...algorithms import Request
from ..errors import Rejected
from ..lsp import WEAKEST_PRIORITY, Lsp
from ..status import Plan
from .database import LspDatabase
from .placement import choose, choose_path, holds, standby_spec
from .preemption import least_victims, plan_preemption
from .reasons import link_name


def carry_out(db: LspDatabase, lsp: Lsp, plan: Plan, request: Request | None = None) -> Lsp:
    """Carry out a plan. If labels have run out, raise Rejected before displacing anything."""
    placed = db.routed(lsp, plan.links, plan.standby_links)
    for victim in plan.preempts:
        db.preempt(victim, by=lsp.id)
    return db.put(placed, request)


def fail_arcs(db: LspDatabase, arc_ids: Collection[int]) -> None:
    """Mark arcs down. LSPs on them switch to their standby or go down, until `reroute_pending`."""
    db.router.set_up(arc_ids, False)
    for lsp_id in sorted(set().union(*(db.holders[arc_id] for arc_id in arc_ids))):
        lsp = db.lsps[lsp_id]
        routes = [
            route
            for route in (lsp.route, lsp.standby)
            if route and not any(arc in arc_ids for arc in route[0].links)
        ]
        if routes:
            db.put(replace(lsp, route=routes[0], standby=()))
        else:
            failed = next(arc for arc in lsp.links if arc in arc_ids)
            db.take_down(lsp, f"link {link_name(db.network, failed)} failed")


def set_capacity(db: LspDatabase, arc_id: int, capacity: int) -> None:
    """Resize an arc. What no longer fits goes down, the weakest first, until `reroute_pending`."""
    db.set_capacity(arc_id, capacity)
    residual = db.router.ledger.residual
    # A standby carries no traffic, so it gives way before any working path does.
    holders = [db.lsps[lsp_id] for lsp_id in db.holders[arc_id]]
    for lsp in sorted(holders, key=lambda lsp: (-lsp.spec.hold_priority, -lsp.id)):
        if residual[arc_id] < 0 and any(arc_id in leg.links for leg in lsp.standby):
            db.put(replace(lsp, standby=()))
    if residual[arc_id] < 0 and (victims := least_victims(db, {arc_id: -int(residual[arc_id])})):
        for lsp_id in victims.ids:
            db.take_down(db.lsps[lsp_id], f"link {link_name(db.network, arc_id)} shrank")


def reroute_pending(db: LspDatabase) -> None:
    """Give paths to the LSPs that are down, then standbys to those that lack one."""
    if db.pending.ids:
        _serve_in_turn(db, _find_path, up=False)
        _serve_in_turn(db, _find_standby, up=True)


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
    alone = replace(spec, protected=False) if spec.protected else spec
    # If it was displaced a moment ago, one of its paths may be untouched.
    old = db.before(lsp.id) or lsp
    intact = (p for p in (old.links, old.standby_links) if holds(ted, standby_spec(spec), p))
    plan = (
        next(map(Plan, intact), None)
        or choose(db.router, ted, spec, request, forced=True)
        or (choose(db.router, ted, alone, request, forced=True) if spec.protected else None)
        or plan_preemption(db, alone)
    )
    if plan:
        # Its standby has to wait until every LSP that is down has had its turn.
        carry_out(db, lsp, replace(plan, standby_links=()), request)


def _find_standby(db: LspDatabase, lsp: Lsp) -> None:
    spec, ted = standby_spec(lsp.spec), db.ted().avoiding(lsp.links)
    standby = (db.before(lsp.id) or lsp).standby_links
    if not holds(ted, spec, standby):
        standby = choose_path(db.router, ted, spec, db.request(spec), forced=True)
    if standby:
        db.put(db.routed(lsp, lsp.links, standby))
