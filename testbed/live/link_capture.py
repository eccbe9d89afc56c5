"""Capture what crosses one link of a live testbed, from outside its sandbox."""

import errno
import os
import select
import signal
import socket
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, NamedTuple, Self

from pyroute2 import netns

from ...topologies import MachineError
from ...traffic.probing.capture import Tap
from .host_exec import Wires

_SO_DETACH_FILTER = 27
_BATCH = 200
_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


class Crossing(NamedTuple):
    """A frame as it reached the far switch, and so after the link's queue and delay."""

    time: float
    source: str
    target: str
    frame: bytes


class LinkCapture:
    """Listens in both directions while the context lasts. A signal to stop ends only `batches`."""

    def __init__(self, wires: Wires, link: dict[str, Any]) -> None:
        self._wires = wires
        source, target = link["source"], link["target"]
        self._ways = {link["target_port"]: (source, target), link["source_port"]: (target, source)}
        self.testbed_ended = False

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            self._stopped = stack.enter_context(_stop_signals())
            self._taps = {}
            with _in_namespace(self._wires.namespace):
                for interface, way in self._ways.items():
                    try:
                        tap = self._taps[way] = Tap(interface)
                    except OSError as error:
                        raise MachineError(
                            f"cannot listen on {interface}: {error.strerror}"
                        ) from error
                    stack.enter_context(tap.socket)
                    tap.socket.setsockopt(socket.SOL_SOCKET, _SO_DETACH_FILTER, 0)
            self._close = stack.pop_all().close
        return self

    def __exit__(self, *_: object) -> None:
        self._close()

    def batches(self, output: int) -> Iterator[list[Crossing]]:
        """Yield frames in order of time, until a signal to stop or the testbed's end.

        Raises BrokenPipeError once nobody reads the descriptor `output`, however quiet the link.
        """
        poller = select.poll()
        poller.register(output, 0)
        sockets = [tap.socket.fileno() for tap in self._taps.values()]
        for source in (self._stopped, self._wires.ended, *sockets):
            poller.register(source, select.POLLIN)
        waiting: dict[tuple[str, str], list[Crossing]] = {way: [] for way in self._taps}
        while True:
            ready = dict(poller.poll(0 if any(waiting.values()) else None))
            if output in ready:
                raise BrokenPipeError(errno.EPIPE, os.strerror(errno.EPIPE))
            for way, frames in waiting.items():
                frames += self._read(way, _BATCH - len(frames))
            self.testbed_ended = self._wires.ended in ready
            if self.testbed_ended or self._stopped in ready:
                yield sorted(frame for frames in waiting.values() for frame in frames)
                return
            # Behind a full batch, the kernel may hold frames older than the other direction's.
            full = (frames[-1].time for frames in waiting.values() if len(frames) == _BATCH)
            horizon = min(full, default=float("inf"))
            due = [
                frame for frames in waiting.values() for frame in frames if frame.time <= horizon
            ]
            for frames in waiting.values():
                frames[:] = [frame for frame in frames if frame.time > horizon]
            yield sorted(due)

    def missed(self) -> int:
        """Return how many frames the kernel dropped, since the last call, for want of a reader."""
        return sum(tap.take_drops() for tap in self._taps.values())

    def _read(self, way: tuple[str, str], most: int) -> list[Crossing]:
        try:
            return [Crossing(x.time, *way, x.frame) for x in self._taps[way].read(most=most)]
        except OSError as error:
            if error.errno != errno.ENETDOWN:  # a cut link; the socket listens on once it is back
                raise
            return []


@contextmanager
def _in_namespace(namespace: int) -> Iterator[None]:
    with Path("/proc/thread-self/ns/net").open() as home:
        netns.setns(namespace, fork=False)
        try:
            yield
        finally:
            netns.setns(home.fileno(), fork=False)


@contextmanager
def _stop_signals() -> Iterator[int]:
    """Yield a descriptor that a signal makes readable, so that none cuts a packet in two."""
    readable, writable = os.pipe()

    def stop(number: int, _: object) -> None:
        os.write(writable, b".")
        signal.signal(number, before[number])  # a second one ends a write that is blocked

    before: dict[int, Any] = {number: signal.signal(number, stop) for number in _STOP_SIGNALS}
    try:
        yield readable
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
        os.close(readable)
        os.close(writable)
