"""The JSON of `play`. Rates are nominal Mbit/s; times are seconds unless a key ends in `_ms`."""

from typing import TypedDict

from ...traffic.probing.results import Verdict
from ..documents import Heading


class Series(TypedDict):
    """One value for each step of time, whose middle is in `time`. None: nothing to measure."""

    time: list[float]
    rate: list[float | None]
    loss: list[float | None]
    delay_ms: list[float | None]


class FlowRow(TypedDict):
    """For TCP, `loss` is the share of segments sent again, and `delay_ms` the round trip."""

    name: str
    source: str
    target: str
    protocol: str
    lsp: str | None
    start: float
    stop: float
    offered: float | None
    rate: float | None
    loss: float | None
    delay_ms: float | None
    outage_ms: list[float]  # the longest lasted at least the first, and at most the second
    series: Series


class EventRow(TypedDict):
    at: float
    action: str
    text: str
    began: float
    took_effect: float
    rejection: str | None
    changes: list[str]


class LspRow(TypedDict):
    name: str
    source: str
    target: str
    bandwidth: float
    rejection: str | None


class ExpectationRow(TypedDict):
    line: int
    expected: str
    found: str
    verdict: Verdict
    reason: str | None  # why it is inconclusive


class MachineRow(TypedDict):
    drops: int
    stalls: list[list[float]]  # the start and the end of each


class Play(Heading):
    scenario: str
    title: str
    description: str
    network: str
    assumptions: list[str]
    algorithm: str
    scale: float
    delay: bool
    duration: float
    verdict: Verdict
    expectations: list[ExpectationRow]
    lsps: list[LspRow]  # those requested before the start
    events: list[EventRow]
    flows: list[FlowRow]
    machine: MachineRow
