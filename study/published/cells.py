"""A row of `reproduce` as text, for the screen, the report and the docs alike."""

from ...topologies.units import number
from .document import Row


def cells(row: Row) -> dict[str, str]:
    """Return a row's cells by heading."""
    verdict = row["verdict"]
    return {
        "figure": row["figure"],
        "algorithm": row["algorithm"] or "",
        "ties": row["ties"] or "",
        "published": row["claim"] or f"{row['published']:,g}",
        "measured": number(row["measured"]),
        "spread": "" if row["low"] is None else f"{number(row['low'])} to {number(row['high'])}",
        "difference": _difference(row),
        "verdict": f"({verdict})" if row["alternative"] else verdict.replace("miss", "MISS"),
    }


def columns(rows: list[dict[str, str]]) -> dict[str, list[str]]:
    """Return a table by heading, without its empty columns."""
    return {name: column for name in rows[0] if any(column := [row[name] for row in rows])}


def _difference(row: Row) -> str:
    if row["difference"] is None:
        return ""
    if row["test"] == "within 1%" and row["relative_difference"] is not None:
        return f"{row['relative_difference']:+z.2%}"
    return ("+" if row["difference"] > 0 else "") + number(row["difference"])
