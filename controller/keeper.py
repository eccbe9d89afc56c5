"""Keep the books, the switches and the state file in step. The caller holds the lock."""

import logging
from collections.abc import Collection, Iterable
from functools import partial
from typing import TYPE_CHECKING

from ..topologies import InputError, MachineError
from ..topologies.units import format_rate
from .events import EventLog, outcome_of
from .lsp import Lsp
from .pce import recovery
from .pce.database import Books, Change
from .pce.reasons import link_name
from .status import Audit, LinkState

if TYPE_CHECKING:
    from .southbound.installer import Installer
    from .store.state_file import Store

log = logging.getLogger(__name__)


class Keeper:
    def __init__(self, books: Books, store: "Store | None") -> None:
        self.books, self.store = books, store
        self.installer: Installer | None = None
        self.events = EventLog(books.network)
        self.down: set[int] = set()  # arcs
        self._unsaved: set[int] = set()  # LSPs whose last change the state file would not take

    def load(self) -> None:
        if self.store is None:
            return
        books, state = self.books, self.store.state
        try:
            for arc_id, capacity in state.capacities.items():
                books.set_capacity(arc_id, capacity)
            for lsp in state.lsps:
                books.put(lsp)
        except InputError as error:
            raise InputError(f"{self.store.path}: its LSPs do not fit: {error}") from error
        books.next_id = max(books.next_id, state.next_id)
        books.commit()

    def attach(self, installer: "Installer", down: set[int]) -> None:
        """Take over switches that may hold anything, and may be carrying traffic."""
        self.follow_links(set(), down)
        self.installer = installer
        installer.route_best_effort(down, send=False)
        self.audit(self.books.network.nodes, mend=True)
        for lsp in self.books.lsps.values():
            installer.failover.arm(lsp)

    def commit(self) -> Change:
        """Make the open transaction real everywhere, or raise with the switches as they were."""
        change = self.books.change()
        if change and self.installer:
            self.installer.install(change, partial(self.save, change))
        elif change:
            self.save(change)
        return self._close(change)

    def force(self, *, saved: bool = False) -> Change:
        """Commit what cannot be refused, such as a failure. What the switches reject goes down."""
        change = self.books.change()
        record = partial(self._try_to_save, () if saved else change)
        if not self.installer:
            record()
            return self._close(change)
        refused = self.installer.force(change, record)
        self._close(change)
        for lsp_id, (_, now) in self._accept(refused).items():
            change[lsp_id] = change[lsp_id][0], now
        return change

    def save(self, lsp_ids: Collection[int]) -> None:
        if self.store:
            books = self.books
            lsps = {key: books.lsps.get(key) for key in (*self._unsaved, *lsp_ids)}
            self.store.save(lsps, books.next_id, books.capacities)
            self._unsaved.clear()

    def delete(self, lsp_ids: Collection[int]) -> None:
        for lsp_id in dict.fromkeys(lsp_ids):
            self.books.remove(lsp_id)
        self.save(lsp_ids)
        self.force(saved=True)
        if self.books.waiting.ids:
            self._revive()
            self.force()

    def set_capacity(self, link: LinkState, capacity: int) -> Change:
        try:
            recovery.set_capacity(self.books, link.id, capacity)
            self._revive()
            self.save(self.books.change())
        except BaseException:
            self.books.set_capacity(link.id, link.capacity)
            raise
        message = f"link {link_name(self.books.network, link.id)} now has {format_rate(capacity)}"
        self.events.tell("link-capacity", message, link.id)
        return self.force(saved=True)

    def follow_links(self, failed: set[int], down: set[int], *, drop: bool = False) -> Change:
        """Leave the arcs that `failed`, restore all but those `down`, and reroute."""
        self._set_links(failed, down)
        self._revive()
        for lsp_id in outcome_of(self.books.change()).lost if drop else ():
            self.books.remove(lsp_id)
        change = self.force()
        if self.installer:
            self.installer.route_best_effort(down)
        return change

    def audit(self, nodes: Iterable[str], *, mend: bool) -> list[Audit]:
        if not self.installer:
            return []
        books, sites, chosen = self.books, self.installer.rulebook.port_map.sites, set(nodes)
        arcs = (arc for arc in books.network.arcs if arc.source in chosen or arc.target in chosen)
        lsps = (books.lsps[key] for key in set().union(*(books.holders[arc.id] for arc in arcs)))
        audits, refused = self.installer.audit([sites[n].dpid for n in chosen], lsps, mend=mend)
        for audit in audits if mend else ():
            counts = f"{audit.missing} missing, {audit.wrong} wrong, {audit.excess} in excess"
            self.events.tell("mended", f"mended the switch of {audit.node}: {counts}")
        self._accept(refused)
        return audits

    def _revive(self) -> None:
        try:
            recovery.revive(self.books)
        except Exception as error:
            if not self.installer:
                raise
            # A plug-in algorithm that fails must not keep a failure from reaching the switches.
            log.error("could not reroute: %s", error)

    def _set_links(self, failed: set[int], down: set[int]) -> None:
        failed = (failed | down) - self.down
        mended = (self.down | failed) - down
        if failed:
            recovery.fail_arcs(self.books, failed)
        if mended:
            self.books.router.set_up(mended, True)
        self.down = set(down)
        for arc in self.books.network.cables:
            name = link_name(self.books.network, arc.id)
            if arc.id in failed:
                self.events.tell("link-down", f"link {name} failed", arc.id)
            if arc.id in mended:
                self.events.tell("link-up", f"link {name} is back", arc.id)

    def _accept(self, refused: dict[int, Lsp]) -> Change:
        """Take out of the books the paths that switches would not have."""
        for lsp in refused.values():
            self.books.put(lsp)
        return self.force() if refused else {}

    def _try_to_save(self, lsp_ids: Collection[int]) -> None:
        try:
            if lsp_ids:
                self.save(lsp_ids)
        except MachineError as error:
            self._unsaved.update(lsp_ids)
            log.error("%s", error)

    def _close(self, change: Change) -> Change:
        self.books.commit()
        self.events.tell_change(change)
        return change
