"""The process that runs a scenario's flows, so that the route server cannot hold them up."""

import socket
import subprocess
import sys
from collections.abc import Callable, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from multiprocessing import Pipe
from multiprocessing.connection import Connection
from typing import Any

from ...topologies import MachineError
from ...traffic.flows.endpoints import Host, TcpEnds, UdpEnds
from ...traffic.flows.generator import Generator
from ...traffic.flows.records import Flow, Recording, Sample
from ..network.hosts import on_host

# By node: its host's address, and a process in it.
Hosts = Mapping[str, tuple[str, int]]


class Sender:
    """The process, seen from outside. It is ready once this is made, and ends with the sandbox."""

    def __init__(
        self, flows: tuple[Flow, ...], hosts: Hosts, scale: float, echo: socket.socket
    ) -> None:
        self._channel, far_end = Pipe()
        with far_end, echo:
            descriptors = far_end.fileno(), echo.fileno()
            command = [sys.executable, "-P", "-m", __name__, *map(str, descriptors)]
            self._process = subprocess.Popen(command, pass_fds=descriptors)
        self._channel.send((flows, hosts, scale))
        self._answer()

    def start(
        self, origin: float, duration: float, longest_silence: float, hear: Callable[[Sample], None]
    ) -> "Future[Recording]":
        self._channel.send((origin, duration, longest_silence))
        return ThreadPoolExecutor(1).submit(self._follow, hear)

    def _follow(self, hear: Callable[[Sample], None]) -> Recording:
        while isinstance(answer := self._answer(), Sample):
            hear(answer)
        recording: Recording = answer
        return recording

    def _answer(self) -> Any:
        try:
            answer = self._channel.recv()
        except (EOFError, ConnectionError):
            raise MachineError("the process that sends the flows has ended: see above") from None
        if isinstance(answer, MachineError):
            raise answer
        return answer


def main() -> None:
    channel, echo = Connection(int(sys.argv[1])), socket.socket(fileno=int(sys.argv[2]))
    flows, sites, scale = channel.recv()
    hosts = {node: Host(address, partial(on_host, pid)) for node, (address, pid) in sites.items()}
    ends: list[UdpEnds | TcpEnds] = []
    for flow in flows:
        kind = UdpEnds if flow.protocol == "udp" else TcpEnds
        try:
            ends.append(kind(flow, hosts[flow.source], hosts[flow.target], scale))
        except OSError as error:
            channel.send(MachineError(f"the flow {flow.name} could not connect: {error}"))
            return
    generator = Generator(ends, echo)
    channel.send(None)
    origin, duration, longest_silence = channel.recv()
    channel.send(generator.run(origin, duration, longest_silence, channel.send))


if __name__ == "__main__":
    main()
