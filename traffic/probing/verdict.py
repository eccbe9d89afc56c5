"""Judge each guarantee from the evidence of a round."""

from collections.abc import Iterable
from dataclasses import dataclass

from ...topologies.units import format_rate
from ..guarantee import MINIMUM_DELIVERY, Guarantee
from .evidence import Evidence, Journey
from .plan import Round, allowed_bps

PASS, INCONCLUSIVE, FAIL = "pass", "inconclusive", "fail"
# Packets held up for longer arrive in a bunch that meters and queues may rightly drop.
LONGEST_STALL = 0.2


def severity(verdict: str) -> int:
    return (PASS, INCONCLUSIVE, FAIL).index(verdict)


def worst(verdicts: Iterable[str]) -> str:
    return max(verdicts, key=severity, default=PASS)


@dataclass(frozen=True)
class Finding:
    """The verdict on one LSP in one round."""

    verdict: str
    problems: tuple[str, ...]
    greedy: bool
    offered_bps: float
    delivered_bps: float
    allowed_bps: float
    journey: Journey | None  # one that strayed, else the longest


def machine_trouble(machine_drops: int, sender_delay: float, switch_delay: float = 0) -> str | None:
    """Say how the machine fell behind, if it did."""
    if machine_drops:
        return f"the machine lost {machine_drops:,} packets for want of CPU"
    if sender_delay + switch_delay > LONGEST_STALL:
        late = "sender" if sender_delay > switch_delay else "switches"
        return f"the {late} fell {max(sender_delay, switch_delay):.2f} s behind"
    return None


def trouble_in(evidence: Evidence) -> str | None:
    return machine_trouble(evidence.machine_drops, evidence.sender_delay, evidence.switch_delay)


def follows(journey: Journey, guarantee: Guarantee) -> bool:
    """Tell whether a packet kept to the planned links and labels for as far as it was seen."""
    seen = [(hop.link, [label.value for label in hop.labels]) for hop in journey.hops]
    planned = [
        (link, [label]) for link, label in zip(guarantee.links, guarantee.labels, strict=True)
    ]
    return seen == planned[: len(seen)]


def as_planned(journey: Journey, guarantee: Guarantee) -> bool:
    whole = journey.delivered and len(journey.hops) == len(guarantee.links)
    return whole and follows(journey, guarantee)


def judge(guarantee: Guarantee, position: int, round_: Round, evidence: Evidence) -> Finding:
    seen = evidence.lsps[position]
    slow_machine = trouble_in(evidence) is not None
    delivered = 8 * seen.delivered_bytes / round_.window
    delay = evidence.sender_delay + evidence.switch_delay
    allowed = allowed_bps(guarantee.reserved_bps, round_.window, delay)
    strays = [journey for journey in seen.journeys if not follows(journey, guarantee)]
    longest = max(seen.journeys, key=lambda j: (j.delivered, len(j.hops)), default=None)

    # A slow machine loses packets, and sightings of them. It adds none, and so cannot excuse
    # an excess; and while it loses none, it cannot excuse a wrong path either.
    proven: list[str] = []
    suspected: list[str] = []
    if delivered > allowed:
        proven.append(
            f"not held: delivered {format_rate(delivered)} of {format_rate(allowed)} allowed"
        )
    if strays:
        stray = "left the planned path or labels"
        (suspected if evidence.machine_drops else proven).append(stray)
    elif longest is None or not as_planned(longest, guarantee):
        last = longest.hops[-1].target if longest and longest.hops else guarantee.source
        suspected.append(f"not seen past {last}")
    if delivered < MINIMUM_DELIVERY * guarantee.reserved_bps:
        suspected.append(f"delivered {delivered / guarantee.reserved_bps:.1%} of its reservation")

    if proven or (suspected and not slow_machine):
        verdict = FAIL
    else:
        verdict = INCONCLUSIVE if slow_machine else PASS
    return Finding(
        verdict,
        (*proven, *suspected),
        greedy=position in round_.greedy,
        offered_bps=8 * seen.offered_bytes / round_.window,
        delivered_bps=delivered,
        allowed_bps=allowed,
        journey=strays[0] if strays else longest,
    )
