"""Algorithms get the same requests in a run, so they are compared run by run."""

from collections.abc import Iterator, Sequence
from itertools import combinations
from statistics import fmean
from typing import Literal

from ..topologies.units import exact, number
from .documents import Difference, Result, Study
from .statistics import half_width, plain

Measure = Literal["carried_bandwidth", "rejected"]
ONE_RUN = "This is one sequence of requests; simulate --runs 20 tells a lead from luck."


def by_load(results: Sequence[Result]) -> dict[float, list[Result]]:
    groups: dict[float, list[Result]] = {}
    for result in results:
        groups.setdefault(result["load"] or 0, []).append(result)
    return groups


def dropped(result: Result) -> float:
    """Return the Mbit/s that were accepted, and then lost to a failure or pre-empted."""
    return result.get("lost_bandwidth", 0) + result.get("preempted_bandwidth", 0)


def measure(results: Sequence[Result]) -> Measure:
    """Return what to rank by. A dropped LSP makes room, so rejections alone would reward it."""
    as_in_the_papers = len(by_load(results)) > 1 and not any(map(dropped, results))
    return "rejected" if as_in_the_papers else "carried_bandwidth"


def paired_differences(results: Sequence[Result], from_file: bool) -> list[Difference]:
    """Compare every two algorithms at each load, the better one first, and the best one first."""
    return [
        difference
        for group in by_load(results).values()
        for figure in ("carried_bandwidth", "rejected")
        for difference in _differences(group, figure, from_file)
    ]


def _differences(group: list[Result], figure: Measure, from_file: bool) -> Iterator[Difference]:
    sign = -1 if figure == "rejected" else 1
    for better, worse in combinations(sorted(group, key=lambda r: -sign * r[figure]), 2):
        runs = zip(better["by_run"][figure], worse["by_run"][figure], strict=True)
        leads = [round(sign * (ours - theirs), 6) for ours, theirs in runs]
        lead, margin = plain(fmean(leads)), half_width(leads)
        yield {
            "load": better["load"],
            "figure": figure,
            "algorithm": better["algorithm"],
            "other": worse["algorithm"],
            "lead": lead,
            "ci95": margin,
            # The runs of a file repeat its requests, and so say nothing of other requests.
            "significant": None if margin is None or from_file else lead > margin,
        }


def leads_of_the_best(document: Study) -> list[Difference]:
    """Return, at each load, the best algorithm's lead over each other one, where it was tested."""
    figure, best = measure(document["results"]), dict[float | None, str]()
    return [
        row
        for row in document["differences"]
        if row["figure"] == figure and row["significant"] is not None
        if best.setdefault(row["load"], row["algorithm"]) == row["algorithm"]
    ]


def lead_table(document: Study) -> tuple[str, list[str], list[list[str]]]:
    """Return the title, headings and rows in which the terminal and the report show the leads."""
    results = document["results"]
    unit = "fewer rejected" if measure(results) == "rejected" else "more Mbit/s carried"
    first = 0 if len(by_load(results)) > 1 else 1
    rows = [
        [
            exact(row["load"]),
            row["algorithm"],
            row["other"],
            "significant" if row["significant"] else "not significant",
            number(row["lead"], row["ci95"]),
        ][first:]
        for row in leads_of_the_best(document)
    ]
    title = "The lead of the best, paired run by run, ± 95% confidence"
    return title, ["erlangs", "best", "against", "the lead is", unit][first:], rows
