"""The routes that send packets. Changes wait until they are done."""

from typing import Any

from fastapi import APIRouter, HTTPException

from . import answers
from .bodies import NoOptions
from .service import Measuring

router = APIRouter(tags=["Measurements"])


@router.post("/verifications")
def verify(service: Measuring, body: NoOptions | None = None) -> dict[str, Any]:
    """Load every LSP that is up while its links are congested, and judge it by what arrives."""
    lab = service.require_lab("a verification")
    guarantees = service.server.guarantees()
    service.verifying = True
    try:
        verification = lab.verify(guarantees)
    finally:
        service.verifying = False
    # The gate holds back clients, but not a link or a switch that fails by itself.
    if moved := {guarantee.id for guarantee in set(guarantees) - set(service.server.guarantees())}:
        _withhold_verdicts(verification, moved)
    return verification


def _withhold_verdicts(verification: dict[str, Any], moved: set[int]) -> None:
    for lsp in verification["lsps"]:
        if lsp["id"] in moved:
            lsp.update(verdict="inconclusive", problems=["moved while it was measured"])
    failed = any(lsp["verdict"] == "fail" for lsp in verification["lsps"])
    verification["verdict"] = "fail" if failed else "inconclusive"
    verification["reasons"].insert(
        0, f"A failure moved {len(moved)} of the LSPs during the verification; run it again."
    )


@router.post("/lsps/{id}/traces")
def trace(service: Measuring, id: int) -> answers.Trace:
    """Send one packet down an LSP, and tell on which wires it was seen, with which labels."""
    lab = service.require_lab("a trace")
    guarantees = service.server.guarantees(id)
    if not guarantees:
        raise HTTPException(409, f"LSP {id} is down: {service.server.lsp(id).down_reason}")
    traces = [lab.trace(guarantee) for guarantee in guarantees]
    return {
        "id": id,
        "delivered": all(trace["delivered"] for trace in traces),
        "as_planned": all(trace["as_planned"] for trace in traces),
        "hops": traces[0]["hops"],
        "return_hops": [hop for trace in traces[1:] for hop in trace["hops"]],
    }
