"""Make a scenario's events happen on time, and look at its LSPs when it expects something."""

import re
import time
from collections.abc import Callable, Collection
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import nullcontext

from ...controller.errors import NotFound, Rejected
from ...controller.server import RouteServer
from ...topologies import MachineError
from .model import Event, LspExpectation, LspState, Outcome, Scenario

_POLL_SECONDS = 0.002
_PROGRESS_SECONDS = 0.1
_LINK_SECONDS = 60


class Timeline:
    def __init__(
        self,
        scenario: Scenario,
        server: RouteServer,
        set_links_up: Callable[[Collection[int], bool], None],
    ) -> None:
        self._scenario, self._server, self._set_links_up = scenario, server, set_links_up
        self._names: dict[str, str] = {}  # by id
        self.outcomes: list[Outcome] = []
        self.states: dict[float, dict[str, LspState]] = {}

    def request_first_lsps(self) -> list[str | None]:
        """Return why each was rejected, if it was."""
        results = self._server.add_batch(self._scenario.lsps, plan=False)
        self._note_names()
        return [str(result) if isinstance(result, Rejected) else None for result in results]

    def run(self, origin: float, tick: Callable[[float], object]) -> None:
        """Start at `origin` of time.time(), and call `tick(seconds played)` on the way."""
        scenario = self._scenario
        looks = {e.at for e in scenario.expectations if isinstance(e, LspExpectation)}
        changes: list[Future[str | None]] = []
        # A change returns only once the old path has drained, which must not hold up the next.
        with ThreadPoolExecutor(len(scenario.events) + 1) as pool:
            for moment in sorted({0, scenario.duration, *looks, *(e.at for e in scenario.events)}):
                while (early := origin + moment - time.time()) > 0:
                    tick(max(0, moment - early))
                    time.sleep(min(early, _PROGRESS_SECONDS))
                if not moment:
                    self._server.announce(f"the scenario starts: {scenario.title}")
                changes += [self._begin(e, origin, pool) for e in scenario.events if e.at == moment]
                if moment in looks:
                    self.states[moment] = self._look()
        self._server.announce("the scenario is over")
        self.outcomes = [
            outcome._replace(rejection=change.result())
            for outcome, change in zip(self.outcomes, changes, strict=True)
        ]

    def _begin(self, event: Event, origin: float, pool: ThreadPoolExecutor) -> "Future[str | None]":
        """Return as soon as the event has taken effect."""
        server, began = self._server, time.time() - origin
        server.announce(f"at {event.at:g} s: {event.text}")
        revision = server.revision
        change = pool.submit(self._apply, event)
        while not (wait([change], _POLL_SECONDS).done or self._shows(event, revision)):
            pass
        took_effect = time.time() - origin
        self._note_names()
        log = [self._with_names(e.message) for e in server.events(revision) if e.lsp is not None]
        self.outcomes.append(Outcome(began, took_effect, None, log))
        return change

    def _note_names(self) -> None:
        self._names |= {str(lsp.id): lsp.spec.name for lsp in self._server.lsps() if lsp.spec.name}

    def _with_names(self, message: str) -> str:
        """A scenario knows its LSPs by name."""
        return re.sub(r"\bLSP (\d+)", lambda found: self._names.get(found[1], found[0]), message)

    def _shows(self, event: Event, revision: int) -> bool:
        server = self._server
        if event.action in ("fail", "restore"):
            up = event.action == "restore"
            return all(server.link(cable).up == up for cable in event.cables) and not server.holding
        kind = {"add": "added", "resize": "changed", "delete": "deleted"}[event.action]
        return server.revision > revision and any(e.kind == kind for e in server.events(revision))

    def _apply(self, event: Event) -> str | None:
        """Return why it could not be done, if so."""
        server = self._server
        try:
            if event.spec:
                server.add(event.spec)
            elif event.action == "resize":
                server.change(self._id(event.lsp), bandwidth=event.bandwidth)
            elif event.action == "delete":
                server.delete(self._id(event.lsp))
            else:
                self._rewire(event)
        except Rejected as rejection:
            self._server.announce(f"{event.text}: rejected: {rejection}")
            return str(rejection)
        except NotFound as error:
            return str(error)
        return None

    def _rewire(self, event: Event) -> None:
        server, up = self._server, event.action == "restore"
        # A node's links are cut one by one, and must be met as one failure.
        with nullcontext() if event.node is None else server.hold():
            self._set_links_up(event.cables, up)
            if not all(server.wait_for_link(cable, up, _LINK_SECONDS) for cable in event.cables):
                raise MachineError(f"the switches did not report `{event.text}` in a minute")

    def _id(self, name: str) -> int:
        for lsp in self._server.lsps():
            if lsp.spec.name == name:
                return lsp.id
        raise NotFound(f"{name} was never admitted")

    def _look(self) -> dict[str, LspState]:
        along = self._server.network.nodes_along
        return {
            lsp.spec.name: LspState(tuple(along(lsp.links)), self._with_names(lsp.down_reason))
            for lsp in self._server.lsps()
        }
