"""The JSON of `reproduce`, as types. docs/reproduction.md has the meanings."""

from typing import Literal, TypedDict, get_args

from ..documents import Heading, Study

Kind = Literal["fitted", "independent", "qualitative"]
Outcome = Literal["match", "undecided", "miss"]
KINDS: tuple[Kind, ...] = get_args(Kind)
OUTCOMES: tuple[Outcome, ...] = get_args(Outcome)


class Row(TypedDict):
    """Results of the first release lack the keys from `kind` on."""

    figure: str
    algorithm: str | None
    ties: str | None
    published: float | None
    claim: str | None  # what the paper says, where it gives no number
    measured: float | None
    ci95: float | None
    low: float | None
    high: float | None
    difference: float | None
    relative_difference: float | None
    test: str
    verdict: Literal["match", "miss"]  # what is undecided is no match
    note: str | None
    alternative: bool  # the row before it again, under `reading`; left out of every count
    kind: Kind
    outcome: Outcome
    range: list[float | None]
    interval: list[float] | None
    reading: str | None


class Plotted(TypedDict):
    title: str
    document: Study


class Findings(TypedDict):
    name: str
    title: str
    source: str
    method: str
    rows: list[Row]
    studies: list[Plotted]


class Reproduction(Heading):
    seed: int
    seconds: float
    matched: int
    missed: int
    kinds: dict[Kind, dict[Outcome, int]]
    experiments: list[Findings]


def count_by_kind(rows: list[Row]) -> dict[Kind, dict[Outcome, int]]:
    counted = [(row["kind"], row["outcome"]) for row in rows if not row["alternative"]]
    return {kind: {each: counted.count((kind, each)) for each in OUTCOMES} for kind in KINDS}
