"""Run flows from one loop, and note whenever the machine does not keep up with it."""

import gc
import os
import select
import socket
import struct
import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from heapq import heapify, heappop, heapreplace

from .endpoints import TcpEnds, UdpEnds, read_stamped, stamp_arrivals
from .records import Recording, Sample, Stall
from .sampler import Sampler

# A pause shorter than this is the machine's ordinary jitter.
SHORTEST_STALL = 0.01
# Packets that leave together meet a full queue in one order, which would favour one flow.
_SHORTEST_SLEEP, _LONGEST_SLEEP = 0.0001, 0.001
_BEAT_INTERVAL = 0.005
_TCP_INTERVAL = 0.02
_BATCH = 256
_LONGEST_DRAIN = 30
_BEAT = struct.Struct("14xd38x")  # a frame that holds the time at which it was sent


class Generator:
    """`echo` is a packet socket to which the switch daemon returns each frame."""

    def __init__(self, ends: Sequence[UdpEnds | TcpEnds], echo: socket.socket) -> None:
        self._ends, self._echo = ends, echo
        self._udp = [end for end in ends if isinstance(end, UdpEnds)]
        self._tcp = [end for end in ends if isinstance(end, TcpEnds)]
        self._by_descriptor = {end.receiver.fileno(): end for end in ends}
        self._readable = select.epoll()
        for descriptor in self._by_descriptor:
            self._readable.register(descriptor, select.EPOLLIN)
        stamp_arrivals(echo)
        self._stalls: list[Stall] = []
        self._last_echo = 0.0
        # For each UDP flow that has packets left: when the next is due, and the flow's position.
        self._next = [(end.record.due[0], at) for at, end in enumerate(self._udp) if end.record.due]
        heapify(self._next)

    def run(
        self,
        origin: float,
        duration: float,
        longest_silence: float,
        report: Callable[[Sample], None],
    ) -> Recording:
        """Start at `origin` of time.time(). End once nothing more can be under way."""
        gc.disable()
        with suppress(PermissionError):
            os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(1))
        sampler = Sampler(self._ends, duration)
        next_beat = next_tcp = 0.0
        end = duration + longest_silence
        while (now := time.time() - origin) < min(end, duration + _LONGEST_DRAIN):
            if now >= next_beat:
                self._beat(origin, next_beat, now)
                next_beat = now + _BEAT_INTERVAL
            if now >= next_tcp:
                for connection in self._tcp:
                    connection.keep_sending(now)
                next_tcp = now + _TCP_INTERVAL
            self._send_due(origin, now)
            for descriptor, _ in self._readable.poll(0):
                ends = self._by_descriptor[descriptor]
                ends.receive(origin)
                if isinstance(ends, UdpEnds):
                    end = max(end, now + longest_silence)
            if sample := sampler.take(now):
                report(sample)
            # Even when behind: a real-time loop that never rests would starve the switches.
            early = self._next[0][0] - (time.time() - origin) if self._next else _LONGEST_SLEEP
            time.sleep(min(max(early, _SHORTEST_SLEEP), _LONGEST_SLEEP))
        self._note_stall(self._last_echo + _BEAT_INTERVAL, next_beat - _BEAT_INTERVAL)
        unsent = sum(len(flow.record.due) - len(flow.record.sent) for flow in self._udp)
        drops = unsent + sum(flow.drops() for flow in self._udp)
        return Recording([each.record for each in self._ends], _merged(self._stalls), drops)

    def _send_due(self, origin: float, now: float) -> None:
        waiting = self._next
        if waiting:
            self._note_stall(waiting[0][0], now)
        for _ in range(_BATCH):
            if not waiting or waiting[0][0] > now:
                break
            position = waiting[0][1]
            flow = self._udp[position]
            flow.send_next(time.time() - origin)
            if (number := len(flow.record.sent)) < len(flow.record.due):
                heapreplace(waiting, (flow.record.due[number], position))
            else:
                heappop(waiting)

    def _beat(self, origin: float, due: float, now: float) -> None:
        """One thread forwards for all switches, so an echo is late whenever any packet is."""
        self._note_stall(due, now)
        with suppress(BlockingIOError):
            while True:
                frame, arrival = read_stamped(self._echo, _BEAT.size)
                (sent,) = _BEAT.unpack(frame)
                # From the echo before, so that those which were lost count too.
                self._note_stall(min(sent, self._last_echo + _BEAT_INTERVAL), arrival - origin)
                self._last_echo = sent
        with suppress(OSError):
            self._echo.send(_BEAT.pack(now))

    def _note_stall(self, start: float, end: float) -> None:
        if end - start > SHORTEST_STALL:
            self._stalls.append(Stall(start, end))


def _merged(stalls: Iterable[Stall]) -> list[Stall]:
    merged: list[Stall] = []
    for stall in sorted(stalls):
        if merged and stall.start <= merged[-1].end:
            merged[-1] = Stall(merged[-1].start, max(merged[-1].end, stall.end))
        else:
            merged.append(stall)
    return merged
