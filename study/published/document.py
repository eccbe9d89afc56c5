"""The JSON of `reproduce`, as types."""

from typing import Literal, TypedDict

from ..documents import Heading, Study


class Row(TypedDict):
    figure: str
    algorithm: str | None
    ties: str | None
    published: float | None
    claim: str | None  # the paper's words, where it gives no number
    measured: float | None
    ci95: float | None
    low: float | None
    high: float | None
    difference: float | None
    relative_difference: float | None
    test: str
    verdict: Literal["match", "miss"]
    note: str | None
    # Another reading of the paper, shown beside the main one and left out of the totals.
    alternative: bool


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
    experiments: list[Findings]
