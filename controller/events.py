"""Tell what changed: as an outcome for the caller, and as a log for whoever follows."""

import time
from collections import deque
from itertools import islice

from ..topologies import Network
from ..topologies.units import format_rate
from .lsp import Lsp
from .pce.database import Change
from .status import Event, EventKind, Outcome

KEPT_EVENTS = 1000


def kind_of(old: Lsp | None, new: Lsp | None) -> EventKind:
    if old is None:
        return "added"
    if new is None:
        return "deleted"
    if old.up != new.up:
        return "restored" if new.up else "down"
    if old.links == new.links or old.spec != new.spec:
        return "changed"
    return "switched" if new.route == old.standby else "rerouted"


def outcome_of(change: Change) -> Outcome:
    def ids(*kinds: EventKind) -> tuple[int, ...]:
        return tuple(key for key in sorted(change) if kind_of(*change[key]) in kinds)

    return Outcome(ids("switched"), ids("rerouted"), ids("down", "deleted"), ids("restored"))


class EventLog:
    """The latest events. Those of LSPs are put into words only when someone reads them."""

    def __init__(self, network: Network) -> None:
        self.revision = 0
        self._network = network
        self._events: deque[Event | tuple[int, float, Lsp | None, Lsp | None]]
        self._events = deque(maxlen=KEPT_EVENTS)

    def tell(self, kind: EventKind, message: str, link: int | None = None) -> None:
        self.revision += 1
        self._events.append(Event(self.revision, time.time(), kind, message, link=link))

    def tell_change(self, change: Change) -> None:
        for old, new in change.values():
            self.revision += 1
            self._events.append((self.revision, time.time(), old, new))

    def since(self, revision: int) -> list[Event]:
        # A revision from the future is one of an earlier process.
        count = self.revision - revision if revision <= self.revision else KEPT_EVENTS
        latest = list(islice(reversed(self._events), count))
        return [e if isinstance(e, Event) else self._in_words(*e) for e in reversed(latest)]

    def _in_words(self, revision: int, when: float, old: Lsp | None, new: Lsp | None) -> Event:
        kind, lsp = kind_of(old, new), new or old
        assert lsp is not None
        message = f"LSP {lsp.id} {kind}"
        if new and new.up:
            path = " > ".join(self._network.nodes_along(new.links))
            message += f": {format_rate(new.spec.bandwidth)} along {path}"
        elif new:
            message += f": {new.down_reason}"
        return Event(revision, when, kind, message, lsp=lsp.id)
