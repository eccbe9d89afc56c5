"""The one way by which a change reaches the LSP database, the switches and the state file."""

import logging
import threading
import time
from collections import Counter, deque
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING, TypeVar

from ..topologies import InputError, MachineError
from .events import EventLog
from .lsp import Lsp
from .pce.change import Change
from .pce.engine import Pce
from .southbound.interface import Southbound
from .status import Audit

if TYPE_CHECKING:
    from .store.state_file import Store

log = logging.getLogger(__name__)

Result = TypeVar("Result")


class TransactionManager:
    """Users' changes queue for `_turn`. Failures and readers need only `lock`, which is free while
    an old path drains."""

    def __init__(self, pce: Pce, store: "Store | None") -> None:
        self.lock = threading.Condition()
        self.closed = threading.Event()
        self.southbound = Southbound()
        self.events = EventLog(pce.db.risks)
        self.down: set[int] = set()  # arcs, as reported; the PCE lags behind during a hold
        self.holding = False
        self._pce, self._db, self._store = pce, pce.db, store
        self._turn = threading.Lock()
        self._recordings: dict[int, Change] = {}  # each is extended by every change
        self._unsaved: set[int] = set()  # LSPs whose last change the state file would not take
        # Bandwidth that moved LSPs have left but may still be using: until when, and by arc.
        self._vacated: deque[tuple[float, Counter[int]]] = deque()
        if store:
            self._load(store)

    def run(
        self, decide: Callable[[], Result], bandwidth: float = 0, *, forced: bool = False
    ) -> tuple[Result, Change]:
        """Decide, install, store, confirm or undo, and drain: a user's change.

        It may take up to `bandwidth` on an arc. A `forced` one, such as a deletion, is stored
        first, and no switch can refuse it.
        """
        moved = False
        try:
            with self._turn:
                self._wait_for_vacated(bandwidth)
                with self.lock:
                    drained_at = self.southbound.drained_at
                    try:
                        result = decide()
                        change = self._db.change()
                        if forced:
                            self._save(change.lsps)
                        elif change.lsps:
                            self.southbound.install(change, partial(self._save, change.lsps))
                    except BaseException:
                        self._db.undo()
                        raise
                    else:
                        change = self._force(saved=True) if forced else self._confirm(change)
                    finally:
                        moved = self.southbound.drained_at != drained_at
                    if moved and not forced:
                        self._vacated.append((self.southbound.drained_at, _left_behind(change)))
        finally:
            if moved or not self._db.lsps:  # the last LSP leaves no rule behind
                self._drain()
        return result, change

    def follow_links(self, down: set[int], flapped: Collection[int] = ()) -> Change:
        """Reroute round the arcs that are `down` now, or `flapped`. Nothing can refuse this."""
        with self.lock:
            self.events.tell_links(self.down, down, flapped)
            self.down, change = down, Change()
            if not self.holding:
                self._pce.set_down(down, flapped)
                change = self._force()
            self.southbound.switch_over(self._db.lsps, self._pce.down, down, flapped)
            self.southbound.route_best_effort(self._pce.down)
            self.lock.notify_all()
            return change

    @contextmanager
    def hold(self) -> Iterator[None]:
        """Meet failures only with the planned backups, and keep users' changes waiting.

        An LSP goes back to its working path when that is whole again. What is still down at the
        end is then followed as one failure.
        """
        with self._turn:
            self._drain()
            with self.lock:
                self.holding = True
            try:
                yield
            finally:
                with self.lock:
                    self.holding = False
                    if self.down != self._pce.down:
                        self.follow_links(self.down)
        self._drain()

    @contextmanager
    def recording(self) -> Iterator[Change]:
        change = Change()
        with self.lock:
            self._recordings[id(change)] = change
        try:
            yield change
        finally:
            with self.lock:
                del self._recordings[id(change)]

    def follow_switches(self, failed: set[int], down: set[int], connected: set[str]) -> None:
        """Act on what the link watcher has heard."""
        with self.lock:
            # A returning switch is mended before any LSP is routed over it.
            if connected:
                self._audit(connected, mend=True)
            if connected or failed - self.down or down != self.down:
                self.follow_links(down, failed)

    def wait_for_link(self, arc_id: int, up: bool, timeout: float) -> bool:
        with self.lock:
            reached = self.lock.wait_for(lambda: (arc_id not in self.down) == up, timeout)
        self._drain()
        return reached

    def take_over(self, southbound: Southbound, down: set[int], watch: Callable[[], None]) -> None:
        """Begin with switches that may hold anything, and may be carrying traffic."""
        with self.lock:
            if self.closed.is_set():
                return
            self.follow_links(down)
            self.southbound = southbound
            # A plug-in algorithm that fails must not keep a failure from reaching the switches.
            self._pce.on_error = partial(log.error, "could not reroute: %s")
            southbound.take_over(self._db.lsps.values(), down)
            self._audit(self._db.network.nodes, mend=True, starting=True)
            watch()
        self._drain()

    def close(self, stop_watching: Callable[[], None]) -> None:
        with self.lock:
            self.closed.set()
        stop_watching()
        self._drain()

    def audit(self, *, mend: bool) -> list[Audit]:
        audits = self._audit(set(self._db.network.nodes), mend=mend)
        self._drain()
        return audits

    def _audit(self, nodes: Collection[str], *, mend: bool, starting: bool = False) -> list[Audit]:
        with self.lock:
            for node in nodes:
                if highest := self.southbound.max_meter(node):
                    self._db.limit_meters(node, highest)
            audits, refused = self.southbound.audit(nodes, self._db.touching(nodes), mend=mend)
            for audit in audits if mend else ():
                if starting and audit.blank:  # a new switch, which was not broken
                    continue
                counts = f"{audit.missing} missing, {audit.wrong} wrong, {audit.excess} in excess"
                self.events.tell("mended", f"mended the switch of {audit.node}: {counts}")
            self._accept(refused)
            return audits

    def _drain(self) -> None:
        """Wait until old paths are empty, and remove them."""
        time.sleep(max(0.0, self.southbound.drained_at - time.monotonic()))
        self.remove_drained()

    def remove_drained(self) -> None:
        with self.lock:
            self.southbound.remove_drained()

    def _force(self, *, saved: bool = False) -> Change:
        """Install and confirm the open transaction. What the switches refuse goes down."""
        change = self._db.change()
        record = partial(self._try_to_save, () if saved else change.lsps)
        refused = self.southbound.force(change, record)
        self._confirm(change).extend(self._accept(refused))
        return change

    def _accept(self, refused: Iterable[Lsp]) -> Change:
        return self._force() if [self._db.put(lsp) for lsp in refused] else Change()

    def _confirm(self, change: Change) -> Change:
        self.events.tell_change(change, self._db.resized())
        self._db.commit()
        for recording in self._recordings.values():
            recording.extend(change)
        return change

    def _wait_for_vacated(self, bandwidth: float) -> None:
        """A move frees its bandwidth last: wait for that, if this request might be given it."""
        while self._vacated and self._vacated[0][0] <= time.monotonic():
            self._vacated.popleft()
        if self._vacated and bandwidth:
            in_use = sum((amounts for _, amounts in self._vacated), Counter[int]())
            if any(self._db.free(arc) - amount < bandwidth for arc, amount in in_use.items()):
                self._drain()

    def _load(self, store: "Store") -> None:
        try:
            self._db.load(store.state.lsps, store.state.next_id, store.state.capacities)
        except InputError as error:
            raise InputError(f"{store.path}: its LSPs do not fit: {error}") from error

    def _save(self, lsp_ids: Collection[int]) -> None:
        if self._store:
            lsps = {key: self._db.lsps.get(key) for key in (*self._unsaved, *lsp_ids)}
            self._store.save(lsps, self._db.next_id, self._db.capacities)
            self._unsaved.clear()

    def _try_to_save(self, lsp_ids: Collection[int]) -> None:
        try:
            if lsp_ids:
                self._save(lsp_ids)
        except MachineError as error:
            self._unsaved.update(lsp_ids)
            log.error("%s", error)


def _left_behind(change: Change) -> Counter[int]:
    """Return the bit/s that moved LSPs no longer reserve, by arc."""
    amounts: Counter[int] = Counter()
    for old, new in change.lsps.values():
        if old and new:
            legs = new.legs if new.spec.protection == "standby" else new.route
            kept = {arc for leg in legs for arc in leg.links}
            left = (arc for leg in old.route for arc in leg.links if arc not in kept)
            amounts.update(dict.fromkeys(left, old.spec.bandwidth))
    return amounts
