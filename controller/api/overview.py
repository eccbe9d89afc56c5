"""The routes about the server as a whole."""

from dataclasses import asdict
from typing import Annotated, cast

from fastapi import APIRouter, BackgroundTasks, Query, Request, Response

from ...algorithms.plugins.registry import BUILT_IN
from ...topologies.units import to_mbps
from . import answers
from .service import Reading

router = APIRouter(tags=["Server"])


@router.get("/status")
def show_status(service: Reading, request: Request) -> answers.Status:
    server = service.server
    revision = server.revision  # read first: a change meanwhile then shows as a later revision
    lsps = server.lsps()
    return {
        "network": server.network.name,
        "algorithm": service.algorithm,
        "scale": server.scale,
        "testbed": service.lab is not None,
        "scenario": service.scenario is not None,
        "port": request.scope["server"][1],
        "state": service.state,
        "missing_switches": server.missing_switches(),
        "lsps": len(lsps),
        "lsps_down": sum(not lsp.up for lsp in lsps),
        "started": service.started,
        "verified": service.latest["ended"] if service.latest else None,
        "revision": revision,
    }


@router.get("/network")
def show_network(service: Reading) -> answers.Network:
    """Tell what does not change: the nodes, their hosts' addresses, and where to draw them."""
    network, sites = service.server.network, service.server.port_map.sites
    return {
        "name": network.name,
        "nodes": [
            {"name": node, "address": sites[node].host_ip, "x": x, "y": y}
            for node, (x, y) in service.positions.items()
        ],
        "sizes": [to_mbps(size) for size in network.request_sizes],
        "algorithms": list(BUILT_IN),
    }


@router.get("/events")
def list_events(
    service: Reading, since: Annotated[int, Query(ge=0, description="A revision.")] = 0
) -> list[answers.Event]:
    """List what happened after a revision, oldest first. The last 1,000 events are kept."""
    return [cast(answers.Event, asdict(event)) for event in service.server.events(since)]


@router.post("/shutdown", status_code=202, response_class=Response)
def shut_down(service: Reading, afterwards: BackgroundTasks) -> None:
    """End the testbed; under `serve`, the route server. A state file keeps the LSPs."""
    service.refuse_while_playing()
    afterwards.add_task(service.lab.shut_down if service.lab else service.stop)
