"""The `verification` object of the JSON. Keys that end in `_bps` hold emulated bit/s."""

from collections.abc import Iterable
from typing import Final, Literal

from typing_extensions import TypedDict

Verdict = Literal["pass", "inconclusive", "fail"]
PASS: Final = "pass"
INCONCLUSIVE: Final = "inconclusive"
FAIL: Final = "fail"


def severity(verdict: str) -> int:
    return (PASS, INCONCLUSIVE, FAIL).index(verdict)


def worst(verdicts: Iterable[Verdict]) -> Verdict:
    return max(verdicts, key=severity, default=PASS)


class HopRow(TypedDict):
    """A packet on one wire. `label` is the outermost; `stack` has all, outermost first."""

    link: int | None
    source: str
    target: str
    label: int | None
    stack: list[int]
    traffic_class: int | None
    ttl: int | None


class Trace(TypedDict):
    delivered: bool
    as_planned: bool
    hops: list[HopRow]


class Delay(TypedDict):
    median: float
    p99: float


class MeterRow(TypedDict):
    """What the packets showed of a meter. `most_bps` is null if they found no limit."""

    least_bps: int
    most_bps: int | None
    burst_bytes: int
    allowed_burst_bytes: int


class LspRow(TypedDict):
    """One direction of an LSP."""

    id: int
    source: str
    target: str
    verdict: Verdict
    problems: list[str]
    reserved_bps: int
    offered_bps: int
    delivered_bps: int
    sustained_bps: int
    allowed_bps: int
    greedy: bool
    packets: int
    meter: MeterRow | None
    delay_ms: Delay | None
    path_delay_ms: float | None
    path: list[str]
    observed_path: list[str]
    links: list[int]
    observed_links: list[int | None]
    labels: list[int]
    hops: list[HopRow]


class IperfRow(TypedDict):
    id: int
    protocol: str
    reserved_bps: int
    delivered_bps: int
    verdict: Verdict
    problem: str | None


class Verification(TypedDict):
    verdict: Verdict
    reasons: list[str]
    resolution: float | None
    excess_resolution: float | None
    lsps_tested: int
    lsps_proven: int
    overloaded: bool
    delay_ms: Delay | None
    links_used: int
    links_congested: int
    scale: float
    packet_size: int
    window_seconds: float
    rounds: int
    repeated_rounds: int
    minimum_delivery: float
    slack: float
    greed: int
    lsps: list[LspRow]
    iperf3: list[IperfRow]
