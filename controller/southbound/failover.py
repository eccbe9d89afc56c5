"""Switch protected LSPs to their standby at once, however busy the route server is.

The messages are ready before the failure. The LSP database catches up afterwards, and the same
rules are sent again with a barrier.
"""

import threading
import time
from collections import defaultdict
from collections.abc import Collection

from ..lsp import Lsp
from ..pce.fec import Index
from .connection import Receipt
from .edits import Edit
from .openflow import Message, encode
from .rules import RuleCompiler
from .switches import Switches

# Open vSwitch updates its cached flows only after it has answered the barrier.
_CACHE_SECONDS = 0.04


class Failover:
    def __init__(self, switches: Switches, compiler: RuleCompiler) -> None:
        self._switches, self._compiler = switches, compiler
        self._lock = threading.Lock()
        self._armed: dict[int, tuple[Lsp, list[tuple[int, Message]]]] = {}
        self._on_arc: Index[int] = Index()
        self._receipts: list[Receipt] = []

    def arm(self, lsp: Lsp | None) -> None:
        if lsp is None or not lsp.standby:
            return
        messages = [
            (key.dpid, encode(Edit(key, None, rule)))
            for direction, leg in enumerate(lsp.standby)
            for key, rule in self._compiler.ingress_rules(lsp, direction, leg).items()
        ]
        with self._lock:
            self._armed[lsp.id] = lsp, messages
            for arc in lsp.links:
                self._on_arc.mark(arc, lsp.id, True)

    def disarm(self, lsp_id: int) -> None:
        """Call this before changing an LSP's rules, lest a stale message overtake the change."""
        with self._lock:
            self._forget(lsp_id)

    def trip(self, failed: Collection[int]) -> None:
        with self._lock:
            by_switch = defaultdict(list)
            for lsp_id in {key for arc in failed for key in self._on_arc.ids.get(arc, ())}:
                for dpid, message in self._forget(lsp_id):
                    by_switch[dpid].append(message)
            for dpid, messages in by_switch.items():
                self._receipts.append(self._switches.send(dpid, messages))

    def give_way(self) -> None:
        """Wait until the switchover has taken effect, which other work would only delay."""
        with self._lock:
            receipts, self._receipts = self._receipts, []
        for receipt in receipts:
            receipt.wait()
        if receipts:
            time.sleep(_CACHE_SECONDS)

    def _forget(self, lsp_id: int) -> list[tuple[int, Message]]:
        lsp, messages = self._armed.pop(lsp_id, (None, []))
        for arc in lsp.links if lsp else ():
            self._on_arc.mark(arc, lsp_id, False)
        return messages
