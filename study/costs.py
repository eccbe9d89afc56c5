"""What protection, priorities and moves took, as the terminal and the report show it."""

from ..topologies.units import exact, number
from .documents import Study, WorkloadFacts, estimate

# A figure's heading, and what it means.
_COLUMNS = {
    "backup_per_working": (
        "backup ÷ working",
        "Backup ÷ working: the bandwidth reserved at the end, summed over the links.",
    ),
    "unprotected": ("unprotected", "Unprotected: LSPs that lack some of their backup at the end."),
    "preempted": ("pre-empted", "Pre-empted: LSPs that gave way, and found no other path."),
    "preempted_bandwidth": ("pre-empted Mbit/s", ""),
    "moves": ("moves", "Moves: LSPs that were moved to admit a request."),
    "fallbacks": (
        "fallbacks",
        "Fallbacks: requests whose path the algorithm did not choose, as its own had no backup "
        "or broke a limit, or LSPs had to give way.",
    ),
}


def describe_protection(workload: WorkloadFacts) -> str:
    risks = {"link": "links", "node": "nodes", "srlg": "shared-risk groups"}
    against = workload["protect_against"]
    return f"{workload['protection']} protection against {risks[against]}" if against else ""


def cost_table(document: Study) -> tuple[str, list[str], list[list[str]], list[str]]:
    """Return the title, headings, rows and remarks. There are no rows if nothing took anything."""
    results = document["results"]
    shown = [
        figure
        for figure in _COLUMNS
        if any(result.get(figure) for result in results)
        or (figure == "moves" and document["workload"]["moves"])
    ]
    first = 0 if results[0]["load"] != results[-1]["load"] else 1
    rows = [
        [exact(result["load"]), result["algorithm"]][first:]
        + [number(*estimate(result, figure)) for figure in shown]
        for result in results
        if shown
    ]
    headings = ["load", "algorithm"][first:] + [_COLUMNS[figure][0] for figure in shown]
    remarks = [_COLUMNS[figure][1] for figure in shown if _COLUMNS[figure][1]]
    return "Backups, pre-emption and moves", headings, rows, remarks
