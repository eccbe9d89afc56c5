"""What the packets showed: the verdict, each LSP's delivery, and one LSP hop by hop."""

from collections import Counter
from collections.abc import Iterator, Sequence

from matplotlib.axes import Axes

from ...topologies.units import counted, format_rate, number, percent
from ...traffic.probing.verdict import FAIL, INCONCLUSIVE, PASS, severity, worst
from ..results import Document
from .charts import finish, new_axes
from .page import Finding, Section, Table
from .plot import Plot
from .style import INK, MUTED, VERDICT_LOOKS
from .words import listed

_WORST_LISTED = 10
_COLUMNS = (
    *("id", "source", "target", "verdict", "greedy"),
    *("reserved_bps", "offered_bps", "delivered_bps", "allowed_bps"),
)


def guarantee_finding(results: Sequence[Document]) -> Finding:
    checks = {result["algorithm"]: result["verification"] for result in results}
    verdict = worst(check["verdict"] for check in checks.values())
    lsps = [lsp for check in checks.values() for lsp in check["lsps"]]
    if verdict == PASS and not lsps:
        return Finding("No LSP was up at the end, so no guarantee was tested.", "")
    if verdict == PASS:
        each = listed([f"{name}'s {len(check['lsps']):,}" for name, check in checks.items()])
        how = f"In turn, {each} LSPs were" if len(checks) > 1 else "They were"
        return Finding(
            f"Every guarantee held, for {counted(len(lsps), 'LSP')} on real switches.",
            f"{how} loaded all at once, against best-effort traffic. The worst "
            f"delivered {percent(min(map(_share, lsps)))} of its reservation, none got more than "
            "it was allowed, and each was seen on its planned path with its planned labels.",
            PASS,
        )
    failed = sum(lsp["verdict"] == FAIL for lsp in lsps)
    if verdict == INCONCLUSIVE:
        headline = "Inconclusive: this run cannot tell whether every guarantee held."
    elif failed:
        headline = f"Guarantees were broken, for {failed:,} of {counted(len(lsps), 'LSP')}."
    else:
        headline = "A guarantee was broken."
    reasons = (
        f"{name}: {' '.join(check['reasons']) or 'every guarantee held.'}"
        for name, check in checks.items()
    )
    return Finding(headline, " ".join(reasons), verdict)


def guarantee_section(name: str, stem: str, check: Document) -> Section:
    title, lsps = f"Guarantees under {name}: {check['verdict']}", check["lsps"]
    if not check["rounds"]:
        return Section(title, check["reasons"])
    method = (
        f"{counted(len(lsps), 'LSP')} sent {check['packet_size']:,}-byte packets at once, measured "
        f"for {number(check['window_seconds'])} s in {counted(check['rounds'], 'round')}. "
        f"Of those shown, {sum(lsp['greedy'] for lsp in lsps):,} were greedy, "
        f"offering several times their share. Best effort congested {check['links_congested']:,} "
        f"of the {counted(check['links_used'], 'link')} in use. Rates are those on the switches: "
        f"nominal rates × {check['scale']:g}."
    )
    plots = [_rates_plot(name, stem, lsps), _shares_plot(name, stem, check)]
    return Section(title, [" ".join([method, *check["reasons"]])], list(_tables(check)), plots)


def _share(lsp: Document) -> float:
    return float(lsp["delivered_bps"] / lsp["reserved_bps"])


def _rates_plot(name: str, stem: str, lsps: Sequence[Document]) -> Plot:
    ordered = sorted(lsps, key=lambda lsp: (lsp["reserved_bps"], lsp["id"]))
    unit, divisor = ("Mbit/s", 1e6) if ordered[-1]["reserved_bps"] >= 1e6 else ("kbit/s", 1e3)
    axes = new_axes("LSPs, by reservation", f"rate ({unit})")
    edges = [rank + 0.5 for rank in range(len(ordered) + 1)]
    reserved = [lsp["reserved_bps"] / divisor for lsp in ordered]
    axes.stairs(reserved, edges, baseline=None, color=INK, lw=0.8, label="reserved", zorder=3)
    offered = [
        (n, lsp["offered_bps"] / divisor) for n, lsp in enumerate(ordered, 1) if lsp["greedy"]
    ]
    _draw_marks(axes, offered, len(lsps), "offered, if greedy", MUTED, "1")
    _draw_verdicts(axes, ordered, [lsp["delivered_bps"] / divisor for lsp in ordered])
    axes.set_ylim(bottom=0)
    caption = "Each LSP should sit on the line of its reservation, however much it offered."
    title = f"Delivered against reserved, {name}"
    return Plot(f"delivered-{stem}", title, caption, finish(axes), _COLUMNS, _rows(ordered))


