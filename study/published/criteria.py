"""The range in which a measurement must lie, which depends only on how the paper states it."""

import math
from dataclasses import dataclass

from .document import Outcome
from .estimates import Estimate, proportion

RULE = (
    "A row matches if the 95% confidence interval of the measurement lies inside its range, and "
    "misses if it lies outside. Otherwise it is undecided. A claim about several cases shows its "
    "weakest."
)


@dataclass(frozen=True)
class Criterion:
    test: str
    least: float = -math.inf
    most: float = math.inf
    published: float | None = None
    claim: str | None = None

    def outcome(self, estimate: Estimate) -> Outcome:
        if math.isnan(estimate.value):
            return "miss"
        if self.least == self.most:
            runs = estimate.spread or (estimate.value,)
            return "match" if set(runs) == {self.least} else "miss"
        low, high = estimate.interval or (-math.inf, math.inf)
        if self.least <= low and high <= self.most:
            return "match"
        return "miss" if high < self.least or self.most < low else "undecided"

    def slack(self, estimate: Estimate) -> float:
        """Return how far inside the range the estimate lies; outside, it is negative."""
        slack = min(estimate.value - self.least, self.most - estimate.value)
        return -math.inf if math.isnan(slack) else slack


def _near(test: str, published: float, margin: float) -> Criterion:
    return Criterion(test, published - margin, published + margin, published)


def exactly(published: float) -> Criterion:
    return _near("exact", published, 0)


def bandwidth(published: float) -> Criterion:
    """Iliadis and Suri both give 1% as the confidence interval of their means."""
    return _near("within 1%", published, published / 100)


def percentage(published: float) -> Criterion:
    return _near("within 1 point", published, 1)


def mean_of_20(published: float, least: float, most: float) -> Criterion:
    """The 99% interval of a mean of 20 normal runs is ± a sixth of their expected range."""
    if least == most:
        return exactly(published)
    return _near("within a sixth of the published runs' range", published, (most - least) / 6)


def read_off_a_curve(published: float) -> Criterion:
    """Iliadis and Suri read 3,450 and 3,500 off the same curve; this allows twice that."""
    return _near("within 100 requests", published, 100)


def rounded_to_tens(published: float) -> Criterion:
    return _near("within 5", published, 5)


def in_networks(count: int, total: int) -> Criterion:
    """A count of other networks is a sample itself, so its own interval gives the range."""
    least, _ = proportion(count, total).interval or (0, 0)
    test = "in most networks, and as many as the published count's interval allows"
    return Criterion(test, max(least, 50), claim=f"{count} of {total}")


# Claims in words, about a change in percent.
FEWER = Criterion("at least 5% fewer", most=-5, claim="fewer")
FAR_FEWER = Criterion("at least 20% fewer", most=-20, claim="far fewer")
MORE = Criterion("at least 5% more", least=5, claim="more")
HIGHER = Criterion("at least 1% higher", least=1, claim="higher")
FAR_HIGHER = Criterion("at least 20% higher", least=20, claim="far higher")
ALMOST_SAME = Criterion("within 5%", -5, 5, claim="almost the same")
SAME = Criterion("exact", 0, 0, claim="the same")
