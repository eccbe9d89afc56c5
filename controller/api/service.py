"""What the routes share, and the dependencies through which they get it."""

import math
import threading
import time
from collections.abc import AsyncIterator, Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from typing import Annotated, TypeVar

from fastapi import Depends, HTTPException, Query, Request, Response

from ...topologies import MachineError
from ...topologies.layout import positions
from ..errors import Rejected
from ..lab import Lab
from ..server import RouteServer
from .answers import LatestVerification, Scenario, State
from .load import LoadSampler
from .measurement_lock import MeasurementLock

Item = TypeVar("Item")
_MOST_NAMED = 10


@dataclass
class Service:
    server: RouteServer
    algorithm: str
    lab: Lab | None
    stop: Callable[[], None]
    ready: bool = True  # false until every switch has connected once
    verifying: bool = False
    latest: LatestVerification | None = None
    scenario: Scenario | None = None  # it makes the changes, and clients may only look
    followed: float = -math.inf  # when the scenario was last asked for, by time.monotonic()
    started: float = field(default_factory=time.time)

    def __post_init__(self) -> None:
        self.measurements = MeasurementLock()
        self.rewiring = threading.Lock()  # each change to a link waits for its own effect
        # What was failed through the API. A link is known by its first arc.
        self.failed_links: set[int] = set()
        self.failed_nodes: set[str] = set()
        self.load = LoadSampler(self.server)

    @cached_property
    def positions(self) -> dict[str, tuple[float, float]]:
        return positions(self.server.network)

    def refuse_while_playing(self) -> None:
        if self.scenario:
            raise HTTPException(403, "a scenario is playing, and allows only looks; Ctrl-C ends it")

    def require_lab(self, job: str) -> Lab:
        if self.lab is None:
            raise HTTPException(
                501, f"{job} needs the hosts and wires of `mplslab up`; `serve` has none"
            )
        return self.lab

    def set_links_up(self, arc_ids: Sequence[int], up: bool) -> None:
        """Cut or mend cables, and wait until the route server has dealt with that."""
        lab = self.require_lab("failing or restoring a link")
        for arc_id in arc_ids:
            lab.set_link_up(arc_id, up)
        for arc_id in arc_ids:
            if not self.server.wait_for_link(arc_id, up):
                state = "up" if up else "down"
                raise MachineError(f"link {arc_id}: the switches have not reported it {state}")

    @property
    def state(self) -> State:
        if not self.ready or self.server.cut_off:
            return "waiting"
        if self.verifying:
            return "verifying"
        return "degraded" if self.server.missing_switches() else "ready"

    def require_ready(self, nodes: Collection[str] = ()) -> None:
        """Refuse while the switches as a whole are away, or that of one of `nodes` is."""
        missing = self.server.missing_switches()
        if self.state == "waiting":
            wait = f"waiting for the switches of {named(missing)}"
            cause = f"the route server is still {wait if missing else 'setting up the switches'}"
        elif needed := [node for node in missing if node in nodes]:
            cause = f"this needs the switch of {named(needed)}, which is not connected"
        else:
            return
        raise HTTPException(503, cause, {"retry-after": "1"})

    @contextmanager
    def admitting(self, *ends: str) -> Iterator[None]:
        """Blame a missing switch, not its links, for a request that it leaves without a path."""
        self.require_ready(ends)
        try:
            yield
        except Rejected as error:
            if self.server.missing_switches() and error.reason.kind == "disconnected":
                arcs = (self.server.network.arcs[arc] for arc in error.reason.cut)
                self.require_ready({end for arc in arcs for end in (arc.source, arc.target)})
            raise


def named(nodes: Sequence[str]) -> str:
    return ", ".join(nodes[:_MOST_NAMED]) + (", ..." if nodes[_MOST_NAMED:] else "")


async def _reading(request: Request) -> Service:
    service: Service = request.app.state.service
    return service


Reading = Annotated[Service, Depends(_reading)]


async def _changing(service: Reading) -> AsyncIterator[Service]:
    service.refuse_while_playing()
    async with service.measurements.changing():
        yield service


async def _measuring(service: Reading) -> AsyncIterator[Service]:
    service.refuse_while_playing()
    async with service.measurements.measuring():
        yield service


# The function scope releases the lock before the answer is sent, however slow its reader.
Changing = Annotated[Service, Depends(_changing, scope="function")]
Measuring = Annotated[Service, Depends(_measuring, scope="function")]


@dataclass
class _Page:
    response: Response
    offset: Annotated[int, Query(ge=0, description="How many to skip.")] = 0
    limit: Annotated[int | None, Query(ge=0, description="The most to return.")] = None

    def of(self, items: Sequence[Item]) -> Sequence[Item]:
        self.response.headers["x-total-count"] = str(len(items))
        return items[self.offset :][: self.limit]


Page = Annotated[_Page, Depends()]
