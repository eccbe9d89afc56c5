"""Measurements with their 95% confidence intervals. An array holds one value for each run."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...traffic.workload.requests import Floats
from ..statistics import half_width

Interval = tuple[float, float]


@dataclass(frozen=True)
class Estimate:
    """`value` is NaN if there is none, as with a first rejection that never came."""

    value: float
    interval: Interval | None = None
    spread: Interval | None = None  # the least run and the greatest


def mean(runs: Floats) -> Estimate:
    value = float(runs.mean())
    if len(runs) < 2 or math.isnan(value):
        return Estimate(value)
    return Estimate(value, _around(value, runs), (float(runs.min()), float(runs.max())))


def jackknife(statistic: Callable[..., float], *columns: Floats) -> Estimate:
    """Estimate any smooth statistic, by leaving each run out of all the columns in turn.

    Algorithms get the same requests in a run, so a comparison made this way is paired.
    """
    runs, value = len(columns[0]), statistic(*columns)
    without = np.array([statistic(*(np.delete(c, run) for c in columns)) for run in range(runs)])
    if not np.isfinite([value, *without]).all():
        return Estimate(value)
    return Estimate(value, _around(value, (runs - 1) * without))


def percent_above(ours: float, theirs: float) -> float:
    if ours == theirs:
        return 0
    return float(100 * (ours / theirs - 1)) if theirs else math.copysign(math.inf, ours)


def change(ours: Floats, theirs: Floats) -> Estimate:
    """Estimate by how many percent our mean lies above theirs."""
    return jackknife(lambda a, b: percent_above(a.mean(), b.mean()), ours, theirs)


def proportion(count: int, total: int) -> Estimate:
    """Return a percentage, with Wilson's interval."""
    from scipy.stats import binomtest  # slow to import

    if not total:
        return Estimate(math.nan)
    low, high = binomtest(count, total).proportion_ci(method="wilson")
    return Estimate(100 * count / total, (100 * low, 100 * high))


def _around(value: float, samples: Floats) -> Interval:
    doubt = half_width(samples.tolist()) or 0
    return value - doubt, value + doubt
