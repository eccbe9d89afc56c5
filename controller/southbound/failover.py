"""Switch LSPs to their standby at once, however busy the route server is.

The messages are ready before the failure. The LSP database catches up afterwards, and the same
rules are sent again with a barrier.
"""

import threading
import time
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple

from ..lsp import Lsp, Route
from ..pce.failures import Failure, Risks
from ..pce.fec import Index
from .connection import Receipt
from .edits import Edit
from .openflow import Message, encode
from .rules import RuleCompiler
from .switches import Switches

# Open vSwitch updates its cached flows only after it has answered the barrier.
_CACHE_SECONDS = 0.04

Messages = list[tuple[int, Message]]  # each with its datapath id


class _Armed(NamedTuple):
    lsp: Lsp
    messages: Messages
    survived: list[Failure] | None  # None if its standby has bandwidth whatever fails

    def may_switch(self, cut: set[int]) -> bool:
        """Shared bandwidth is there for one failure. After more, the PCE has to decide."""
        return (
            not cut.isdisjoint(self.lsp.links)
            and cut.isdisjoint(self.lsp.standby_links)
            and (self.survived is None or any(cut <= failure.arcs for failure in self.survived))
        )


class Failover:
    def __init__(self, switches: Switches, compiler: RuleCompiler) -> None:
        self._switches, self._compiler = switches, compiler
        self._risks = Risks(compiler.network)
        self._lock = threading.RLock()
        self._armed: dict[int, _Armed] = {}
        self._tripped: dict[int, _Armed] = {}
        self._on_arc: Index[int] = Index()
        self._local: set[int] = set()  # the LSPs that switches repair by themselves
        # Arcs that are down: as the LSP database knows, as last handled, and beyond what it knows.
        self._known: set[int] = set()
        self._handled: set[int] = set()
        self._cut: set[int] = set()
        self._receipts: list[Receipt] = []
        self._repairing = False

    def arm(self, lsp: Lsp | None) -> None:
        if lsp and lsp.bypasses:
            self._local.add(lsp.id)
        if lsp is None or not lsp.standby:
            return
        survived = self._risks.survived(lsp) if lsp.spec.protection == "shared" else None
        armed = _Armed(lsp, self._ingresses(lsp, lsp.standby), survived)
        with self._lock:
            self._armed[lsp.id] = armed
            for arc in lsp.links:
                self._on_arc.mark(arc, lsp.id, True)

    def disarm(self, lsp_id: int) -> None:
        """Call this before changing an LSP's rules, lest a stale message overtake the change."""
        with self._lock:
            self._local.discard(lsp_id)
            armed = self._armed.pop(lsp_id, None)
            for arc in armed.lsp.links if armed else ():
                self._on_arc.mark(arc, lsp_id, False)

    def trip(self, dead: Collection[int]) -> None:
        with self._lock:
            if fresh := set(dead) - self._known - self._cut:
                self._cut |= fresh
                self._repairing = bool(self._local)
                self._switch()

    def settle(
        self, lsps: Mapping[int, Lsp], known: set[int], down: set[int], flapped: Collection[int]
    ) -> None:
        """Learn which of the arcs that are `down` are `known` to the LSP database. Leave on their
        standby just those of its `lsps` that the others call for."""
        with self._lock:
            self._cut = (self._cut.difference(flapped, self._handled) | down) - known
            self._known, self._handled = set(known), set(down)
            back: Messages = []
            for lsp_id, armed in list(self._tripped.items()):
                lsp = lsps.get(lsp_id)
                if not lsp or lsp.route != armed.lsp.route:
                    del self._tripped[lsp_id]
                elif lsp.standby != armed.lsp.standby or not armed.may_switch(self._cut):
                    del self._tripped[lsp_id]
                    back += self._ingresses(lsp, lsp.route)
                    self.arm(lsp)
            self._send(back)
            self._switch()
        self.give_way()

    def give_way(self) -> None:
        """Wait until the switchover has taken effect, which other work would only delay."""
        with self._lock:
            receipts, self._receipts = self._receipts, []
            repairing, self._repairing = self._repairing, False
        for receipt in receipts:
            receipt.wait()
        if receipts or repairing:
            time.sleep(_CACHE_SECONDS)

    def _switch(self) -> None:
        messages: Messages = []
        for lsp_id in {key for arc in self._cut for key in self._on_arc.ids.get(arc, ())}:
            if (armed := self._armed[lsp_id]).may_switch(self._cut):
                self._tripped[lsp_id] = armed
                self.disarm(lsp_id)
                messages += armed.messages
        self._send(messages)

    def _ingresses(self, lsp: Lsp, route: Route) -> Messages:
        return [
            (key.dpid, encode(Edit(key, None, rule)))
            for direction, leg in enumerate(route)
            for key, rule in self._compiler.ingress_rules(lsp, direction, leg).items()
        ]

    def _send(self, messages: Iterable[tuple[int, Message]]) -> None:
        by_switch = defaultdict(list)
        for dpid, message in messages:
            by_switch[dpid].append(message)
        self._receipts += [self._switches.send(dpid, own) for dpid, own in by_switch.items()]
