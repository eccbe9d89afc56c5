"""What a verification showed, in the sentences that the terminal and the report share."""

import math
from collections.abc import Sequence

from ...topologies.units import counted, number
from .results import FAIL, PASS, FailureRow, Verification, severity


def share_text(share: float) -> str:
    """Round down: a share just short of the minimum must not read as the minimum."""
    return f"{math.floor(1000 * share) / 1000:.1%}"


def claim(verification: Verification) -> str:
    """Say how many LSPs are proven, and to no more than the resolution supports."""
    proven, tested = verification["lsps_proven"], verification["lsps_tested"]
    if not tested:
        return "No LSP was measured."
    count = f"{proven:,} of {counted(tested, 'LSP')}"
    if (resolution := verification["resolution"]) is None:
        return f"{count} passed." if proven else f"{count} {'is' if tested == 1 else 'are'} proven."
    least = f"{100 * (1 - resolution):.3g}%"
    owner = "is proven to get {} of its" if tested == 1 else "are proven to get {} of their"
    cuts_passed = all(row["verdict"] == PASS for row in verification.get("failures", ()))
    condition = "" if cuts_passed else ", but only with nothing cut"
    return f"{count} {owner.format(least)} bandwidth or more{condition}."


def failure_claim(rows: Sequence[FailureRow]) -> list[str]:
    if not rows:
        return ["Nothing was cut."]
    passed = sum(row["verdict"] == PASS for row in rows)
    sentences = [f"{passed:,} of {counted(len(rows), 'cut')} passed, each made under full load."]
    if endless := sum(row["outage_ms"] is None for row in rows if row["lsps_repaired"]):
        sentences.append(f"A protected LSP was not seen again after {counted(endless, 'cut')}.")
    if timed := [row for row in rows if row["outage_ms"] is not None]:
        outages = sorted(row["outage_ms"] or 0 for row in timed)
        gap = max(row["longest_gap_ms"] or 0 for row in timed)
        sentences.append(
            ("After the others, protected" if endless else "Protected")
            + f" LSPs lost packets for {number(outages[len(outages) // 2])} ms at the "
            f"median cut and {number(outages[-1])} ms at the worst; none went "
            f"without for more than {number(gap)} ms."
        )
    elif not any(row["lsps_repaired"] for row in rows):
        sentences.append("No cut hit a protected LSP, so no backup was tested.")
    if most := max(row["lsps_unprotected"] for row in rows):
        sentences.append(
            f"Without a backup, and so not judged: up to {counted(most, 'LSP')} a cut."
        )
    if backup := sum(row["backup_links"] for row in rows):
        congested = sum(row["backup_links_congested"] for row in rows)
        links = counted(backup, "backup link")
        sentences.append(f"Over all cuts, best effort congested {congested:,} of {links}.")
    return sentences


def outage_text(row: FailureRow) -> str:
    if row["outage_ms"] is not None:
        return f"{number(row['outage_ms'])} ms"
    return "did not end" if row["lsps_repaired"] and row["verdict"] == FAIL else "-"


def first_problem(row: FailureRow) -> str:
    if not row["lsps"]:
        return row["reason"] or ""
    return f"LSP {row['lsps'][0]['id']}: {'; '.join(row['lsps'][0]['problems'])}"


def worst_cut_first(row: FailureRow) -> tuple[int, float]:
    return -severity(row["verdict"]), -(row["outage_ms"] or 0)


def method(verification: Verification) -> list[str]:
    sentences = []
    shortfall, excess = verification["resolution"], verification["excess_resolution"]
    if shortfall is not None and excess is not None:
        sentences.append(
            f"Resolution {100 * shortfall:.3g}%: no larger shortfall could have passed, nor a "
            f"meter more than {100 * excess:.3g}% above its allowed rate."
        )
    if rounds := verification["rounds"]:
        greedy = sum(lsp["greedy"] for lsp in verification["lsps"])
        sentences += [
            f"All sent {verification['packet_size']:,}-byte packets at once for "
            + f"{rounds} × " * (rounds > 1)
            + f"{number(verification['window_seconds'])} s; "
            f"{greedy:,} offered {verification['greed']} times their share.",
            f"Best effort congested {verification['links_congested']:,} of the "
            f"{counted(verification['links_used'], 'link')} in use.",
        ]
    if delay := verification["delay_ms"]:
        median, p99 = number(delay["median"]), number(delay["p99"])
        sentences.append(f"One-way delay: {median} ms at the median, {p99} ms at p99.")
    if repeats := verification["repeated_rounds"]:
        sentences.append(f"Rounds sent again because the machine fell behind: {repeats}.")
    return sentences
