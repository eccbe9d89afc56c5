"""Means over runs, and how far to trust them."""

import math
from collections.abc import Iterable, Sequence
from statistics import fmean, stdev

import numpy as np

from ..traffic.workload.requests import Floats


def plain(value: float) -> float:
    """Return a number as JSON should show it: without float noise, and as an int if whole."""
    number = float(f"{value:.13g}")
    return int(number) if number.is_integer() else number


def plain_list(values: Floats) -> list[float]:
    return [plain(value) for value in values.tolist()]


def mean(values: Iterable[float | None]) -> float | None:
    """Return the mean of the runs that have a value."""
    known = [value for value in values if value is not None]
    return plain(fmean(known)) if known else None


def half_width(values: Sequence[float | None]) -> float | None:
    """Return half the 95% confidence interval of the mean, by Student's t."""
    known = [value for value in values if value is not None]
    if len(known) < 2:
        return None
    from scipy.special import stdtrit  # slow to import, and a single run needs none

    return plain(stdtrit(len(known) - 1, 0.975) * stdev(known) / math.sqrt(len(known)))


def jain_index(shares: Floats) -> float | None:
    """Return 1 if all shares are equal, down to 1/n if one of n has everything."""
    if not shares.any():
        return None
    return float(shares.sum() ** 2 / (len(shares) * np.square(shares).sum()))
