"""The routes that send packets. Changes wait until they are done."""

import asyncio
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from typing import Annotated

from fastapi import APIRouter, HTTPException, Query, Request
from starlette.concurrency import run_in_threadpool

from ...topologies import InputError
from ...traffic.guarantee import Guarantee
from ...traffic.probing.results import Verification, withhold_if_changed
from ..pce.failures import Failure
from . import answers
from .bodies import VerificationRequest
from .service import Measuring, Reading, Service, named

router = APIRouter(tags=["Measurements"])


@router.post("/verifications")
async def verify(
    service: Measuring, request: Request, body: VerificationRequest | None = None
) -> Verification:
    """Read each LSP's meter, then load all at once on congested links, and judge what arrives.

    With `failures`, then cut each link in use in turn, and each node or group that is protected
    against. It is cancelled if the client leaves.
    """
    left = threading.Event()
    watcher = asyncio.ensure_future(request.receive())  # with the body read, only a disconnect
    watcher.add_done_callback(lambda _: left.set())
    service.verifying = True
    try:
        return await run_in_threadpool(_verify, service, left, (body or {}).get("failures", False))
    finally:
        service.verifying = False
        watcher.cancel()


def _verify(service: Service, left: threading.Event, failures: bool) -> Verification:
    def progress(step: str, done: float, total: float) -> None:
        if left.is_set():
            raise HTTPException(499, "the client left, so the verification was cancelled")

    lab, server = service.require_lab("a verification"), service.server
    missing, guarantees = server.missing_switches(), server.guarantees()
    with server.cutting() if failures else nullcontext() as cuts:
        verification = lab.verify([] if missing else guarantees, cuts, progress)
    # The lock holds back clients, but not a link or a switch that fails by itself.
    missing = missing or server.missing_switches()
    withhold_if_changed(verification, guarantees, server.guarantees(), named(missing))
    service.latest = {**verification, "revision": server.revision, "ended": time.time()}
    return verification


@router.get("/verifications/latest")
def latest_verification(service: Reading) -> answers.LatestVerification:
    """Return the last verification that ended since the route server started."""
    if service.latest is None:
        raise HTTPException(404, "there has been no verification since the route server started")
    return service.latest


@router.post("/lsps/{id}/traces")
def trace(
    service: Measuring,
    id: int,
    frames: Annotated[bool, Query(description="Return the captured frames too.")] = False,
    cut: Annotated[int | None, Query(description="A link of its path, to cut meanwhile.")] = None,
) -> answers.Trace:
    """Send one packet down an LSP, and tell on which wires it was seen, with which labels."""
    lab = service.require_lab("a trace")
    guarantees = service.server.guarantees(id)
    if not guarantees:
        raise HTTPException(409, f"LSP {id} is down: {service.server.lsp(id).down_reason}")
    with nullcontext(guarantees) if cut is None else _cutting(service, id, cut) as expected:
        traces = [lab.trace(guarantee) for guarantee in expected]
    return {
        "id": id,
        "delivered": all(trace["delivered"] for trace in traces),
        "as_planned": all(trace["as_planned"] for trace in traces),
        "hops": traces[0]["hops"],
        "return_hops": [hop for trace in traces[1:] for hop in trace["hops"]],
        "frames": [frame for trace in traces for frame in trace["frames"] if frames],
    }


@contextmanager
def _cutting(service: Service, lsp_id: int, link: int) -> Iterator[list[Guarantee]]:
    """Cut a link with nothing rerouted, and yield where the LSP should go: its backup, if any."""
    server = service.server
    failure = Failure.of_link(server.network, server.link(link).id)
    service.require_ready()
    with service.rewiring, server.hold():
        lsp = server.lsp(lsp_id)
        if failure.arcs.isdisjoint(lsp.links):
            path = "->".join(server.network.nodes_along(lsp.links))
            raise InputError(f"cut: LSP {lsp_id} does not cross {failure}; it takes {path}")
        backup = [each for each in server.guarantees_under(failure) if each.id == lsp_id]
        try:
            service.set_links_up([link], False)
            yield backup or server.guarantees(lsp_id)
        finally:
            service.set_links_up([link], True)
