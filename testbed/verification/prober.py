"""Send scheduled packets through the testbed, and capture them on hosts and wires."""

import selectors
import time
from collections.abc import Callable, Collection, Iterable, Sequence
from contextlib import ExitStack
from functools import cache
from socket import IPPROTO_ICMP, IPPROTO_TCP, IPPROTO_UDP, if_nametoindex

from ...traffic.guarantee import FULL_FRAME, Guarantee, longest_wait, refill_seconds, wire_bps
from ...traffic.probing.capture import Captured, Tap, protocol_sink
from ...traffic.probing.evidence import Evidence
from ...traffic.probing.pacer import GIVE_UP_SECONDS, Alarm, pace
from ...traffic.probing.packets import (
    STAMP,
    STAMP_OFFSET,
    Address,
    Tags,
    build_frame,
    flood_frame,
    shortened,
)
from ...traffic.probing.plan import SHORTEST_PROBE
from ...traffic.probing.schedule import Schedule
from ..network.testbed import Testbed
from .matching import Departures, Wiring, match_captures

_MOST_LABELS = 3
_QUIET_MARGIN, _QUIET_FRAMES = 0.25, 10
_LONGEST_DRAIN = 30
# Hosts answer no probe of these; and for protocol 0 there is no socket.
_NEED_NO_SINK = (0, IPPROTO_ICMP, IPPROTO_TCP, IPPROTO_UDP)


