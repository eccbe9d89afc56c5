"""What users ask of the books: add, try, change and reoptimize.

Each works inside the caller's transaction. After an error, the caller must undo it.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from ...algorithms import Request, Router
from ...topologies import InputError
from ..errors import Reason, Rejected
from ..lsp import UNCONSTRAINED, Lsp, LspSpec
from ..status import Plan
from .database import Books
from .placement import choose, choose_path, choose_standby, complete, holds, plans, standby_spec
from .preemption import plan_preemption
from .reasons import explain
from .recovery import revive, settle
from .ted import Room
from .validation import check_spec

_FIXED_FIELDS = ("source", "target", "two_way")


def add_batch(
    books: Books, specs: Sequence[LspSpec], times: Sequence[float], *, planned: bool
) -> list[Lsp | Rejected]:
    """Admit what fits. With `planned`, the algorithm sees all the requests and sets the order."""
    for number, spec in enumerate(specs, 1):
        try:
            check_spec(books.network, spec)
        except InputError as error:
            raise InputError(f"request {number}: {error}") if len(specs) > 1 else error from None
    requests = [books.request(spec, time) for spec, time in zip(specs, times, strict=True)]
    order: Sequence[int] = range(len(specs))
    if planned:
        # The strong go first, so that a batch does not pre-empt its own members.
        order = sorted(books.router.plan_batch(requests), key=lambda at: specs[at].setup_priority)
    results: dict[int, int | Rejected] = {}
    for at in order:
        try:
            results[at] = _add(books, specs[at], requests[at])
        except Rejected as rejection:
            results[at] = rejection.with_traceback(None)
    ordered = (results[at] for at in range(len(specs)))
    return [result if isinstance(result, Rejected) else books.lsps[result] for result in ordered]


def _add(books: Books, spec: LspSpec, request: Request) -> int:
    _check_conflicts(books, spec)
    books.router.observe(request)
    plan = _plan(books, spec, request)
    ingresses = (spec.source, spec.target)[: spec.directions]
    meters = tuple(books.meters[node].pick()[0] for node in ingresses)
    lsp = Lsp(books.next_id, spec, _own_port(books, spec), meters)
    settle(books, lsp, plan, request)
    if plan.preempts:
        revive(books)
    return lsp.id


def dry_run(books: Books, spec: LspSpec) -> Plan:
    check(books, spec)
    return _plan(books, spec, trial_request(spec))


def trial_request(spec: LspSpec) -> Request:
    return Request(spec.source, spec.target, spec.bandwidth)  # no real request has the id 0


def check(books: Books, spec: LspSpec, itself: int | None = None) -> None:
    check_spec(books.network, spec)
    _check_conflicts(books, spec, itself)


def warm_up(router: Router) -> None:
    """Load compiled code now, so that neither the first request nor the first failure waits."""
    for arc in router.network.arcs:
        request = Request(arc.source, arc.target, 1)
        if router.ledger.room[arc.id] and router.fits(request):
            router.propose(request)
            router.ledger.reserve(request, (arc.id,))
            router.ledger.release(request.id)
            return


def change(books: Books, lsp_id: int, fields: dict[str, Any]) -> None:
    """Give an LSP a new spec. It stays where it is if it can, and may reuse what it holds."""
    old = books.get(lsp_id)
    spec = replace(old.spec, **fields)
    for field in _FIXED_FIELDS:
        if getattr(spec, field) != getattr(old.spec, field):
            raise InputError(f"{field}: it cannot be changed; add a new LSP and delete this one")
    check(books, spec, lsp_id)
    own_port = None if spec.match else old.own_port or _own_port(books, spec)
    lsp = books.take_down(replace(old, spec=spec, own_port=own_port), old.down_reason)
    if old.up:
        # An LSP that is already waiting for a standby need not find one now.
        if old.spec.protected and not old.standby:
            spec = replace(spec, protected=False)
        request = books.request(spec)
        plan = _in_place(books, old, spec, request)
        settle(books, lsp, plan or _plan(books, spec, request, insist=True), request)
    revive(books)


def _in_place(books: Books, old: Lsp, spec: LspSpec, request: Request) -> Plan | None:
    room = books.room()
    # After a switch to the standby, the path rightly ignores the hops.
    same_hops = spec.constraints.hops == old.spec.constraints.hops
    if not holds(room, standby_spec(spec) if same_hops else spec, old.links):
        return None
    if not spec.protected:
        return Plan(old.links)
    if holds(room.beside(spec, old.links), standby_spec(spec), old.standby_links):
        return Plan(old.links, old.standby_links)
    standby = choose_standby(books.router, room, spec, request, old.links)
    return Plan(old.links, standby) if standby else None


def reoptimize(books: Books, lsp_ids: Sequence[int]) -> None:
    """Route each LSP again as if it were new, the strongest first. None is displaced or lost."""
    lsps = [books.get(lsp_id) for lsp_id in dict.fromkeys(lsp_ids)]
    for lsp in sorted(lsps, key=lambda lsp: (lsp.spec.setup_priority, lsp.id)):
        if lsp.up:
            books.take_down(lsp, "")
            room, request = books.room(), books.request(lsp.spec)
            plan = choose(books.router, room, lsp.spec, request, insist=False)
            if plan is None and not lsp.standby:
                alone = replace(lsp.spec, protected=False)
                plan = choose(books.router, room, alone, request, insist=False)
            settle(books, lsp, plan or Plan(lsp.links, lsp.standby_links), request)
    revive(books)


def _plan(books: Books, spec: LspSpec, request: Request, *, insist: bool = False) -> Plan:
    return place(books.router, books.room, spec, request, insist=insist) or displace(books, spec)


def place(
    router: Router, room: Callable[[], Room], spec: LspSpec, request: Request, *, insist: bool
) -> Plan | None:
    """Return a plan in free room, or None if there is none. Raise if the algorithm declines."""
    if spec.constraints == UNCONSTRAINED and not (spec.two_way or spec.protected or insist):
        if path := router.propose(request):
            return Plan(path)
        declined = router.fits(request)
    else:
        free = room()
        if path := choose_path(router, free, spec, request, insist=insist):
            return complete(router, free, spec, request, path)
        declined = not insist and any(plans(free, spec))
    if declined:
        message = (
            f"a path from {spec.source} to {spec.target} has room, "
            "but the algorithm keeps it for other requests"
        )
        raise Rejected(Reason("algorithm", message), by_choice=True)
    return None


def displace(books: Books, spec: LspSpec) -> Plan:
    """Return a plan that pre-empts, or raise the reason why there is none."""
    if plan := plan_preemption(books, spec):
        return plan
    raise Rejected(partial(explain, books.room(spec.setup_priority + 1), spec))


def _check_conflicts(books: Books, spec: LspSpec, itself: int | None = None) -> None:
    if (namesake := books.names.get(spec.name, itself)) != itself:
        message = f"the name {spec.name!r} belongs to LSP {namesake}"
        raise Rejected(Reason("conflict", message, conflicts_with=namesake))
    if spec.match and (rival := books.matches.rival(spec, itself)):
        message = (
            f"some packets would match both this LSP and LSP {rival}; "
            "make the matches disjoint, or one strictly narrower than the other"
        )
        raise Rejected(Reason("conflict", message, conflicts_with=rival))


def _own_port(books: Books, spec: LspSpec) -> int | None:
    if spec.match:
        return None
    return books.ports[spec.target].pick(avoid=partial(books.matches.names_port, spec))[0]
