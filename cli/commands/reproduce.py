"""`mplslab reproduce`."""

from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from ..display.console import print_json, progress_bars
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


def _show(document: "Reproduction") -> None:
    from ...study.published.cells import KIND_HEADINGS, kind_table, readings_summary
    from ...study.published.criteria import RULE

    for experiment in document["experiments"]:
        _show_experiment(experiment)
    rows = [row for experiment in document["experiments"] for row in experiment["rows"]]
    remarks = [*filter(None, [RULE, readings_summary(rows)])]
    print_table("By kind", KIND_HEADINGS, kind_table(rows), len(KIND_HEADINGS), remarks)


def _show_experiment(experiment: "Findings") -> None:
    from ...study.published.cells import about, cells, columns, notes

    table = columns([cells(row) for row in experiment["rows"]])
    remarks = [about(experiment), *map(" — ".join, notes(experiment["rows"]))]
    title = f"{experiment['title']} [{experiment['name']}]"
    # What all rows share goes above the table, to keep it narrow.
    shared = [
        name for name in ("figure", "kind", "ties") if len({*table.get(name, ())} - {""}) == 1
    ]
    if shared:
        title += "\n" + "; ".join(f"{name}: {max(table.pop(name))}" for name in shared)
    body, labels = zip(*table.values(), strict=True), list(table).index("published")
    print_table(title, list(table), body, labels, remarks)
