"""The page of `reproduce`: published figures beside measured ones."""

from collections.abc import Sequence
from dataclasses import replace
from typing import cast

from ...topologies.units import counted
from ..published.cells import (
    KIND_HEADINGS,
    about,
    cells,
    columns,
    kind_table,
    notes,
    readings_summary,
)
from ..published.criteria import RULE
from ..published.document import Findings, Reproduction, Row
from .admission import accepted_plot, load_plot, rejected_plot
from .charts import finish, rows_axes
from .earlier import completed
from .page import Finding, Page, Section, Table
from .plot import Cell, Plot
from .ranking import by_load
from .style import INK, MUTED, Look, Looks, looks_for
from .words import file_stems, label, listed

_NO_ALGORITHM = Look(MUTED, "o", ())
_DATA = (
    *("figure", "algorithm", "ties", "published", "claim", "measured", "ci95", "low", "high"),
    *("difference", "test", "verdict", "alternative", "kind", "outcome", "reading"),
)
_NOUNS = {
    "fitted": "fitted figure",
    "independent": "independent figure",
    "qualitative": "qualitative claim",
}


def reproduction_page(document: Reproduction) -> Page:
    experiments = document["experiments"]
    rows = [row for experiment in experiments for row in experiment["rows"]]
    sections = [
        *map(_experiment_section, experiments, file_stems([e["name"] for e in experiments]))
    ]
    misses = [
        {"experiment": e["name"]} | cells(row) | dict.fromkeys(("ties", "difference"), "")
        for e in experiments
        for row in e["rows"]
        if _missed(row)
    ]
    if misses:
        sections.insert(0, Section("What does not come out", tables=[_table("", misses)]))
    if "kinds" in document:
        table = Table("", KIND_HEADINGS, kind_table(rows), (0, len(KIND_HEADINGS) - 1))
        sections.insert(0, Section("By kind", [f"{RULE} {readings_summary(rows)}"], [table]))
    summary = f"{counted(len(experiments), 'experiment')} from the papers, run again in simulation."
    return Page(
        "Published beside measured", summary, [_score(document)], sections, document["notes"]
    )


def _missed(row: Row) -> bool:
    return row["verdict"] == "miss" and not row["alternative"]


def _score(document: Reproduction) -> Finding:
    if "kinds" not in document:
        return Finding(
            f"{document['matched']} of {document['matched'] + document['missed']} rows passed the "
            "tests of an earlier release.",
            "That count mixes fitted figures with independent ones, and its tests were looser. "
            "Run reproduce again for a table by kind. A verdict in brackets is not counted.",
        )
    scores = [
        f"{counts['match']} of {counted(total, _NOUNS[kind])}"
        for kind, counts in document["kinds"].items()
        if (total := sum(counts.values()))
    ]
    return Finding(
        f"{listed(scores)} came out.",
        "The papers' networks are reconstructions, corrected until the fitted figures came out, so "
        "those are no evidence for the papers. The other kinds are measured on the same networks.",
    )


def _experiment_section(experiment: Findings, stem: str) -> Section:
    rows, studies = experiment["rows"], experiment["studies"]
    results = [result for study in studies for result in study["document"]["results"]]
    looks = looks_for(
        filter(None, [r["algorithm"] for r in rows] + [r["algorithm"] for r in results])
    )
    plots = []
    if any(row["published"] is not None and (row["published"] or row["measured"]) for row in rows):
        plots.append(_published_plot(rows, looks, f"{stem}-published"))
    for rank, study in enumerate(studies, 1):
        prefix = stem if len(studies) == 1 else f"{stem}-{rank}"
        document = completed(study["document"])
        sweep = len(by_load(document["results"])) > 1
        for draw in (load_plot,) if sweep else (accepted_plot, rejected_plot):
            plot = draw(document, looks)
            caption = f"{study['title']}. {plot.caption}"
            plots.append(replace(plot, name=f"{prefix}-{plot.name}", caption=caption))
    caption = "± gives the 95% confidence interval." if any(row["ci95"] for row in rows) else ""
    shown = [cells(row) for row in rows]
    if len(ties := {row["ties"] for row in shown} - {""}) == 1:
        caption = f"Ties: {ties.pop()}. {caption}".strip()
        shown = [row | {"ties": ""} for row in shown]
    tables = [_table(caption, shown)]
    if remarks := notes(rows):
        tables.append(Table("", ("row", "in detail"), remarks, (0, 1)))
    return Section(experiment["title"], [about(experiment)], tables, plots)


def _row_name(row: Row, rows: Sequence[Row]) -> str:
    """Return what tells a row from the others of its experiment."""
    varies = len({each["figure"] for each in rows}) > 1 or not row["algorithm"]
    return ", ".join(filter(None, [row["algorithm"], row["figure"] if varies else None]))


def _table(caption: str, rows: Sequence[dict[str, str]]) -> Table:
    used = columns(rows)
    words = {"experiment", "figure", "algorithm", "kind", "ties", "verdict"}
    text_columns = [place for place, name in enumerate(used) if name in words]
    return Table(caption, list(used), list(zip(*used.values(), strict=True)), text_columns)


def _published_plot(rows: Sequence[Row], looks: Looks, name: str) -> Plot:
    shown = [row for row in rows if row["published"] is not None and not row["alternative"]]
    shown = shown or [row for row in rows if row["published"] is not None]
    units = {row["figure"] for row in shown}
    names = [label(_row_name(row, shown), 30) for row in shown]
    axes = rows_axes(
        units.pop() if len(units) == 1 else "", names, 0.22 if len(shown) < 15 else 0.16
    )
    published = [row["published"] or 0 for row in shown]
    axes.plot(
        published, range(len(shown)), "|", color=INK, ms=11, mew=1.4, label="published", zorder=3
    )
    for place, row in enumerate(shown):
        look = looks.get(row["algorithm"] or "", _NO_ALGORITHM)
        if row["low"] is not None and row["high"] is not None:
            axes.hlines(place, row["low"], row["high"], color=look.colour, linewidth=4, alpha=0.3)
        if row["measured"] is not None:
            axes.plot(row["measured"], place, **look.point())
        if _missed(row):
            axes.text(
                1.01,
                place,
                row.get("outcome", "miss"),
                transform=axes.get_yaxis_transform(),
                va="center",
                fontsize=8,
                fontweight="bold",
            )
    axes.plot([], [], "o", color=MUTED, markersize=5, label="measured")
    if any(row["low"] is not None for row in shown):
        axes.plot([], [], color=MUTED, linewidth=4, alpha=0.3, label="spread of runs")
    data = [[cast(Cell, row.get(key)) for key in _DATA] for row in rows]
    return Plot(name, "Published beside measured", "", finish(axes), _DATA, data)
