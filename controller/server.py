"""The route server: one thread-safe face on the LSP database, the switches and the state file."""

import math
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from typing import TYPE_CHECKING, Any, Self

from ..algorithms import Router
from ..topologies import Network
from ..topologies.units import MAX_BANDWIDTH
from ..traffic.guarantee import Cut, Guarantee
from .errors import NotFound, Rejected
from .guarantees import failures_to_try, guarantees_of, survivors
from .lsp import Lsp, LspSpec
from .pce import admission
from .pce.change import Change
from .pce.engine import Pce
from .pce.failures import Failure
from .pce.snapshot import Snapshot
from .pce.validation import check_spec, require_between
from .portmap import PortMap, default_port_map
from .status import Audit, Counters, Event, Impact, LinkState, Plan
from .transactions import TransactionManager

if TYPE_CHECKING:
    from .southbound.switches import Switches
    from .southbound.tables import Tables
    from .southbound.watcher import Watcher
    from .store.state_file import Store

_RETURN_SECONDS = 10


class RouteServer:
    """Without `switches` it decides just as it would with them.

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
        moves: int = 0,
        store: "Store | None" = None,
    ) -> None:
        self.network, self.scale = network, scale
        self.port_map = port_map or default_port_map(network)
        self.router = Router(network, algorithm, seed=seed, overbook=overbook)
        self._switches, self._enforce = switches, enforce
        self._overbook, self._seed = overbook, seed
        self._pce = Pce(self.router, identifiers=True, moves=moves)
        self._db, self.risks = self._pce.db, self._pce.db.risks
        self._transactions = TransactionManager(self._pce, store)
        self._lock, self._run = self._transactions.lock, self._transactions.run
        self._watcher: Watcher | None = None
        self.tables: Tables | None = None  # reads the switches, once they are set up
        self._closed = self._transactions.closed
        if switches:
            admission.warm_up(self.router)

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def start(self, timeout: float | None = 60) -> None:
        """Wait for all switches, and bring them into line with the LSP database."""
        if self._switches is None:
            return
        # These import os-ken, which is needed only with switches.
        from .southbound.installer import Installer
        from .southbound.rules import RuleCompiler
        from .southbound.tables import Tables
        from .southbound.watcher import Watcher

        compiler = RuleCompiler(self.network, self.port_map, self.scale, self._enforce)
        installer = Installer(self._switches, compiler)
        transactions = self._transactions
        self._watcher = Watcher(
            installer, transactions.follow_switches, transactions.remove_drained
        )
        down = self._watcher.wait_for_switches(timeout, self._closed)
        transactions.take_over(installer, down, self._watcher.start)
        self.tables = Tables(self._switches, compiler)

    @property
    def pce(self) -> Pce:
        """To read while nothing changes. Every change goes through the server's own methods."""
        return self._pce

    @property
    def closed(self) -> bool:
        return self._closed.is_set()

    def close(self) -> None:
        """Let go of the switches. Their rules stay, and so traffic flows on."""
        self._transactions.close(lambda: self._watcher.stop() if self._watcher else None)

    def add(self, spec: LspSpec) -> Lsp:
        return self.admit(spec)[0]

    def admit(self, spec: LspSpec) -> tuple[Lsp, Impact]:
        """Add an LSP, and tell what that did to others."""
        result, change = self._run(lambda: self._pce.add(spec), spec.bandwidth)
        if isinstance(result, Rejected):
            raise result
        return result, change.impact

    def add_batch(
        self, specs: Sequence[LspSpec], *, times: Sequence[float] | None = None, plan: bool = True
    ) -> list[Lsp | Rejected]:
        """Admit what fits, with the barriers of one LSP. `plan` lets the algorithm order them."""
        arrivals, total = times or [0.0] * len(specs), sum(spec.bandwidth for spec in specs)
        return self._run(lambda: self._pce.add_batch(specs, arrivals, planned=plan), total)[0]

    def dry_run(self, spec: LspSpec, *, algorithm: str | None = None) -> Plan:
        with self._lock:
            if algorithm is None:
                return admission.dry_run(self._db, spec)
            admission.check(self._db, spec)
            snapshot = Snapshot(self._db)
        # Another algorithm may take seconds to start, and a failure must not wait for that.
        router = snapshot.router(algorithm, seed=self._seed, overbook=self._overbook)
        request = admission.trial_request(spec)
        plan = admission.place(router, lambda: snapshot.ted, spec, request, forced=False)
        with self._lock:
            return plan or admission.displace(self._db, spec)

    def change(self, lsp_id: int, **fields: Any) -> tuple[Lsp, Impact]:
        """Change fields of an LSP's spec, make-before-break."""
        bandwidth = fields.get("bandwidth") or self.lsp(lsp_id).spec.bandwidth
        lsp, change = self._run(lambda: self._pce.change(lsp_id, fields), bandwidth)
        return lsp, change.impact

    def reoptimize(self, lsp_ids: Sequence[int] | None = None) -> Impact:
        return self._run(lambda: self._pce.reoptimize(lsp_ids), math.inf)[1].impact

    def delete(self, lsp_id: int) -> None:
        self.delete_batch([lsp_id])

    def delete_batch(self, lsp_ids: Sequence[int]) -> None:
        """Delete LSPs even if a switch is away: the audit on its return removes their rules."""
        self._run(lambda: self._pce.remove(lsp_ids), forced=True)

    def clear(self) -> None:
        self._run(lambda: self._pce.remove(self._db.lsps), forced=True)

    def link_changed(self, arc_id: int, up: bool) -> Impact:
        """Fail or restore a link where no switch reports it."""
        arcs = set(self.network.both_directions(self.link(arc_id).id))
        with self._lock:
            down = self._transactions.down
            return self.set_down(down - arcs if up else down | arcs)

    def set_down(self, arcs: Collection[int]) -> Impact:
        """Have just these arcs down, where no switch reports them."""
        return self._transactions.follow_links(set(arcs)).impact

    def hold(self) -> AbstractContextManager[None]:
        """In this context failures are met only by the planned backups, and nothing is rerouted."""
        return self._transactions.hold()

    @property
    def holding(self) -> bool:
        with self._lock:
            return self._transactions.holding

    def recording(self) -> AbstractContextManager[Change]:
        """Yield the sum of the changes that are made in this context, by whichever thread."""
        return self._transactions.recording()

    def wait_for_link(self, arc_id: int, up: bool, timeout: float = 10) -> bool:
        """Wait until the switches have reported a link's state, and LSPs were rerouted."""
        return self._transactions.wait_for_link(self.link(arc_id).id, up, timeout)

    def set_capacity(self, arc_id: int, capacity: int) -> Impact:
        require_between("capacity in bit/s", capacity, 0, MAX_BANDWIDTH)
        arc = self.link(arc_id)
        return self._run(lambda: self._pce.set_capacity(arc.id, capacity), forced=True)[1].impact

    def lsp(self, lsp_id: int) -> Lsp:
        with self._lock:
            return self._db.get(lsp_id)

    def lsps(self) -> list[Lsp]:
        with self._lock:
            return [self._db.lsps[key] for key in sorted(self._db.lsps)]

    def link(self, arc_id: int) -> LinkState:
        if not 0 <= arc_id < len(self.network.arcs):
            raise NotFound(f"there is no link {arc_id}")
        arc, db = self.network.arcs[arc_id], self._db
        with self._lock:
            return LinkState(
                arc_id,
                arc.source,
                arc.target,
                capacity=db.capacity(arc_id),
                reserved=self.router.ledger.reserved(arc_id),
                up=arc_id not in self._transactions.down,
                lsps=db.count_on(arc_id),
                backup=db.backup(arc_id),
                backup_lsps=db.count_backups_on(arc_id),
            )

    def links(self) -> list[LinkState]:
        with self._lock:
            return [self.link(arc.id) for arc in self.network.arcs]

    def guarantees(self, lsp_id: int | None = None) -> list[Guarantee]:
        """Return what packets must bear out: one guarantee for each direction that is up."""
        with self._lock:
            return self._guarantees(self.lsps() if lsp_id is None else [self.lsp(lsp_id)])

    def failures(self) -> list[Failure]:
        """Return each link that carries an LSP, then each node and group that one would survive."""
        return failures_to_try(self.risks, self.lsps())

    def guarantees_under(self, failure: Failure) -> list[Guarantee]:
        """Return the guarantees of the LSPs that a failure misses, and of those that survive it."""
        with self._lock:
            return self._guarantees(survivors(self.risks, self.lsps(), failure), failure.arcs)

    @contextmanager
    def cutting(self) -> Iterator[list[Cut]]:
        """Yield the failures to try, and hold the LSPs until their links are seen up again."""
        with self.hold():
            down = frozenset(self._transactions.down)
            cuts = [
                Cut(each.kind, each.name, each.arcs - down, tuple(self.guarantees_under(each)))
                for each in self.failures()
            ]
            try:
                yield cuts
            finally:
                with self._lock:
                    self._lock.wait_for(lambda: self._transactions.down <= down, _RETURN_SECONDS)

    def _guarantees(self, lsps: Iterable[Lsp], down: Collection[int] = ()) -> list[Guarantee]:
        assert self._db.identifiers
        fecs, scale = self._db.identifiers.fecs, self.scale
        return [
            each for lsp in lsps for each in guarantees_of(self.network, fecs, scale, lsp, down)
        ]

    @property
    def revision(self) -> int:
        return self._transactions.events.revision

    def events(self, since: int = 0) -> list[Event]:
        """Return the events after revision `since`, as far as they are kept."""
        with self._lock:
            return self._transactions.events.since(since)

    def announce(self, message: str) -> None:
        """Put a step of a scenario into the event log."""
        with self._lock:
            self._transactions.events.tell("scenario", message)

    def critical_links(self, spec: LspSpec) -> set[int]:
        """Return the arcs that MIRA would avoid for this request."""
        check_spec(self.network, spec)
        with self._lock:
            snapshot = Snapshot(self._db)
        router = snapshot.router("min-hop", seed=self._seed, overbook=self._overbook)
        return router.critical_arcs(admission.trial_request(spec))

    def missing_switches(self) -> list[str]:
        """Return the nodes whose switches are not connected."""
        if self._watcher:
            return self._watcher.missing()
        return list(self.network.nodes) if self._switches else []

    @property
    def cut_off(self) -> bool:
        """All switches are gone or just coming back. The LSPs are kept as they are meanwhile."""
        return bool(self._watcher and self._watcher.cut_off)

    def counters(self, *, meters: bool = True) -> Counters:
        return self._transactions.southbound.counters(self.lsps() if meters else [])

    def audit(self, *, mend: bool = True) -> list[Audit]:
        """Return how the connected switches differ from the LSP database."""
        return self._transactions.audit(mend=mend)
