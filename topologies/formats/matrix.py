"""A matrix of capacities, and what tells any matrix from a list."""

import re
from collections.abc import Sequence

from ..errors import InputError, quoted
from ..model import Link
from . import values
from .decimals import Decimals
from .draft import UNSTATED, Draft
from .grid import Grid, Square, counts_up, is_nothing, is_numeric
from .header import split
from .headings import find_fields
from .remarks import Rates
from .source import Source

_ENDS = ("source", "target")

Row = tuple[str, list[str]]  # its place and its cells


def read_capacities(draft: Draft) -> bool:
    """Read the file as a matrix of capacities, if it is one."""
    if starts_as_list(draft.source, "capacity"):
        return False
    grid = Grid(draft.source)
    square = grid.labelled() or _bare_capacities(grid)
    if square is None:
        return False
    if grid.later:
        raise InputError(f"{grid.later[0].rows[0][0]}: a second matrix starts; a network has one")
    if odd := sorted(set(square.sources) ^ set(square.targets)):
        has, lacks = ("row", "column") if odd[0] in square.sources else ("column", "row")
        raise InputError(
            f"{draft.source.name}: the matrix has a {has} {quoted(odd[0])}, but no such {lacks}"
        )
    for name in square.sources:
        draft.add_node(name, name, draft.source.name)
    entries = [entry for entry in plain_entries(grid, square) if entry[1] != entry[2]]
    if any(s == t for _, s, t, _ in square.entries()):
        draft.notes.add("The matrix's diagonal is ignored.")
    adjacency = all(re.fullmatch(r"1(?:\.0*)?(?:e\+?0+)?", cell) for *_, cell in entries)
    draft.notes.add(
        "The file is read as a matrix in which 1 marks a link."
        if adjacency
        else f"The file is read as a matrix of capacities, {grid.orientation()}."
    )
    index = {name: at for at, name in enumerate(square.sources)}
    # Half a matrix gives each link once.
    one_way = len({index[source] < index[target] for _, source, target, _ in entries}) > 1
    if not one_way:
        draft.notes.add("Half the matrix is empty: each cell is both ways (--links changes that).")
    rates = Rates(draft.source, "capacity", lambda: (cell for *_, cell in entries))
    for place, source, target, cell in entries:
        capacity = UNSTATED if adjacency and not rates.stated else rates.read(cell, place)
        draft.add_link(Link(source, target, capacity, directed=one_way), place)
    draft.settle_directions(stated=True)
    draft.join_opposites()
    return True


def starts_as_list(source: Source, field: str) -> bool:
    """Tell the usual list by its first line alone, which saves splitting all the others."""
    names = re.split(r"[,;\t]", source.text[:2000].partition("\n")[0])
    found = find_fields(names, (*_ENDS, field), legacy=True).values()
    return len(found) == 3 and all(names[at].isalpha() and len(names[at]) > 1 for at in found)


def _bare_capacities(grid: Grid) -> Square | None:
    """Return a square with names on one edge at most. Its empty diagonal tells it from a list."""
    start = grid.first_row()
    if start is None or len(grid.lines) - start > grid.width + 3:
        return None
    rows = [(line.place, grid.cells(line)) for line in grid.lines[start:]]
    rows = [(place, cells) for place, cells in rows if any(map(values.is_quantity, cells[1:]))]
    if any(len(cells) != grid.width for _, cells in rows):
        return None
    above = grid.cells(grid.lines[start - 1]) if start else []
    if names_columns(grid, start, "capacity"):
        return None
    names = None
    if len(rows) == grid.width - 1 > 2 and not values.is_quantity(rows[0][1][0]):
        names, rows = [cells[0] for _, cells in rows], [(p, cells[1:]) for p, cells in rows]
    elif len(rows) == grid.width + 1 and counts_up(rows[0][1]) and grid.width > 3:
        names = rows.pop(0)[1]
    elif len(rows) == len(set(above)) == len(above) and not _is_prose(grid, start):
        names = above
    if len(rows) != len(rows[0][1]) if rows else True:
        return None
    if not all(is_numeric(cells) for _, cells in rows):
        return None
    may_be_list = names is None and len(rows) <= 3
    if not has_empty_diagonal(rows):
        if may_be_list or grid.source.choice("layout") != "matrix":
            return None
    elif may_be_list and not chooses_matrix(grid.source, len(rows), "links"):
        return None
    if names is None:
        names = [str(at) for at in range(len(rows))]
        grid.source.notes.add(f"The matrix names no nodes: they are 0 to {names[-1]}.")
    grid.take_titles([*grid.lines[:start], *grid.lines[start + len(rows) :]])
    return Square(names, names, rows)


def _is_prose(grid: Grid, start: int) -> bool:
    """Tell a title from names between spaces, which have no word such as "of" or "matrix"."""
    words = r"\b(?:in|of|the|for|matrix|capacit\w+|network|topology)\b"
    return grid.delimiter == " " and bool(re.search(words, grid.lines[start - 1].text, re.I))


def names_columns(grid: Grid, start: int, field: str) -> bool:
    """Tell whether a line above the numbers, or a comment, is the header of a list."""
    lines = [line.text for line in grid.lines[:start]] + [t for _, t in grid.source.remarks()][:20]
    for text in lines:
        names = split(text[:2000], grid.delimiter)
        found = find_fields(names, (*_ENDS, field, "cost"))
        named = [names[found[end]] for end in _ENDS if end in found]
        if grid.delimiter == " ":  # where a sentence may speak of sources and targets
            fits = len(names) == grid.width and len(found) > min(2, grid.width / 2)
        else:
            fits = grid.width <= len(names)
        is_plain = any(len(name) > 1 and not name[-1].isdigit() for name in named)
        if fits and len(named) == 2 and (len(found) > 2 or is_plain):
            return True
    return False


def has_empty_diagonal(rows: Sequence[Row]) -> bool:
    diagonal = (cells[at % len(cells)] for at, (_, cells) in enumerate(rows))
    return all(is_nothing(cell) or cell.lower() == "inf" for cell in diagonal)


def chooses_matrix(source: Source, size: int, things: str) -> bool:
    if not (layout := source.choice("layout")):
        raise InputError(
            f"{source.name}: this may be a matrix of {size} nodes, or a list of {things}, one a "
            "row; choose with --layout matrix or --layout list, or add a header line"
        )
    return layout == "matrix"


def plain_entries(grid: Grid, square: Square) -> list[tuple[str, str, str, str]]:
    """Return the entries with their numbers as Python spells them."""
    entries = list(square.entries())
    if grid.is_transposed():
        entries = [(place, b, a, cell) for place, a, b, cell in entries]
    decimals = Decimals(lambda: (cell for *_, cell in entries), grid.delimiter, grid.source.notes)
    return [(place, a, b, decimals.plain(cell, place)) for place, a, b, cell in entries]
