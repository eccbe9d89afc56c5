"""Matrices of capacities and of demands: labelled, plain, stacked, or flattened to a line each."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice, pairwise, permutations, product

from ..errors import InputError, quoted, suggest
from ..model import Link, Pair
from . import values
from .decimals import Decimals
from .draft import UNSTATED, Demands, Draft
from .grid import Grid, Square, counts_up, is_blank, is_nothing, is_numeric
from .header import split
from .headings import find_fields
from .remarks import Rates
from .series import summarise
from .source import Source

_ENDS = ("source", "target")
_WIDEST_LIST = 6
_BETWEEN_ENDS = re.compile(r"\s*(?:-+>|→|=>|[ _]to[ _]|[-_:>,/ ])\s*")

Row = tuple[str, list[str]]  # its place and its cells


def read_capacities(draft: Draft) -> bool:
    """Read the file as a matrix of capacities, if it is one."""
    grid = Grid(draft.source)
    square = grid.labelled() or _bare_capacities(grid)
    if square is None:
        return False
    if odd := sorted(set(square.sources) ^ set(square.targets)):
        has, lacks = ("row", "column") if odd[0] in square.sources else ("column", "row")
        raise InputError(
            f"{draft.source.name}: the matrix has a {has} {quoted(odd[0])}, but no such {lacks}"
        )
    for name in square.sources:
        draft.add_node(name, name, draft.source.name)
    entries = [entry for entry in _plain(grid, square) if entry[1] != entry[2]]
    if any(s == t for _, s, t, _ in square.entries()):
        draft.notes.add("The matrix's diagonal is ignored.")
    adjacency = all(re.fullmatch(r"1(?:\.0*)?(?:e\+?0+)?", cell) for *_, cell in entries)
    draft.notes.add(
        "The file is read as a matrix in which 1 marks a link."
        if adjacency
        else "The file is read as a matrix of capacities, from each row to each column."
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
    if _names_columns(grid, start, "capacity"):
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
    if not _has_empty_diagonal(rows):
        if may_be_list or grid.source.choice("layout") != "matrix":
            return None
    elif may_be_list and not _chooses_matrix(grid.source, len(rows), "links"):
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


def _names_columns(grid: Grid, start: int, field: str) -> bool:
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


def _has_empty_diagonal(rows: Sequence[Row]) -> bool:
    diagonal = (cells[at % len(cells)] for at, (_, cells) in enumerate(rows))
    return all(is_nothing(cell) or cell.lower() == "inf" for cell in diagonal)


def _chooses_matrix(source: Source, size: int, things: str) -> bool:
    if not (layout := source.choice("layout")):
        raise InputError(
            f"{source.name}: this may be a matrix of {size} nodes, or a list of {things}, one a "
            "row; choose with --layout matrix or --layout list, or add a header line"
        )
    return layout == "matrix"


def _plain(grid: Grid, square: Square) -> list[tuple[str, str, str, str]]:
    """Return the entries with their numbers as Python spells them."""
    entries = list(square.entries())
    decimals = Decimals(lambda: (cell for *_, cell in entries), grid.delimiter, grid.source.notes)
    return [(place, a, b, decimals.plain(cell, place)) for place, a, b, cell in entries]


def by_position(nodes: Sequence[str]) -> list[str]:
    """Return the nodes in the order of their numbers, if they are 0, 1, 2 or s1, s2, s3."""
    parts = [re.fullmatch(r"(\D*)(\d{1,18})", node) for node in nodes]
    numbered = [(part[1], int(part[2]), part[0]) for part in parts if part]
    if len(numbered) < len(nodes) or len({stem for stem, *_ in numbered}) > 1:
        return list(nodes)
    return [node for *_, node in sorted(numbered)]


class DemandMatrix:
    """Demands among `nodes`, which are in the order that the positions of a matrix follow."""

    def __init__(self, grid: Grid, nodes: list[str], unit: str = "") -> None:
        self.grid, self.source, self.nodes, self.unit = grid, grid.source, nodes, unit
        self.known = set(nodes)

    def read(self) -> Demands | None:
        """Return the demands, or None if the lines are rather a list of them."""
        grid, size = self.grid, len(self.nodes)
        if square := grid.labelled(self.known):
            return self._demands(self._named(square))
        start = grid.first_row()
        if start is None or _names_columns(grid, start, "bandwidth"):
            return None
        top = [(line.place, grid.cells(line)) for line in grid.lines[start : start + 200]]
        top = [(place, cells) for place, cells in top if len(cells) == grid.width]
        above = grid.cells(grid.lines[start - 1]) if start else []
        grid.take_titles(grid.lines[:start])
        if pairs := self._pairs_named(above):
            return self._series(pairs, self._flat(start, len(pairs)))
        if grid.width == size + 1 > 3 and sorted(c[0] for _, c in top) == sorted(self.nodes):
            rows = list(grid.rows(start))
            names = [cells[0] for _, cells in rows]
            return self._demands(Square(names, names, [(p, cells[1:]) for p, cells in rows]))
        order = self._order_named(above)
        if grid.width <= 3 and not order and not self._is_small_matrix(top, above):
            return None
        if 3 < grid.width <= _WIDEST_LIST and not order and self._is_wide_list(top):
            return None
        return self._unlabelled(start, top, order)

    def _unlabelled(self, start: int, top: list[Row], order: list[str] | None) -> Demands:
        grid, size = self.grid, len(self.nodes)
        first = top[0][1]
        # The header that pandas writes, unless a square needs this row.
        is_index = len(top) > 1 and len(first) > 3 and counts_up(first[not first[0] :])
        if is_index and (grid.width != size or sum(1 for _ in grid.rows(start)) % size):
            start, top = start + 1, top[1:]
        if grid.width == len(order or self.nodes):
            return self._squares(start, order or self._positions())
        if (lead := grid.width - size * size) == 0 or (0 < lead <= 2 and _is_time(top, lead)):
            pairs = list(product(self._positions(), self.nodes))
        elif grid.width == size * (size - 1):
            pairs = list(permutations(self._positions(), 2))
            self.source.notes.add("Each line is read as a matrix without its diagonal.")
        else:
            raise InputError(
                f"{top[0][0]}: a row of {grid.width} cells fits no matrix of the network's {size} "
                f"nodes, which has {size} in a row, or {size * size} on one line; "
                "a list needs a header line, such as source,target,bandwidth"
            )
        return self._series(pairs, self._flat(start, len(pairs)))

    def _names_nodes(self, top: list[Row], at: int) -> bool:
        """Tell whether two columns side by side could be the sources and targets of a list."""
        return all(self.known.issuperset(cells[at : at + 2]) for _, cells in top)

    def _is_small_matrix(self, top: list[Row], above: list[str]) -> bool:
        size = len(self.nodes)
        if self.grid.width != size or len(top) % size or self.known & set(above):
            return False
        if not all(is_numeric(cells) or not any(cells) for _, cells in top):
            return False
        if size < 3 or not self._names_nodes(top, 0):
            # A list with a misspelt node must not pass for a matrix.
            named = sum(cell in self.known for _, cells in top for cell in cells[:2])
            return _has_empty_diagonal(top) or named <= len(top) or self._asked_for()
        if not _has_empty_diagonal(top):
            return False
        asks_nothing = all(cells[0] == cells[1] for _, cells in top)
        return asks_nothing or _chooses_matrix(self.source, size, "demands")

    def _is_wide_list(self, top: list[Row]) -> bool:
        if not all(is_numeric(cells[1:]) or not any(cells) for _, cells in top):
            return True
        if self.grid.width == len(self.nodes) and (_has_empty_diagonal(top) or self._asked_for()):
            return False
        return any(
            self._names_nodes(top, at) and all(cells[at] != cells[at + 1] for _, cells in top)
            for at in range(self.grid.width - 2)
        ) and not (self.grid.width != len(self.nodes) and self._asked_for())

    def _asked_for(self) -> bool:
        return self.source.choice("layout") == "matrix"

    def _positions(self) -> list[str]:
        shown = ", ".join(self.nodes[:5] + ["..."] * (len(self.nodes) > 5))
        self.source.notes.add(f"The matrix names no nodes: its rows and columns are {shown}.")
        return self.nodes

    def _node(self, name: str) -> str:
        if name not in self.known:
            raise InputError(
                f"{self.source.name}: the matrix names {quoted(name)}, which is no node of the "
                f"network{suggest(name, self.nodes)}"
            )
        return name

    def _named(self, square: Square) -> Square:
        """Check the labels. 0, 1, 2 and so on are positions, unless the nodes have those names."""
        labels = square.targets
        is_index = len(labels) == len(self.nodes) and counts_up(labels)
        if is_index and labels == square.sources and not self.known.issuperset(labels):
            return Square(self._positions(), self.nodes, square.rows)
        for name in (*labels, *square.sources):
            self._node(name)
        if set(square.sources) < set(labels):
            missing = [name for name in labels if name not in square.sources]
            self.source.notes.add(f"The matrix has no row {quoted(missing[0])}; is it cut off?")
        return square

    def _order_named(self, above: list[str]) -> list[str] | None:
        """Return the names above the columns, which may stand in a comment."""
        comments = (re.split(r"[\s,;|]+", text.strip("#% ")) for _, text in self.source.remarks())
        for names in (above, *islice(comments, 20)):
            is_named = sum(name in self.known for name in names) > len(names) / 2
            is_row = is_numeric(names[-1:]) and not self.known.issuperset(names)
            if is_named and not is_row and len(set(names)) == len(names) == self.grid.width:
                return [self._node(name) for name in names]
        return None

    def _pairs_named(self, above: list[str]) -> list[Pair] | None:
        """Return the pairs of a header such as time, A->B, A->C."""
        if len(above) != self.grid.width:
            return None
        pairs = [self._pair(name) for name in above]
        lead = next((at for at, pair in enumerate(pairs) if pair), len(pairs))
        if lead > 2 or lead == len(pairs):
            return None
        for name, pair in zip(above[lead:], pairs[lead:], strict=True):
            if pair is None:
                raise InputError(f"{self.source.name}: the column {quoted(name)} is not two nodes")
        return [pair for pair in pairs if pair]

    def _pair(self, name: str) -> Pair | None:
        name = name.strip("()")
        cuts = ((name[: cut.start()], name[cut.end() :]) for cut in _BETWEEN_ENDS.finditer(name))
        return next((ends for ends in cuts if self.known.issuperset(ends)), None)

    def _squares(self, start: int, order: list[str]) -> Demands:
        size, rows = len(order), self.grid.rows(start)
        count = sum(1 for _ in self.grid.rows(start))
        if count % size:
            raise InputError(
                f"{self.source.name}: a matrix of {size} nodes has {size} rows, and a series a "
                f"multiple of that, but there are {count}; is the file cut off?"
            )
        if count == size:
            return self._demands(Square(order, order, list(rows)))
        blocks = (list(islice(rows, size)) for _ in range(count // size))
        flat = ((block[0][0], [cell for _, cells in block for cell in cells]) for block in blocks)
        return self._series(list(product(order, order)), flat)

    def _flat(self, start: int, count: int) -> Iterator[Row]:
        if lead := self.grid.width - count:
            first = "first column" if lead == 1 else "first two columns"
            self.source.notes.add(f"The time of a snapshot is taken from the {first}.")
        return ((place, cells[lead:]) for place, cells in self.grid.rows(start))

    def _series(self, pairs: list[Pair], rows: Iterable[Row]) -> Demands:
        def cells() -> Iterator[str]:
            last = (cell for line in self.grid.lines[-100:] for cell in self.grid.cells(line))
            return filter(values.is_quantity, last)

        decimals = Decimals(cells, self.grid.delimiter, self.source.notes)
        largest = 0.0

        def snapshots() -> Iterator[tuple[str, list[float]]]:
            nonlocal largest
            for place, row in rows:
                figures = _figures(row, place, decimals, self.grid.delimiter == ";")
                largest = max(largest, *figures)
                if "nan" in row or "NaN" in row:
                    self.source.notes.count("Snapshots whose NaN count as 0", place)
                yield place.rpartition(", ")[2], figures

        figures = zip(pairs, summarise(self.source, snapshots()), strict=True)
        entries = [(self.source.name, *pair, f"{x:.15g}") for pair, x in figures if x]
        return self._collect(entries, [largest])

    def _demands(self, square: Square) -> Demands:
        entries = _plain(self.grid, square)
        return self._collect(entries, [cell for *_, cell in entries])

    def _collect(
        self, entries: list[tuple[str, str, str, str]], sizes: Sequence[object]
    ) -> Demands:
        self.source.notes.add("The demands are read as a matrix, from each row to each column.")
        rates, demands = Rates(self.source, "bandwidth", lambda: sizes), Demands(self.source.notes)
        for place, source, target, cell in entries:
            demands.add(source, target, rates.read(cell, place, self.unit), place)
        return demands


def _is_time(top: list[Row], lead: int) -> bool:
    """Tell whether the cells before a flattened matrix are dates or times, or count upwards."""
    if not any(values.is_quantity(cell) for _, cells in top for cell in cells[1:lead] or cells[:1]):
        return True
    if lead > 1 or not all(re.fullmatch(r"[\d.]+", cells[0]) for _, cells in top):
        return False
    times = [values.coordinate(cells[0], place) for place, cells in top]
    return len(times) > 1 and all(early < late for early, late in pairwise(times))


def _figures(cells: list[str], place: str, decimals: Decimals, careful: bool) -> list[float]:
    try:
        figures = [] if careful else list(map(float, cells))
    except ValueError:
        figures = []
    # The sum is not below infinity if any figure is infinite or not a number.
    if figures and min(figures) >= 0 and sum(figures) < float("inf"):
        return figures
    return [0 if is_blank(x) else values.amount(decimals.plain(x, place), place) for x in cells]
