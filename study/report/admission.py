"""Plots of what was admitted: against requests, against load, and by pair."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Sequence
from operator import itemgetter
from statistics import fmean
from typing import Any

from matplotlib.axes import Axes

from ...topologies.units import exact, number
from ..differences import dropped
from ..documents import PairResult, Result, Study, link_events
from ..statistics import half_width
from .charts import Series, dot_chart, draw_lines, draw_log_lines, finish, new_axes, ranked_chart
from .plot import Plot
from .style import MUTED, Looks
from .words import label

_MOST_PAIRS = 12


def accepted_plot(document: Study, looks: Looks) -> Plot:
    results = document["results"]
    # The curves leave out the warm-up, so the line is where its bandwidth leaves the bound.
    warmup, *others = {result.get("warmup_bandwidth", 0) for result in results}
    bound = results[0]["bound"] - warmup if results[0]["bound"] and not others else None
    any_dropped = any(map(dropped, results))
    word = "carried" if any_dropped and "carried_bandwidth" in results[0]["curve"] else "accepted"
    large = max(result["accepted_bandwidth"] for result in results) >= 100_000
    unit, divisor = ("Gbit/s", 1000) if large else ("Mbit/s", 1)
    axes = new_axes("requests", f"{word} bandwidth ({unit})")
    caption = "Higher is better."
    if any_dropped:
        does = "falls by" if word == "carried" else "includes"
        caption += f" A curve {does} what was lost or pre-empted."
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
        less = ", shown here less what the warm-up took" if warmup else ""
        caption += f" No algorithm could pass the LP bound{less}."
    _draw_curves(axes, document, looks, f"{word}_bandwidth", divisor)
    if bound:
        axes.set_ylim(top=1.1 * bound / divisor - 0.1 * axes.get_ylim()[0])
    if _first_point(document):
        caption += " The axes start shortly before the first rejection."
    columns: tuple[str, ...] = ("algorithm", "requests", "accepted_bandwidth", "bound")
    rows: list[Any] = [(*row, bound) for row in _curve_rows(results, "accepted_bandwidth")]
    if word == "carried":
        columns += ("carried_bandwidth",)
        carried = _curve_rows(results, "carried_bandwidth")
        rows = [(*row, value) for row, (_, _, value) in zip(rows, carried, strict=True)]
    return Plot("accepted", f"{word.title()} bandwidth", caption, finish(axes), columns, rows)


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
    names: dict[bool, str] = {False: "failure", True: "repair"}
    for event, up in link_events(workload):
        style = "-." if up else ":"
        axes.axvline(event["after"], color=MUTED, lw=0.9, ls=style, label=names.pop(up, None))
    if workload["shift"]:
        axes.axvline(workload["shift"], color=MUTED, linewidth=0.9, ls="--", label="mix changes")
    draw_lines(axes, lines)


def _first_point(document: Study) -> int:
    """Return where the curves begin: until something happens they all coincide, and waste room."""
    results, workload = document["results"], document["workload"]
    requests = results[0]["curve"]["requests"]
    rejections = [n for result in results for n in result["by_run"]["first_rejection"] if n]
    events = [*rejections, *(event["after"] for event, _ in link_events(workload))]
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
    axes = _against_load("share of requests rejected", rows, looks)
    caption = "Lower is better."
    if document["runs"] > 1:
        caption += " Bands are 95% confidence intervals."
    if any(row[2] == 0 for row in rows):
        total = number(document["runs"] * document["workload"]["requests"])
        caption += f" Marks below the dashed line had no rejection in {total} requests."
    columns = ("algorithm", "load", "rejection_ratio", "ci95")
    return Plot("load", "Rejection against load", caption, finish(axes), columns, rows)


def carried_plot(document: Study, looks: Looks) -> Plot:
    rows = []
    for result in sorted(document["results"], key=lambda result: result["load"] or 0):
        shares = [each / result["offered_bandwidth"] for each in _not_carried(result)]
        rows.append((result["algorithm"], result["load"], fmean(shares), half_width(shares)))
    axes = _against_load("share of bandwidth not carried", rows, looks)
    caption = "What was rejected, lost or pre-empted, of all that was offered. Lower is better."
    if document["runs"] > 1:
        caption += " Bands are 95% confidence intervals."
    columns = ("algorithm", "load", "share_not_carried", "ci95")
    return Plot("carried", "Bandwidth not carried", caption, finish(axes), columns, rows)


def _against_load(
    y_label: str, rows: Sequence[tuple[str, float | None, float, float | None]], looks: Looks
) -> Axes:
    lines = []
    for name in dict.fromkeys(row[0] for row in rows):
        _, loads, ratios, margins = zip(*(row for row in rows if row[0] == name), strict=True)
        lines.append(Series(name, looks[name], ratios, loads, [margin or 0 for margin in margins]))
    axes = new_axes("load (erlangs)", y_label, 3.1)
    draw_log_lines(axes, lines)
    return axes


def _not_carried(result: Result) -> list[float]:
    offered, carried = result["by_run"]["offered_bandwidth"], result["by_run"]["carried_bandwidth"]
    return [round(a - b, 6) for a, b in zip(offered, carried, strict=True)]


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
        caption = f"{caption[:-1]}, at {exact(load)} erlangs."
    keys = ("source", "target", "requests", "rejected", "accepted_bandwidth", "rejected_bandwidth")
    rows = [(a, *itemgetter(*keys)(pair)) for a, pairs in asked.items() for pair in pairs.values()]
    return Plot("pairs", "Rejection by pair", caption, finish(axes), ("algorithm", *keys), rows)


def totals_plot(results: Sequence[Result], looks: Looks) -> Plot:
    """Show the end result, which the curves of many algorithms hide in one bundle."""
    rows = [
        (
            r["algorithm"],
            r["offered_bandwidth"],
            r["rejected_bandwidth"],
            half_width(_not_carried(r)),
            r["carried_bandwidth"],
        )
        for r in sorted(results, key=lambda result: -result["carried_bandwidth"])
    ]
    dots = [
        Series(a, looks[a], [100 - 100 * carried / offered], (), [100 * (margin or 0) / offered])
        for a, offered, _, margin, carried in rows
    ]
    any_dropped = any(map(dropped, results))
    what = "not carried" if any_dropped else "rejected"
    axes = ranked_chart(f"bandwidth {what} (% of that offered)", dots)
    caption = "At the end, best first."
    if any_dropped:
        caption += " What was lost or pre-empted counts with what was rejected."
    if any(row[3] for row in rows):
        caption += " Bars are 95% confidence intervals."
    columns = ("algorithm", "offered_bandwidth", "rejected_bandwidth", "ci95", "carried_bandwidth")
    return Plot("totals", f"Bandwidth {what}", caption, finish(axes), columns, rows)
