"""The `verification` object of the JSON. Keys that end in `_bps` hold emulated bit/s."""

import math
from collections.abc import Collection, Iterable, Sequence
from typing import Final, Literal, NotRequired, cast

from typing_extensions import TypedDict

from ...topologies.units import counted
from ..guarantee import RESOLUTION, Guarantee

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


class FrameRow(TypedDict):
    """An Ethernet frame as it was captured. `time` is in seconds since the epoch."""

    time: float
    wire: str
    hex: str


class Trace(TypedDict):
    delivered: bool
    as_planned: bool
    hops: list[HopRow]
    frames: list[FrameRow]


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


class LspProblems(TypedDict):
    id: int
    verdict: Verdict
    problems: list[str]


class FailureRow(TypedDict):
    """One cut. The times are null if it hit no protected LSP, or if one never came back."""

    kind: str
    name: str
    links: list[int]
    verdict: Verdict
    reason: str | None
    outage_ms: float | None
    longest_gap_ms: float | None
    resolution: float | None
    lsps_tested: int
    lsps_repaired: int
    lsps_unprotected: int
    backup_links: int
    backup_links_congested: int
    lsps: list[LspProblems]


class Tally(TypedDict):
    """A two-way LSP counts once. The resolutions are null if no LSP is proven."""

    lsps_tested: int
    lsps_proven: int
    resolution: float | None
    excess_resolution: float | None


class Verification(Tally):
    verdict: Verdict
    reasons: list[str]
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
    failures: NotRequired[list[FailureRow]]


def worst_first(lsp: LspRow) -> tuple[int, float]:
    return -severity(lsp["verdict"]), lsp["sustained_bps"] / lsp["reserved_bps"]


def tally(lsps: Sequence[LspRow]) -> Tally:
    unproven = {lsp["id"] for lsp in lsps if lsp["verdict"] != PASS}
    proven = [lsp for lsp in lsps if lsp["id"] not in unproven]
    most = ((lsp["meter"]["most_bps"] or 0) / lsp["allowed_bps"] for lsp in proven if lsp["meter"])
    return {
        "lsps_tested": len({lsp["id"] for lsp in lsps}),
        "lsps_proven": len({lsp["id"] for lsp in proven}),
        "resolution": coarsest([1 - lsp["sustained_bps"] / lsp["reserved_bps"] for lsp in proven]),
        "excess_resolution": coarsest([share - 1 for share in most]),
    }


def withhold_if_changed(
    verification: Verification,
    before: Collection[Guarantee],
    after: Collection[Guarantee],
    missing: str,
) -> None:
    """Links and switches can fail during a verification. `missing` names the absent switches."""
    if missing:
        why = f"The switches of {missing} are missing; run it again when they are back."
        _withhold(verification, {each.id for each in before}, "a switch was missing", why)
    elif moved := {each.id for each in set(before) - set(after)}:
        why = f"A failure moved {counted(len(moved), 'LSP')} during the verification; run it again."
        _withhold(verification, moved, "moved while it was measured", why)


def _withhold(verification: Verification, lsp_ids: Collection[int], problem: str, why: str) -> None:
    """Take back the verdicts on these LSPs, and with them any `pass` of the whole."""
    lsps = verification["lsps"]
    for lsp in lsps:
        if lsp["id"] in lsp_ids:
            lsp.update({"verdict": INCONCLUSIVE, "problems": [problem]})
    for row in verification.get("failures", ()):
        row.update({"verdict": INCONCLUSIVE, "reason": problem, "resolution": None})
    verification["verdict"] = worst([INCONCLUSIVE, *(lsp["verdict"] for lsp in lsps)])
    others = verification["reasons"] if verification["verdict"] == FAIL else []
    verification["reasons"] = [why, *others]
    verification.update(cast(Verification, tally(lsps)))


def coarsest(shares: Sequence[float]) -> float | None:
    """Round up to a thousandth. A shortfall within the minimum passes, however well it is seen."""
    return max(RESOLUTION, math.ceil(round(1000 * max(shares), 6)) / 1000) if shares else None
