"""Find a table's header and delimiter, below any title, by the names of its columns."""

import csv
import re
from collections.abc import Callable
from typing import NamedTuple

from ..errors import InputError, quoted
from . import values
from .headings import find_fields
from .remarks import names_unit
from .source import Source

MAX_LINES_ABOVE = 100
DELIMITERS = "\t;,| "
_LONGEST_LINE = 2**16
_MAX_TITLES = 5
_MAX_UNNOTED = 3  # more lines than this are more than a title
_ENDS = ("source", "target")
_NO_NODES = {"source", "target", "src", "dst", "from", "to", "destination"}
# Between spaces, these are one cell: "capacity (kbps)", "10 Gbps", "OSPF weight".
_ONE_CELL = re.compile(
    r"(?<=\w) +(?=[(\[][\w/]+[)\]])|(?<=\d) (?=[kmgt](?:bps|bit/s|b/s)\b)"
    r"|(?:(?<=ospf)|(?<=igp)) (?=weight|cost|metric)",
    re.IGNORECASE,
)
_LEGACY_RATE = re.compile(r"[\d.,]+ ?([kmgt][a-z/]*)?")
_END_COMMENT = re.compile(r"(?<=\w) +# .*")
_ROCKETFUEL_NAME = re.compile(r"[^\s,]+,\+[^\s,]*\d")

IsData = Callable[[list[str]], bool]


class Header(NamedTuple):
    line: int  # the rows start after this many lines
    delimiter: str
    names: list[str]
    counts: tuple[int, ...] = ()  # of nodes and rows, where a line above them has only that


class NoHeaderError(InputError):
    """The file may not be a table at all."""


def spaced(line: str) -> str:
    """Prepare a line whose cells have any white space between them."""
    line = line.replace("\t", " ").strip(" \n")
    return _ONE_CELL.sub("", _END_COMMENT.sub("", line) if " # " in line else line)


def split(line: str, delimiter: str) -> list[str]:
    line = spaced(line) if delimiter == " " else line.strip(" ")
    cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    return [cell.strip() for cell in cells]


def find_header(source: Source, fields: tuple[str, ...], is_data: IsData) -> Header:
    """Return the line that names most of `fields`; without one, they come in that order."""
    top = _Top(source, fields, is_data)
    if source.choices.legacy:
        return top.legacy()
    header = top.given() or top.named(2) or top.assumed() or top.named(1)
    if header is None:
        raise top.refusal()
    above = [(n, line) for n, line in top.content if n <= header.line]
    titles = [(n, line) for n, line in above if split(line, header.delimiter) != header.names]
    source.titles += [(f"line {n}", line) for n, line in titles]
    if len(titles) > _MAX_UNNOTED:
        source.notes.add(f"Ignored the {len(titles)} lines above the header.")
    return header


