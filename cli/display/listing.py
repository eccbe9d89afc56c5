"""Long lists as plain columns: one unwrapped line a row, quick for thousands and fit for grep."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from rich.cells import cell_len

from ...topologies.units import MBIT, format_rate

if TYPE_CHECKING:
    from ...controller.api.answers import Moves

_MOST_IDS = 12


def print_columns(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """A heading that starts with ">" marks a column of numbers, aligned to the right."""
    lines = [[text.removeprefix(">") for text in headings], *([*map(str, row)] for row in rows)]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        cells = []
        for heading, width, text in zip(headings, widths, line, strict=True):
            gap = " " * (width - cell_len(text))
            cells.append(gap + text if heading.startswith(">") else text + gap)
        print("  ".join(cells).rstrip())


def nominal(mbps: float) -> str:
    return format_rate(mbps * MBIT)


def route(nodes: Sequence[str]) -> str:
    return " → ".join(nodes)


def id_list(ids: Sequence[int]) -> str:
    """Return "2 LSPs (4, 7)", cut short if there are many."""
    shown = ", ".join(map(str, ids[:_MOST_IDS])) + (", ..." if ids[_MOST_IDS:] else "")
    return f"LSP {shown}" if len(ids) == 1 else f"{len(ids):,} LSPs ({shown})"


def print_moves(moves: "Moves") -> None:
    told = {
        "Moved to another path": moves["moved"],
        "Down": moves["lost"],
        "Up again": moves["restored"],
    }
    lines = [f"{text}: {id_list(ids)}." for text, ids in told.items() if ids]
    print("\n".join(lines) or "No LSP has moved.")
    if moves["left_unprotected"]:
        print(f"Left unprotected: {id_list(moves['left_unprotected'])}.")
