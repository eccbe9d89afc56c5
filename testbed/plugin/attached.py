"""A live testbed's supervisor, for switches and hosts that the user's Mininet owns.

It is a process of its own, so that neither the route server nor a verification waits on the prompt.
"""

import socket
from contextlib import closing
from dataclasses import dataclass
from types import SimpleNamespace

from pyroute2 import IPRoute

from ...controller.daemon import Settings
from ..live.host_exec import serve_exec
from ..live.supervisor import Supervisor
from ..network.ovs import tend_switch_sockets
from ..network.testbed import Testbed
from ..network.wires import Lane
from ..sandbox.launch import Progress


@dataclass(frozen=True)
class Parts:
    """What Mininet has built."""

    lanes: dict[int, Lane]  # by arc
    host_pids: dict[str, int]
    host_interfaces: dict[str, str]
    switch_daemon_pid: int
    delay: bool


class AttachedTestbed(Testbed):
    """Works a network as `Testbed` does, without having built it."""

    def __init__(self, settings: Settings, parts: Parts) -> None:
        self._parts = parts
        super().__init__(settings.network, settings.scale, delay=parts.delay)
        self.port_map = settings.port_map

    def _build(self, enforce: bool, datapath: str, progress: Progress) -> None:
        self.lanes = self._parts.lanes
        self.hosts = {node: SimpleNamespace(pid=pid) for node, pid in self._parts.host_pids.items()}

    def host_interface(self, node: str) -> str:
        return self._parts.host_interfaces[node]

    def tend_switches(self) -> dict[str, int]:
        return tend_switch_sockets(self._parts.switch_daemon_pid)

    def _set_wire_up(self, netlink: IPRoute, lane: Lane, up: bool) -> None:
        """Do as Mininet's `link` command does, so that either can undo the other."""
        for end in (lane.near, lane.far):
            netlink.link("set", index=socket.if_nametoindex(end.port), state="up" if up else "down")


def attend(
    settings: Settings, parts: Parts, listener_fd: int, exec_fd: int, progress: Progress
) -> None:
    testbed = AttachedTestbed(settings, parts)
    serve_exec(exec_fd, testbed)

    def on_ready(step: str, done: float, total: float) -> None:
        testbed.tend_switches()  # only now do they have their ports
        progress(step, done, total)

    with closing(testbed.delays):  # their interfaces are on the user's machine
        Supervisor(testbed, settings, listener_fd).run(on_ready)
