"""Judge an LSP: its meter by a reading, and its delivery and path by a round under load."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ...topologies import Network
from ...topologies.units import format_rate
from ..guarantee import (
    GUARANTEED_CLASS,
    MINIMUM_DELIVERY,
    RESOLUTION,
    Guarantee,
    burst_bytes,
    meter_bps,
)
from .claims import share_text
from .evidence import Evidence, Journey, Probes
from .meters import Reading, read_meter
from .plan import Round
from .queues import LinkReading
from .results import FAIL, INCONCLUSIVE, PASS, Verdict
from .schedule import Floats

# An LSP measured more coarsely than this is not called proven.
COARSEST = 0.05
_LEAST_BURST = 0.9
# How much later than stated an emulated link may deliver, in seconds.
DELAY_TOLERANCE = 0.001


@dataclass(frozen=True)
class MeterFinding:
    verdict: Verdict
    problems: tuple[str, ...]
    reading: Reading | None = None
    coarse: bool = True  # a longer reading could show more


@dataclass(frozen=True)
class Finding:
    """The verdict on one LSP in one round."""

    verdict: Verdict
    problems: tuple[str, ...]
    greedy: bool
    offered_bps: float
    delivered_bps: float
    sustained: float  # the least share of its reservation that the path was shown to carry
    delays: Floats  # seconds, of each packet that arrived
    path_delay: float | None  # seconds over the links alone
    journey: Journey | None  # one that strayed, else the longest


def judge_meter(guarantee: Guarantee, probes: Probes) -> MeterFinding:
    reserved = guarantee.reserved_bps
    reading = read_meter(probes, reserved)
    if problem := _meter_problem(reading, reserved):
        return MeterFinding(FAIL, (problem,), reading, coarse=False)
    unseen = max(1 - reading.least_bps / reserved, reading.most_bps / meter_bps(reserved) - 1)
    if unseen > COARSEST:
        return MeterFinding(INCONCLUSIVE, (f"its meter was not read to {COARSEST:.0%}",), reading)
    return MeterFinding(PASS, (), reading, coarse=unseen > RESOLUTION)


def _meter_problem(reading: Reading, reserved: int) -> str | None:
    allowed, bucket = meter_bps(reserved), burst_bytes(reserved)
    if not reading.passed:
        return "nothing passed its first switch onto the planned link"
    if reading.least_bps > allowed:
        rates = format_rate(reading.least_bps), format_rate(allowed)
        return "its meter is too loose: it passes {}, and {} is allowed".format(*rates)
    if reading.least_burst > bucket and not reading.dropped:
        return "no meter holds it: nothing was dropped of a burst and a load far above its share"
    if reading.least_burst > bucket:
        return f"its bucket is too large: {reading.least_burst:,.0f} bytes, of {bucket:,} allowed"
    if reading.most_burst < _LEAST_BURST * bucket:
        return f"its bucket is too small: {reading.most_burst:,.0f} bytes, of {bucket:,} due"
    if reading.most_bps < MINIMUM_DELIVERY * reserved:
        share = share_text(reading.most_bps / reserved)
        return f"its meter is too tight: it passes {share} of the reservation"
    return None


def follows(journey: Journey, guarantee: Guarantee) -> bool:
    """Tell whether a packet kept to the planned links and labels for as far as it was seen."""
    seen = [(hop.link, tuple(label.value for label in hop.labels)) for hop in journey.hops]
    return seen == list(zip(guarantee.links, guarantee.stacks, strict=True))[: len(seen)]


def as_planned(journey: Journey, guarantee: Guarantee) -> bool:
    whole = journey.delivered and len(journey.hops) == len(guarantee.links)
    return whole and follows(journey, guarantee) and not _wrong_class(journey)


def _wrong_class(journey: Journey) -> str | None:
    for hop in journey.hops:
        if hop.labels and (found := hop.labels[0].traffic_class) != GUARANTEED_CLASS:
            link = f"{hop.source} → {hop.target}"
            return f"its traffic class on {link} is {found}, not {GUARANTEED_CLASS}"
    return None


def judge_load(
    network: Network,
    guarantee: Guarantee,
    position: int,
    round_: Round,
    evidence: Evidence,
    links: Mapping[int, LinkReading],
) -> Finding:
    probes, greedy = evidence.lsps[position], position in round_.greedy
    counted = slice(probes.stream.first, None)
    length, arrived = probes.stream.length[counted], probes.arrived[counted]
    got = ~np.isnan(arrived)
    # A greedy LSP is owed what its meter passed, and any other all that it sent.
    owed = ~np.isnan(probes.passed[counted]) if greedy else np.ones(len(length), bool)
    share = float(length[got & owed].sum() / max(length[owed].sum(), 1))
    rate = float(8 * length.sum() / round_.window)
    offered = rate

    # A slow machine loses packets, and sightings of them. It adds none, and so, while it loses
    # none, it cannot excuse a wrong path or a meter that passes too much.
    certain: list[str] = []
    suspected: list[str] = []
    if greedy:
        reading = read_meter(probes, guarantee.reserved_bps)
        rate = reading.least_bps
        if reading.least_bps > meter_bps(guarantee.reserved_bps) or not reading.dropped:
            certain.append("its meter did not hold it under load")
        elif reading.most_bps < MINIMUM_DELIVERY * guarantee.reserved_bps:
            suspected.append("its meter passed less than the reservation under load")
    strays = [journey for journey in probes.journeys if not follows(journey, guarantee)]
    longest = max(probes.journeys, key=lambda j: (j.delivered, len(j.hops)), default=None)
    if strays:
        certain.append("left the planned path or labels")
    elif wrong := next(filter(None, map(_wrong_class, probes.journeys)), None):
        certain.append(wrong)
    elif longest is None or not as_planned(longest, guarantee):
        last = longest.hops[-1].target if longest and longest.hops else guarantee.source
        suspected.append(f"not seen past {last}")
    if share < MINIMUM_DELIVERY:
        suspected.append(f"delivered {share_text(share)} of its reservation")

    path = [links[arc] for arc in guarantee.links]
    for arc, link in zip(guarantee.links, path, strict=True):
        if link.most < MINIMUM_DELIVERY:
            ends = " → ".join(network.nodes_along([arc]))
            suspected.append(
                f"link {ends} is too slow: it carries {share_text(link.most)} of its LSPs' rate"
            )
    delays = [link.delay for link in path if link.delay is not None]
    path_delay = sum(delays) if len(delays) == len(path) else None
    limit = math.inf if guarantee.max_delay is None else guarantee.max_delay
    if path_delay and path_delay > limit / 1000 + DELAY_TOLERANCE * len(path):
        suspected.append(f"its links take {1000 * path_delay:.1f} ms, and its limit is {limit:g}")

    sustained = share * min(link.least for link in path)
    problems = (*certain, *suspected)
    verdict: Verdict = INCONCLUSIVE
    if (certain and not evidence.machine_drops) or (problems and not evidence.trouble):
        verdict = FAIL
    elif not evidence.trouble and sustained < 1 - COARSEST:
        problems = (f"its links' queues hid up to {1 - sustained:.0%} of its rate",)
    elif not evidence.trouble:
        verdict = PASS
    return Finding(
        verdict,
        problems,
        greedy,
        offered,
        rate * share,
        sustained,
        (arrived - probes.sent[counted])[got],
        path_delay,
        strays[0] if strays else longest,
    )


def disturbed(findings: Sequence[Finding], round_: Round, evidence: Evidence) -> bool:
    """Tell whether nothing failed, and the machine is why the round shows too little."""
    if any(finding.verdict == FAIL for finding in findings):
        return False
    missing = MINIMUM_DELIVERY - min(finding.sustained for finding in findings)
    return bool(evidence.trouble) or 0 < missing < evidence.stall / round_.window
