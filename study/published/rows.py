"""A published figure beside a measured one."""

import math
from collections.abc import Mapping

from ...algorithms.plugins.registry import create
from ...topologies.units import number
from ..statistics import plain
from .criteria import Criterion
from .document import OUTCOMES, Row
from .estimates import Estimate


def judge(
    figure: str,
    algorithm: str | None,
    criterion: Criterion,
    estimate: Estimate,
    *,
    fitted: bool = False,
    note: str | None = None,
) -> Row:
    """`fitted` says that a network or a default was chosen to give this figure."""
    outcome, published = criterion.outcome(estimate), criterion.published
    measured, interval = _finite(estimate.value), estimate.interval
    low, high = map(_finite, estimate.spread or (math.nan, math.nan))
    difference = None if measured is None or published is None else plain(measured - published)
    symmetric = interval and math.isclose(sum(interval) / 2, estimate.value, abs_tol=1e-9)
    return Row(
        figure=figure,
        algorithm=algorithm,
        ties=create(algorithm).ties if algorithm else None,
        published=published,
        claim=criterion.claim,
        measured=measured,
        ci95=plain(interval[1] - estimate.value) if interval and symmetric else None,
        low=low,
        high=high,
        difference=difference,
        relative_difference=difference / published
        if difference is not None and published
        else None,
        test=criterion.test,
        verdict="match" if outcome == "match" else "miss",
        note=note,
        alternative=False,
        kind="fitted" if fitted else "qualitative" if criterion.claim else "independent",
        outcome=outcome,
        range=[_finite(criterion.least), _finite(criterion.most)],
        interval=[plain(end) for end in interval] if interval else None,
        reading=None,
    )


def judge_all(
    figure: str, algorithm: str | None, criterion: Criterion, cases: Mapping[str, Estimate]
) -> Row:
    """Judge a claim about several cases by its weakest. The note gives them all."""
    weakest = max(
        cases.values(),
        key=lambda case: (OUTCOMES.index(criterion.outcome(case)), -criterion.slack(case)),
    )
    note = "; ".join(f"{name}: {number(_finite(case.value))}" for name, case in cases.items())
    return judge(figure, algorithm, criterion, weakest, note=note)


def _finite(value: float) -> float | None:
    return plain(value) if math.isfinite(value) else None
