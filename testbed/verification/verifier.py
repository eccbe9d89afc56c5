"""Verify LSPs on a testbed, round by round, and write up the `verification` object."""

import time
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from ...topologies import Network
from ...traffic.guarantee import (
    ETHERNET_HEADER,
    METER_SLACK,
    MINIMUM_DELIVERY,
    Guarantee,
    refill_seconds,
)
from ...traffic.probing.budget import DEFAULT_PACKET_BUDGET, GREED
from ...traffic.probing.evidence import Evidence, Journey
from ...traffic.probing.iperf import choose_sample
from ...traffic.probing.plan import Round, TooMuchTraffic, plan_rounds
from ...traffic.probing.schedule import Departure, schedule_round
from ...traffic.probing.verdict import (
    FAIL,
    INCONCLUSIVE,
    PASS,
    Finding,
    as_planned,
    judge,
    severity,
    trouble_in,
    worst,
)
from ..network.testbed import Testbed
from ..sandbox.launch import Progress, no_progress
from .iperf_check import check_with_iperf
from .prober import Prober

# A round that the machine disturbed is sent again; one that failed never is.
_ATTEMPTS = 3
_SLOW_REMEDY = "close other programs, or lower --scale"
_UNTRIED = Finding(INCONCLUSIVE, ("not loaded",), False, 0, 0, 0, None)


@dataclass
class Verifier:
    """One verification of these LSPs."""

    testbed: Testbed
    guarantees: Sequence[Guarantee]
    packet_size: int = 1500
    budget: float = DEFAULT_PACKET_BUDGET
    progress: Progress = no_progress
    # The traced packets as the wires carried them, in the last round.
    wire_frames: list[tuple[float, str, bytes]] = field(default_factory=list, init=False)

    def __post_init__(self) -> None:
        self._frame_bytes = self.packet_size + ETHERNET_HEADER
        self._used = {arc for guarantee in self.guarantees for arc in guarantee.links}
        self._rounds: list[Round] = []
        self._findings: list[list[Finding]] = [[] for _ in self.guarantees]
        self._congested: set[int] = set()
        self._queue_drops: Counter[int] = Counter()
        self._repeats = 0
        self._iperf: list[dict[str, Any]] = []
        self._doubts: list[str] = []  # why the verdict cannot be `pass`

    def run(self) -> dict[str, Any]:
        if self.guarantees:
            try:
                rounds = plan_rounds(
                    self.guarantees, self.testbed.capacity_bps, self._frame_bytes, self.budget
                )
            except TooMuchTraffic as error:
                self._doubts.append(f"Not tried: {error}; lower --scale.")
            else:
                with Prober(self.testbed, self.guarantees) as prober:
                    self._load(prober, rounds)
        return self._write_up()

    def _load(self, prober: Prober, rounds: list[Round]) -> None:
        for number, round_ in enumerate(rounds, 1):
            step = f"Loading {len(self.guarantees):,} LSPs, round {number} of {len(rounds)}"
            evidence = self._send_round(prober, round_, self._ticker(step))
            self.wire_frames = prober.wire_frames
            self._rounds.append(round_)
            self._congested |= evidence.congested & self._used
            self._queue_drops.update(evidence.guaranteed_drops)
            for position, guarantee in enumerate(self.guarantees):
                self._findings[position].append(judge(guarantee, position, round_, evidence))
            if trouble := trouble_in(evidence):
                self._doubts.append(f"Too slow to judge: {trouble}; {_SLOW_REMEDY}.")
                return
        if calm := self._used - self._congested:
            self._doubts.append(f"Best effort did not congest {len(calm)} of the links in use.")
        if not any(round_.greedy for round_ in rounds):
            self._doubts.append("The LSPs are too slow to test their meters: raise --scale.")
        if all(finding.verdict == PASS for found in self._findings for finding in found):
            self._second_opinion(prober)

    def _send_round(self, prober: Prober, round_: Round, tick: Callable[[float], None]) -> Evidence:
        departures = schedule_round(self.guarantees, round_)
        for attempt in range(_ATTEMPTS):
            self._repeats += attempt > 0
            self._let_meters_refill(self.guarantees)
            evidence = prober.trial(departures, tick)
            self.testbed.last_loaded = time.monotonic()
            verdicts = (
                judge(p, n, round_, evidence).verdict for n, p in enumerate(self.guarantees)
            )
            if worst(verdicts) != INCONCLUSIVE:
                break
        tick(1)
        return evidence

    def _let_meters_refill(self, guarantees: Sequence[Guarantee]) -> None:
        """An LSP that was greedy a moment ago has an empty bucket, and would lose packets."""
        longest = max(
            (refill_seconds(guarantee.reserved_bps) for guarantee in guarantees), default=0
        )
        time.sleep(max(0, self.testbed.last_loaded + longest - time.monotonic()))

    def _second_opinion(self, prober: Prober) -> None:
        tick = self._ticker("Checking a sample with iperf3")
        sample = choose_sample(self.guarantees)
        for _ in range(_ATTEMPTS):
            self._let_meters_refill(sample)
            self._iperf = check_with_iperf(
                self.testbed, prober, sample, self._frame_bytes, self.budget, tick
            )
            if worst(row["verdict"] for row in self._iperf) != INCONCLUSIVE:
                break
        tick(1)

    def _ticker(self, step: str) -> Callable[[float], None]:
        return lambda share: self.progress(step, share, 1)

    def _write_up(self) -> dict[str, Any]:
        lsps = [
            _lsp_row(self.testbed.network, guarantee, findings or [_UNTRIED])
            for guarantee, findings in zip(self.guarantees, self._findings, strict=True)
        ]
        verdicts = [row["verdict"] for row in (*lsps, *self._iperf)]
        return {
            "verdict": worst([*verdicts, INCONCLUSIVE if self._doubts else PASS]),
            "reasons": self._reasons(len({row["id"] for row in lsps if row["verdict"] == FAIL})),
            "links_used": len(self._used),
            "links_congested": len(self._congested),
            "scale": self.testbed.scale,
            "packet_size": self.packet_size,
            "window_seconds": self._rounds[0].window if self._rounds else 0,
            "rounds": len(self._rounds),
            "repeated_rounds": self._repeats,
            "minimum_delivery": MINIMUM_DELIVERY,
            "slack": METER_SLACK,
            "greed": GREED,
            "lsps": lsps,
            "iperf3": self._iperf,
        }

    def _reasons(self, failed: int) -> list[str]:
        reasons = [] if self.guarantees else ["No LSP is up, so there was nothing to verify."]
        if failed:
            total = len({guarantee.id for guarantee in self.guarantees})
            reasons.append(f"{failed:,} of {total:,} LSPs broke their guarantee.")
            for arc_id, count in self._queue_drops.most_common(3):
                arc = self.testbed.network.arcs[arc_id]
                reasons.append(f"Link {arc.source} → {arc.target} dropped {count:,} LSP packets.")
        reasons += [
            f"iperf3 over {row['protocol'].upper()} on LSP {row['id']}: {row['problem']}."
            for row in self._iperf
            if row["problem"]
        ]
        return reasons + self._doubts


