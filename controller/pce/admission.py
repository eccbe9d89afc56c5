"""What users ask of the LSP database: add, try, change and reoptimize."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from ...algorithms import Request, Router
from ...topologies import InputError
from ..errors import Reason, Rejected
from ..lsp import UNCONSTRAINED, Lsp, LspSpec
from ..status import Plan
from .cspf import holds
from .database import LspDatabase
from .moves import moving, plan_moves, supposing
from .placement import add_backup, choose, choose_working, complete, plans
from .preemption import plan_preemption
from .protection import with_hops
from .reasons import explain
from .recovery import carry_out, reroute_pending
from .ted import Ted
from .validation import check_spec

_FIXED_FIELDS = ("source", "target", "two_way")


def add_batch(
    db: LspDatabase, specs: Sequence[LspSpec], times: Sequence[float], *, planned: bool
) -> list[Lsp | Rejected]:
    for number, spec in enumerate(specs, 1):
        try:
            check_spec(db.network, spec)
        except InputError as error:
            raise InputError(f"request {number}: {error}") if len(specs) > 1 else error from None
    requests = [db.arrival(spec, time) for spec, time in zip(specs, times, strict=True)]
    order: Sequence[int] = range(len(specs))
    if planned:
        # The strong go first, so that a batch does not pre-empt its own members.
        order = sorted(db.router.plan_batch(requests), key=lambda at: specs[at].setup_priority)
    results: dict[int, int | Rejected] = {}
    for at in order:
        try:
            results[at] = _add(db, specs[at], requests[at])
        except Rejected as rejection:
            results[at] = rejection.with_traceback(None)
    ordered = (results[at] for at in range(len(specs)))
    return [result if isinstance(result, Rejected) else db.lsps[result] for result in ordered]


def _add(db: LspDatabase, spec: LspSpec, request: Request) -> int:
    _check_conflicts(db, spec)
    db.router.observe(request)
    plan, lsp = _plan_new(db, spec, request), db.new_lsp(spec)
    with moving(db, plan.moves):
        carry_out(db, lsp, plan, request)
    if plan.displaces or plan.moves:
        reroute_pending(db)
    return lsp.id


def dry_run(db: LspDatabase, spec: LspSpec) -> Plan:
    check(db, spec)
    return _plan_new(db, spec, trial_request(spec))


def trial_request(spec: LspSpec) -> Request:
    return Request(spec.source, spec.target, spec.bandwidth)  # no real request has the id 0


def check(db: LspDatabase, spec: LspSpec, itself: int | None = None) -> None:
    check_spec(db.network, spec)
    _check_conflicts(db, spec, itself)


def warm_up(router: Router) -> None:
    """Load compiled code now, so that neither the first request nor the first failure waits."""
    for arc in router.network.arcs:
        request = Request(arc.source, arc.target, 1)
        if router.ledger.residual[arc.id] and router.fits(request):
            router.propose(request)
            router.ledger.reserve(request, (arc.id,))
            router.ledger.release(request.id)
            return


def change(db: LspDatabase, lsp_id: int, fields: dict[str, Any]) -> None:
    """Give an LSP a new spec. It stays where it is if it can, and may reuse what it holds."""
    old = db.get(lsp_id)
    spec = replace(old.spec, **fields)
    for field in _FIXED_FIELDS:
        if getattr(spec, field) != getattr(old.spec, field):
            raise InputError(f"{field}: it cannot be changed; add a new LSP and delete this one")
    check(db, spec, lsp_id)
    own_port = None if spec.match else old.own_port
    if db.identifiers:
        own_port = own_port or db.identifiers.own_port(spec)
    lsp = db.take_down(replace(old, spec=spec, own_port=own_port), old.down_reason)
    if old.up:
        # An LSP that is already waiting for its backup need not find one now.
        if _protection(spec) == _protection(old.spec) and db.risks.exposed(old.spec, old):
            spec = replace(spec, protection=None)
        request = db.request(spec)
        plan = _in_place(db, old, spec, request)
        plan = plan or place(db.router, db.ted, spec, request, forced=True)
        carry_out(db, lsp, plan or displace(db, spec), request)
    reroute_pending(db)


def _in_place(db: LspDatabase, old: Lsp, spec: LspSpec, request: Request) -> Plan | None:
    ted = db.ted()
    # After a switch to the standby, the path rightly ignores the hops.
    same_hops = spec.constraints.hops == old.spec.constraints.hops
    if not holds(ted, with_hops(spec) if same_hops else spec, old.links):
        return None
    same_backup = _protection(spec) == _protection(old.spec)
    known = old if same_backup else Plan(old.links, old.standby_links)
    plan = add_backup(db.router, ted, spec, request, old.links, known)
    return None if db.risks.exposed(spec, plan) else plan


def _protection(spec: LspSpec) -> tuple[object, ...]:
    return spec.protection, spec.protect_against, spec.constraints.standby_hops


def reoptimize(db: LspDatabase, lsp_ids: Iterable[int]) -> None:
    """Route each LSP again as if it were new, the strongest first. None is displaced or lost."""
    lsps = [db.get(lsp_id) for lsp_id in dict.fromkeys(lsp_ids)]
    for lsp in sorted(lsps, key=lambda lsp: (lsp.spec.setup_priority, lsp.id)):
        if lsp.up:
            db.take_down(lsp, "")
            ted, request = db.ted(), db.request(lsp.spec)
            plan = choose(db.router, ted, lsp.spec, request, forced=False)
            if plan is None and db.risks.exposed(lsp.spec, lsp):
                alone = replace(lsp.spec, protection=None)
                plan = choose(db.router, ted, alone, request, forced=False)
            as_it_was = Plan(lsp.links, lsp.standby_links, bypasses=lsp.bypasses)
            carry_out(db, lsp, plan or as_it_was, request)
    reroute_pending(db)


def _plan_new(db: LspDatabase, spec: LspSpec, request: Request) -> Plan:
    """Use free bandwidth, or else move other LSPs, or else pre-empt."""
    if plan := place(db.router, db.ted, spec, request, forced=False):
        return plan
    if moves := plan_moves(db, spec):
        # The algorithm still has its say. If it declines, nothing moves.
        with supposing(db, moves), suppress(Rejected):
            plan = place(db.router, db.ted, spec, request, forced=False)
    return replace(plan, moves=moves) if plan else displace(db, spec)


def place(
    router: Router, ted: Callable[[], Ted], spec: LspSpec, request: Request, *, forced: bool
) -> Plan | None:
    """Return a plan in free bandwidth, or None if there is none. Raise if it is declined."""
    if spec.constraints == UNCONSTRAINED and not (spec.two_way or spec.protected or forced):
        if path := router.propose(request):
            return Plan(path)
        declined = router.fits(request)
    else:
        free = ted()
        if working := choose_working(router, free, spec, request, forced=forced):
            return complete(router, free, spec, request, working)
        declined = not forced and any(plans(free, spec))
    if declined:
        message = (
            f"a path from {spec.source} to {spec.target} has room, "
            "but the algorithm keeps it for other requests"
        )
        raise Rejected(Reason("algorithm", message), by_choice=True)
    return None


def displace(db: LspDatabase, spec: LspSpec) -> Plan:
    """Return a plan that pre-empts, or raise the reason why there is none."""
    if plan := plan_preemption(db, spec):
        return plan
    raise Rejected(partial(explain, db.ted(spec.setup_priority + 1), spec))


def _check_conflicts(db: LspDatabase, spec: LspSpec, itself: int | None = None) -> None:
    if (namesake := db.names.get(spec.name, itself)) != itself:
        message = f"the name {spec.name!r} belongs to LSP {namesake}"
        raise Rejected(Reason("conflict", message, conflicts_with=namesake))
    if spec.match and db.identifiers and (rival := db.identifiers.fecs.rival(spec, itself)):
        message = (
            f"some packets would match both this LSP and LSP {rival}; "
            "make the matches disjoint, or one strictly narrower than the other"
        )
        raise Rejected(Reason("conflict", message, conflicts_with=rival))
