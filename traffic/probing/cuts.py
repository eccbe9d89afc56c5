"""What is sent while links are cut, and what it shows: the outage, and each LSP's rate after it.

All LSPs send their reservation throughout. The cut comes during the lead-in, and only the window
after it is judged, against the planned backups.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...topologies import Network
from ...topologies.units import counted
from ..guarantee import SMALLEST_FRAME, Cut, Guarantee
from .budget import loads_of, lsp_packet_hops, reserved_by_arc
from .evidence import Evidence, Probes
from .plan import LEAD_IN_SECONDS, Round, flood_rate
from .queues import read_links
from .results import FAIL, INCONCLUSIVE, PASS, FailureRow, coarsest, severity, worst
from .schedule import Schedule, schedule_round
from .verdict import Finding, disturbed, judge_load

# From the cut to the opening of the window.
RECOVERY_SECONDS = 0.7 * LEAD_IN_SECONDS
# During the lead-in, repaired LSPs send their rate in smaller packets, which time the outage.
_TIMING_SHARE = 0.2  # of the packet budget
_SHORTEST_GAP = 0.001


@dataclass(frozen=True)
class CutPlan:
    """LSPs are known by their position among the guarantees that hold without the cut."""

    cut: Cut
    survivors: dict[int, Guarantee]  # on the paths that they have under the cut
    repaired: list[int]  # the survivors that crossed it
    backup_arcs: frozenset[int]
    unprotected: frozenset[int]  # ids of the LSPs that it takes down
    round: Round
    schedule: Schedule


def plan_cut(
    guarantees: Sequence[Guarantee],
    cut: Cut,
    capacity_bps: Sequence[int],
    intact: Round,
    budget: float,
) -> CutPlan:
    """Flood the backups' links, the fullest first, as far as the budget goes."""
    planned = {(each.id, each.source): each for each in cut.guarantees}
    keys = [(each.id, each.source) for each in guarantees]
    survivors = {n: planned[key] for n, key in enumerate(keys) if key in planned}
    repaired = [n for n, each in survivors.items() if each.links != guarantees[n].links]
    backup = {arc for n in repaired for arc in survivors[n].links if arc not in guarantees[n].links}

    hops = sum(len(survivors[n].links) + 1 for n in repaired)
    gap = max(hops / (_TIMING_SHARE * budget), _SHORTEST_GAP)
    sizes = {
        n: min(max(round(guarantees[n].reserved_bps * gap / 8), SMALLEST_FRAME), intact.frame_bytes)
        for n in repaired
    }
    # The meters are read already, and no bucket has to be told from a rate.
    window = intact.window / 2
    loads = loads_of(survivors.get(n, each) for n, each in enumerate(guarantees))
    reserved = reserved_by_arc(loads_of(survivors.values()))
    room = max(
        (1 - _TIMING_SHARE) * budget - lsp_packet_hops(loads, intact.frame_bytes), budget / 4
    )
    floods: dict[int, float] = {}
    for arc in sorted(backup, key=lambda arc: (-reserved[arc] / capacity_bps[arc], arc)):
        rate = flood_rate(capacity_bps[arc], reserved[arc], window)
        if not floods or sum(floods.values()) + rate <= room:
            floods[arc] = rate

    round_ = replace(intact, window=window, floods=floods, greedy=frozenset())
    schedule = schedule_round(guarantees, round_, sizes)
    lost = frozenset(key[0] for key in keys if key not in planned)
    return CutPlan(cut, survivors, repaired, frozenset(backup), lost, round_, schedule)


@dataclass(frozen=True)
class Outage:
    seconds: float  # from the last packet before the first loss to the first after the last
    longest_gap: float  # between two packets that one LSP delivered


def measure_outage(lsps: Sequence[Probes]) -> Outage | None:
    """Time it by all these LSPs' packets together. None if one never came back."""
    if not lsps or any(np.isnan(p.arrived[p.stream.first :]).all() for p in lsps):
        return None
    gap = max(map(_longest_gap, lsps))
    sent = np.concatenate([probes.sent for probes in lsps])
    missed = sent[np.concatenate([_lost_in_outage(probes) for probes in lsps])]
    if not len(missed):
        return Outage(0, gap)
    began = sent[sent < missed.min()].max(initial=-LEAD_IN_SECONDS)
    return Outage(sent[sent > missed.max()].min() - began, gap)


