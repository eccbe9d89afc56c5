"""A process that holds packets back, for kernels without netem.

The kernel stamps each packet and puts it in a ring that the process has mapped. So a packet's time
runs from its arrival, however late it is read, and it costs one system call: the one that sends it.
"""

import ctypes
import gc
import mmap
import os
import pickle
import select
import socket
import struct
import subprocess
import sys
import time
from collections.abc import Mapping
from contextlib import suppress
from errno import ENETDOWN, ENOBUFS, ENODEV, ENXIO
from heapq import heappop, heappush
from typing import NoReturn

from ...topologies import MachineError

# By the index of the interface that packets arrive on: the one to send them by, and the seconds.
Lanes = Mapping[int, tuple[str, float]]

MOST_IN_FLIGHT = 200_000
# The shortest sleep. Waking costs more than a packet does, so packets leave in batches.
_TICK = 0.0002
# Above the traffic generators, which would otherwise add their own bursts to the delay.
_PRIORITY = 2

_ETH_P_ALL = 0x0003
_SOL_PACKET, _RX_RING, _STATISTICS, _VERSION, _IGNORE_OUTGOING = 263, 5, 6, 10, 23
_TPACKET_V2 = 1
_SO_ATTACH_FILTER, _SO_SNDBUFFORCE = 26, 32
_BPF_LOAD_WORD, _BPF_JUMP_IF_EQUAL, _BPF_RETURN, _BPF_INTERFACE = 0x20, 0x15, 0x06, 0xFFFFF008
_SLOT_BYTES, _BLOCK_BYTES, _RING_BYTES = 2048, 1 << 16, 16 << 20
# Of tpacket2_hdr and the sockaddr_ll behind it: length, offset, seconds, nanoseconds, interface.
_SLOT = struct.Struct("8xIH2xII12xi")
_STATUS_WORDS = _SLOT_BYTES // 4
# The link's queue was full, or the link is cut: the network's losses, not the machine's.
_LOST_ON_THE_LINK = (ENOBUFS, ENETDOWN, ENXIO, ENODEV)
_DROPS, _LATENESS = range(2)  # the counters that both processes map


class DelayLine:
    """The process, seen from outside. It ends with the thread that starts it, at the latest."""

    def __init__(self, lanes: Lanes) -> None:
        self._receiver = _open_receiver(lanes)
        self._ring_drops = 0
        with os.fdopen(os.memfd_create("counters"), "wb") as shared:
            shared.truncate(mmap.PAGESIZE)
            self._counters = _map_counters(shared.fileno())
            descriptors = self._receiver.fileno(), shared.fileno()
            self._process = subprocess.Popen(
                ["setpriv", "--pdeathsig", "KILL", sys.executable, "-P", "-m", __name__],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                pass_fds=descriptors,
            )
        assert self._process.stdin and self._process.stdout
        with self._process.stdin as orders, self._process.stdout as ready:
            orders.write(pickle.dumps((dict(lanes), *descriptors)))
            orders.close()
            if not ready.read(1):
                raise MachineError("the process that delays packets did not start: see above")

    def drops(self) -> int:
        if self._process.poll() is not None:
            raise MachineError("the process that delays packets has ended: is memory short?")
        statistics = self._receiver.getsockopt(_SOL_PACKET, _STATISTICS, 8)
        self._ring_drops += int(struct.unpack("II", statistics)[1])
        return self._ring_drops + int(self._counters[_DROPS])

    def take_lateness(self) -> float:
        lateness, self._counters[_LATENESS] = self._counters[_LATENESS], 0.0
        return lateness

    def close(self) -> None:
        self._process.kill()
        self._process.wait()
        self._receiver.close()


def _map_counters(descriptor: int) -> "memoryview[float]":
    return memoryview(mmap.mmap(descriptor, mmap.PAGESIZE)).cast("d")


