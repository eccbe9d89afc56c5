"""Send scheduled packets through the testbed, and gather what hosts and wires saw of them."""

import math
import selectors
import time
from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache
from itertools import pairwise

from ...traffic.guarantee import FULL_FRAME, Guarantee, longest_wait, wire_bps
from ...traffic.probing.capture import Captured, Tap
from ...traffic.probing.evidence import Evidence, Hop, Journey, LspEvidence
from ...traffic.probing.pacer import Paced, pace
from ...traffic.probing.packets import (
    SHORTEST_PROBE,
    STAMP,
    STAMP_OFFSET,
    Address,
    Tags,
    build_frame,
    flood_frame,
    labels_of,
    packet_number,
)
from ...traffic.probing.schedule import Departure
from ..network.testbed import Testbed

_MOST_LABELS = 3
_QUIET_MARGIN, _QUIET_FRAMES = 0.25, 10
_LONGEST_DRAIN = 30


class Prober:
    """Packet sockets on the LSPs' hosts and on all wires. A context manager."""

    def __init__(self, testbed: Testbed, guarantees: Sequence[Guarantee]) -> None:
        self._testbed = testbed
        self._guarantees = guarantees
        self._wires = Tap()
        self._hosts: dict[str, Tap] = {}
        self._selector = selectors.PollSelector()
        for node in {
            end for guarantee in guarantees for end in (guarantee.source, guarantee.target)
        }:
            with testbed.on_host(node):
                self._hosts[node] = Tap(testbed.host_interface(node))
            self._selector.register(self._hosts[node].socket, selectors.EVENT_READ, node)
        # A packet shows on a wire's inner end as it leaves a switch.
        self._leaving: dict[str, tuple[int | None, str, str]] = {}
        for arc in testbed.network.arcs:
            lane = testbed.lanes[arc.id]
            self._leaving[lane.near.inner] = (arc.id, arc.source, arc.target)
            self._leaving.setdefault(lane.far.inner, (None, arc.target, arc.source))
        self._probe = cache(self._build_probe)
        self._flood = cache(self._build_flood)
        # Time, link and bytes of each traced packet on the wires, in the latest trial.
        self.wire_frames: list[tuple[float, str, bytes]] = []

    def __enter__(self) -> "Prober":
        return self

    def __exit__(self, *_: object) -> None:
        for tap in (self._wires, *self._hosts.values()):
            tap.close()

    def trial(self, departures: Sequence[Departure], tick: Callable[[float], object]) -> Evidence:
        """Send the packets, calling `tick(share done)` on the way."""
        tags = Tags()
        self._wires.watch([tags.traced], _MOST_LABELS)
        for tap in self._hosts.values():
            tap.watch([tags.plain, tags.traced])
        arrivals: dict[str, list[Captured]] = {node: [] for node in self._hosts}
        sightings: list[Captured] = []

        def collect() -> bool:
            ready = [key.data for key, _ in self._selector.select(0)]
            for node in ready:
                arrivals[node] += self._hosts[node].read(SHORTEST_PROBE)
            on_wires = self._wires.read()
            sightings.extend(seen for seen in on_wires if seen.interface in self._leaving)
            return bool(ready or on_wires)

        before = self._testbed.drops()
        paced = pace(
            [departure.time for departure in departures],
            self._sender(departures, tags),
            lambda share: (collect(), tick(share)),
        )
        self._drain(collect)
        after = self._testbed.drops()

        tap_drops = sum(tap.take_drops() for tap in (self._wires, *self._hosts.values()))
        lsps, switch_delay = self._sort_out(departures, paced, arrivals, sightings)
        self.wire_frames = [
            (seen.time, "{1} -> {2} (link {0})".format(*self._leaving[seen.interface]), seen.frame)
            for seen in sightings
        ]
        return Evidence(
            lsps,
            frozenset(arc for arc, n in after.best_effort.items() if n > before.best_effort[arc]),
            {
                arc: count - before.guaranteed[arc]
                for arc, count in after.guaranteed.items()
                if count > before.guaranteed[arc]
            },
            machine_drops=after.machine - before.machine + tap_drops,
            sender_delay=paced.worst_lateness,
            switch_delay=switch_delay,
        )

    def _address(self, node: str) -> Address:
        site = self._testbed.port_map.sites[node]
        return Address(site.host_ip, site.host_mac)

    def _build_probe(self, position: int, length: int) -> bytearray:
        guarantee = self._guarantees[position]
        ends = self._address(guarantee.source), self._address(guarantee.target)
        return build_frame(*ends, guarantee.header, length)

    def _build_flood(self, arc_id: int) -> tuple[bytearray, tuple[str, int]]:
        """A flood enters at the link's own port, so that it needs no route over that link."""
        arc = self._testbed.network.arcs[arc_id]
        frame = flood_frame(self._address(arc.source), self._address(arc.target))
        return frame, (self._testbed.lanes[arc_id].near.port, 0)

    def _sender(self, departures: Sequence[Departure], tags: Tags) -> Callable[[int], None]:
        for _, lsp, length, _, arc in departures:  # build every template before the clock starts
            self._flood(arc) if lsp is None else self._probe(lsp, length)
        send_from = [self._hosts[guarantee.source].socket.send for guarantee in self._guarantees]
        plain, traced_tag = tags.plain, tags.traced

        def send(number: int) -> None:
            _, lsp, length, traced, arc = departures[number]
            # The kernel's refusal shows in the interface's drop counter, or as a loss.
            with suppress(OSError):
                if lsp is None:
                    self._wires.socket.sendto(*self._flood(arc))
                else:
                    frame = self._probe(lsp, length)
                    STAMP.pack_into(frame, STAMP_OFFSET, traced_tag if traced else plain, number)
                    send_from[lsp](frame)

        return send

    def _drain(self, collect: Callable[[], bool]) -> None:
        """Wait until nothing has come for longer than the slowest link takes for a few frames."""
        arcs = {arc for guarantee in self._guarantees for arc in guarantee.links}
        slowest = min(self._testbed.capacity_bps[arc] for arc in arcs)
        quiet = _QUIET_MARGIN + 8 * _QUIET_FRAMES * FULL_FRAME / wire_bps(slowest)
        start = last_packet = time.monotonic()
        while (now := time.monotonic()) < min(last_packet + quiet, start + _LONGEST_DRAIN):
            time.sleep(0.02)
            if collect():
                last_packet = now

    def _sort_out(
        self,
        departures: Sequence[Departure],
        paced: Paced,
        arrivals: dict[str, list[Captured]],
        sightings: list[Captured],
    ) -> tuple[list[LspEvidence], float]:
        """Return each LSP's evidence, and the longest time that a packet spent in a switch."""
        received = {
            (node, packet_number(packet.frame)): packet
            for node, packets in arrivals.items()
            for packet in packets
        }
        trails: dict[int, list[Captured]] = defaultdict(list)
        for seen in sightings:
            trails[packet_number(seen.frame, len(labels_of(seen.frame)))].append(seen)

        lsps = [LspEvidence() for _ in self._guarantees]
        switch_delay = 0.0
        for number, (departure, sent_at) in enumerate(zip(departures, paced.sent_at, strict=False)):
            if departure.lsp is None or departure.time < 0:
                continue
            evidence = lsps[departure.lsp]
            arrival = received.get((self._guarantees[departure.lsp].target, number))
            evidence.offered_bytes += departure.length
            evidence.delivered_bytes += arrival.length if arrival else 0
            if departure.traced:
                trail = trails[number]
                hops = tuple(
                    Hop(*self._leaving[seen.interface], tuple(labels_of(seen.frame)))
                    for seen in trail
                )
                evidence.journeys.append(Journey(hops, delivered=bool(arrival)))
                times = [sent_at, *(seen.time for seen in (*trail, arrival) if seen)]
                switch_delay = max(switch_delay, self._longest_in_a_switch(times, hops))
        return lsps, switch_delay

    def _longest_in_a_switch(self, times: list[float], hops: Sequence[Hop]) -> float:
        """Return the longest gap between sightings that no link's queue can account for."""
        capacity = self._testbed.capacity_bps
        queued = [math.inf if h.link is None else longest_wait(capacity[h.link]) for h in hops]
        gaps = [later - earlier for earlier, later in pairwise(times)]
        return max((gap - wait for gap, wait in zip(gaps, [0, *queued], strict=False)), default=0)
