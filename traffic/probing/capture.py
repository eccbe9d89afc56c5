"""Packet sockets that let the kernel pick out, time and buffer one trial's packets."""

import ctypes
import errno
import socket
import struct
from collections.abc import Sequence
from typing import NamedTuple

from ..guarantee import LABEL_BYTES
from .packets import STAMP, STAMP_OFFSET

_ETH_P_ALL = 0x0003
_SOL_PACKET, _PACKET_STATISTICS, _PACKET_IGNORE_OUTGOING = 263, 6, 23
_SO_ATTACH_FILTER, _SO_RCVBUFFORCE, _SO_TIMESTAMPNS = 26, 33, 35
_TIMESPEC = struct.Struct("ll")
_BUFFER_BYTES = 64 << 20
_LONGEST_FRAME = 2048
_BPF_LOAD_WORD, _BPF_LOAD_HALF, _BPF_AND, _BPF_SAVE = 0x20, 0x28, 0x54, 0x07
_BPF_JUMP_IF_EQUAL, _BPF_JUMP_IF_SAVED, _BPF_RETURN = 0x15, 0x1D, 0x06
_BPF_PACKET_TYPE, _BPF_INTERFACE_INDEX = 0xFFFFF004, 0xFFFFF008


class Captured(NamedTuple):
    time: float  # when the kernel saw it, on the clock of time.time()
    interface: str
    frame: bytes  # its first bytes


def _attach_filter(to: socket.socket, program: Sequence[tuple[int, int, int, int]]) -> None:
    code = ctypes.create_string_buffer(b"".join(struct.pack("HBBI", *op) for op in program))
    pointer = struct.pack("HP", len(program), ctypes.addressof(code))
    to.setsockopt(socket.SOL_SOCKET, _SO_ATTACH_FILTER, pointer)


def protocol_sink(protocol: int) -> socket.socket:
    """While it is open, the present namespace sends no "protocol unreachable" for this protocol."""
    sink = socket.socket(socket.AF_INET, socket.SOCK_RAW, protocol)
    _attach_filter(sink, [(_BPF_RETURN, 0, 0, 0)])
    return sink


class Tap:
    """A packet socket in the present network namespace: for what one interface receives, or for
    what all of them send.

    Only sending is timed afresh: a mirrored packet keeps its time of arrival through a queue.
    """

    def __init__(self, interface: str | None = None) -> None:
        self._outgoing = interface is None
        protocol = 0 if interface else socket.htons(_ETH_P_ALL)
        self.socket = socket.socket(socket.AF_PACKET, socket.SOCK_RAW, protocol)
        self.watch([])
        self.socket.setsockopt(_SOL_PACKET, _PACKET_IGNORE_OUTGOING, not self._outgoing)
        self.socket.setsockopt(socket.SOL_SOCKET, _SO_RCVBUFFORCE, _BUFFER_BYTES)
        self.socket.setsockopt(socket.SOL_SOCKET, _SO_TIMESTAMPNS, 1)
        if interface:
            self.socket.bind((interface, _ETH_P_ALL))

    def watch(self, tags: Sequence[int], most_labels: int = 0, first_wire: int = 0) -> None:
        """From now on keep only packets with one of these tags, under up to `most_labels`.

        Packets with the tag `first_wire` are kept too, on the interface that their stamp names.
        """
        keep = (_BPF_RETURN, 0, 0, _LONGEST_FRAME)
        program = []
        if self._outgoing:
            program += [
                (_BPF_LOAD_WORD, 0, 0, _BPF_PACKET_TYPE),
                (_BPF_JUMP_IF_EQUAL, 1, 0, socket.PACKET_OUTGOING),
                (_BPF_RETURN, 0, 0, 0),
            ]
        for depth in range(most_labels + 1):
            stamp = STAMP_OFFSET + depth * LABEL_BYTES
            program.append((_BPF_LOAD_WORD, 0, 0, stamp))
            for tag in tags:
                program += [(_BPF_JUMP_IF_EQUAL, 0, 1, tag), keep]
            if first_wire:
                program += [
                    (_BPF_JUMP_IF_EQUAL, 0, 6, first_wire),
                    (_BPF_LOAD_WORD, 0, 0, _BPF_INTERFACE_INDEX),
                    (_BPF_AND, 0, 0, 0xFFFF),
                    (_BPF_SAVE, 0, 0, 0),
                    (_BPF_LOAD_HALF, 0, 0, stamp + STAMP.size - 2),
                    (_BPF_JUMP_IF_SAVED, 0, 1, 0),
                    keep,
                ]
        program.append((_BPF_RETURN, 0, 0, 0))
        _attach_filter(self.socket, program)

    def read(self, keep_bytes: int = _LONGEST_FRAME, most: int = 2000) -> list[Captured]:
        """Return what waits in the buffer, without blocking."""
        captured: list[Captured] = []
        buffer = bytearray(keep_bytes)
        flags = socket.MSG_DONTWAIT
        try:
            while len(captured) < most:
                length, extras, _, address = self.socket.recvmsg_into([buffer], 64, flags)
                seconds, nanoseconds = _TIMESPEC.unpack(extras[0][2])
                time = seconds + nanoseconds / 1e9
                captured.append(Captured(time, address[0], bytes(buffer[:length])))
        except OSError as error:
            # Whoever watches the host tells of an interface that went down.
            if error.errno not in (errno.EAGAIN, errno.ENETDOWN):
                raise
        return captured

    def discard(self) -> None:
        while self.read(1):
            pass
        self.take_drops()

    def take_drops(self) -> int:
        """Return how many packets the buffer had no room for since the last call."""
        statistics = self.socket.getsockopt(_SOL_PACKET, _PACKET_STATISTICS, 8)
        return int(struct.unpack("II", statistics)[1])

    def __enter__(self) -> "Tap":
        return self

    def __exit__(self, *_: object) -> None:
        self.socket.close()
