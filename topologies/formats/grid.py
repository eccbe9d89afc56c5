"""Lines of numbers that may be a matrix, and the names along its edges."""

import csv
import re
from collections import Counter
from collections.abc import Container, Iterator, Sequence
from typing import NamedTuple

from ..errors import InputError, quoted
from . import values
from .draft import one_line
from .header import DELIMITERS
from .source import Source
from .table import TOTALS

_MAX_TITLES = 10
_SAMPLE = 5
_TARGETS, _SOURCES = (
    "(?:to|dst|dest|destination|target|egress)s?",
    "(?:from|src|source|origin|ingress)s?",
)
_TRANSPOSED = re.compile(
    rf"^{_TARGETS} ?[\\/] ?{_SOURCES}$|\brows? ?(?:are|is|=|:) ?(?:the )?(?!to\b){_TARGETS}\b",
    re.IGNORECASE,
)
_BLANKS = values.MISSING | {"x", "nan", "—", "."}


class Line(NamedTuple):
    place: str
    text: str


class Square(NamedTuple):
    """A row for each source, with a cell for each target."""

    sources: list[str]
    targets: list[str]
    rows: list[tuple[str, list[str]]]  # each with its place

    def entries(self) -> Iterator[tuple[str, str, str, str]]:
        """Yield the place, source, target and text of each cell that holds something."""
        for source, (place, cells) in zip(self.sources, self.rows, strict=True):
            for target, cell in zip(self.targets, cells, strict=True):
                if not is_nothing(cell):
                    yield f"{place}, column {quoted(target)}", source, target, cell


def is_blank(cell: str) -> bool:
    return cell.lower() in _BLANKS


def is_nothing(cell: str) -> bool:
    return is_blank(cell) or (not cell.lower().partition("e")[0].strip("0.,+-") and "0" in cell)


def is_numeric(cells: list[str]) -> bool:
    filled = [cell for cell in cells if not is_blank(cell)]
    return bool(filled) and all(map(values.is_quantity, filled))


def _is_total(label: str) -> bool:
    return label.casefold().rstrip(":") in TOTALS


