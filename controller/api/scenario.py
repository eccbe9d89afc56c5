"""The route by which the live page follows a scenario."""

import time
from typing import Annotated

from fastapi import APIRouter, HTTPException, Query

from . import answers
from .service import Reading

router = APIRouter(tags=["Server"])


@router.get("/scenario")
def show_scenario(
    service: Reading, since: Annotated[int, Query(ge=0, description="Samples to skip.")] = 0
) -> answers.Scenario:
    """Under `play`: tell what is planned, and what has arrived of each flow so far."""
    if service.scenario is None:
        raise HTTPException(404, "no scenario is playing; start one with `mplslab play`")
    service.followed = time.monotonic()
    return {**service.scenario, "samples": service.scenario["samples"][since:]}
