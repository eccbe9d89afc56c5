"""`mplslab reproduce`."""

from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from ..display.console import out, print_json, progress_bars
from ..display.tables import print_table
from ..options.output import ReportOptions
from .simulate import Jobs, Scheduler

if TYPE_CHECKING:
    from ...study.published.document import Findings, Reproduction


def reproduce(
    output: ReportOptions,
    names: Annotated[
        list[str] | None,
        Argument(metavar="[NAME]...", help="Experiments to run. Default: all, for some minutes."),
    ] = None,
    list_only: Annotated[bool, Option("--list", help="List the experiments; run none.")] = False,
    seed: Annotated[int, Option(metavar="N", help="Another seed gives other requests.")] = 0,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
) -> None:
    """Run the papers' experiments, and show published figures beside measured ones."""
    output.check()

    from ...study.published import EXPERIMENTS, reproduction_document
    from ...study.published.runner import ExperimentRunner

    if list_only:
        known = [{"name": each.name, "title": each.title} for each in EXPERIMENTS.values()]
        if output.json:
            print_json({"format": 1, "experiments": known})
        else:
            print_table("Experiments", ["name", "title"], [[*each.values()] for each in known], 2)
        return
    with progress_bars() as progress:
        document = reproduction_document(
            names or [], ExperimentRunner(seed, jobs, scheduler, progress)
        )
    output.deliver(document, None, _show)


def remarks(experiment: "Findings") -> list[str]:
    """Return what a reader needs beside an experiment's table: the method, then the rows' notes."""
    rows = experiment["rows"]
    tests = "; ".join(dict.fromkeys(row["test"] for row in rows))
    method = filter(None, [f"{experiment['source']}.", experiment["method"], f"Test: {tests}."])
    noted = [row for row in rows if row["note"]]
    notes = [f"{row['algorithm']}: {row['note']}" for row in noted]
    if len(noted) > 1 and len({row["note"] for row in noted}) == 1:
        notes = [str(noted[0]["note"])]
    return [" ".join(method), *notes]


def _show(document: "Reproduction") -> None:
    from ...study.published.cells import cells, columns

    for experiment in document["experiments"]:
        table = columns([cells(row) for row in experiment["rows"]])
        title = f"{experiment['title']} [{experiment['name']}]"
        # What all rows share goes above the table, to keep it within a terminal's width.
        shared = [name for name in ("figure", "ties") if len(set(table.get(name, ()))) == 1]
        if shared:
            title += "\n" + "; ".join(f"{name}: {table.pop(name)[0]}" for name in shared)
        rows, labels = zip(*table.values(), strict=True), list(table).index("published")
        print_table(title, list(table), rows, labels, remarks(experiment))
    total = document["matched"] + document["missed"]
    out.print(f"{document['matched']} of {total} figures match, and {document['missed']} miss.")
    if any(row["alternative"] for each in document["experiments"] for row in each["rows"]):
        out.print("Verdicts in brackets are of other readings of a paper, and are not counted.")
