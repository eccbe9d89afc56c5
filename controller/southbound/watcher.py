"""Turn the switches' events into link states, on a thread of its own."""

import logging
import queue
import threading
import time
from collections import defaultdict
from collections.abc import Callable

from ...topologies import MachineError
from .installer import Installer
from .switches import SwitchEvent

log = logging.getLogger(__name__)

# A switch forwards on without its controller, so it counts as failed only after this long.
GRACE_SECONDS = 2.0
_TICK_SECONDS = 0.1

# Called with the arcs that failed since the last call (even if only for a moment), those that are
# down now, and the nodes whose switches connected.
Reaction = Callable[[set[int], set[int], set[str]], None]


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
        self._events: queue.SimpleQueue[tuple[SwitchEvent, int, set[int]] | None]
        self._events = queue.SimpleQueue()
        self._thread = threading.Thread(target=self._run, name="link watcher", daemon=True)

    def missing(self) -> list[str]:
        return [node for dpid, node in self._nodes.items() if not self._switches.connection(dpid)]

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
            self._events.put(None)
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
        while True:
            events = []
            try:
                events.append(self._events.get(timeout=_TICK_SECONDS))
                while True:
                    events.append(self._events.get_nowait())
            except queue.Empty:
                pass
            if None in events:
                return
            try:
                self._handle([event for event in events if event])
                self._tick()
            except Exception:  # such as a plug-in algorithm's: later failures must still be seen
                log.exception("could not handle the switches' events")

    def _handle(self, events: list[tuple[SwitchEvent, int, set[int]]]) -> None:
        failed: set[int] = set()
        connected = set()
        for event, dpid, dead in events:
            if event == "disconnected":
                self._lost_at[dpid] = time.monotonic()
                continue
            self._dead[dpid] = dead
            failed |= dead
            if event == "connected":
                self._lost_at.pop(dpid, None)
                connected.add(self._nodes[dpid])
        for dpid, since in list(self._lost_at.items()):
            if time.monotonic() - since > GRACE_SECONDS:
                del self._lost_at[dpid]
                if not self._switches.connection(dpid):
                    self._dead[dpid] = {arc for arcs in self._cables[dpid].values() for arc in arcs}
                    failed |= self._dead[dpid]
                    self._failover.trip(failed)
        if events or failed:
            self._failover.give_way()
            self._react(failed, set().union(*self._dead.values()), connected)
