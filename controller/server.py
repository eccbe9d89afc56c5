"""The route server: one thread-safe face on the books, the switches and the state file."""

import math
import threading
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Self

from ..algorithms import Router
from ..topologies import Network
from ..topologies.units import MAX_BANDWIDTH
from ..traffic.guarantee import Guarantee, emulated_bps
from .errors import NotFound, Rejected
from .events import outcome_of
from .keeper import Keeper
from .lsp import Lsp, LspSpec
from .pce import admission
from .pce.database import Books
from .pce.snapshot import Snapshot
from .pce.validation import check_spec, require_between
from .portmap import PortMap, default_port_map
from .status import Audit, Counters, Event, LinkState, Outcome, Plan
from .turns import Turns

if TYPE_CHECKING:
    from .southbound.switches import Switches
    from .southbound.watcher import Watcher
    from .store.state_file import Store


class RouteServer:
    """Without `switches` it only keeps the books, and decides just as it would with them.

    A method that changes LSPs returns once the switches have confirmed, the state file is on disk
    and old paths are gone. If it raises, nothing has changed.
    """

    def __init__(
        self,
        network: Network,
        algorithm: str = "mira",
        *,
        switches: "Switches | None" = None,
        port_map: PortMap | None = None,
        scale: float = 1.0,
        enforce: bool = True,
        overbook: float = 1.0,
        seed: int = 0,
        store: "Store | None" = None,
    ) -> None:
        self.network, self.scale = network, scale
        self.port_map = port_map or default_port_map(network)
        self.router = Router(network, algorithm, seed=seed, overbook=overbook)
        self._switches, self._enforce, self._overbook, self._seed = (
            switches,
            enforce,
            overbook,
            seed,
        )
        self._books = Books(self.router)
        self._keeper = Keeper(self._books, store)
        self._watcher: Watcher | None = None
        self._closed = threading.Event()
        self._turns = Turns(self._keeper)
        self._lock = self._turns.lock
        self._keeper.load()
        if switches:
            admission.warm_up(self.router)

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def start(self, timeout: float | None = 60) -> None:
        """Wait for all switches, and bring them into line with the books."""
        if self._switches is None:
            return
        # These import os-ken, which the simulator must do without.
        from .southbound.installer import Installer
        from .southbound.rules import Rulebook
        from .southbound.watcher import Watcher

        rulebook = Rulebook(self.network, self.port_map, self.scale, self._enforce)
        installer = Installer(self._switches, rulebook)
        self._watcher = Watcher(installer, self._react, self._turns.remove_drained)
        down = self._watcher.wait_for_switches(timeout, self._closed)
        with self._lock:
            if self._closed.is_set():
                return
            self._keeper.attach(installer, down)
            self._watcher.start()
        self._turns.let_drain()

    @property
    def closed(self) -> bool:
        return self._closed.is_set()

    def close(self) -> None:
        """Let go of the switches. Their rules stay, and so traffic flows on."""
        with self._lock:
            self._closed.set()
        if self._watcher:
            self._watcher.stop()
            self._turns.let_drain()

    def add(self, spec: LspSpec, *, time: float = 0.0) -> Lsp:
        (result,) = self.add_batch([spec], time=time, plan=False)
        if isinstance(result, Rejected):
            raise result
        return result

    def add_batch(
        self,
        specs: Sequence[LspSpec],
        *,
        time: float = 0.0,
        times: Sequence[float] | None = None,
        plan: bool = True,
    ) -> list[Lsp | Rejected]:
        """Admit what fits, with the barriers of one LSP. `plan` lets the algorithm order them."""
        arrivals = [time] * len(specs) if times is None else times
        return self._turns.transact(
            lambda: admission.add_batch(self._books, specs, arrivals, planned=plan),
            sum(spec.bandwidth for spec in specs),
        )[0]

    def dry_run(self, spec: LspSpec, *, algorithm: str | None = None) -> Plan:
        with self._lock:
            if algorithm is None:
                return admission.dry_run(self._books, spec)
            admission.check(self._books, spec)
            snapshot = Snapshot(self._books)
        # Another algorithm may take seconds to start, and a failure must not wait for that.
        router = snapshot.router(algorithm, seed=self._seed, overbook=self._overbook)
        request = admission.trial_request(spec)
        plan = admission.place(router, lambda: snapshot.room, spec, request, insist=False)
        with self._lock:
            return plan or admission.displace(self._books, spec)

    def change(self, lsp_id: int, **fields: Any) -> Lsp:
        """Change fields of an LSP's spec, make-before-break."""

        def decide() -> Lsp:
            admission.change(self._books, lsp_id, fields)
            return self._books.get(lsp_id)

        return self._turns.transact(
            decide, fields.get("bandwidth") or self.lsp(lsp_id).spec.bandwidth
        )[0]

    def reoptimize(self, lsp_ids: Sequence[int] | None = None) -> Outcome:
        def decide() -> None:
            admission.reoptimize(
                self._books, list(self._books.lsps) if lsp_ids is None else lsp_ids
            )

        return outcome_of(self._turns.transact(decide, math.inf)[1])

    def delete(self, lsp_id: int) -> None:
        self.delete_batch([lsp_id])

    def delete_batch(self, lsp_ids: Sequence[int]) -> None:
        """Delete LSPs even if a switch is away: the audit on its return removes their rules."""
        with self._turns.take():
            self._keeper.delete(lsp_ids)

    def clear(self) -> None:
        with self._turns.take():
            self._keeper.delete(list(self._books.lsps))
        self._turns.let_drain()

    def link_changed(self, arc_id: int, up: bool, *, drop: bool = False) -> Outcome:
        """Fail or restore a link where no switch reports it. `drop` deletes what goes down."""
        arcs = set(self.network.both_directions(self.link(arc_id).id))
        with self._lock:
            down = self._keeper.down - arcs if up else self._keeper.down | arcs
            return outcome_of(self._keeper.follow_links(set(), down, drop=drop))

    def wait_for_link(self, arc_id: int, up: bool, timeout: float = 10) -> bool:
        """Wait until the switches have reported a link's state, and LSPs were rerouted."""
        with self._lock:
            reached = self._lock.wait_for(lambda: self.link(arc_id).up == up, timeout)
        self._turns.let_drain()
        return reached

    def set_capacity(self, arc_id: int, capacity: int) -> Outcome:
        require_between("capacity in bit/s", capacity, 0, MAX_BANDWIDTH)
        with self._turns.take():
            return outcome_of(self._keeper.set_capacity(self.link(arc_id), capacity))

    def lsp(self, lsp_id: int) -> Lsp:
        with self._lock:
            return self._books.get(lsp_id)

    def named(self, name: str) -> Lsp:
        with self._lock:
            if name not in self._books.names:
                raise NotFound(f"no LSP has the name {name!r}")
            return self._books.get(self._books.names[name])

    def lsps(self) -> list[Lsp]:
        with self._lock:
            return [self._books.lsps[key] for key in sorted(self._books.lsps)]

    def link(self, arc_id: int) -> LinkState:
        if not 0 <= arc_id < len(self.network.arcs):
            raise NotFound(f"there is no link {arc_id}")
        arc, books = self.network.arcs[arc_id], self._books
        with self._lock:
            capacity = books.capacities.get(arc_id, arc.capacity)
            reserved, up = self.router.ledger.reserved(arc_id), arc_id not in self._keeper.down
            holders = len(books.holders[arc_id])
        return LinkState(arc_id, arc.source, arc.target, capacity, reserved, up, holders)

    def links(self) -> list[LinkState]:
        with self._lock:
            return [self.link(arc.id) for arc in self.network.arcs]

    def guarantees(self, lsp_id: int | None = None) -> list[Guarantee]:
        """Return what packets must bear out: one guarantee for each direction that is up."""
        with self._lock:
            return [
                Guarantee(
                    lsp.id,
                    self.network.arcs[leg.links[0]].source,
                    self.network.arcs[leg.links[-1]].target,
                    emulated_bps(lsp.spec.bandwidth, self.scale),
                    leg.links,
                    leg.labels,
                    self._books.matches.header(lsp, direction),
                    None if direction else lsp.own_port,
                )
                for lsp in (self.lsps() if lsp_id is None else [self.lsp(lsp_id)])
                for direction, leg in enumerate(lsp.route)
            ]

    @property
    def revision(self) -> int:
        return self._keeper.events.revision

    def events(self, since: int = 0) -> list[Event]:
        """Return the events after revision `since`, as far as they are kept."""
        with self._lock:
            return self._keeper.events.since(since)

    def critical_links(self, spec: LspSpec) -> set[int]:
        """Return the arcs that MIRA would avoid for this request."""
        check_spec(self.network, spec)
        with self._lock:
            snapshot = Snapshot(self._books)
        router = snapshot.router("min-hop", seed=self._seed, overbook=self._overbook)
        return router.critical_arcs(admission.trial_request(spec))

    def connected(self) -> list[str]:
        return self._watcher.connected() if self._watcher else []

    def counters(self, *, meters: bool = True) -> Counters:
        installer = self._keeper.installer
        if installer is None:
            return Counters({}, {}, {}, {})
        from .southbound.listings import read_counters

        return read_counters(installer.switches, installer.rulebook, self.lsps() if meters else [])

    def audit(self, *, mend: bool = True) -> list[Audit]:
        """Return how the connected switches differ from the books."""
        with self._lock:
            audits = self._keeper.audit(self.network.nodes, mend=mend)
        self._turns.let_drain()
        return audits

    def _react(self, failed: set[int], down: set[int], connected: set[str]) -> None:
        with self._lock:
            # A returning switch is mended before any LSP is routed over it.
            if connected:
                self._keeper.audit(connected, mend=True)
            if connected or failed - self._keeper.down or down != self._keeper.down:
                self._keeper.follow_links(failed, down)
                self._lock.notify_all()