class _Top:
    """The first lines of a table."""

    def __init__(self, source: Source, fields: tuple[str, ...], is_data: IsData) -> None:
        self.source, self.fields, self.is_data = source, fields, is_data
        lines = source.text.split("\n", MAX_LINES_ABOVE)[:MAX_LINES_ABOVE]
        self.lines = [(n, line) for n, line in enumerate(lines, 1) if len(line) < _LONGEST_LINE]
        self.content = [
            (n, line) for n, line in self.lines if line.strip(DELIMITERS)[:1] not in "#"
        ]

    def rows(self, below: int, delimiter: str) -> list[list[str]]:
        return [split(line, delimiter) for n, line in self.content if n > below]

    def starts(self) -> list[Header]:
        """Return each way to split each line at which the rows of a bare list may start."""
        return [
            Header(number - 1, delimiter, _filled(split(line, delimiter)))
            for number, line in self.content[: _MAX_TITLES + 1]
            for delimiter in DELIMITERS
            if delimiter in line
        ]

    def given(self) -> Header | None:
        """Return the columns that the user named, from the first row with a number where due."""
        names = self.source.choices.columns
        if not names or "capacity" not in self.fields:
            return None
        self.source.choice("columns")
        found = find_fields(names, self.fields)
        numeric = [found[field] for field in ("capacity", "cost", "delay") if field in found]
        for row in self.starts():
            if len(row.names) == len(names) and all(row.names[at][-1:] for at in numeric):
                has_numbers = all(values.is_quantity(row.names[at]) for at in numeric)
                if has_numbers and (numeric or not self._known(row) > 1):
                    return self._bare(row, list(names))
        raise InputError(
            f"{self.source.name}: no row near the top has the {len(names)} columns of --columns"
        )

    def named(self, at_least: int) -> Header | None:
        """Return the line that names most fields. With one, it is refused for what it lacks."""
        candidates = [
            self._without_mark(Header(number, delimiter, split(line, delimiter)))
            for number, line in (self.lines if at_least > 1 else self.content[:1])
            for delimiter in DELIMITERS
            if delimiter in line or (delimiter == " " and "\t" in line)
        ]
        known = [(self._known(header), header) for header in candidates]
        most = max((count for count, _ in known), default=0)
        best = [header for count, header in known if count == most >= at_least]
        # Tabs that only line the columns up are white space, not empty cells.
        fitting = [header for header in best if header.line == best[0].line and self._fits(header)]
        return next(iter(fitting + best), None)

    def _fits(self, header: Header) -> bool:
        return {len(row) for row in self.rows(header.line, header.delimiter)} == {len(header.names)}

    def _without_mark(self, header: Header) -> Header:
        """In "# format: source target", the first words are columns only if the rows have them."""
        if header.delimiter in " \t" and header.names[:1] in (["#"], ["%"]):
            below = next((line for n, line in self.content if n > header.line), "")
            width, names = len(split(below, header.delimiter)), header.names
            if 0 < width < len(names):
                has_lead = names[-width - 1].endswith(":")
                return header._replace(names=names[-width:] if has_lead else names[1:])
        return header

    def _known(self, header: Header) -> int:
        """Count the fields that a line names, unless it is rather a sentence or a row."""
        names = header.names
        found = find_fields(names, self.fields)
        is_sentence = header.delimiter == " " and len(found) <= len(names) / 2
        if is_sentence and found.keys() > set(_ENDS):
            is_sentence = not self._fits(header)
        # "u,v,capacity" is a header, but "a,b" is a link.
        letters = all(len(names[at].strip(",;")) == 1 for at in found.values())
        if is_sentence or letters or self.is_data(names):
            return 0
        if found.keys() <= set(_ENDS) and self._is_link(header, list(found.values())):
            return 0
        return len(found)

    def _is_link(self, header: Header, ends: list[int]) -> bool:
        """Tell a link between nodes called Router1 and Router2 from a header that says so."""
        rest = [name for at, name in enumerate(header.names) if name and at not in ends]
        if rest:
            is_plain = {header.names[at].lower() for at in ends} <= _NO_NODES
            return not is_plain and all(map(values.is_quantity, rest))
        cells = {c for row in self.rows(0, header.delimiter) if row != header.names for c in row}
        return any(header.names[at] in cells for at in ends)

    def assumed(self) -> Header | None:
        """Return the columns of a list without a header, below any title or line of counts."""
        rows = [row for row in self.starts() if self.is_data(row.names) or self._is_pair(row)]
        steady = (row for row in rows if self._is_steady(row) and self._has_only_titles_above(row))
        start = next(steady, None)
        if start is None and rows and rows[0].line < self.content[0][0]:
            start = rows[0]  # the row that does not fit will be named
        if start is None:
            return None
        names = list(self.fields[: min(len(start.names), 3)])
        is_network = "capacity" in self.fields
        if is_network and len(names) == 3:
            names[2] = self._third_column(start.names)
        option = " (--columns changes that)" if is_network else ""
        self.source.notes.add(
            f"There is no header: the columns are taken as {', '.join(names)}{option}."
        )
        return self._bare(start, names)

    def _is_pair(self, row: Header) -> bool:
        """Tell NetworkX's edge list without data from prose: two words a line, and some recur."""
        if "capacity" not in self.fields or row.delimiter not in " \t" or len(row.names) != 2:
            return False
        rows = self.rows(row.line, row.delimiter)
        ends = [end for cells in rows for end in cells]
        return all(len(cells) == 2 for cells in rows) and len(set(ends)) < len(ends)

    def _is_steady(self, row: Header) -> bool:
        following = self.rows(row.line, row.delimiter)[1:2]
        return all(len(_filled(cells)) == len(row.names) for cells in following)

    def _has_only_titles_above(self, row: Header) -> bool:
        """A line as wide as the rows may be a header not understood, and one with a node a row."""
        nodes = {end for cells in self.rows(row.line, row.delimiter) for end in cells[:2]}
        for number, line in self.content:
            cells = _filled(split(line, row.delimiter))
            if number <= row.line and not (_counts(line) or names_unit(line) or line[0] in "%/"):
                words = {cell for cell in cells if not cell.isdecimal()}
                if len(cells) == len(row.names) or nodes & words or not words:
                    return False
        return True

    def _third_column(self, cells: list[str]) -> str:
        """Rocketfuel's lists, weights.intra and latencies.intra, hold no capacities."""
        name = self.source.name.lower()
        from_rocketfuel = name.endswith(".intra") or all(map(_ROCKETFUEL_NAME.fullmatch, cells[:2]))
        if not from_rocketfuel:
            return "capacity"
        return "delay" if "latenc" in name.rpartition("/")[2] else "cost"

    def _bare(self, start: Header, names: list[str]) -> Header:
        counts: tuple[int, ...] = ()
        for number, line in self.content:
            if number <= start.line:
                counts += _counts(line)
                if not (_counts(line) or names_unit(line)):
                    self.source.notes.ignored("lines above the rows", [line.strip(DELIMITERS)])
        if len(names) == 2 and not counts and self._counts_pairs(start):
            counts = _counts(" ".join(start.names))
            return Header(start.line + 1, start.delimiter, names, counts)
        return Header(start.line, start.delimiter, names, counts)

    def _counts_pairs(self, start: Header) -> bool:
        """Tell whether the first of rows of two numbers counts the nodes and rows below it."""
        lines = self.source.text.split("\n")[start.line + 1 :]
        rows = [line.split() for line in lines if line.strip()[:1] not in "#"]
        return start.names == [str(len({end for row in rows for end in row})), str(len(rows))]

    def legacy(self) -> Header:
        """Return the header that the first release found, right or wrong."""
        rows = [
            Header(n, d, split(line, d)) for n, line in self.lines for d in DELIMITERS if d in line
        ]

        def is_data(row: Header) -> bool:
            return len(row.names) == 3 and bool(_LEGACY_RATE.fullmatch(row.names[2].lower()))

        def known(row: Header) -> int:
            found = find_fields(row.names, self.fields, legacy=True).values()
            is_sentence = row.delimiter == " " and len(found) <= len(row.names) / 2
            letters = all(len(row.names[at]) == 1 for at in found)
            return 0 if is_sentence or letters or is_data(row) else len(found)

        if rows and known(best := max(rows, key=known)) > 1:
            return best
        for row in rows:
            if self.content and row.line == self.content[0][0] and is_data(row):
                return Header(row.line - 1, row.delimiter, list(self.fields[:3]))
        raise self.refusal()

    def refusal(self) -> InputError:
        for row in self.starts():
            numbers = sum(map(values.is_quantity, row.names[2:]))
            if len(row.names) > 3 and numbers and self._is_steady(row) and self._is_list(row):
                option = ", or --columns" if "capacity" in self.fields else ""
                if option and len(self.rows(row.line, row.delimiter)) == len(row.names):
                    option += "; if this is a matrix, give --layout matrix" * all(
                        map(values.is_quantity, row.names)
                    )
                return InputError(
                    f"{self.source.place(row.line + 1)}: {len(row.names)} columns need a header "
                    f"line that names them, such as {','.join(self.fields[:4])}{option}"
                )
        first = next((line for _, line in self.content), self.source.text.lstrip()[:100])
        return NoHeaderError(
            f"{self.source.name}: no header names the columns {', '.join(self.fields[:3])}; "
            f"the file starts with {quoted(first.strip())}"
        )

    def _is_list(self, row: Header) -> bool:
        """Rule out a sentence that has a number in it, and a list below a header of other words."""
        alone = len(self.content) == 1 and not all(map(values.is_quantity, row.names[2:]))
        return not alone and self._has_only_titles_above(row)


def _filled(cells: list[str]) -> list[str]:
    """Drop the empty cells with which a spreadsheet pads a line."""
    return cells[: max((at + 1 for at, cell in enumerate(cells) if cell), default=0)]


def _counts(line: str) -> tuple[int, ...]:
    match = re.fullmatch(r"\s*(\d{1,9})(?:[\s,;]+(\d{1,9}))?[\s,;]*", line)
    return tuple(int(count) for count in match.groups() if count) if match else ()
