"""What the packets showed: the verdict, each LSP's rate and delay, and one LSP hop by hop."""

from collections.abc import Iterator, Sequence
from typing import Any, cast

from ...topologies.units import counted, format_rate
from ...traffic.probing.claims import claim, failure_claim, method, share_text
from ...traffic.probing.results import (
    FAIL,
    INCONCLUSIVE,
    PASS,
    HopRow,
    LspRow,
    Verification,
    tally,
    worst,
    worst_first,
)
from ..documents import Result
from .guarantee_plots import guarantee_plots
from .page import Finding, Section, Table

_WORST_LISTED = 10


def guarantee_finding(results: Sequence[Result]) -> Finding:
    checks = {result["algorithm"]: _completed(result["verification"]) for result in results}
    verdict = worst(check["verdict"] for check in checks.values())
    tested = sum(check["lsps_tested"] for check in checks.values())
    failed = sum(
        len({lsp["id"] for lsp in check["lsps"] if lsp["verdict"] == FAIL})
        for check in checks.values()
    )
    if not tested:
        return Finding("No LSP was up at the end, so no guarantee was tested.", "", INCONCLUSIVE)
    if verdict == PASS:
        headline = f"Every guarantee held, for {counted(tested, 'LSP')} on real switches."
    elif verdict == INCONCLUSIVE:
        headline = "Inconclusive: this run cannot tell whether every guarantee held."
    elif failed:
        headline = f"Guarantees were broken, for {failed:,} of {counted(tested, 'LSP')}."
    else:
        headline = "A guarantee was broken."
    details = (
        " ".join([f"{name}: {claim(check)}", *check["reasons"]])
        + (f" {failure_claim(check['failures'])[0]}" if "failures" in check else "")
        for name, check in checks.items()
    )
    return Finding(headline, " ".join(details), verdict)


def guarantee_section(name: str, stem: str, stored: Verification) -> Section:
    check = _completed(stored)
    title = f"Guarantees under {name}: {check['verdict']}"
    if not check["rounds"]:
        return Section(title, check["reasons"])
    scale = f"Rates are those on the switches: nominal rates × {check['scale']:g}."
    unresolved = ["No resolution was recorded: a bucket may have hidden a shortfall."]
    sentences = [claim(check), *check["reasons"], *method(check), scale]
    sentences += unresolved * ("resolution" not in stored)
    return Section(
        title, [" ".join(sentences)], list(_tables(check)), guarantee_plots(name, stem, check)
    )


def _completed(stored: Verification) -> Verification:
    """Fill in what a result of release 0.1 lacks, as not measured."""
    check = cast("dict[str, Any]", stored)
    if "resolution" in check:
        return stored
    lsps: list[Any] = [
        {
            **lsp,
            "sustained_bps": lsp["delivered_bps"],
            "meter": None,
            "delay_ms": None,
            "hops": [
                {**hop, "stack": [hop["label"]] if hop["label"] else []} for hop in lsp["hops"]
            ],
        }
        for lsp in check["lsps"]
    ]
    unmeasured = dict.fromkeys(("resolution", "excess_resolution", "delay_ms"))
    return cast(Verification, {**check, **tally(lsps), **unmeasured, "lsps": lsps})


def _tables(check: Verification) -> Iterator[Table]:
    lsps = check["lsps"]
    if troubled := sorted((lsp for lsp in lsps if lsp["problems"]), key=worst_first):
        yield Table(
            f"The worst of the {counted(len(troubled), 'LSP')} with a problem.",
            ("LSP", "pair", "reserved", "shown", "verdict", "problem"),
            [
                (
                    *(str(lsp["id"]), _pair(lsp), format_rate(lsp["reserved_bps"])),
                    share_text(lsp["sustained_bps"] / lsp["reserved_bps"]),
                    *(lsp["verdict"], "; ".join(lsp["problems"])),
                )
                for lsp in troubled[:_WORST_LISTED]
            ],
            text_columns=(0, 1, 4, 5),
        )
    longest = max(lsps, key=lambda lsp: (lsp["verdict"] == PASS, len(lsp["hops"])))
    if longest["hops"]:
        yield Table(
            f"A packet of LSP {longest['id']} ({_pair(longest)}), as captured on each wire.",
            ("hop", "labels", "traffic class", "TTL"),
            [(_pair(hop), *_label_cells(hop)) for hop in longest["hops"]],
        )
    if check["iperf3"]:
        yield Table(
            "A second opinion on a sample, from iperf3.",
            ("LSP", "protocol", "reserved", "delivered", "verdict"),
            [
                (
                    *(str(row["id"]), row["protocol"].upper(), format_rate(row["reserved_bps"])),
                    *(format_rate(row["delivered_bps"]), row["verdict"]),
                )
                for row in check["iperf3"]
            ],
            text_columns=(0, 1, 4),
        )


def _pair(row: LspRow | HopRow) -> str:
    return f"{row['source']} → {row['target']}"


def _label_cells(hop: HopRow) -> tuple[str, ...]:
    if not hop["stack"]:
        return ("–",) * 3
    return " / ".join(map(str, hop["stack"])), str(hop["traffic_class"]), str(hop["ttl"])
