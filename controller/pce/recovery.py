"""What the books do unasked: leave failed links, reroute the displaced, and bring LSPs back."""

import heapq
import math
from collections.abc import Callable, Collection, Hashable
from contextlib import suppress
from dataclasses import replace

from ...algorithms import Request
from ..errors import Rejected
from ..lsp import WEAKEST_PRIORITY, Lsp, preempted_by
from ..status import Plan
from .database import Books
from .placement import choose, choose_path, holds, standby_spec
from .preemption import least_victims, plan_preemption
from .reasons import link_name


def settle(books: Books, lsp: Lsp, plan: Plan, request: Request) -> None:
    """Carry out a plan. If labels have run out, raise Rejected before displacing anything."""
    placed = books.routed(lsp, plan.links, plan.standby_links)
    for victim in plan.preempts:
        books.take_down(books.lsps[victim], preempted_by(lsp.id))
    books.put(placed, request)


def fail_arcs(books: Books, arc_ids: Collection[int]) -> None:
    """Mark arcs down. LSPs on them switch to their standby or go down, until `revive`."""
    books.router.set_up(arc_ids, False)
    for lsp_id in sorted(set().union(*(books.holders[arc_id] for arc_id in arc_ids))):
        lsp = books.lsps[lsp_id]
        routes = [
            route
            for route in (lsp.route, lsp.standby)
            if route and not any(arc in arc_ids for arc in route[0].links)
        ]
        if routes:
            books.put(replace(lsp, route=routes[0], standby=()))
        else:
            failed = next(arc for arc in lsp.links if arc in arc_ids)
            books.take_down(lsp, f"link {link_name(books.network, failed)} failed")


def set_capacity(books: Books, arc_id: int, capacity: int) -> None:
    """Resize an arc. What no longer fits goes down, the weakest first, until `revive`."""
    books.set_capacity(arc_id, capacity)
    residual = books.router.ledger.residual
    # A standby carries no traffic, so it gives way before any working path does.
    holders = [books.lsps[lsp_id] for lsp_id in books.holders[arc_id]]
    for lsp in sorted(holders, key=lambda lsp: (-lsp.spec.hold_priority, -lsp.id)):
        if residual[arc_id] < 0 and any(arc_id in leg.links for leg in lsp.standby):
            books.put(replace(lsp, standby=()))
    if residual[arc_id] < 0 and (victims := least_victims(books, {arc_id: -int(residual[arc_id])})):
        for lsp_id in victims.ids:
            books.take_down(books.lsps[lsp_id], f"link {link_name(books.network, arc_id)} shrank")


def revive(books: Books) -> None:
    """Give paths to the LSPs that are down, then standbys to those that lack one."""
    if books.waiting.ids:
        _serve_in_turn(books, _find_path, up=False)
        _serve_in_turn(books, _find_standby, up=True)


def _serve_in_turn(books: Books, serve: Callable[[Books, Lsp], None], *, up: bool) -> None:
    """Serve the strongest and then the oldest first. Where one fails, no larger one is tried."""
    too_much: dict[Hashable, int] = {}
    # Victims are weaker than whoever displaces them, so their turn is still to come.
    for priority in range(WEAKEST_PRIORITY + 1):
        queue = [
            (next(iter(ids)), want)
            for want, ids in books.waiting.ids.items()
            if want.priority == priority and want.up == up
        ]
        heapq.heapify(queue)
        while queue:
            lsp_id, want = heapq.heappop(queue)
            if want.bandwidth >= too_much.get(want.kind, math.inf):
                continue
            with suppress(Rejected):  # out of labels: it goes on waiting
                serve(books, books.lsps[lsp_id])
            if (first := books.waiting.first(want)) == lsp_id:
                too_much[want.kind] = want.bandwidth
            elif first:
                heapq.heappush(queue, (first, want))


def _find_path(books: Books, lsp: Lsp) -> None:
    spec, room, request = lsp.spec, books.room(), books.request(lsp.spec)
    alone = replace(spec, protected=False) if spec.protected else spec
    # If it was displaced a moment ago, one of its paths may be untouched.
    old = books.before(lsp.id) or lsp
    intact = (p for p in (old.links, old.standby_links) if holds(room, standby_spec(spec), p))
    plan = (
        next(map(Plan, intact), None)
        or choose(books.router, room, spec, request, insist=True)
        or (choose(books.router, room, alone, request, insist=True) if spec.protected else None)
        or plan_preemption(books, alone)
    )
    if plan:
        # Its standby has to wait until every LSP that is down has had its turn.
        settle(books, lsp, replace(plan, standby_links=()), request)


def _find_standby(books: Books, lsp: Lsp) -> None:
    spec, room = standby_spec(lsp.spec), books.room().avoiding(lsp.links)
    standby = (books.before(lsp.id) or lsp).standby_links
    if not holds(room, spec, standby):
        standby = choose_path(books.router, room, spec, books.request(spec), insist=True)
    if standby:
        books.put(books.routed(lsp, lsp.links, standby))
