"""Put a played scenario into its JSON."""

import math
from collections.abc import Callable
from itertools import pairwise

import numpy as np

from ...testbed.scenario.model import Played, Scenario
from ...topologies.units import MBIT, counted, to_mbps
from ...traffic.flows.measures import Measures, measures_of
from ...traffic.flows.records import Flow, TcpRecord
from ...traffic.probing.results import INCONCLUSIVE, worst
from ..documents import new_document
from .judge import judge, machine_trouble
from .results import EventRow, FlowRow, LspRow, Play, Series
from .words import milliseconds

_SHORTEST_STEP = 0.1
_MOST_STEPS = 300
_PACKETS_IN_A_STEP = 5


def make_document(scenario: Scenario, played: Played) -> Play:
    records = zip(scenario.flows, played.recording.flows, strict=True)
    measures = {flow.name: measures_of(flow, record, scenario.scale) for flow, record in records}
    expectations = judge(scenario, played, measures)
    trouble = machine_trouble(scenario, played, 0, scenario.duration) if scenario.flows else None
    verdict = worst(row["verdict"] for row in expectations)
    heading = new_document("play")
    return {
        "format": heading["format"],
        "kind": heading["kind"],
        "versions": heading["versions"],
        "notes": _notes(scenario, played, trouble),
        "scenario": scenario.name,
        "title": scenario.title,
        "description": scenario.description,
        "network": scenario.network.name,
        "assumptions": list(scenario.network.assumptions),
        "algorithm": scenario.algorithm,
        "scale": scenario.scale,
        "delay": scenario.delay,
        "duration": scenario.duration,
        "verdict": INCONCLUSIVE if trouble and not expectations else verdict,
        "expectations": expectations,
        "lsps": [
            LspRow(
                name=spec.name,
                source=spec.source,
                target=spec.target,
                bandwidth=to_mbps(spec.bandwidth),
                rejection=rejection,
            )
            for spec, rejection in zip(scenario.lsps, played.rejections, strict=True)
        ],
        "events": [
            EventRow(
                at=event.at,
                action=event.action,
                text=event.text,
                began=round(outcome.began, 4),
                took_effect=round(outcome.took_effect, 4),
                rejection=outcome.rejection,
                changes=outcome.changes,
            )
            for event, outcome in zip(scenario.events, played.outcomes, strict=True)
        ],
        "flows": [_flow_row(flow, measures[flow.name], scenario) for flow in scenario.flows],
        "machine": {
            "drops": played.recording.machine_drops,
            "stalls": [[round(time, 4) for time in stall] for stall in played.recording.stalls],
        },
    }


def _notes(scenario: Scenario, played: Played, trouble: str | None) -> list[str]:
    notes = [
        f"{spec.name or f'An LSP from {spec.source} to {spec.target}'} was rejected: {rejection}"
        for spec, rejection in zip(scenario.lsps, played.rejections, strict=True)
        if rejection
    ]
    if trouble:
        notes.append(f"Not all of the figures are the network's alone: {trouble}.")
    elif stalls := [stall.end - stall.start for stall in played.recording.stalls]:
        notes.append(
            f"The machine stalled {counted(len(stalls), 'time')}, for at most "
            f"{milliseconds(max(stalls))}. The verdicts allow for that."
        )
    tcp = {r.congestion_control for r in played.recording.flows if isinstance(r, TcpRecord)}
    return notes + [f"TCP's congestion control was {name}." for name in tcp]


def _flow_row(flow: Flow, measures: Measures, scenario: Scenario) -> FlowRow:
    outage = measures.outage(flow.start, flow.stop)
    return {
        "name": flow.name,
        "source": flow.source,
        "target": flow.target,
        "protocol": flow.protocol,
        "lsp": flow.lsp,
        "start": flow.start,
        "stop": flow.stop,
        "offered": flow.rate and to_mbps(flow.rate),
        "rate": _times(1 / MBIT, measures.rate(flow.start, flow.stop)),
        "loss": _times(1, measures.loss(flow.start, flow.stop)),
        "delay_ms": _times(1000, measures.delay(flow.start, flow.stop)),
        "outage_ms": [round(1000 * outage.at_least, 3), round(1000 * outage.at_most, 3)],
        "series": _series(flow, measures, scenario),
    }


def _series(flow: Flow, measures: Measures, scenario: Scenario) -> Series:
    step = max(_SHORTEST_STEP, scenario.duration / _MOST_STEPS)
    if flow.protocol == "udp":
        step = max(step, _PACKETS_IN_A_STEP / flow.packet_rate(scenario.scale))
    count = max(1, math.floor((flow.stop - flow.start) / step + 1e-6))
    steps = list(pairwise(np.linspace(flow.start, flow.stop, count + 1).tolist()))

    def each(factor: float, measure: Callable[[float, float], float | None]) -> list[float | None]:
        return [_times(factor, measure(start, end)) for start, end in steps]

    return {
        "time": [round((start + end) / 2, 4) for start, end in steps],
        "rate": each(1 / MBIT, measures.rate),
        "loss": each(1, measures.loss),
        "delay_ms": each(1000, measures.delay),
    }


def _times(factor: float, value: float | None) -> float | None:
    return None if value is None else round(factor * value, 6)
