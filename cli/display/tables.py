"""The tables of `simulate` and `run`, made from their JSON document."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING

from rich import box
from rich.table import Table
from rich.text import Text

from ...topologies.units import exact, number, percent
from .console import out

if TYPE_CHECKING:
    from ...study.documents import Result, Study

PAIRS_SHOWN = 12
_UNLIMITED_WIDTH = 1000


def print_table(
    title: str,
    headings: Sequence[str],
    rows: Iterable[Sequence[str]],
    labels: int = 1,
    remarks: Sequence[str] = (),
) -> None:
    """Print a table whose first `labels` columns are text. No figure is ever cut short to fit."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for index, heading in enumerate(headings):
        table.add_column(Text(heading), justify="left" if index < labels else "right")
    for row in rows:
        table.add_row(*map(Text, row))
    table.width = out.measure(table, options=out.options.update_width(_UNLIMITED_WIDTH)).maximum
    out.print(title, style="bold", soft_wrap=True)
    out.print(table, crop=False)
    for remark in remarks:
        out.print(remark, style="dim")
    out.print()


def show_results(document: Study) -> None:
    results = document["results"]
    _show_summary(document)
    if "lost" in results[0]:
        columns = {
            "accepted Mbit/s": "accepted_bandwidth",
            "rerouted": "rerouted",
            "lost": "lost",
            "lost Mbit/s": "lost_bandwidth",
        }
        cells = {heading: _estimate(key) for heading, key in columns.items()}
        _show_by_result("What the failures cost", results, cells)
    _show_costs(document)
    _show_leads(document)
    # Of a sweep, the highest load shows the differences best.
    highest = max(result["load"] or 0 for result in results)
    _show_pairs([result for result in results if (result["load"] or 0) == highest])


def _estimate(key: str, form: Callable[..., str] = number) -> Callable[[Result], str]:
    from ...study.documents import estimate

    return lambda result: form(*estimate(result, key))


def _show_by_result(
    title: str,
    results: list[Result],
    cells: dict[str, Callable[[Result], str]],
    remarks: Sequence[str] = (),
) -> None:
    labels: dict[str, Callable[[Result], str]] = {"algorithm": lambda result: result["algorithm"]}
    if results[0]["load"] != results[-1]["load"]:
        labels = {"load": lambda result: exact(result["load"]), **labels}
    columns = labels | cells
    rows = [[cell(result) for cell in columns.values()] for result in results]
    print_table(title, list(columns), rows, len(labels), remarks)


def _show_summary(document: Study) -> None:
    from ...study.costs import describe_protection

    results = document["results"]
    first, leave = results[0], document["workload"]["lsps_leave"]
    cells = {"rejected": _estimate("rejected")}
    if leave:
        cells["share"] = _estimate("rejection_ratio", percent)
    if any(result["rejected_by_choice"] for result in results):
        cells["of them\nby choice"] = lambda result: number(result["rejected_by_choice"])
    remarks = []
    if "lost" in first or "preempted" in first:
        cells["carried\nMbit/s"] = _estimate("carried_bandwidth")
        remarks.append("Carried is what was accepted, less what was then lost or pre-empted.")
    elif leave:
        cells["rejected\nMbit/s"] = _estimate("rejected_bandwidth")
    else:
        cells["accepted\nMbit/s"] = _estimate("accepted_bandwidth")
    if not leave:
        if first["bound"]:
            cells["of\nbound"] = lambda result: percent(result["share_of_bound"])
        cells["first\nrejection"] = lambda result: number(result["first_rejection"])
    cells["fairness"] = lambda result: number(result["fairness"])
    cells["hops"] = lambda result: number(result["mean_hops"])
    if document["kind"] == "simulate":
        cells["µs a\nrequest"] = lambda r: number(1e6 * r["route_seconds"] / r["requests"])
    facts = [f"{first['requests']:,} requests"]
    if first["load"] and first["load"] == results[-1]["load"]:
        facts[0] += f" at {exact(first['load'])} erlangs"
    if first["bound"]:
        facts.append(f"bound {number(first['bound'])} Mbit/s")
        if first["warmup"]:
            remarks.append("The bound, and the share of it, include the warm-up.")
        if "backup_bandwidth" in first:
            remarks.append("The bound is that of LSPs without protection.")
    if protection := describe_protection(document["workload"]):
        facts.append(protection)
    if document["runs"] > 1:
        facts.append(f"mean of {document['runs']} runs ± 95% confidence")
    _show_by_result(f"{document['network']}: {', '.join(facts)}", results, cells, remarks)


def _show_costs(document: Study) -> None:
    from ...study.costs import cost_table

    title, headings, rows, remarks = cost_table(document)
    if rows:
        print_table(title, headings, rows, headings.index("algorithm") + 1, remarks)


def _show_leads(document: Study) -> None:
    from ...study.differences import ONE_RUN, lead_table

    title, headings, rows = lead_table(document)
    if not any(row["lead"] for row in document["differences"]):
        return
    if rows:
        print_table(title, headings, rows, len(headings) - 1)
    elif not document["workload"]["from_file"]:
        out.print(ONE_RUN, style="dim", end="\n\n")


def _show_pairs(results: list[Result]) -> None:
    if not any(result["rejected"] for result in results):
        return
    listed = [{(p["source"], p["target"]): p for p in result["pairs"]} for result in results]
    pairs = [pair for pair in listed[0] if all(pair in each for each in listed)]
    title = "Rejected requests by pair"
    if len(pairs) > PAIRS_SHOWN:
        totals = {pair: sum(each[pair]["rejected"] for each in listed) for pair in pairs}
        pairs = sorted(filter(totals.get, pairs), key=lambda pair: -totals[pair])[:PAIRS_SHOWN]
        title = "Rejected requests of the worst pairs (--json lists more)"
    if results[0]["load"]:
        title += f", at {exact(results[0]['load'])} erlangs"
    rows = [
        [
            " → ".join(pair),
            number(listed[0][pair]["requests"]),
            *(number(each[pair]["rejected"]) for each in listed),
        ]
        for pair in pairs
    ]
    print_table(title, ["pair", "requests", *(result["algorithm"] for result in results)], rows)