class Grid:
    """Lines are split only when asked for, as a series may hold millions of numbers."""

    def __init__(self, source: Source, lines: list[Line] | None = None) -> None:
        self.source = source
        if lines is None:
            numbered = enumerate(source.text.split("\n"), 1)
            lines = [
                Line(source.place(number), text)
                for number, text in numbered
                if text.strip(DELIMITERS)[:1] not in "#%"
            ]
        self.lines = lines
        self.later: list[Square] = []
        self._kept = slice(None)
        sample = lines[-_SAMPLE:]

        def numbers(delimiter: str) -> int:
            cells = (cell for line in sample for cell in _split(line.text, delimiter)[:200])
            return sum(map(values.is_quantity, cells))

        self.delimiter = max(DELIMITERS, key=numbers)
        rows = [self.cells(line) for line in sample]
        self.width = max(Counter(map(len, rows[::-1])).most_common(1), default=(0, 0))[0]
        if 2 < self.width != len(lines):
            self._drop_margins()

    def _drop_margins(self) -> None:
        """Drop an empty first or last column, as a spreadsheet or a trailing comma leaves."""
        rows = [self.cells(line) for line in self.lines[: _MAX_TITLES + _SAMPLE]]
        rows = [cells for cells in rows if len(cells) == self.width]
        left, right = (bool(rows) and not any(cells[at] for cells in rows) for at in (0, -1))
        self._kept = slice(left, self.width - right if right else None)
        self.width -= left + right

    def cells(self, line: Line) -> list[str]:
        cells = _split(line.text, self.delimiter)
        stop = self._kept.stop
        kept = cells[self._kept.start :] if stop and any(cells[stop:]) else cells[self._kept]
        return kept or cells

    def rows(self, start: int, stop: int | None = None) -> Iterator[tuple[str, list[str]]]:
        """Yield the place and cells of each row from line `start` on, without captions."""
        for line in self.lines[start:stop]:
            cells = self.cells(line)
            if len(cells) == self.width:
                yield line.place, cells
            elif any(map(values.is_quantity, cells[1:])) and values.is_quantity(cells[-1] or "0"):
                if len(cells) > 2 or values.is_quantity(cells[0]):
                    raise InputError(
                        f"{line.place}: this row of the matrix has {len(cells)} cells, and others "
                        f"have {self.width}; is the file cut off?"
                    )
            elif values.is_quantity(cells[0]) and line is self.lines[-1]:
                raise InputError(f"{line.place}: the last row has one cell; is the file cut off?")
            else:
                self.take_titles([line])

    def take_titles(self, lines: list[Line]) -> None:
        self.source.titles += [(place.rpartition(", ")[2], text) for place, text in lines]

    def first_row(self) -> int | None:
        """Return the first line that has numbers in all but its first cells, and is as wide."""
        for at, line in enumerate(self.lines[: _MAX_TITLES + 1]):
            cells = self.cells(line)
            rest = [cell for cell in cells[1 + (self.width > 9) :] if not is_blank(cell)]
            numbers = sum(map(values.is_quantity, rest))
            # A row with one bad cell must be refused, not skipped as a title.
            if len(cells) == self.width > 1 and numbers and len(rest) - numbers <= (numbers > 1):
                return at
        return None

    def labelled(self, nodes: Container[str] = ()) -> Square | None:
        """Return a matrix that has names above its columns and before its rows."""
        for at, line in enumerate(self.lines[:_MAX_TITLES]):
            cells = [one_line(cell) for cell in self.cells(line)]
            below = [self.cells(line) for line in self.lines[at + 1 : at + 2 * len(cells) + 2]]
            if not below or len(cells) < 2:
                continue
            corner = cells.pop(0) if len(cells) >= len(below[0]) else None
            labels = [label for label in cells if not _is_total(label)]
            firsts = [one_line(row[0]) for row in below if row and not _is_total(row[0])]
            if _is_symmetric(corner, labels, below, nodes) or not _are_labels(
                corner, labels, firsts, nodes
            ):
                continue
            if any(values.is_quantity(cell) for row in below for cell in row[1:]):
                self.take_titles([*self.lines[:at], Line(line.place, corner or "")])
                self.width = len(cells) + 1
                return self._squares(cells, at)
        return None

    def _squares(self, targets: list[str], top: int) -> Square:
        """Return the first matrix, and keep as `later` those below it that repeat its top line."""
        tops = [
            at
            for at in range(top, len(self.lines))
            if at == top or self._repeats(self.lines[at], targets)
        ]
        spans = zip(tops, [*tops[1:], None], strict=True)
        squares = [self._square(targets, at + 1, stop) for at, stop in spans]
        first, *self.later = [square for square in squares if square.rows] or squares[:1]
        return first

    def _repeats(self, line: Line, targets: list[str]) -> bool:
        cells = self.cells(line)
        corner = cells[: -len(targets)]
        return cells[-len(targets) :] == targets and not (corner and corner[0] in targets)

    def is_transposed(self) -> bool:
        """Tell whether a title, a comment or a corner such as "to/from" makes rows the targets."""
        return any(_TRANSPOSED.search(text[:1000]) for _, text in self.source.remarks())

    def orientation(self) -> str:
        if self.is_transposed():
            return "from each column to each row, as the file says"
        return "from each row to each column"

    def _square(self, targets: list[str], start: int, stop: int | None) -> Square:
        kept = [at for at, label in enumerate(targets) if not _is_total(label)]
        square = Square([], [targets[at] for at in kept], [])
        for place, (label, *cells) in self.rows(start, stop):
            if _is_total(label):
                self.source.notes.add("The matrix's totals are ignored.")
            elif (
                not any(cells)
                and label not in targets
                and (" " in label or stop or not square.rows)
            ):
                self.take_titles([Line(place, label)])
            else:
                square.sources.append(one_line(label))
                square.rows.append((place, [cells[at] for at in kept]))
        if len(kept) < len(targets):
            self.source.notes.add("The matrix's totals are ignored.")
        for what, labels in (("row", square.sources), ("column", square.targets)):
            for label, count in Counter(labels).items():
                if count > 1 or not label:
                    which = (
                        f"{count} {what}s named {quoted(label)}" if label else f"a nameless {what}"
                    )
                    raise InputError(f"{self.source.name}: the matrix has {which}")
        return square


def counts_up(cells: Sequence[str]) -> bool:
    return any(list(cells) == [str(n + first) for n in range(len(cells))] for first in (0, 1))


def _is_symmetric(
    corner: str | None, labels: list[str], below: list[list[str]], nodes: Container[str]
) -> bool:
    """A plain matrix that is symmetric also has the same numbers along its top and its side."""
    if corner is None or not is_numeric(labels):
        return False
    if values.is_quantity(corner):
        return bool(nodes) or not counts_up(labels)
    on_diagonal = all(row[at : at + 1] == [corner] for at, row in enumerate(below, 1))
    return on_diagonal and not (counts_up(labels) or all(label in nodes for label in labels))


def _are_labels(
    corner: str | None, labels: list[str], firsts: list[str], nodes: Container[str]
) -> bool:
    """Tell the top of a matrix from the first row of a list, in which names recur too."""
    if len(labels) < 2 or (corner and (corner in firsts or corner in nodes)):
        return False
    worded_corner = corner is not None and not values.is_quantity(corner)
    worded = worded_corner or not any(map(values.is_quantity, labels))
    if sorted(labels) == sorted(firsts):
        return worded or len(labels) > 2
    if worded and all(name in nodes for name in (*labels, *firsts)):
        return True
    return worded and len(labels) > 2 and len(set(labels) & set(firsts)) > len(labels) / 2


def _split(text: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        text = text.replace("\t", " ").strip(" ;")
    if '"' in text and len(text) < csv.field_size_limit():
        cells = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))
    else:
        cells = text.split(None if delimiter == " " else delimiter)
    return [cell.strip() for cell in cells] or [""]
