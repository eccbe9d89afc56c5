"""Gather the findings of a verification, and write them up as its `verification` object."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ...topologies import Network
from ..guarantee import (
    METER_SLACK,
    MINIMUM_DELIVERY,
    Guarantee,
    burst_bytes,
    meter_bps,
)
from .budget import GREED
from .evidence import Journey
from .plan import Round
from .results import (
    FAIL,
    INCONCLUSIVE,
    PASS,
    Delay,
    FailureRow,
    HopRow,
    IperfRow,
    LspRow,
    MeterRow,
    Verdict,
    Verification,
    severity,
    tally,
    worst,
)
from .schedule import Floats
from .verdict import Finding, MeterFinding

_UNREAD = MeterFinding(INCONCLUSIVE, ())
_UNLOADED = Finding(INCONCLUSIVE, ("not loaded",), False, 0, 0, 0, np.zeros(0), None, None)
_LINKS_NAMED = 3


@dataclass
class Summary:
    network: Network
    guarantees: Sequence[Guarantee]
    scale: float
    packet_size: int
    meters: dict[int, MeterFinding] = field(default_factory=dict)  # by position
    rounds: list[tuple[Round, list[Finding]]] = field(default_factory=list)
    congested: set[int] = field(default_factory=set)
    queue_drops: Counter[int] = field(default_factory=Counter)
    repeats: int = 0
    iperf: list[IperfRow] = field(default_factory=list)
    failures: list[FailureRow] | None = None  # None if no cuts were asked for
    doubts: list[str] = field(default_factory=list)  # why the verdict cannot be `pass`
    overloaded: bool = False

    def write_up(self) -> Verification:
        used = {arc for guarantee in self.guarantees for arc in guarantee.links}
        lsps = [self.row(position) for position in range(len(self.guarantees))]
        doubts = list(self.doubts)
        if not lsps:
            doubts.append("No LSP is up, so nothing was measured.")
        elif not doubts and (calm := used - self.congested):
            doubts.append(f"Best effort did not congest {len(calm)} of the links in use.")
        elif not doubts and any(lsp["verdict"] == INCONCLUSIVE for lsp in lsps):
            doubts.append("Some LSPs could not be measured finely enough; see their problems.")
        verdicts: list[Verdict] = [INCONCLUSIVE if doubts else PASS]
        verdicts += [lsp["verdict"] for lsp in lsps] + [row["verdict"] for row in self.iperf]
        verdicts += [row["verdict"] for row in self.failures or ()]
        verification: Verification = {
            "verdict": worst(verdicts),
            "reasons": self._broken(lsps) + self._cuts_not_passed() + doubts,
            **tally(lsps),
            "overloaded": self.overloaded,
            "delay_ms": _delay([f.delays for _, findings in self.rounds for f in findings]),
            "links_used": len(used),
            "links_congested": len(used & self.congested),
            "scale": self.scale,
            "packet_size": self.packet_size,
            "window_seconds": self.rounds[0][0].window if self.rounds else 0,
            "rounds": len(self.rounds),
            "repeated_rounds": self.repeats,
            "minimum_delivery": MINIMUM_DELIVERY,
            "slack": METER_SLACK,
            "greed": GREED,
            "lsps": lsps,
            "iperf3": self.iperf,
            "failures": self.failures or [],
        }
        if self.failures is None:
            del verification["failures"]
        elif shown := [row["resolution"] for row in self.failures if row["resolution"]]:
            verification["resolution"] = max(verification["resolution"] or 0, *shown)
        return verification

    def _cuts_not_passed(self) -> list[str]:
        rows = sorted(self.failures or (), key=lambda row: -severity(row["verdict"]))
        return [
            f"With {row['kind']} {row['name']} down, {row['reason']}."
            for row in rows[:_LINKS_NAMED]
            if row["reason"]
        ]

    def _broken(self, lsps: Sequence[LspRow]) -> list[str]:
        reasons = []
        if failed := {lsp["id"] for lsp in lsps if lsp["verdict"] == FAIL}:
            total = len({lsp["id"] for lsp in lsps})
            reasons.append(f"{len(failed):,} of {total:,} LSPs broke their guarantee.")
            for arc, count in self.queue_drops.most_common(_LINKS_NAMED):
                ends = " → ".join(self.network.nodes_along([arc]))
                reasons.append(f"Link {ends} dropped {count:,} LSP packets.")
        return reasons + [
            f"iperf3 over {row['protocol'].upper()} on LSP {row['id']}: {row['problem']}."
            for row in self.iperf
            if row["problem"]
        ]

    def row(self, position: int) -> LspRow:
        """Report an LSP by its worst round; of equally good ones, by one where it was greedy."""
        guarantee, meter = self.guarantees[position], self.meters.get(position, _UNREAD)
        findings = [findings[position] for _, findings in self.rounds] or [_UNLOADED]
        found = max(findings, key=lambda f: (severity(f.verdict), f.greedy, -f.delivered_bps))
        verdict, problems = (
            worst([meter.verdict, found.verdict]),
            [*meter.problems, *found.problems],
        )
        if verdict == PASS and not self.congested.issuperset(guarantee.links):
            verdict, problems = INCONCLUSIVE, ["not all its links were congested"]
        for test in self.iperf if guarantee.own_port else ():
            if (test["id"], test["verdict"]) == (guarantee.id, FAIL):
                verdict = FAIL
                problems.append(f"iperf3 over {test['protocol'].upper()} {test['problem']}")
        reserved = guarantee.reserved_bps
        carried = reserved * min(finding.sustained for finding in findings)
        hops = hop_rows(found.journey) if found.journey else []
        return {
            "id": guarantee.id,
            "source": guarantee.source,
            "target": guarantee.target,
            "verdict": verdict,
            "problems": problems,
            "reserved_bps": reserved,
            "offered_bps": round(found.offered_bps),
            "delivered_bps": round(found.delivered_bps),
            "sustained_bps": int(min(carried, meter.reading.least_bps if meter.reading else 0)),
            "allowed_bps": meter_bps(reserved),
            "greedy": found.greedy,
            "packets": sum(len(finding.delays) for finding in findings),
            "meter": _meter_row(meter, reserved),
            "delay_ms": _delay([finding.delays for finding in findings]),
            "path_delay_ms": None if found.path_delay is None else _ms(found.path_delay),
            "path": self.network.nodes_along(guarantee.links),
            "observed_path": [hop["source"] for hop in hops[:1]] + [hop["target"] for hop in hops],
            "links": list(guarantee.links),
            "observed_links": [hop["link"] for hop in hops],
            "labels": list(guarantee.labels),
            "hops": hops,
        }


def hop_rows(journey: Journey) -> list[HopRow]:
    return [
        {
            "link": hop.link,
            "source": hop.source,
            "target": hop.target,
            "label": hop.labels[0].value if hop.labels else None,
            "stack": [label.value for label in hop.labels],
            "traffic_class": hop.labels[0].traffic_class if hop.labels else None,
            "ttl": hop.labels[0].ttl if hop.labels else None,
        }
        for hop in journey.hops
    ]


def _meter_row(meter: MeterFinding, reserved_bps: int) -> MeterRow | None:
    if (reading := meter.reading) is None:
        return None
    return {
        "least_bps": int(reading.least_bps),
        "most_bps": None if math.isinf(reading.most_bps) else math.ceil(reading.most_bps),
        "burst_bytes": int(reading.least_burst),
        "allowed_burst_bytes": burst_bytes(reserved_bps),
    }


def _delay(samples: Sequence[Floats]) -> Delay | None:
    delays = np.concatenate([np.zeros(0), *samples])
    if not len(delays):
        return None
    median, p99 = np.percentile(delays, [50, 99], method="inverted_cdf")
    return {"median": _ms(median), "p99": _ms(p99)}


def _ms(seconds: float) -> float:
    return round(1000 * float(seconds), 2)