def _shares_plot(name: str, stem: str, check: Document) -> Plot:
    ordered = sorted(check["lsps"], key=_share)
    shares, least = [100 * _share(lsp) for lsp in ordered], 100 * check["minimum_delivery"]
    axes = new_axes("LSPs, by share delivered", "delivered (% of reservation)")
    axes.axhline(least, color=INK, lw=0.8, linestyle="--", label=f"{least:g}% needed", zorder=3)
    limits = [
        (rank, 100 * lsp["allowed_bps"] / lsp["reserved_bps"])
        for rank, lsp in enumerate(ordered, 1)
        if lsp["greedy"]
    ]
    _draw_marks(axes, limits, len(ordered), "most allowed, if greedy", INK, "_")
    _draw_verdicts(axes, ordered, shares)
    low, high = min(shares[0], least - 1), max(shares[-1], 102, *(limit for _, limit in limits))
    axes.set_ylim(max(0, low - 0.05 * (high - low)), high + 0.05 * (high - low))
    caption = "A greedy LSP may exceed 100% by its meter's slack and one burst."
    title = f"Share of the reservation delivered, {name}"
    return Plot(f"share-{stem}", title, caption, finish(axes), _COLUMNS, _rows(ordered))


def _rows(lsps: Sequence[Document]) -> list[list[str | float]]:
    return [[lsp[key] for key in _COLUMNS] for lsp in lsps]


def _draw_verdicts(axes: Axes, lsps: Sequence[Document], values: Sequence[float]) -> None:
    counts = Counter(lsp["verdict"] for lsp in lsps)
    for verdict, (colour, marker) in VERDICT_LOOKS.items():
        marks = [(n + 1, values[n]) for n, lsp in enumerate(lsps) if lsp["verdict"] == verdict]
        _draw_marks(axes, marks, len(lsps), f"{verdict} ({counts[verdict]:,})", colour, marker)
    axes.locator_params(axis="x", integer=True, min_n_ticks=1)


def _draw_marks(
    axes: Axes, marks: Sequence[tuple[int, float]], total: int, name: str, colour: str, marker: str
) -> None:
    if marks:
        # Of marks too close together to be told apart, one will do: it keeps the page small.
        cell = max(y for _, y in marks) / 2000 or 1
        x, y = zip(*{(400 * x // total, y // cell): (x, y) for x, y in marks}.values(), strict=True)
        size = 3.5 if len(marks) > 60 else 5
        axes.plot(x, y, marker, color=colour, ms=size, mew=0.6, label=name, clip_on=False)


def _tables(check: Document) -> Iterator[Table]:
    lsps = check["lsps"]
    if troubled := [lsp for lsp in lsps if lsp["problems"]]:
        troubled.sort(key=lambda lsp: (-severity(lsp["verdict"]), _share(lsp)))
        yield Table(
            f"The worst of the {counted(len(troubled), 'LSP')} with a problem.",
            ("LSP", "pair", "reserved", "delivered", "verdict", "problem"),
            [
                (str(lsp["id"]), _pair(lsp), *_outcome(lsp), "; ".join(lsp["problems"]))
                for lsp in troubled[:_WORST_LISTED]
            ],
            text_columns=(0, 1, 4, 5),
        )
    longest = max(lsps, key=lambda lsp: (lsp["verdict"] == PASS, len(lsp["hops"])))
    if longest["hops"]:
        yield Table(
            f"A packet of LSP {longest['id']} ({_pair(longest)}), as captured on each wire.",
            ("hop", "label", "traffic class", "TTL"),
            [
                (_pair(hop), *("–" if hop[k] is None else str(hop[k]) for k in _LABEL_FIELDS))
                for hop in longest["hops"]
            ],
        )
    if check["iperf3"]:
        yield Table(
            "A second opinion on a sample, from iperf3.",
            ("LSP", "protocol", "reserved", "delivered", "verdict"),
            [(str(row["id"]), row["protocol"].upper(), *_outcome(row)) for row in check["iperf3"]],
            text_columns=(0, 1, 4),
        )


_LABEL_FIELDS = ("label", "traffic_class", "ttl")


def _pair(row: Document) -> str:
    return f"{row['source']} → {row['target']}"


def _outcome(row: Document) -> tuple[str, str, str]:
    return format_rate(row["reserved_bps"]), format_rate(row["delivered_bps"]), row["verdict"]
