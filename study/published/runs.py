"""The records of a comparison, and what the experiments read from one."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...topologies import Network
from ...topologies.units import MBIT
from ...traffic.workload.record import PairTally, Record
from ...traffic.workload.requests import Floats, pair_ends
from ..comparison import Comparison
from .estimates import Estimate, change

Measure = Callable[[Record], float]


@dataclass(frozen=True)
class Runs:
    plan: Comparison
    records: Sequence[Record]  # by load, then algorithm, then run

    def of(self, algorithm: str, measure: Measure) -> Floats:
        """Return a value for each run: the mean over the loads, if there are several."""
        plan = self.plan
        places = np.arange(len(self.records)).reshape(-1, len(plan.algorithms), plan.runs)
        own = places[:, plan.algorithms.index(algorithm)]
        return np.array([np.mean([measure(self.records[at]) for at in run]) for run in own.T])

    def changes(self, measure: Measure, cases: Iterable[tuple[str, str]]) -> dict[str, Estimate]:
        """Return, for each two algorithms, the percentage by which the first lies above."""
        return {
            f"{ours} to {theirs}": change(self.of(ours, measure), self.of(theirs, measure))
            for ours, theirs in cases
        }


def accepted(record: Record) -> float:
    return float(record.pairs.accepted.sum() / MBIT)


def rejected(record: Record) -> float:
    return float(record.pairs.rejected.sum())


def rejected_bandwidth(record: Record) -> float:
    return float(record.pairs.offered.sum() / MBIT) - accepted(record)


def percent_rejected(record: Record) -> float:
    return 100 * rejected(record) / float(record.pairs.requests.sum())


def first_rejection(record: Record) -> float:
    return record.first_rejection or math.nan


def of_pair(network: Network, pair: int, measure: Measure) -> Measure:
    """Return `measure` for the requests of the network's pair at this place."""
    sources, targets = pair_ends(network)
    key = sources[pair] * len(network.nodes) + targets[pair]

    def narrowed(record: Record) -> float:
        own = record.pairs.key == key
        return measure(replace(record, pairs=PairTally._make(c[own] for c in record.pairs)))

    return narrowed
