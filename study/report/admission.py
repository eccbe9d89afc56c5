"""Plots of what was admitted: against requests, against load, and by pair."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Sequence
from operator import itemgetter

from matplotlib.axes import Axes

from ...topologies.units import counted, number
from ..documents import PairResult, Result, Study
from .charts import Series, dot_chart, draw_lines, draw_log_lines, finish, new_axes, ranked_chart
from .plot import Plot
from .style import MUTED, Looks
from .words import label

_MOST_PAIRS = 12


def accepted_plot(document: Study, looks: Looks) -> Plot:
    results = document["results"]
    bound = results[0]["bound"]
    large = max(result["accepted_bandwidth"] for result in results) >= 100_000
    unit, divisor = ("Gbit/s", 1000) if large else ("Mbit/s", 1)
    axes = new_axes("requests", f"accepted bandwidth ({unit})")
    caption = "Higher is better."
    if bound:
        axes.axhline(bound / divisor, color=MUTED, linewidth=0.9)
        axes.annotate(
            f"LP bound {number(bound / divisor)}",
            (0, bound / divisor),
            xycoords=axes.get_yaxis_transform(),
            xytext=(4, 3),
            textcoords="offset points",
            fontsize=8,
            color=MUTED,
        )
        caption += " No algorithm could pass the LP bound."
    _draw_curves(axes, document, looks, "accepted_bandwidth", divisor)
    if bound:
        axes.set_ylim(top=1.1 * bound / divisor - 0.1 * axes.get_ylim()[0])
    if _first_point(document):
        caption += " The axes start shortly before the first rejection."
    rows = [(*row, bound) for row in _curve_rows(results, "accepted_bandwidth")]
    columns = ("algorithm", "requests", "accepted_bandwidth", "bound")
    return Plot("accepted", "Accepted bandwidth", caption, finish(axes), columns, rows)


def rejected_plot(document: Study, looks: Looks) -> Plot:
    axes = new_axes("requests", "rejected requests")
    _draw_curves(axes, document, looks, "rejected", 1)
    axes.locator_params(integer=True)
    caption = (
        "A curve leaves the axis when its algorithm first turns a request away; lower is better."
    )
    rows = _curve_rows(document["results"], "rejected")
    columns = ("algorithm", "requests", "rejected")
    return Plot("rejected", "Rejected requests", caption, finish(axes), columns, rows)


def _draw_curves(axes: Axes, document: Study, looks: Looks, key: str, divisor: int) -> None:
    curves = {result["algorithm"]: result["curve"] for result in document["results"]}
    workload, start = document["workload"], _first_point(document)
    lines = [
        Series(a, looks[a], [y / divisor for y in curve[key][start:]], curve["requests"][start:])
        for a, curve in curves.items()
    ]
    for rank, failure in enumerate(workload["failures"]):
        name = None if rank else "link cut"
        axes.axvline(failure["after"], color=MUTED, linewidth=0.9, linestyle=":", label=name)
    if workload["shift"]:
        axes.axvline(workload["shift"], color=MUTED, linewidth=0.9, ls="--", label="mix changes")
    draw_lines(axes, lines)


def _first_point(document: Study) -> int:
    """Return where the curves begin: until something happens they all coincide, and waste room."""
    results, workload = document["results"], document["workload"]
    requests = results[0]["curve"]["requests"]
    rejections = [n for result in results for n in result["by_run"]["first_rejection"] if n]
    events = [*rejections, *(cut["after"] for cut in workload["failures"])]
    quiet = (
        min([*events, workload["shift"] or requests[-1]]) if rejections and len(results) > 1 else 0
    )
    return bisect_left(requests, 0.8 * quiet) if quiet > max(100, requests[-1] / 4) else 0


def _curve_rows(results: Sequence[Result], key: str) -> list[tuple[str, float, float]]:
    return [
        (result["algorithm"], requests, value)
        for result in results
        for requests, value in zip(result["curve"]["requests"], result["curve"][key], strict=True)
    ]


def load_plot(document: Study, looks: Looks) -> Plot:
    rows = [
        (r["algorithm"], r["load"], r["rejection_ratio"], r["ci95"]["rejection_ratio"])
        for r in sorted(document["results"], key=lambda result: result["load"] or 0)
    ]
    lines = []
    for name in dict.fromkeys(row[0] for row in rows):
        _, loads, ratios, margins = zip(*(row for row in rows if row[0] == name), strict=True)
        lines.append(Series(name, looks[name], ratios, loads, [margin or 0 for margin in margins]))
    axes = new_axes("load (erlangs)", "share of requests rejected", 3.1)
    draw_log_lines(axes, lines)
    caption = "Lower is better."
    if document["runs"] > 1:
        caption += " Bands are 95% confidence intervals."
    if any(row[2] == 0 for row in rows):
        total = number(document["runs"] * document["workload"]["requests"])
        caption += f" Marks below the dashed line had no rejection in {total} requests."
    columns = ("algorithm", "load", "rejection_ratio", "ci95")
    return Plot("load", "Rejection against load", caption, finish(axes), columns, rows)


def pairs_plot(results: Sequence[Result], looks: Looks) -> Plot:
    """Show each pair's share rejected or, of many pairs, the counts of those that lost most."""
    asked = {
        result["algorithm"]: {
            (p["source"], p["target"]): p for p in result["pairs"] if p["requests"]
        }
        for result in results
    }
    totals: Counter[tuple[str, str]] = Counter()
    for pairs in asked.values():
        totals.update({ends: pair["rejected"] for ends, pair in pairs.items()})
    few = len(totals) <= _MOST_PAIRS
    most = _MOST_PAIRS if len(results) <= 6 else _MOST_PAIRS // 2
    shown = list(totals) if few else [ends for ends, count in totals.most_common(most) if count]

    def value(pair: PairResult | None) -> float:
        if pair is None:  # beyond the pairs that a result lists
            return float("nan")
        return float(100 * pair["rejected"] / pair["requests"] if few else pair["rejected"])

    axes = dot_chart(
        "requests rejected (%)" if few else "requests rejected",
        [f"{label(source, 14)} → {label(target, 14)}" for source, target in shown],
        [
            Series(a, looks[a], [value(pairs.get(ends)) for ends in shown])
            for a, pairs in asked.items()
        ],
    )
    if few:
        caption = "The share of each pair's requests that was turned away."
    else:
        caption = f"The {len(shown)} pairs with the most rejections, of {len(totals):,} that asked."
    if load := results[0]["load"]:
        caption = f"{caption[:-1]}, at {counted(load, 'erlang')}."
    keys = ("source", "target", "requests", "rejected", "accepted_bandwidth", "rejected_bandwidth")
    rows = [(a, *itemgetter(*keys)(pair)) for a, pairs in asked.items() for pair in pairs.values()]
    return Plot("pairs", "Rejection by pair", caption, finish(axes), ("algorithm", *keys), rows)


def totals_plot(results: Sequence[Result], looks: Looks) -> Plot:
    """Show the end result, which the curves of many algorithms hide in one bundle."""
    ranked = sorted(results, key=lambda result: result["rejected_bandwidth"])
    rows = [
        (
            r["algorithm"],
            r["offered_bandwidth"],
            r["rejected_bandwidth"],
            r["ci95"]["rejected_bandwidth"],
        )
        for r in ranked
    ]
    axes = ranked_chart(
        "bandwidth rejected (% of that offered)",
        [
            Series(
                name, looks[name], [100 * lost / offered], margins=[100 * (margin or 0) / offered]
            )
            for name, offered, lost, margin in rows
        ],
    )
    caption = "At the end, best first."
    if any(row[3] for row in rows):
        caption += " Bars are 95% confidence intervals."
    columns = ("algorithm", "offered_bandwidth", "rejected_bandwidth", "ci95")
    return Plot("totals", "Rejected bandwidth", caption, finish(axes), columns, rows)