class Prober:
    """Packet sockets on the LSPs' hosts and on all wires. A context manager."""

    def __init__(self, testbed: Testbed, guarantees: Sequence[Guarantee]) -> None:
        self._testbed = testbed
        self._guarantees = guarantees
        self._wiring = Wiring(testbed.network, testbed.lanes)
        self._hosts: dict[str, Tap] = {}
        self._selector = selectors.PollSelector()
        with ExitStack() as taps:
            self._wires = taps.enter_context(Tap())
            for node in sorted({end for g in guarantees for end in (g.source, g.target)}):
                testbed.require_host(node)
                with testbed.on_host(node):
                    self._hosts[node] = taps.enter_context(Tap(testbed.host_interface(node)))
                self._selector.register(self._hosts[node].socket, selectors.EVENT_READ, node)
            for node, protocol in {(g.target, g.header.protocol) for g in guarantees}:
                if protocol not in _NEED_NO_SINK:
                    with testbed.on_host(node):
                        taps.enter_context(protocol_sink(protocol))
            self._taps = taps.pop_all()
        self._probe = cache(self._build_probe)
        self._flood = cache(self._build_flood)
        # Time, link and bytes of each traced packet on the wires, in the latest trial.
        self.wire_frames: list[tuple[float, str, bytes]] = []

    def __enter__(self) -> "Prober":
        return self

    def __exit__(self, *_: object) -> None:
        self._taps.close()

    def let_settle(self, positions: Iterable[int], tick: Callable[[float], object]) -> None:
        """Wait until buckets are full and queues empty: else an LSP would lose packets unfairly."""
        lsps, capacity = [self._guarantees[n] for n in positions], self._testbed.capacity_bps
        waits = [refill_seconds(lsp.reserved_bps) for lsp in lsps]
        waits += [longest_wait(capacity[arc]) for lsp in lsps for arc in lsp.links]
        settled = self._testbed.last_loaded + max(waits, default=0)
        while (left := settled - time.monotonic()) > 0:
            tick(0)
            time.sleep(min(left, 0.1))

    def trial(
        self,
        schedule: Schedule,
        tick: Callable[[float], object],
        *,
        arrivals: bool = True,
        alarm: Alarm | None = None,
        cut: Collection[int] = (),
    ) -> Evidence:
        """Send the packets, calling `tick(share done)` on the way.

        Without `arrivals` they are watched only as far as their first wire. What the wires of
        the arcs in `cut` lose is not held against the machine.
        """
        tags, departures = Tags(), Departures.of(schedule)
        send = self._sender(departures, tags, tick)
        taps = (self._wires, *self._hosts.values())
        self._wires.watch([tags.traced], _MOST_LABELS, first_wire=tags.metered)
        for tap in self._hosts.values():
            tap.watch([tags.plain, tags.metered, tags.traced] if arrivals else [])
        for tap in taps:  # what an abandoned trial left
            tap.discard()
        on_hosts: dict[str, list[Captured]] = {node: [] for node in self._hosts}
        on_wires: list[Captured] = []

        def collect(share: float) -> bool:
            tick(share)
            ready = [key.data for key, _ in self._selector.select(0)]
            for node in ready:
                on_hosts[node] += self._hosts[node].read(SHORTEST_PROBE)
            seen = self._wires.read()
            on_wires.extend(seen)
            return bool(ready or seen)

        before = self._testbed.drops(cut)
        self._testbed.delays.take_lateness()
        paced = pace(departures.due[departures.order].tolist(), send, collect, alarm)
        stalled = self._drain(collect, before.switches_are_behind, queues=arrivals)
        drops = self._testbed.drops(cut).since(before)
        for node in self._hosts:
            self._testbed.require_host(node)

        lsps, crossings, switch_delay = match_captures(
            departures, paced, on_hosts, on_wires, tags, self._guarantees, self._wiring
        )
        self.wire_frames = self._wiring.frames(on_wires, tags)
        return Evidence(
            lsps,
            crossings,
            congested=frozenset(drops.best_effort),
            guaranteed_drops=drops.guaranteed,
            machine_drops=sum(drops.machine.values()) + sum(tap.take_drops() for tap in taps),
            sender_delay=paced.worst_lateness,
            switch_delay=max(switch_delay, stalled, self._testbed.delays.take_lateness()),
        )

    def _address(self, node: str) -> Address:
        site = self._testbed.port_map.sites[node]
        return Address(site.host_ip, site.host_mac)

    def _build_probe(self, position: int, length: int) -> bytearray:
        if length < FULL_FRAME:
            return shortened(self._probe(position, FULL_FRAME), length)
        guarantee = self._guarantees[position]
        ends = self._address(guarantee.source), self._address(guarantee.target)
        return build_frame(*ends, guarantee.header, length)

    def _build_flood(self, arc_id: int) -> tuple[bytearray, tuple[str, int]]:
        """A flood enters at the link's own port, so that it needs no route over that link."""
        arc = self._testbed.network.arcs[arc_id]
        frame = flood_frame(self._address(arc.source), self._address(arc.target))
        return frame, (self._testbed.lanes[arc_id].near.port, 0)

    def _sender(
        self, departures: Departures, tags: Tags, tick: Callable[[float], object]
    ) -> Callable[[int], None]:
        """Look everything up before the clock starts: the sender is the busiest loop of all."""
        lsp_steps, flood_steps = [], []
        for position, stream in departures.schedule.streams.items():
            tick(0)
            guarantee = self._guarantees[position]
            wire = if_nametoindex(self._testbed.lanes[guarantee.links[0]].near.port) & 0xFFFF
            from_host = self._hosts[guarantee.source].socket.send
            tag = tags.metered if stream.burst else tags.plain
            lsp_steps += [
                (from_host, self._probe(position, length), tags.traced if traced else tag, wire)
                for length, traced in zip(
                    stream.length.tolist(), stream.traced.tolist(), strict=True
                )
            ]
        for arc, times in departures.schedule.floods.items():
            flood_steps += [self._flood(arc)] * len(times)
        order, probes = departures.order.tolist(), len(lsp_steps)
        stamp, flood = STAMP.pack_into, self._wires.socket.sendto

        def send(turn: int) -> None:
            number = order[turn]
            try:
                if number >= probes:
                    flood(*flood_steps[number - probes])
                else:
                    from_host, frame, tag, wire = lsp_steps[number]
                    stamp(frame, STAMP_OFFSET, tag, number, wire)
                    from_host(frame)
            except OSError:  # shows in the interface's drop counter, or as a loss
                pass

        return send

    def _drain(
        self, collect: Callable[[float], bool], behind: Callable[[], bool], queues: bool
    ) -> float:
        """Wait until nothing has come for longer than the slowest link takes for a few frames.

        What a stalled switch has yet to read is not lost. If it stays so, return for how long.
        """
        quiet = _QUIET_MARGIN
        if queues:
            arcs = {arc for guarantee in self._guarantees for arc in guarantee.links}
            slowest = min(self._testbed.capacity_bps[arc] for arc in arcs)
            quiet += 8 * _QUIET_FRAMES * FULL_FRAME / wire_bps(slowest)
            delay_ms = self._testbed.delay_ms
            quiet += max(sum(delay_ms[arc] for arc in g.links) for g in self._guarantees) / 1000
        start = last_packet = time.monotonic()
        while (now := time.monotonic()) < start + _LONGEST_DRAIN:
            overdue = now - last_packet - quiet
            if overdue > GIVE_UP_SECONDS and behind():
                return now - last_packet
            done = overdue >= 0 and not behind()
            time.sleep(0 if done else 0.02)
            if collect(1):
                last_packet = now
            elif done:
                break
        return 0