def _open_receiver(lanes: Lanes) -> socket.socket:
    """Return a socket whose ring takes what arrives on the lanes, and nothing else."""
    receiver = socket.socket(socket.AF_PACKET, socket.SOCK_RAW, socket.htons(_ETH_P_ALL))
    program = [(_BPF_LOAD_WORD, 0, 0, _BPF_INTERFACE)]
    for index in lanes:
        program += [(_BPF_JUMP_IF_EQUAL, 0, 1, index), (_BPF_RETURN, 0, 0, _SLOT_BYTES)]
    program.append((_BPF_RETURN, 0, 0, 0))
    code = ctypes.create_string_buffer(b"".join(struct.pack("HBBI", *op) for op in program))
    pointer = struct.pack("HP", len(program), ctypes.addressof(code))
    receiver.setsockopt(socket.SOL_SOCKET, _SO_ATTACH_FILTER, pointer)
    receiver.setsockopt(_SOL_PACKET, _IGNORE_OUTGOING, 1)
    receiver.setsockopt(_SOL_PACKET, _VERSION, _TPACKET_V2)
    ring = (_BLOCK_BYTES, _RING_BYTES // _BLOCK_BYTES, _SLOT_BYTES, _RING_BYTES // _SLOT_BYTES)
    receiver.setsockopt(_SOL_PACKET, _RX_RING, struct.pack("4I", *ring))
    return receiver


def _open_sender() -> socket.socket:
    sender = socket.socket(socket.AF_PACKET, socket.SOCK_RAW | socket.SOCK_NONBLOCK, 0)
    # Packets count against their socket while they wait in a link's queue.
    sender.setsockopt(socket.SOL_SOCKET, _SO_SNDBUFFORCE, (1 << 30) - 1)
    return sender


def _forward(lanes: Lanes, receiver: int, counters: "memoryview[float]") -> NoReturn:
    ring = mmap.mmap(receiver, _RING_BYTES)
    status = memoryview(ring).cast("I")[::_STATUS_WORDS]
    slots, slot = len(status), 0
    send, read_slot, clock = _open_sender().sendto, _SLOT.unpack_from, time.monotonic
    ways = {index: ((name, 0), seconds) for index, (name, seconds) in lanes.items()}
    shortest = max(_TICK, min(seconds for _, seconds in lanes.values()))
    last_due = dict.fromkeys(lanes, 0.0)
    held: list[tuple[float, int, bytes, tuple[str, int]]] = []
    number = 0
    os.write(1, b"!")
    while True:
        # Stamps are on the wall clock, which may be set; the packets wait on one that is not.
        wall_ahead = time.time() - (now := clock())
        while status[slot] & 1:
            start = slot * _SLOT_BYTES
            length, offset, seconds, nanoseconds, index = read_slot(ring, start)
            if len(held) < MOST_IN_FLIGHT:
                address, delay = ways[index]
                due = min(seconds + nanoseconds * 1e-9 - wall_ahead, clock()) + delay
                # No packet overtakes another on its lane, whatever the clocks do.
                last_due[index] = due = max(due, last_due[index])
                number += 1
                start += offset
                heappush(held, (due, number, ring[start : start + length], address))
            else:
                counters[_DROPS] += 1
            status[slot] = 0
            slot = (slot + 1) % slots
        while held and held[0][0] <= (now := clock()):
            due, _, frame, address = heappop(held)
            if now - due > counters[_LATENESS]:
                counters[_LATENESS] = now - due
            try:
                send(frame, address)
            except OSError as error:
                counters[_DROPS] += error.errno not in _LOST_ON_THE_LINK
        wait = held[0][0] - now if held else None
        if wait is not None and wait <= shortest:  # nothing that arrives meanwhile is due sooner
            time.sleep(max(wait, _TICK))
        else:
            select.select([receiver], [], [], wait)


def main() -> None:
    lanes, receiver, counters = pickle.load(sys.stdin.buffer)
    gc.disable()
    with suppress(PermissionError):
        os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(_PRIORITY))
    _forward(lanes, receiver, _map_counters(counters))


if __name__ == "__main__":
    main()
