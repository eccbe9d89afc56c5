"""Matrices of demands: labelled, plain, stacked, or flattened to a line each."""

import re
from collections.abc import Container, Iterable, Iterator, Sequence
from itertools import islice, pairwise, permutations, product

from ..errors import InputError, quoted, suggest
from ..model import Pair
from . import values
from .decimals import Decimals
from .draft import Demands
from .grid import Grid, Square, counts_up, is_blank, is_numeric
from .matrix import Row, chooses_matrix, has_empty_diagonal, names_columns, plain_entries
from .remarks import Rates
from .series import summarise

_WIDEST_LIST = 6
_BETWEEN_ENDS = re.compile(r"\s*(?:-+>|→|=>|[ _]to[ _]|[-_:>,/ ])\s*")
_PAIR_PREFIX = re.compile(
    r"^(?:od|demand|traffic|flow|tm|d)[_ ]?(?=[\d(])|^(?:od|demand|traffic|flow)_", re.I
)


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
            return self._labelled([self._named(block) for block in (square, *grid.later)])
        start = grid.first_row()
        if start is None or names_columns(grid, start, "bandwidth"):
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

    def _labelled(self, squares: list[Square]) -> Demands:
        if len(squares) == 1:
            return self._demands(squares[0])
        cells = [{(a, b): cell for _, a, b, cell in square.entries()} for square in squares]
        pairs = list(dict.fromkeys(pair for found in cells for pair in found))
        rows = ([found.get(pair, "0") for pair in pairs] for found in cells)
        return self._series(
            self._oriented(pairs), zip((x.rows[0][0] for x in squares), rows, strict=True)
        )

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
        if start and len(above := grid.cells(grid.lines[start - 1])) == grid.width:
            self.source.notes.add(f"The header is ignored: {quoted(above[-1])} is not two nodes.")
        return self._series(self._oriented(pairs), self._flat(start, len(pairs)))

    def _oriented(self, pairs: list[Pair]) -> list[Pair]:
        return [(b, a) for a, b in pairs] if self.grid.is_transposed() else pairs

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
            return has_empty_diagonal(top) or named <= len(top) or self._asked_for()
        if not has_empty_diagonal(top):
            return False
        asks_nothing = all(cells[0] == cells[1] for _, cells in top)
        return asks_nothing or chooses_matrix(self.source, size, "demands")

    def _is_wide_list(self, top: list[Row]) -> bool:
        if not all(is_numeric(cells[1:]) or not any(cells) for _, cells in top):
            return True
        if self.grid.width == len(self.nodes) and (has_empty_diagonal(top) or self._asked_for()):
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
        pairs = [_pair(name, self.known) for name in above]
        if not all(pairs[2:]) and not self.known.issuperset(above):
            pairs = self._pairs_by_position(above) or pairs
        lead = next((at for at, pair in enumerate(pairs) if pair), len(pairs))
        if lead > 2 or lead == len(pairs):
            return None
        for name, pair in zip(above[lead:], pairs[lead:], strict=True):
            if pair is None:
                raise InputError(f"{self.source.name}: the column {quoted(name)} is not two nodes")
        return [pair for pair in pairs if pair]

    def _pairs_by_position(self, above: list[str]) -> list[Pair | None]:
        """Return the pairs of a header that counts the nodes, from 0 or from 1."""
        for first in (0, 1):
            nodes = {str(at): node for at, node in enumerate(self.nodes, first)}
            pairs = [_pair(name, nodes) for name in above]
            if all(pairs[2:]) and {end for pair in pairs for end in pair or ()} == nodes.keys():
                self._positions()
                return [pair and (nodes[pair[0]], nodes[pair[1]]) for pair in pairs]
        return []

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
        return self._series(self._oriented(list(product(order, order))), flat)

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
                largest = max([largest, *figures])
                if "nan" in row or "NaN" in row:
                    self.source.notes.count("Snapshots whose NaN count as 0", place)
                yield place.rpartition(", ")[2], figures

        figures = zip(pairs, summarise(self.source, snapshots()), strict=True)
        entries = [(self.source.name, *pair, f"{x:.15g}") for pair, x in figures if x]
        return self._collect(entries, [largest])

    def _demands(self, square: Square) -> Demands:
        entries = plain_entries(self.grid, square)
        index = {name: at for at, name in enumerate(square.sources)}
        sides = (index[a] < index[b] for _, a, b, _ in entries if a != b)
        if square.sources == square.targets and len(entries) > 2 and len(set(sides)) == 1:
            self.source.notes.add("Half the matrix is empty, so no demand has a reverse.")
        return self._collect(entries, [cell for *_, cell in entries])

    def _collect(
        self, entries: list[tuple[str, str, str, str]], sizes: Sequence[object]
    ) -> Demands:
        self.source.notes.add(f"The demands are read as a matrix, {self.grid.orientation()}.")
        rates, demands = Rates(self.source, "bandwidth", lambda: sizes), Demands(self.source.notes)
        for place, source, target, cell in entries:
            demands.add(source, target, rates.read(cell, place, self.unit), place)
        return demands


def _pair(name: str, nodes: Container[str]) -> Pair | None:
    for text in (name.strip("()"), _PAIR_PREFIX.sub("", name).strip("()")):
        for cut in _BETWEEN_ENDS.finditer(text):
            if text[: cut.start()] in nodes and text[cut.end() :] in nodes:
                return text[: cut.start()], text[cut.end() :]
    return None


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
