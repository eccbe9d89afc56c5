"""A published figure beside a measured one, and the four tests that say whether they agree."""

from collections.abc import Callable, Sequence

from ...algorithms.plugins.registry import create
from ..statistics import half_width, mean, plain
from .document import Row

# One value for each run; None where a run had none, as with a first rejection that never came.
Values = Sequence[float | None]


def exactly(figure: str, algorithm: str | None, published: float, measured: float) -> Row:
    return _row(
        figure, algorithm, published, [measured], "exact", lambda known: known == [published]
    )


def within_one_percent(figure: str, algorithm: str, published: float, values: Values) -> Row:
    def holds(known: list[float]) -> bool:
        return abs(sum(known) / len(known) - published) <= published / 100

    return _row(figure, algorithm, published, values, "within 1%", holds)


def inside_spread(figure: str, algorithm: str, published: float, values: Values) -> Row:
    def holds(known: list[float]) -> bool:
        return min(known) <= published <= max(known)

    return _row(figure, algorithm, published, values, "inside the spread", holds)


def claimed(figure: str, algorithm: str, claim: str, values: Values, test: str, holds: bool) -> Row:
    return _row(figure, algorithm, None, values, test, lambda _: holds) | {"claim": claim}


def _row(
    figure: str,
    algorithm: str | None,
    published: float | None,
    values: Values,
    test: str,
    holds: Callable[[list[float]], bool],
) -> Row:
    known, measured = [plain(value) for value in values if value is not None], mean(values)
    difference = None if measured is None or published is None else plain(measured - published)
    return Row(
        figure=figure,
        algorithm=algorithm,
        ties=create(algorithm).ties if algorithm else None,
        published=published,
        claim=None,
        measured=measured,
        ci95=half_width(values),
        low=min(known) if len(known) > 1 else None,
        high=max(known) if len(known) > 1 else None,
        difference=difference,
        relative_difference=difference / published
        if difference is not None and published
        else None,
        test=test,
        verdict="match" if known and holds(known) else "miss",
        note=None,
        alternative=False,
    )
