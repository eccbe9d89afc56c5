"""The result of `reproduce` as text, for the screen, the report and the docs alike."""

from collections.abc import Sequence

from ...topologies.units import counted, number
from .document import OUTCOMES, Findings, Row, count_by_kind

KIND_HEADINGS = ("kind", *OUTCOMES, "the rows are")
_MEANINGS = {
    "fitted": "figures that a network or a default was chosen to give",
    "independent": "the other published numbers",
    "qualitative": "claims made in words",
}


def cells(row: Row) -> dict[str, str]:
    """Return a row's cells by heading. A row of the first release leaves some empty."""
    outcome = row.get("outcome", row["verdict"])
    return {
        "figure": row["figure"],
        "algorithm": row["algorithm"] or "",
        "kind": ": ".join(filter(None, [row.get("kind"), row.get("reading")])),
        "ties": row["ties"] or "",
        "published": row["claim"] or f"{row['published']:,g}",
        "range": _range(*row.get("range", (None, None))),
        "measured": _measured(row),
        "difference": _difference(row),
        "verdict": f"({outcome})" if row["alternative"] else outcome.replace("miss", "MISS"),
    }


def notes(rows: Sequence[Row]) -> list[tuple[str, str]]:
    """Return each note after the name of its row."""

    def name(row: Row) -> str:
        algorithm = row["algorithm"] or row.get("reading")
        return row["figure"] + (f" ({algorithm})" if algorithm else "")

    return [(name(row), row["note"]) for row in rows if row["note"]]


def columns(rows: Sequence[dict[str, str]]) -> dict[str, list[str]]:
    """Return a table by heading, without its empty columns."""
    return {name: column for name in rows[0] if any(column := [row[name] for row in rows])}


def about(experiment: Findings) -> str:
    tests = "; ".join(dict.fromkeys(row["test"] for row in experiment["rows"]))
    parts = [f"{experiment['source']}.", experiment["method"], f"To match: {tests}."]
    return " ".join(filter(None, parts))


def kind_table(rows: list[Row]) -> list[list[str]]:
    """Return the counts of each kind that occurs, under KIND_HEADINGS."""
    return [
        [kind, *map(str, counts.values()), _MEANINGS[kind]]
        for kind, counts in count_by_kind(rows).items()
        if any(counts.values())
    ]


def with_readings(rows: Sequence[Row]) -> list[tuple[Row, list[Row]]]:
    """Return each counted row with its alternatives."""
    groups: list[tuple[Row, list[Row]]] = []
    for row in rows:
        if row["alternative"]:
            groups[-1][1].append(row)
        else:
            groups.append((row, []))
    return groups


def readings_summary(rows: Sequence[Row]) -> str:
    """Say what the fitted readings gain and lose, or nothing if there are none."""
    turns = [
        (row["verdict"], other["verdict"])
        for row, others in with_readings(rows)
        for other in others
    ]
    return (
        "A verdict in brackets is under a fitted reading, and is not counted. The readings bring "
        f"{counted(turns.count(('miss', 'match')), 'more row')} to match, and lose "
        f"{turns.count(('match', 'miss'))}."
        if turns
        else ""
    )


def _range(least: float | None, most: float | None) -> str:
    if least == most:
        return ""
    if least is None or most is None:
        return f"≤ {number(most)}" if least is None else f"≥ {number(least)}"
    return f"{number(least)} to {number(most)}"


def _measured(row: Row) -> str:
    if row["ci95"] is None and (interval := row.get("interval")):
        return f"{number(row['measured'])} ({_range(*interval)})"
    return number(row["measured"], row["ci95"])


def _difference(row: Row) -> str:
    if row["difference"] is None:
        return ""
    if row["test"] == "within 1%" and row["relative_difference"] is not None:
        return f"{row['relative_difference']:+z.2%}"
    return ("+" if row["difference"] > 0 else "") + number(row["difference"])
