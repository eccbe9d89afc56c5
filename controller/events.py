"""The log of what changed, for whoever follows."""

import time
from collections import deque
from collections.abc import Collection, Mapping
from itertools import islice

from ..topologies.units import format_rate
from .lsp import Lsp
from .pce.change import Change, kind_of
from .pce.failures import Risks, link_name
from .status import Event, EventKind

KEPT_EVENTS = 1000


class EventLog:
    """The latest events. Those of LSPs are put into words only when someone reads them."""

    def __init__(self, risks: Risks) -> None:
        self.revision = 0
        self._network, self._risks = risks.network, risks
        self._events: deque[Event | tuple[int, float, Lsp | None, Lsp | None]]
        self._events = deque(maxlen=KEPT_EVENTS)

    def tell(self, kind: EventKind, message: str, link: int | None = None) -> None:
        self.revision += 1
        self._events.append(Event(self.revision, time.time(), kind, message, link=link))

    def tell_links(self, before: set[int], down: set[int], flapped: Collection[int]) -> None:
        failed = down.union(flapped) - before
        restored = (before | failed) - down
        for arc in self._network.cables:
            if arc.id in failed:
                self.tell("link-down", f"link {link_name(self._network, arc.id)} failed", arc.id)
            if arc.id in restored:
                self.tell("link-up", f"link {link_name(self._network, arc.id)} is back", arc.id)

    def tell_change(self, change: Change, capacities: Mapping[int, int]) -> None:
        for arc_id, capacity in capacities.items():
            message = f"link {link_name(self._network, arc_id)} now has {format_rate(capacity)}"
            self.tell("link-capacity", message, arc_id)
        for old, new in change.lsps.values():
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
            if exposed := self._risks.exposed(new.spec, new):
                message += f", unprotected against {', '.join(map(str, exposed))}"
            elif old and new.spec.protected and self._risks.exposed(old.spec, old):
                message += ", protected again"
        elif new:
            message += f": {new.down_reason}"
        return Event(revision, when, kind, message, lsp=lsp.id)
