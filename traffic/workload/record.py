"""What one algorithm made of one run of a workload, summed up as the requests go by."""

import json
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...algorithms.kernels.bulk import Decision, Decisions
from ...topologies import Network
from ...topologies.output import replacing
from ...topologies.units import to_mbps
from .requests import Arrivals, Floats, Ints, Workload

CURVE_POINTS = 200


class PairTally(NamedTuple):
    """Sums for the pairs that asked. Bandwidths are bit/s, in floats, which cannot overflow."""

    key: Ints  # source index × nodes + target index, ascending
    requests: Floats
    rejected: Floats
    offered: Floats
    accepted: Floats


class Rerouting(NamedTuple):
    """What became of the LSPs that were on a link when it failed."""

    rerouted: int
    lost: int
    lost_bandwidth: int


@dataclass(eq=False)
class Record:
    """All else leaves out the `warmup`. Bandwidths are bit/s."""

    algorithm: str
    run: int
    pairs: PairTally
    warmup: PairTally
    # Sums over the requests up to each of `curve_points`.
    accepted_curve: Floats
    rejected_curve: Floats
    dropped_curve: Floats  # the bandwidth that was accepted and then taken away
    declined: int = 0
    hops: int = 0
    first_rejection: int | None = None  # counted from 1
    route_seconds: float = 0.0
    reroutings: list[Rerouting] = field(default_factory=list)
    # The state at the end, by arc.
    reserved: Ints = field(default_factory=lambda: np.zeros(0, np.int64))
    room: Ints = field(default_factory=lambda: np.zeros(0, np.int64))
    notes: list[str] = field(default_factory=list)
    instance: object = None  # the user's algorithm, if it was asked for
    # JSON lines, compressed to a few bytes a request.
    log: list[bytes] = field(default_factory=list)

    @property
    def carried_curve(self) -> Floats:
        return self.accepted_curve - self.dropped_curve

    @property
    def carried_all(self) -> bool:
        return not (self.first_rejection or self.warmup.rejected.any() or self.dropped_curve.any())


def write_decisions(records: Iterable[Record], path: Path) -> None:
    with replacing(path) as draft, draft.open("wb") as file:
        for record in records:
            file.writelines(map(zlib.decompress, record.log))


def curve_points(requests: int) -> Ints:
    """Return the numbers of requests at which the curves are sampled."""
    return np.unique(np.arange(CURVE_POINTS + 1, dtype=np.int64) * requests // CURVE_POINTS)


def merge_tallies(tallies: Iterable[PairTally]) -> PairTally:
    keys, *columns = (np.concatenate(column) for column in zip(*tallies, strict=True))
    key, place = np.unique(keys, return_inverse=True)
    return PairTally(key, *(np.bincount(place, column).astype(float) for column in columns))


class Recorder:
    """Fills a record, chunk by chunk."""

    def __init__(self, workload: Workload, algorithm: str, run: int, keep_decisions: bool) -> None:
        self._network = workload.network
        self._points = curve_points(workload.requests)
        nobody = PairTally(np.zeros(0, np.int64), *np.zeros((4, 0)))
        self.record = Record(algorithm, run, nobody, nobody, *np.zeros((3, len(self._points))))
        load = {} if workload.load is None else {"load": workload.load}
        self._heading = {"algorithm": algorithm, "run": run, **load} if keep_decisions else None

    def add(self, first: int, chunk: Arrivals, decisions: Decisions) -> None:
        """Count a chunk that `first` counted requests went before; if negative, of the warm-up."""
        record, count = self.record, len(chunk.source)
        rejected = decisions.outcome != Decision.ADMITTED
        offered = chunk.bandwidth.astype(float)
        accepted = np.where(rejected, 0.0, offered)
        key = chunk.source * len(self._network.nodes) + chunk.target
        tally = PairTally(key, np.ones(count), rejected.astype(float), offered, accepted)
        if first < 0:
            record.warmup = merge_tallies([record.warmup, tally])
            return
        record.declined += int((decisions.outcome == Decision.DECLINED).sum())
        record.hops += int(decisions.hops.sum())
        if record.first_rejection is None and rejected.any():
            record.first_rejection = first + int(rejected.argmax()) + 1
        later = self._points > first
        reach = np.minimum(self._points[later] - first, count) - 1
        record.accepted_curve[later] += np.cumsum(accepted)[reach]
        record.rejected_curve[later] += np.cumsum(rejected)[reach]
        record.pairs = merge_tallies([record.pairs, tally])
        if self._heading is not None:
            lines = _lines(self._network, self._heading, chunk, decisions)
            record.log.append(zlib.compress("".join(lines).encode(), 3))

    def failed(self, after: int, rerouting: Rerouting) -> None:
        self.record.reroutings.append(rerouting)
        self.record.dropped_curve[self._points >= after] += rerouting.lost_bandwidth


def _lines(
    network: Network, heading: dict[str, object], chunk: Arrivals, decisions: Decisions
) -> Iterator[str]:
    @cache  # most requests repeat an earlier one
    def line(source: int, target: int, bandwidth: int, path: tuple[int, ...]) -> str:
        decision = {
            **heading,
            "source": network.nodes[source],
            "target": network.nodes[target],
            "bandwidth": to_mbps(bandwidth),
            "path": network.nodes_along(path) or None,
            "links": path or None,
        }
        return json.dumps(decision, ensure_ascii=False) + "\n"

    arcs, at = tuple(decisions.arcs.tolist()), 0
    columns = (chunk.source, chunk.target, chunk.bandwidth, decisions.hops)
    for source, target, bandwidth, hops in zip(*(c.tolist() for c in columns), strict=True):
        yield line(source, target, bandwidth, arcs[at : at + hops])
        at += hops
