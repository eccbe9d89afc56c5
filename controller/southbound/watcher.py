"""Turn the switches' events into link states, on a thread of its own."""

import logging
import math
import queue
import threading
import time
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress

from ...topologies import MachineError
from .installer import Installer
from .switches import SwitchEvent

log = logging.getLogger(__name__)

# A switch forwards on without its controller, so it counts as failed only after this long.
GRACE_SECONDS = 2.0
# If all were gone, the rest get this long after the first is back: they retry at least every 8 s.
RETURN_SECONDS = 15.0
_TICK_SECONDS = 0.1

# Called with the arcs that failed since the last call (even if only for a moment), those that are
# down now, and the nodes whose switches connected.
Reaction = Callable[[set[int], set[int], set[str]], None]
Report = tuple[SwitchEvent, int, set[int]]  # with the datapath id, and the arcs that it finds dead
_WAKE_UP: Report = ("ports", -1, set())


class Watcher:
    def __init__(self, installer: Installer, react: Reaction, tick: Callable[[], None]) -> None:
        self._switches, self._failover = installer.switches, installer.failover
        self._react, self._tick = react, tick
        network, port_map = installer.compiler.network, installer.compiler.port_map
        self._nodes = {site.dpid: node for node, site in port_map.sites.items()}
        # By datapath id and port: the arcs of the cable that is plugged in there.
        self._cables: dict[int, dict[int, tuple[int, ...]]] = defaultdict(dict)
        for arc in network.cables:
            for node, port in zip((arc.source, arc.target), port_map.ports[arc.id], strict=True):
                self._cables[port_map.sites[node].dpid][port] = network.both_directions(arc.id)
        self._dead: dict[int, set[int]] = {}  # arcs, by the switch that says so
        self._lost_at: dict[int, float] = {}
        self._events: queue.SimpleQueue[Report] = queue.SimpleQueue()
        # While all switches are gone, or coming back: when to stop waiting for the rest.
        self._wait_until: float | None = None
        self._stopping = False
        self._thread = threading.Thread(target=self._run, name="link watcher", daemon=True)

    def missing(self) -> list[str]:
        return [node for dpid, node in self._nodes.items() if not self._switches.connection(dpid)]

    @property
    def cut_off(self) -> bool:
        """All switches went at once. That tells of their daemon or of us, not of any link."""
        return self._wait_until is not None or len(self.missing()) == len(self._nodes)

    def wait_for_switches(self, timeout: float | None, cancelled: threading.Event) -> set[int]:
        """Return the arcs that are down, once every switch is connected."""
        began = time.monotonic()
        while absent := [d for d in self._nodes if not self._switches.connection(d)]:
            if timeout is not None and time.monotonic() - began > timeout:
                raise MachineError(
                    f"{len(absent)} of {len(self._nodes)} switches did not connect within "
                    f"{timeout:g} s, such as that of {self._nodes[absent[0]]!r} (datapath id "
                    f"{absent[0]}): point them at tcp:{self._switches.host}:{self._switches.port}"
                )
            if cancelled.wait(0.01):
                return set()
        self._switches.listener = self._hear
        for dpid in self._nodes:
            self._dead[dpid] = self._dead_arcs(dpid)
            if not self._switches.connection(dpid):
                self._lost_at[dpid] = time.monotonic()
        return set().union(*self._dead.values())

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        if self._switches.listener == self._hear:
            self._switches.listener = None
        if self._thread.is_alive():
            self._stopping = True
            self._events.put(_WAKE_UP)
            self._thread.join()

    def _dead_arcs(self, dpid: int) -> set[int]:
        connection, cables = self._switches.connection(dpid), self._cables[dpid]
        ports = connection.dead_ports(list(cables)) if connection else ()
        return {arc for port in ports for arc in cables[port]}

    def _hear(self, event: SwitchEvent, dpid: int) -> None:
        if dpid not in self._nodes:
            if event == "connected":
                log.warning("ignoring the switch with datapath id %d: no node has it", dpid)
            return
        dead = self._dead_arcs(dpid)
        self._failover.trip(dead)
        self._events.put((event, dpid, dead))

    def _run(self) -> None:
        while not self._stopping:
            try:
                reports = self._reports(_TICK_SECONDS)
                if reports:
                    self._failover.give_way()
                    reports += self._reports(0)  # the other links of a node that has failed
                if not self._stopping:
                    self._handle(reports)
                    self._tick()
            except Exception:  # such as a plug-in algorithm's: later failures must still be seen
                log.exception("could not handle the switches' events")

    def _reports(self, timeout: float) -> list[Report]:
        reports = []
        with suppress(queue.Empty):
            reports.append(self._events.get(timeout=timeout))
            while True:
                reports.append(self._events.get_nowait())
        return reports

    def _handle(self, reports: list[Report]) -> None:
        failed: set[int] = set()
        connected = set()
        for event, dpid, dead in reports:
            if event == "disconnected":
                self._lost_at[dpid] = time.monotonic()
                continue
            self._dead[dpid] = dead
            failed |= dead
            if event == "connected":
                self._lost_at.pop(dpid, None)
                connected.add(self._nodes[dpid])
        if len(self._lost_at) == len(self._nodes):
            self._wait_until = math.inf
        elif self._wait_until == math.inf:
            self._wait_until = time.monotonic() + RETURN_SECONDS
        waiting = bool(self._lost_at) and time.monotonic() < (self._wait_until or 0)
        silent = set() if waiting else self._fail_absent()
        if reports or silent:
            self._react(failed | silent, set().union(*self._dead.values()), connected)
        if not waiting:
            self._wait_until = None

    def _fail_absent(self) -> set[int]:
        """Return the arcs, not yet dead, of the switches that have been away for too long."""
        failed: set[int] = set()
        for dpid, since in self._lost_at.items():
            if time.monotonic() - since > GRACE_SECONDS and not self._switches.connection(dpid):
                arcs = {arc for arcs in self._cables[dpid].values() for arc in arcs}
                if arcs != self._dead[dpid]:
                    self._dead[dpid] = arcs
                    failed |= arcs
        self._failover.trip(failed)
        self._failover.give_way()
        return failed