def trace(testbed: Testbed, guarantee: Guarantee) -> dict[str, Any]:
    """Send one packet down an LSP, and tell where it was seen."""
    with Prober(testbed, [guarantee]) as prober:
        evidence = prober.trial([Departure(0, 0, 128, traced=True)], lambda _: None)
    (journey,) = evidence.lsps[0].journeys
    return {
        "delivered": journey.delivered,
        "as_planned": as_planned(journey, guarantee),
        "hops": _hop_rows(journey),
    }


def _lsp_row(network: Network, guarantee: Guarantee, findings: list[Finding]) -> dict[str, Any]:
    """Report an LSP by its worst round; of equally good ones, by one where it was greedy."""
    finding = max(findings, key=lambda f: (severity(f.verdict), f.greedy, -f.delivered_bps))
    hops = _hop_rows(finding.journey) if finding.journey else []
    return {
        "id": guarantee.id,
        "source": guarantee.source,
        "target": guarantee.target,
        "verdict": finding.verdict,
        "problems": list(finding.problems),
        "reserved_bps": guarantee.reserved_bps,
        "offered_bps": round(finding.offered_bps),
        "delivered_bps": round(finding.delivered_bps),
        "allowed_bps": round(finding.allowed_bps),
        "greedy": finding.greedy,
        "path": network.nodes_along(guarantee.links),
        "observed_path": [hop["source"] for hop in hops[:1]] + [hop["target"] for hop in hops],
        "links": list(guarantee.links),
        "observed_links": [hop["link"] for hop in hops],
        "labels": list(guarantee.labels),
        "hops": hops,
    }


def _hop_rows(journey: Journey) -> list[dict[str, Any]]:
    return [
        {
            "link": hop.link,
            "source": hop.source,
            "target": hop.target,
            "label": hop.labels[0].value if hop.labels else None,
            "traffic_class": hop.labels[0].traffic_class if hop.labels else None,
            "ttl": hop.labels[0].ttl if hop.labels else None,
        }
        for hop in journey.hops
    ]
