"""Hold a scenario's expectations against what happened.

A measurement gives a range in which the true value lies. An expectation is met if all of the range
meets it, unmet if none of it does, and else inconclusive. The machine's stalls widen the range
towards the better side, as a stall can only harm a flow.
"""

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

from ...testbed.scenario.model import FlowExpectation, LspExpectation, Measure, Played, Scenario
from ...topologies.units import counted, format_rate, percent
from ...traffic.flows.measures import Measures, UdpMeasures
from ...traffic.probing.results import FAIL, INCONCLUSIVE, PASS, Verdict
from .results import ExpectationRow
from .words import milliseconds, outage_text

# Past this, the burst that follows a stall overruns queues, and TCP's timers fire.
LONGEST_STALL = 0.15
LATEST_EVENT = 0.25
# A stall also harms packets that are in a queue before it, and that meet its burst after it.
_AFTERMATH = 0.1

_FORMATS: dict[Measure, Callable[[float], str]] = {
    "rate": format_rate,
    "loss": percent,
    "delay": milliseconds,
    "outage": milliseconds,
}
_NOUNS = {"rate": "rate", "loss": "loss", "delay": "median delay", "outage": "longest outage"}


class _Range(NamedTuple):
    low: float
    high: float
    found: str
    stalled: float  # the seconds by which it was widened


def machine_trouble(scenario: Scenario, played: Played, start: float, end: float) -> str | None:
    """Tell why nothing that was measured between two times can be trusted, if so."""
    recording = played.recording
    if recording.machine_drops:
        return f"the machine lost {counted(recording.machine_drops, 'packet')}; lower --scale"
    longest = max([recording.held_too_long, *_stalls(played, start, end)])
    if longest > LONGEST_STALL:
        return f"the machine fell {milliseconds(longest)} behind"
    for event, outcome in zip(scenario.events, played.outcomes, strict=True):
        if outcome.began - event.at > LATEST_EVENT and event.at < end and outcome.began > start:
            return f"`{event.text}` began {milliseconds(outcome.began - event.at)} late"
    return None


def _stalls(played: Played, start: float, end: float) -> list[float]:
    return [
        stall.end - stall.start
        for stall in played.recording.stalls
        if stall.start < end + _AFTERMATH and stall.end > start - _AFTERMATH
    ]


def judge(
    scenario: Scenario, played: Played, measures: Mapping[str, Measures]
) -> list[ExpectationRow]:
    return [
        _judge_flow(each, scenario, played, measures[each.flow])
        if isinstance(each, FlowExpectation)
        else _judge_lsp(each, scenario, played)
        for each in scenario.expectations
    ]


def _judge_flow(
    expected: FlowExpectation, scenario: Scenario, played: Played, flow: Measures
) -> ExpectationRow:
    low, high, found, stalled = _measure(expected, played, flow)
    bound = expected.bound
    # The slack is for rounding: 1 - 0.01 must meet 99%.
    slack = 1e-9 * bound
    meets = [v >= bound - slack if expected.is_minimum else v <= bound + slack for v in (low, high)]
    reason = machine_trouble(scenario, played, expected.start, expected.end)
    if not reason and any(meets) and not all(meets):
        reason = "the flow's packets are too far apart to tell; send more of them"
        if stalled:
            reason = f"the machine stalled for {milliseconds(stalled)}, which could decide it"
    verdict: Verdict = INCONCLUSIVE if reason else PASS if all(meets) else FAIL
    text = (
        f"{expected.flow}, {expected.start:g} to {expected.end:g} s: {_NOUNS[expected.measure]} "
        f"at {'least' if expected.is_minimum else 'most'} {_FORMATS[expected.measure](bound)}"
    )
    return ExpectationRow(
        line=expected.line, expected=text, found=found, verdict=verdict, reason=reason
    )


def _measure(expected: FlowExpectation, played: Played, flow: Measures) -> _Range:
    start, end = expected.start, expected.end
    if expected.measure == "outage":
        outage = flow.outage(start, end)
        stalled = sum(_stalls(played, outage.start, outage.start + outage.at_most))
        found = outage_text(outage.at_least, outage.at_most)
        return _Range(max(0, outage.at_least - stalled), outage.at_most, found, stalled)

    stalled = sum(_stalls(played, start, end))
    share = min(1, stalled / (end - start))
    if expected.measure == "rate":
        rate = flow.rate(start, end) or 0
        if isinstance(flow, UdpMeasures):
            most = min(flow.offered, rate + share * flow.offered)
        else:
            most = rate / (1 - share) if share < 1 else math.inf
        return _Range(rate, most, format_rate(rate), stalled)
    assert isinstance(flow, UdpMeasures)  # the reader refuses the rest for TCP
    if expected.measure == "loss":
        loss = flow.loss(start, end) or 0
        return _Range(max(0, loss - share), loss, percent(loss), stalled)
    median = flow.delay(start, end)
    if median is None:
        return _Range(math.nan, math.nan, "no packet arrived", 0)
    # A stall delays its own packets, and as many again while they drain.
    undisturbed = flow.delay(start, end, quantile=max(0, 0.5 - share)) or 0
    return _Range(undisturbed, median, milliseconds(median), stalled)


def _judge_lsp(expected: LspExpectation, scenario: Scenario, played: Played) -> ExpectationRow:
    """These follow from the order of events and not from their timing, so are never in doubt."""
    state = played.states[expected.at].get(expected.lsp)
    rejection = _latest_rejection(expected, scenario, played)
    if state is None:
        found = f"rejected: {rejection}" if rejection else "deleted"
    else:
        found = " → ".join(state.path) or f"down: {state.why_not_up}"
    if expected.path is not None:
        text, met = " → ".join(expected.path), state is not None and state.path == expected.path
    elif expected.up is not None:
        text, met = "up" if expected.up else "not up", bool(state and state.path) == expected.up
    else:
        text, met = (
            "rejected" if expected.rejected else "admitted",
            bool(rejection) == expected.rejected,
        )
        found = f"rejected: {rejection}" if rejection else "admitted"
    return ExpectationRow(
        line=expected.line,
        expected=f"LSP {expected.lsp} at {expected.at:g} s: {text}",
        found=found,
        verdict=PASS if met else FAIL,
        reason=None,
    )


def _latest_rejection(expected: LspExpectation, scenario: Scenario, played: Played) -> str | None:
    """Return why the latest request to add or resize the LSP was rejected, if it was."""
    first = zip(scenario.lsps, played.rejections, strict=True)
    answers = [rejection for spec, rejection in first if spec.name == expected.lsp]
    answers += [
        outcome.rejection
        for event, outcome in zip(scenario.events, played.outcomes, strict=True)
        if event.lsp == expected.lsp and event.at <= expected.at and event.action != "delete"
    ]
    return answers[-1]
