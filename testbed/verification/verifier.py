"""Verify LSPs on a testbed: read every meter, load all LSPs at once, and ask iperf3."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

from ...topologies import MachineError
from ...traffic.guarantee import ETHERNET_HEADER, Cut, Guarantee
from ...traffic.probing.budget import DEFAULT_PACKET_BUDGET, loads_of
from ...traffic.probing.evidence import Evidence
from ...traffic.probing.iperf import choose_sample
from ...traffic.probing.pacer import GIVE_UP_SECONDS
from ...traffic.probing.plan import (
    ATTEMPTS,
    LONGEST_METER_WINDOW,
    Round,
    TooMuchTraffic,
    choose_greedy,
    meter_window,
    plan_rounds,
)
from ...traffic.probing.queues import read_links
from ...traffic.probing.results import INCONCLUSIVE, PASS, Trace, Verification, worst
from ...traffic.probing.schedule import Schedule, schedule_meters, schedule_round, schedule_trace
from ...traffic.probing.summary import Summary, hop_rows
from ...traffic.probing.verdict import as_planned, disturbed, judge_load, judge_meter
from ..network.testbed import Testbed
from ..sandbox.launch import Progress, no_progress
from .failures import CutTester
from .iperf_check import check_with_iperf
from .prober import Prober


class _FellBehind(Exception):
    """The machine disturbed every attempt."""


@dataclass
class Verifier:
    """One verification of these LSPs. It ends at once if `progress` raises."""

    testbed: Testbed
    guarantees: Sequence[Guarantee]
    packet_size: int = 1500
    budget: float = DEFAULT_PACKET_BUDGET
    progress: Progress = no_progress
    cuts: Sequence[Cut] | None = None  # to make one by one, once all else has passed
    # The traced packets as the wires carried them, in the last round.
    wire_frames: list[tuple[float, str, bytes]] = field(default_factory=list, init=False)

    def __post_init__(self) -> None:
        self._frame_bytes = self.packet_size + ETHERNET_HEADER
        testbed = self.testbed
        self._summary = Summary(testbed.network, self.guarantees, testbed.scale, self.packet_size)

    def run(self) -> Verification:
        summary = self._summary
        summary.failures = None if self.cuts is None else []
        try:
            if self.guarantees:
                self._measure()
        except TooMuchTraffic as error:
            summary.doubts.append(f"Not tried: {error}; lower --scale.")
            summary.overloaded = True
        except _FellBehind as trouble:
            remedy = "close other programs, or lower --scale"
            summary.doubts.append(f"Too slow to judge: {trouble}; {remedy}.")
            summary.overloaded = True
        except MachineError as error:
            summary.doubts.append(f"Not measured: {error}.")
        return summary.write_up()

    def _measure(self) -> None:
        summary, capacities = self._summary, self.testbed.capacity_bps
        rounds = plan_rounds(loads_of(self.guarantees), capacities, self._frame_bytes, self.budget)
        with Prober(self.testbed, self.guarantees) as prober:
            self._read_meters(prober)
            # A greedy LSP that no meter holds would make its neighbours fail too.
            held = [position for position, meter in summary.meters.items() if meter.verdict == PASS]
            for number, round_ in enumerate(rounds, 1):
                greedy = choose_greedy(self.guarantees, held, capacities, round_, number)
                step = f"Loading {len(self.guarantees):,} LSPs, round {number} of {len(rounds)}"
                self._load(prober, replace(round_, greedy=greedy), self._ticker(step))
            if summary.write_up()["verdict"] == PASS:
                self._second_opinion(prober)
            if self.cuts and summary.write_up()["verdict"] == PASS:
                self._cut(prober, self.cuts, rounds[0])

    def _read_meters(self, prober: Prober) -> None:
        """Read all, then again and for longer those that were not read to the resolution."""
        meters, trouble = self._summary.meters, None
        rates = [guarantee.reserved_bps for guarantee in self.guarantees]
        windows = dict(enumerate(map(meter_window, rates)))
        for attempt in range(1, ATTEMPTS + 1):
            tick = self._ticker(f"Reading {len(windows):,} meters" + " again" * (attempt > 1))
            schedule = schedule_meters(self.guarantees, windows, self.budget)
            evidence = self._trial(prober, schedule, tick, arrivals=False)
            trouble = evidence.trouble
            # A stall only widens the bounds, but a packet that was lost looks like a meter's drop.
            if not evidence.machine_drops and evidence.stall <= GIVE_UP_SECONDS:
                meters |= {n: judge_meter(self.guarantees[n], evidence.lsps[n]) for n in windows}
                windows = {
                    n: meter_window(rates[n], attempt)
                    for n, window in windows.items()
                    if meters[n].coarse and (window < LONGEST_METER_WINDOW or trouble)
                }
            if not windows:
                return
        if trouble and any(n not in meters or meters[n].verdict == INCONCLUSIVE for n in windows):
            raise _FellBehind(trouble)

    def _load(self, prober: Prober, round_: Round, tick: Callable[[float], None]) -> None:
        summary, schedule = self._summary, schedule_round(self.guarantees, round_)
        for attempt in range(ATTEMPTS):
            summary.repeats += attempt > 0
            evidence = self._trial(prober, schedule, tick)
            links = read_links(self.guarantees, self.testbed.capacity_bps, round_, evidence)
            findings = [
                judge_load(self.testbed.network, guarantee, position, round_, evidence, links)
                for position, guarantee in enumerate(self.guarantees)
            ]
            if not disturbed(findings, round_, evidence):
                break
        self.wire_frames = prober.wire_frames
        summary.rounds.append((round_, findings))
        summary.congested |= evidence.congested
        summary.queue_drops.update(evidence.guaranteed_drops)
        if evidence.trouble:
            raise _FellBehind(evidence.trouble)

    def _second_opinion(self, prober: Prober) -> None:
        tick = self._ticker("Checking a sample with iperf3")
        sample = choose_sample(self.guarantees)
        for _ in range(ATTEMPTS):
            prober.let_settle(map(self.guarantees.index, sample), tick)
            self._summary.iperf, behind = check_with_iperf(
                self.testbed, prober, sample, self._frame_bytes, self.budget, tick
            )
            if worst(row["verdict"] for row in self._summary.iperf) != INCONCLUSIVE:
                return
        self._summary.overloaded |= behind

    def _cut(self, prober: Prober, cuts: Sequence[Cut], intact: Round) -> None:
        summary = self._summary
        summary.failures = rows = []
        tester = CutTester(self.testbed, prober, self.guarantees, intact, self.budget)
        for number, cut in enumerate(cuts, 1):
            step = f"Failing {cut.kind} {cut.name}, {number} of {len(cuts)}"
            rows.append(tester.test(cut, self._ticker(step)))
        summary.repeats += tester.repeats
        summary.overloaded |= tester.overloaded

    def _trial(
        self,
        prober: Prober,
        schedule: Schedule,
        tick: Callable[[float], None],
        arrivals: bool = True,
    ) -> Evidence:
        prober.let_settle(schedule.streams, tick)
        try:
            return prober.trial(schedule, tick, arrivals=arrivals)
        finally:
            self.testbed.last_loaded = time.monotonic()

    def _ticker(self, step: str) -> Callable[[float], None]:
        return lambda share: self.progress(step, share, 1)


def trace(testbed: Testbed, guarantee: Guarantee) -> Trace:
    """Send one packet down an LSP, and tell where it was seen."""
    with Prober(testbed, [guarantee]) as prober:
        (journey,) = prober.trial(schedule_trace([0]), lambda _: None).lsps[0].journeys
    return {
        "delivered": journey.delivered,
        "as_planned": as_planned(journey, guarantee),
        "hops": hop_rows(journey),
        "frames": [{"time": t, "wire": wire, "hex": x.hex()} for t, wire, x in prober.wire_frames],
    }
