"""The two ends of a flow: ordinary sockets, which never block."""

import math
import socket
import struct
import time
from array import array
from collections.abc import Callable
from contextlib import AbstractContextManager, suppress
from random import Random
from typing import NamedTuple

from ..guarantee import ETHERNET_HEADER
from .records import Flow, TcpRecord, TcpSample, UdpRecord

_SO_RCVBUFFORCE, _SO_TIMESTAMPNS, _SO_MAX_PACING_RATE, _SO_MEMINFO = 33, 35, 47, 55
_RECEIVE_BUFFER = 16 << 20
_UDP_HEADERS = 28
_NUMBER, _TIMESPEC = struct.Struct("I"), struct.Struct("ll")
# Of tcp_info: the smoothed round trip in µs, segments sent again, and segments of data sent.
_TCP_INFO = struct.Struct("68xI28xI52xI")
_BLOCK = bytes(1 << 16)
_CONNECT_SECONDS = 20


class Host(NamedTuple):
    address: str
    enter: Callable[[], AbstractContextManager[None]]  # sockets made in it are the host's


def stamp_arrivals(receiver: socket.socket) -> None:
    receiver.setsockopt(socket.SOL_SOCKET, _SO_RCVBUFFORCE, _RECEIVE_BUFFER)
    receiver.setsockopt(socket.SOL_SOCKET, _SO_TIMESTAMPNS, 1)
    receiver.setblocking(False)


def read_stamped(receiver: socket.socket, size: int) -> tuple[bytes, float]:
    """Return a packet's first bytes, and when it arrived, on the clock of time.time()."""
    data, extras, _, _ = receiver.recvmsg(size, 64)
    seconds, nanoseconds = _TIMESPEC.unpack(extras[0][2])
    return data, seconds + nanoseconds / 1e9


def _bound(host: Host, kind: int, port: int, dscp: int) -> socket.socket:
    with host.enter():
        end = socket.socket(socket.AF_INET, kind)
    # Flows on one LSP share a port, and differ in the other.
    end.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    end.setsockopt(socket.IPPROTO_IP, socket.IP_TOS, dscp << 2)
    end.bind((host.address, port))
    return end


class UdpEnds:
    def __init__(self, flow: Flow, source: Host, target: Host, scale: float) -> None:
        self.flow = flow
        self.sender = _bound(source, socket.SOCK_DGRAM, flow.source_port, flow.dscp)
        self.receiver = _bound(target, socket.SOCK_DGRAM, flow.target_port, flow.dscp)
        self.sender.connect(self.receiver.getsockname())
        self.receiver.connect(self.sender.getsockname())
        self.sender.setblocking(False)
        stamp_arrivals(self.receiver)
        self._payload = bytearray(flow.packet_size - _UDP_HEADERS)
        self._refused = self._received = 0
        self._delay_sum = 0.0
        # Evenly spaced flows lock in phase, and a full queue then drops only one of them.
        random, rate = Random(flow.name).random, flow.packet_rate(scale)
        count = int((flow.stop - flow.start) * rate)
        due = array("d", (flow.start + (number + random()) / rate for number in range(count)))
        self.record = UdpRecord(due, array("d"), array("d", [math.nan]) * count)

    def send_next(self, now: float) -> None:
        _NUMBER.pack_into(self._payload, 0, len(self.record.sent))
        self.record.sent.append(now)
        try:
            self.sender.send(self._payload)
        except OSError:
            self._refused += 1

    def receive(self, origin: float) -> None:
        with suppress(BlockingIOError):
            while True:
                data, arrival = read_stamped(self.receiver, _NUMBER.size)
                (number,) = _NUMBER.unpack(data)
                self.record.arrived[number] = arrival - origin
                self._received += 1
                self._delay_sum += arrival - origin - self.record.sent[number]

    def take_arrivals(self) -> tuple[int, float | None]:
        """Return the bytes of frames since the last call, and their mean delay."""
        count, delays = self._received, self._delay_sum
        self._received, self._delay_sum = 0, 0.0
        return count * (self.flow.packet_size + ETHERNET_HEADER), delays / count if count else None

    def drops(self) -> int:
        """Return the packets that the two hosts lost themselves."""
        memory = self.receiver.getsockopt(socket.SOL_SOCKET, _SO_MEMINFO, 36)
        return self._refused + int(struct.unpack("9I", memory)[-1])


class TcpEnds:
    """A connection that is made in advance, and sends all it can from `start` to `stop`."""

    def __init__(self, flow: Flow, source: Host, target: Host, scale: float) -> None:
        self.flow = flow
        self.sender = _bound(source, socket.SOCK_STREAM, flow.source_port, flow.dscp)
        with suppress(OSError):  # so that a scenario plays alike on kernels with another default
            self.sender.setsockopt(socket.IPPROTO_TCP, socket.TCP_CONGESTION, b"cubic")
        self.sender.settimeout(_CONNECT_SECONDS)
        with _bound(target, socket.SOCK_STREAM, flow.target_port, flow.dscp) as listener:
            listener.listen()
            listener.settimeout(_CONNECT_SECONDS)
            self.sender.connect(listener.getsockname())
            self.receiver = listener.accept()[0]
        if flow.rate:
            pace = struct.pack("Q", max(1, round(flow.rate * scale / 8)))
            self.sender.setsockopt(socket.SOL_SOCKET, _SO_MAX_PACING_RATE, pace)
        # Closing resets the connection, so that nothing left in its buffer is sent after `stop`.
        self.sender.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
        self.sender.setblocking(False)
        self.receiver.setblocking(False)
        name = self.sender.getsockopt(socket.IPPROTO_TCP, socket.TCP_CONGESTION, 16)
        self.record = TcpRecord(congestion_control=name.rstrip(b"\0").decode())
        self._buffer = bytearray(1 << 20)
        self._reads_taken = 0

    def keep_sending(self, now: float) -> None:
        if now < self.flow.start or self.sender.fileno() < 0:
            return
        info = self.sender.getsockopt(socket.IPPROTO_TCP, socket.TCP_INFO, _TCP_INFO.size)
        round_trip, retransmitted, segments = _TCP_INFO.unpack(info)
        self.record.samples.append(TcpSample(now, segments, retransmitted, round_trip / 1e6))
        if now >= self.flow.stop:
            self.sender.close()
            return
        with suppress(OSError):  # the buffer is full, or the connection has timed out
            while self.sender.send(_BLOCK) == len(_BLOCK):
                pass

    def receive(self, origin: float) -> None:
        with suppress(BlockingIOError, ConnectionResetError):
            if count := self.receiver.recv_into(self._buffer):
                self.record.read_at.append(time.time() - origin)
                self.record.read_bytes.append(count)

    def take_arrivals(self) -> tuple[int, float | None]:
        """Return the bytes of payload since the last call, and the smoothed round trip."""
        count = sum(self.record.read_bytes[self._reads_taken :])
        self._reads_taken = len(self.record.read_bytes)
        return int(count), self.record.samples[-1].round_trip if count else None
