"""Match the packets captured on hosts and wires with those that were sent."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ...topologies import Network
from ...traffic.guarantee import Guarantee
from ...traffic.probing.capture import Captured
from ...traffic.probing.evidence import Journey, Probes, Sighting
from ...traffic.probing.pacer import Paced
from ...traffic.probing.packets import Tags, label_count, labels_of, stamp_of
from ...traffic.probing.schedule import Floats, Schedule
from ..network.wires import Lane

Crossings = dict[int, list[tuple[float, float]]]


@dataclass(frozen=True)
class Departures:
    """A schedule's packets, numbered stream by stream, and then flood by flood."""

    schedule: Schedule
    due: Floats
    order: NDArray[np.intp]  # the numbers, in the order of sending

    @classmethod
    def of(cls, schedule: Schedule) -> "Departures":
        streams = (stream.due for stream in schedule.streams.values())
        due = np.concatenate([*streams, *schedule.floods.values()])
        return cls(schedule, due, np.argsort(due, kind="stable"))

    def numbers(self) -> Iterator[tuple[int, slice]]:
        """Yield each stream's position, and the numbers of its packets."""
        start = 0
        for position, stream in self.schedule.streams.items():
            yield position, slice(start, start := start + len(stream.due))


class Wiring:
    """A packet shows on a switch's port as it leaves, and on the wire's far end after its queue."""

    def __init__(self, network: Network, lanes: Mapping[int, Lane]) -> None:
        self.leaving: dict[str, tuple[int | None, str, str]] = {}
        self.reaching: dict[str, int] = {}
        for arc in network.arcs:
            lane = lanes[arc.id]
            self.leaving[lane.near.port] = (arc.id, arc.source, arc.target)
            self.leaving.setdefault(lane.far.port, (None, arc.target, arc.source))
            self.reaching[lane.far.inner] = arc.id

    def frames(self, captured: Sequence[Captured], tags: Tags) -> list[tuple[float, str, bytes]]:
        """Return the time, link and bytes of each traced packet that left a switch."""
        return [
            (seen.time, "{1} -> {2} (link {0})".format(*self.leaving[seen.interface]), seen.frame)
            for seen in captured
            if seen.interface in self.leaving
            and stamp_of(seen.frame, label_count(seen.frame))[0] == tags.traced
        ]


def match_captures(
    departures: Departures,
    paced: Paced,
    on_hosts: Mapping[str, Sequence[Captured]],
    on_wires: Sequence[Captured],
    tags: Tags,
    guarantees: Sequence[Guarantee],
    wiring: Wiring,
) -> tuple[dict[int, Probes], Crossings, float]:
    """Return each LSP's probes, the crossings of each link, and the longest stay in a switch."""
    sent, passed, arrived = np.full((3, len(departures.due)), np.nan)
    sent[departures.order[: len(paced.sent_at)]] = paced.sent_at
    hosts = {node: index for index, node in enumerate(on_hosts)}
    target = np.full(len(sent), -1)
    for position, numbers in departures.numbers():
        target[numbers] = hosts[guarantees[position].target]
    for node, packets in on_hosts.items():
        found = np.array([stamp_of(packet.frame)[1] for packet in packets], int)
        here = target[found] == hosts[node]
        arrived[found[here]] = np.array([packet.time for packet in packets])[here]
    trails: dict[int, list[Captured]] = defaultdict(list)
    for seen in on_wires:
        tag, number, _ = stamp_of(seen.frame, label_count(seen.frame))
        if seen.interface in wiring.leaving and np.isnan(passed[number]):
            passed[number] = seen.time
        if tag == tags.traced and (
            seen.interface in wiring.leaving or seen.interface in wiring.reaching
        ):
            trails[number].append(seen)

    lsps: dict[int, Probes] = {}
    crossings: Crossings = defaultdict(list)
    switch_delay = 0.0
    for position, numbers in departures.numbers():
        stream = departures.schedule.streams[position]
        times = (column[numbers] - paced.origin for column in (sent, passed, arrived))
        lsps[position] = probes = Probes(stream, *times)
        for number in (numbers.start + np.flatnonzero(stream.traced)).tolist():
            trail = sorted(trails[number], key=lambda seen: seen.time)
            hops = tuple(
                Sighting(*wiring.leaving[seen.interface], tuple(labels_of(seen.frame)))
                for seen in trail
                if seen.interface in wiring.leaving
            )
            probes.journeys.append(Journey(hops, delivered=not np.isnan(arrived[number])))
            stops = [("", sent[number]), *((seen.interface, seen.time) for seen in trail)]
            for (here, since), (there, until) in pairwise([*stops, ("", arrived[number])]):
                if here not in wiring.leaving:
                    switch_delay = max(switch_delay, until - since)  # NaN is never the greater
                elif (arc := wiring.reaching.get(there)) is not None:
                    crossings[arc].append((since - paced.origin, until - since))
    return lsps, crossings, float(switch_delay)
