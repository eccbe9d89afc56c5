"""Plots of a verification, with a mark for each LSP: its rate, its share and its delay."""

from collections import Counter
from collections.abc import Sequence

from matplotlib.axes import Axes

from ...traffic.probing.results import LspRow, Verification
from .charts import finish, new_axes
from .plot import Plot
from .style import INK, MUTED, VERDICT_LOOKS

_COLUMNS = (
    *("id", "source", "target", "verdict", "greedy"),
    *("reserved_bps", "offered_bps", "delivered_bps", "allowed_bps", "sustained_bps"),
)


def guarantee_plots(name: str, stem: str, check: Verification) -> list[Plot]:
    plots = [_rates_plot(name, stem, check["lsps"]), _shares_plot(name, stem, check)]
    return plots + ([_delay_plot(name, stem, check["lsps"])] if check["delay_ms"] else [])


def _rates_plot(name: str, stem: str, lsps: Sequence[LspRow]) -> Plot:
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


def _shares_plot(name: str, stem: str, check: Verification) -> Plot:
    ordered = sorted(check["lsps"], key=lambda lsp: lsp["sustained_bps"] / lsp["reserved_bps"])
    shares = [100 * lsp["sustained_bps"] / lsp["reserved_bps"] for lsp in ordered]
    least = 100 * check["minimum_delivery"]
    axes = new_axes("LSPs, by share shown", "rate (% of reservation)")
    axes.axhline(least, color=INK, lw=0.8, linestyle="--", label=f"{least:g}% needed", zorder=3)
    limits = [
        (rank, 100 * most / lsp["reserved_bps"])
        for rank, lsp in enumerate(ordered, 1)
        if lsp["meter"] and (most := lsp["meter"]["most_bps"])
    ]
    _draw_marks(axes, limits, len(ordered), "most that its meter passes", MUTED, "_")
    _draw_verdicts(axes, ordered, shares)
    low, high = min(shares[0], least - 1), max(shares[-1], 102, *(limit for _, limit in limits))
    axes.set_ylim(max(0, low - 0.05 * (high - low)), high + 0.05 * (high - low))
    caption = "The least that each LSP was shown to get."
    caption += f" A meter may pass {check['slack']:.0%} more than is reserved." * bool(limits)
    title = f"Share of the reservation, {name}"
    return Plot(f"share-{stem}", title, caption, finish(axes), _COLUMNS, _rows(ordered))


def _delay_plot(name: str, stem: str, lsps: Sequence[LspRow]) -> Plot:
    delays = sorted((d["p99"], d["median"], lsp["id"]) for lsp in lsps if (d := lsp["delay_ms"]))
    axes = new_axes("LSPs, by delay", "one-way delay (ms)")
    for column, label, colour, marker in ((0, "p99", MUTED, "^"), (1, "median", INK, ".")):
        marks = [(rank, delay[column]) for rank, delay in enumerate(delays, 1)]
        _draw_marks(axes, marks, len(delays), label, colour, marker)
    axes.locator_params(axis="x", integer=True, min_n_ticks=1)
    axes.set_ylim(bottom=0)
    caption = "LSPs share one queue on each link, so a packet waits while its neighbours burst."
    rows: list[list[str | float]] = [[lsp_id, median, p99] for p99, median, lsp_id in delays]
    title, columns = f"Delay under load, {name}", ("id", "median_ms", "p99_ms")
    return Plot(f"delay-{stem}", title, caption, finish(axes), columns, rows)


def _rows(lsps: Sequence[LspRow]) -> list[list[str | float]]:
    return [[lsp[key] for key in _COLUMNS] for lsp in lsps]  # type: ignore[literal-required]


def _draw_verdicts(axes: Axes, lsps: Sequence[LspRow], values: Sequence[float]) -> None:
    counts = Counter[str](lsp["verdict"] for lsp in lsps)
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
