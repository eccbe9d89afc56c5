"""The routes that list, add, change and delete LSPs, and that ask without reserving."""

from typing import Annotated, Any

from fastapi import APIRouter, Body, Query, Request, Response

from ...algorithms.plugins.registry import BUILT_IN
from ...topologies.errors import InputError, suggest
from ..errors import Rejected
from ..lsp import Lsp
from ..status import Plan
from . import answers
from .bodies import MAX_BATCH, LspChange, LspChoice, LspRequest, to_fields, to_spec
from .service import Changing, Page, Reading
from .views import lsp_view, moves_view, paths_view, rejection_view

router = APIRouter(tags=["LSPs"])

_MAY_REJECT: dict[int | str, dict[str, Any]] = {
    409: {"model": answers.Rejected, "description": "Rejected; nothing has changed"}
}


@router.get("/lsps")
def list_lsps(
    service: Reading,
    page: Page,
    source: str | None = None,
    target: str | None = None,
    name: str | None = None,
    up: bool | None = None,
    link: Annotated[int | None, Query(description="Carried by this link, either way.")] = None,
    search: Annotated[str, Query(description="An id, a node, or part of a name.")] = "",
) -> list[answers.Lsp]:
    """List LSPs in order of id. `X-Total-Count` tells how many pass the filters."""
    server = service.server
    for place, node in (("source", source), ("target", target)):
        if node is not None:
            server.network.require_node(node, place)
    arcs = set() if link is None else set(server.network.both_directions(server.link(link).id))
    chosen = [
        lsp
        for lsp in server.lsps()
        if source in (None, lsp.spec.source)
        and target in (None, lsp.spec.target)
        and name in (None, lsp.spec.name)
        and up in (None, lsp.up)
        and (link is None or not arcs.isdisjoint(lsp.links))
        and (not search or _is_found(lsp, search.casefold()))
    ]
    return [lsp_view(server, lsp) for lsp in page.of(chosen)]


def _is_found(lsp: Lsp, text: str) -> bool:
    ends = (lsp.spec.source.casefold(), lsp.spec.target.casefold())
    return text == str(lsp.id) or text in ends or text in lsp.spec.name.casefold()


@router.post("/lsps", status_code=201, responses=_MAY_REJECT)
def add_lsp(
    service: Changing, body: LspRequest, request: Request, response: Response
) -> answers.AdmittedLsp:
    """Admit an LSP. The answer comes once every switch has confirmed it and it is stored."""
    with service.admitting(body["source"], body["target"]):
        lsp, impact = service.server.admit(to_spec(body))
    response.headers["location"] = f"{request.scope['path']}/{lsp.id}"
    return {**lsp_view(service.server, lsp), **moves_view(impact)}


@router.get("/lsps/{id}")
def show_lsp(service: Reading, id: int) -> answers.Lsp:
    return lsp_view(service.server, service.server.lsp(id))


@router.patch("/lsps/{id}", responses=_MAY_REJECT)
def change_lsp(service: Changing, id: int, body: LspChange) -> answers.AdmittedLsp:
    """Change an LSP, make-before-break."""
    spec = service.server.lsp(id).spec
    with service.admitting():
        lsp, impact = service.server.change(id, **to_fields(body, spec))
    return {**lsp_view(service.server, lsp), **moves_view(impact)}


@router.delete("/lsps/{id}", status_code=204)
def delete_lsp(service: Changing, id: int) -> None:
    service.require_ready()
    service.server.delete(id)


@router.post("/batches")
def add_batch(
    service: Changing, body: Annotated[list[LspRequest], Body(max_length=MAX_BATCH)]
) -> list[answers.Admission]:
    """Admit many LSPs at once. Answers in the order asked; one bad request refuses them all."""
    specs = []
    for number, request in enumerate(body, 1):
        try:
            specs.append(to_spec(request))
        except InputError as error:
            raise InputError(f"request {number}: {error}") from None
    service.require_ready({end for spec in specs for end in (spec.source, spec.target)})
    return [
        {"lsp": None, "rejection": rejection_view(result.reason)}
        if isinstance(result, Rejected)
        else {"lsp": lsp_view(service.server, result), "rejection": None}
        for result in service.server.add_batch(specs)
    ]


@router.post("/dry-runs")
def dry_run(
    service: Reading,
    body: LspRequest,
    algorithm: Annotated[str | None, Query(description="Not the server's own.")] = None,
) -> answers.DryRun:
    """Tell where an LSP would go and whom it would displace, or why it would be rejected."""
    # Bare built-in names only: a plug-in or an option could name a file on the server.
    if algorithm is not None and algorithm not in BUILT_IN:
        hint = suggest(algorithm[:100], BUILT_IN)
        raise InputError(f"algorithm: {algorithm!r} is not a built-in name{hint}")
    rejection = None
    try:
        plan = service.server.dry_run(to_spec(body), algorithm=algorithm)
    except Rejected as error:
        plan, rejection = Plan(()), rejection_view(error.reason)
    return {
        **paths_view(service.server.network, plan),
        "preempts": list(plan.preempts),
        "moves": [move.lsp for move in plan.moves],
        "fallback": plan.fallback,
        "rejection": rejection,
    }


@router.post("/critical-links")
def critical_links(service: Reading, body: LspRequest) -> list[int]:
    """List the links that MIRA would spare for other pairs' sake, were this LSP requested."""
    return sorted(service.server.critical_links(to_spec(body)))


@router.post("/reoptimizations")
def reoptimize(service: Changing, body: LspChoice | None = None) -> answers.Moves:
    """Move LSPs to the paths that the algorithm would choose now, make-before-break."""
    service.require_ready()
    return moves_view(service.server.reoptimize(body.get("lsps") if body else None))
