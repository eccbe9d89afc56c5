"""The page of `reproduce`: published figures beside measured ones."""

from collections.abc import Sequence
from dataclasses import replace
from operator import itemgetter

from ...topologies.units import counted, number
from ..published.cells import cells, columns
from ..published.document import Findings, Reproduction, Row
from .admission import accepted_plot, load_plot, rejected_plot
from .charts import finish, rows_axes
from .page import Finding, Page, Section, Table
from .plot import Plot
from .ranking import by_load
from .style import INK, MUTED, Look, Looks, looks_for
from .words import file_stems, label, listed

_NO_ALGORITHM = Look(MUTED, "o", ())
_DATA = (
    *("figure", "algorithm", "ties", "published", "claim", "measured", "ci95", "low", "high"),
    *("difference", "test", "verdict", "alternative"),
)


def reproduction_page(document: Reproduction) -> Page:
    experiments = document["experiments"]
    sections = [
        *map(_experiment_section, experiments, file_stems([e["name"] for e in experiments]))
    ]
    if misses := [(e, row) for e in experiments for row in e["rows"] if _missed(row)]:
        figures = itemgetter("published", "measured")
        rows = [
            (e["title"], _row_name(row, e["rows"]), *figures(_cells(row)), row["test"])
            for e, row in misses
        ]
        names = ("experiment", "figure", "published", "measured", "test")
        sections.insert(0, Section("The misses", tables=[Table("", names, rows, (0, 1, 4))]))
    summary = f"{counted(len(experiments), 'experiment')} from the papers, run again in simulation."
    return Page(
        "Published beside measured", summary, [_score(document)], sections, document["notes"]
    )


def _missed(row: Row) -> bool:
    return row["verdict"] == "miss" and not row["alternative"]


def _score(document: Reproduction) -> Finding:
    matched, missed, experiments = document["matched"], document["missed"], document["experiments"]
    detail = (
        "The papers' networks are reconstructions, partly fitted to these same figures, so a match "
        "is weaker evidence than it would be on the originals."
    )
    if any(row["alternative"] for each in experiments for row in each["rows"]):
        detail += " A verdict in brackets is of another reading of a paper, and is not counted."
    score = f"{matched} of {counted(matched + missed, 'published figure')} came out"
    if not missed:
        return Finding(f"{score}.", detail, "pass")
    where = [each["name"] for each in experiments if any(map(_missed, each["rows"]))]
    return Finding(f"{score}; {missed} did not.", f"Missed in {listed(where)}. {detail}")


def _experiment_section(experiment: Findings, stem: str) -> Section:
    rows, studies = experiment["rows"], experiment["studies"]
    results = [result for study in studies for result in study["document"]["results"]]
    looks = looks_for(
        filter(None, [r["algorithm"] for r in rows] + [r["algorithm"] for r in results])
    )
    plots = []
    if any(row["published"] is not None for row in rows):
        plots.append(_published_plot(rows, looks, f"{stem}-published"))
    for rank, study in enumerate(studies, 1):
        prefix = stem if len(studies) == 1 else f"{stem}-{rank}"
        sweep = len(by_load(study["document"]["results"])) > 1
        for draw in (load_plot,) if sweep else (accepted_plot, rejected_plot):
            plot = draw(study["document"], looks)
            caption = f"{study['title']}. {plot.caption}"
            plots.append(replace(plot, name=f"{prefix}-{plot.name}", caption=caption))
    about = f"{experiment['source']}. {experiment['method']}"
    return Section(experiment["title"], [about], [_table(rows)], plots)


def _row_name(row: Row, rows: Sequence[Row]) -> str:
    """Return what tells a row from the others of its experiment."""
    varies = len({each["figure"] for each in rows}) > 1 or not row["algorithm"]
    return ", ".join(filter(None, [row["algorithm"], row["figure"] if varies else None]))


def _cells(row: Row) -> dict[str, str]:
    measured = number(row["measured"], row["ci95"])
    return cells(row) | {"measured": measured, "note": row["note"] or ""}


def _table(rows: Sequence[Row]) -> Table:
    used = columns([_cells(row) for row in rows])
    words = {"figure", "algorithm", "ties", "verdict", "note"}
    caption = f"To match: {'; '.join(dict.fromkeys(row['test'] for row in rows))}."
    if any(row["ci95"] for row in rows):
        caption += " ± gives the 95% confidence interval."
    text_columns = [place for place, name in enumerate(used) if name in words]
    return Table(caption, list(used), list(zip(*used.values(), strict=True)), text_columns)


def _published_plot(rows: Sequence[Row], looks: Looks, name: str) -> Plot:
    shown = [row for row in rows if row["published"] is not None and not row["alternative"]]
    shown = shown or [row for row in rows if row["published"] is not None]
    units = {row["figure"] for row in shown}
    names = [label(_row_name(row, rows), 30) for row in shown]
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
                "miss",
                transform=axes.get_yaxis_transform(),
                va="center",
                fontsize=8,
                fontweight="bold",
            )
    axes.plot([], [], "o", color=MUTED, markersize=5, label="measured")
    if any(row["low"] is not None for row in shown):
        axes.plot([], [], color=MUTED, linewidth=4, alpha=0.3, label="spread of runs")
    data = [[*itemgetter(*_DATA)(row)] for row in rows]
    return Plot(name, "Published beside measured", "", finish(axes), _DATA, data)