def _longest_gap(probes: Probes) -> float:
    """Look from the start of sending to the LSP's first packet that shows the outage over."""
    over = probes.sent[_lost_in_outage(probes)].max(initial=-RECOVERY_SECONDS)
    delivered = probes.sent[~np.isnan(probes.arrived)]
    until = max(np.searchsorted(delivered, over, "right") + 1, np.searchsorted(delivered, 0))
    return float(np.diff(delivered[:until], prepend=-LEAD_IN_SECONDS).max())


def _lost_in_outage(probes: Probes) -> np.ndarray:
    """Losses in the window belong to the outage only until the first packet has arrived there."""
    lost, first = np.isnan(probes.arrived), probes.stream.first
    lost[first + int(lost[first:].argmin()) :] = False
    return lost


def _ended_late(plan: CutPlan, evidence: Evidence) -> bool:
    """Tell whether the backups work, but came too late for the window to show their rate."""
    repaired = [evidence.lsps[n] for n in plan.repaired]
    outage = measure_outage(repaired)
    missed = any(_lost_in_outage(probes)[probes.stream.first :].any() for probes in repaired)
    others = any((np.isnan(p.arrived) ^ _lost_in_outage(p)).any() for p in repaired)
    return outage is not None and missed and not others


def judge_cut(
    network: Network, capacity_bps: Sequence[int], plan: CutPlan, evidence: Evidence
) -> tuple[FailureRow, bool]:
    """Return the row of one attempt, and whether another may show more. A failure stands."""
    links = read_links(list(plan.survivors.values()), capacity_bps, plan.round, evidence)
    late = _ended_late(plan, evidence)
    judged = plan.survivors.keys() - set(plan.repaired if late else ())
    findings = {
        n: judge_load(network, plan.survivors[n], n, plan.round, evidence, links)
        for n in sorted(judged)
    }
    doubt = evidence.trouble
    if late:
        doubt = f"the backups took over more than {RECOVERY_SECONDS:g} s after the cut"
    elif not plan.survivors:
        doubt = "no LSP is meant to survive it, so nothing was measured"
    row = _failure_row(plan, findings, evidence, doubt)
    again = late or (bool(findings) and disturbed(list(findings.values()), plan.round, evidence))
    return row, again and row["verdict"] != FAIL


def with_longest_outage(row: FailureRow, earlier: Sequence[FailureRow]) -> FailureRow:
    """A repeat must not hide a slow repair that the machine does not account for."""
    row = row.copy()
    for key in ("outage_ms", "longest_gap_ms"):
        if row[key] is not None:
            row[key] = max(each[key] or 0.0 for each in (row, *earlier))
    return row


def _failure_row(
    plan: CutPlan, findings: Mapping[int, Finding], evidence: Evidence, doubt: str | None
) -> FailureRow:
    """With a `doubt`, the row can still fail, but not pass."""
    ids = {n: each.id for n, each in plan.survivors.items()}
    troubled = sorted(
        (n for n, finding in findings.items() if finding.problems),
        key=lambda n: (-severity(findings[n].verdict), findings[n].sustained),
    )
    verdict = worst([INCONCLUSIVE if doubt else PASS, *(f.verdict for f in findings.values())])
    failed = {ids[n] for n in troubled if findings[n].verdict == FAIL}
    if failed:
        doubt = f"the guarantee broke for {counted(len(failed), 'LSP')}"
    elif verdict != PASS:
        doubt = doubt or "some LSPs could not be measured finely enough"
    outage = measure_outage([evidence.lsps[n] for n in plan.repaired])
    shortfalls = [1 - finding.sustained for finding in findings.values()]
    return {
        "kind": plan.cut.kind,
        "name": plan.cut.name,
        "links": sorted(plan.cut.arcs),
        "verdict": verdict,
        "reason": doubt,
        "outage_ms": _ms(outage.seconds) if outage else None,
        "longest_gap_ms": _ms(outage.longest_gap) if outage else None,
        "resolution": coarsest(shortfalls) if verdict == PASS else None,
        "lsps_tested": len(set(ids.values())),
        "lsps_repaired": len({ids[n] for n in plan.repaired}),
        "lsps_unprotected": len(plan.unprotected),
        "backup_links": len(plan.backup_arcs),
        "backup_links_congested": len(plan.backup_arcs & evidence.congested),
        "lsps": [
            {"id": ids[n], "verdict": findings[n].verdict, "problems": list(findings[n].problems)}
            for n in troubled
        ],
    }


def _ms(seconds: float) -> float:
    return math.ceil(10_000 * seconds) / 10
