"""Tables as people and spreadsheets save them: any delimiter, header spelling and decimal sign."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache, partial
from itertools import islice

from ..errors import InputError, quoted
from . import values
from .dates import is_time
from .decimals import Decimals
from .draft import one_line
from .header import find_header, spaced
from .headings import RATE_FIELDS, find_fields, find_snapshots, find_units, heading
from .remarks import Rates, is_rate_unit, names_unit, time_unit
from .source import Source

TOTALS = ("total", "totals", "sum", "grand total", "summe", "gesamt")
_ENDS = ("source", "target")
_NAMES = (*_ENDS, "colours", "srlg", "label")
_SAMPLE = 20
# Any other remark beside a row is about that row.
_ABOUT_ALL = re.compile(r"\b(?:all|values|figures|capacities|bandwidths|demands)\b", re.IGNORECASE)
_RULE = re.compile(r":?[-=]{2,}:?")  # below a header in Markdown
_DATE = re.compile(r"\d+\.\d\d?\.\d")


class Table:
    """The rows of a file, by the `fields` it may have. The first `required` must be there.

    `is_data` tells a first row of data from a header. `numbers` are the fields whose cells show
    the decimal sign; by default, all but the names of a link. With `snapshots`, rows have times.
    """

    def __init__(
        self,
        source: Source,
        fields: tuple[str, ...],
        required: int,
        is_data: Callable[[list[str]], bool],
        numbers: Sequence[str] = (),
        *,
        snapshots: bool = False,
    ) -> None:
        self.source = source
        self._number_fields = numbers or [field for field in fields if field not in _NAMES]
        self._required = fields[:required]
        self._header = find_header(source, fields, is_data)
        names, legacy = self._header.names, source.choices.legacy
        self.columns = find_fields(names, fields, legacy)
        self.unit_columns = {} if legacy else find_units(names, self.columns)
        self.snapshot_columns = find_snapshots(names, self.columns.values()) if snapshots else []
        self._check_header()
        self.units = {field: heading(names[at]).unit for field, at in self.columns.items()}
        self._rows = list(self._read_rows())
        self._take_row_of_units()
        if not self._rows:
            raise InputError(f"{source.name}: there are no rows below the header")
        self.decimals = self.decimals_of(self._numbers)
        self._check_counts()
        self._drop_other_units()
        if not legacy:
            self._look_at_unused(snapshots)
        unused = (names[at] for at in self.unused())
        source.notes.ignored("columns", (name for name in unused if name not in ("", "-")))
        self.rates = {
            field: Rates(source, field, partial(self._long_numbers, field)) for field in RATE_FIELDS
        }
        self.time_unit = cache(partial(time_unit, source))

    def __iter__(self) -> Iterator["Row"]:
        return (Row(self, line, cells) for line, cells in self._rows)

    @property
    def names(self) -> list[str]:
        return self._header.names

    def name(self, field: str) -> str:
        return self._header.names[self.columns[field]]

    def lacks(self, field: str) -> InputError:
        place = self.source.place(self._header.line)
        return InputError(f"{place}: there is no column {field!r} among {quoted(self.names)}")

    def decimals_of(self, cells: Callable[[], Iterable[str]]) -> Decimals:
        return Decimals(cells, self._header.delimiter, self.source.notes)

    def unused(self) -> list[int]:
        used = {*self.columns.values(), *self.unit_columns.values(), *self.snapshot_columns}
        return [at for at in range(len(self._header.names)) if at not in used]

    def _look_at_unused(self, snapshots: bool) -> None:
        """Whatever its heading, a column may show by its cells that it has units or times."""
        top = self._rows[:_SAMPLE]
        for at in self.unused():
            column = [(line, cells[at]) for line, cells in top if at < len(cells) and cells[at]]
            rate = next((f for f in RATE_FIELDS if self.columns.get(f) == at - 1), None)
            if rate and column and all(names_unit(x) and is_rate_unit(x) for _, x in column):
                if not self.units[rate]:
                    self.unit_columns.setdefault(rate, at)
            elif snapshots and column and all(is_time(cell) for _, cell in column):
                self.snapshot_columns.append(at)
            else:
                remarks = [(line, x) for line, x in column if _ABOUT_ALL.search(x)]
                self.source.titles += [(f"line {n}", x) for n, x in remarks if names_unit(x)]

    def _long_numbers(self, field: str) -> Iterator[str]:
        """Yield the numbers without a unit, unless all are too short to be large."""
        at = self.columns[field]
        if all(len(cells[at]) < 10 and "e" not in cells[at].lower() for _, cells in self._rows):
            return
        for row in self:
            if not row.unit(field):
                cell = row.cell(field)
                yield self.decimals.plain(cell, row.place) if len(cell) > 7 else cell

    def _drop_other_units(self) -> None:
        """A column called just "unit" may name departments."""
        for field, at in list(self.unit_columns.items()):
            if heading(self._header.names[at]).word in ("unit", "units"):
                units = {cells[at] for _, cells in self._rows if at < len(cells)}
                if not any(map(is_rate_unit, units)):
                    del self.unit_columns[field]

    def _check_counts(self) -> None:
        """Hold a line such as "12 30", for nodes and links, against the rows below it."""
        if not (counts := self._header.counts):
            return
        rows, nodes = len(self._rows), len({row.cell(end) for row in self for end in _ENDS})
        said = f"The line of counts says {' and '.join(map(str, counts))}"
        if len(counts) == 2 and rows < counts[1] and rows != counts[0] and 2 * rows != counts[1]:
            raise InputError(
                f"{self.source.name}: {counts[1]} rows are announced, but {rows} follow; "
                "is the file cut off?"
            )
        self.source.notes.add(f"{said}; there are {nodes} nodes in {rows} rows.")

    def _numbers(self) -> Iterator[str]:
        cells = (row.cell(field) for row in self for field in self._number_fields)
        return (cell for cell in cells if not _DATE.match(cell))

    def _check_header(self) -> None:
        place, names = self.source.place(self._header.line), self._header.names
        used = {heading(names[at]).word for at in self.columns.values()}
        unused = [name for at, name in enumerate(names) if name and at not in self.columns.values()]
        for field in self._required:
            if field not in self.columns:
                raise self.lacks(field)
        for name in unused:
            if heading(name).word in used and heading(name).legacy:
                raise InputError(f"{place}: there are two columns {quoted(name)}")
        if (
            "cost" in self.columns
            and "capacity" not in self.columns
            and self.name("cost") != "cost"
        ):
            name = names[self.columns["cost"]]
            self.source.notes.add(f"The column {name!r} is taken as cost, not as capacity.")

    def _read_rows(self) -> Iterator[tuple[int, list[str]]]:
        above, delimiter, names, counts = self._header
        lines = islice(io.StringIO(self.source.text), above, None)
        ended = ((spaced(x) if delimiter == " " else x.strip(" \n")) + "\n" for x in lines)
        reader = csv.reader(ended, delimiter=delimiter, skipinitialspace=True)
        vital = (*self._required, *RATE_FIELDS)
        needed = 1 + max(at for field, at in self.columns.items() if field in vital)
        width = len(names)
        # An unquoted 1,200 must not spill into the empty column that a trailing comma makes.
        while delimiter == "," and not names[width - 1]:
            width -= 1
        line, count, last = above + 1, 0, above
        prose: list[tuple[int, list[str]]] = []  # lines of words, set off below the rows
        try:
            for raw in reader:
                cells = [cell.strip() for cell in raw]
                # A row keeps the end of its last line only if a quote is left open.
                if raw and raw[-1].count("\n") > above + reader.line_num - line:
                    raise InputError(f"{self.source.place(line)}: a quote is never closed")
                if cells == names or not self._holds_data(cells, line):
                    pass
                elif count and line > last + 1 and " " in cells[0] and not any(cells[1:]):
                    prose.append((line, cells))
                elif prose:
                    raise self._wrong_width(prose[0][1][:1], width, prose[0][0])
                else:
                    if len(cells) < needed or any(cells[width:]):
                        if counts[1:] != (count,):
                            raise self._wrong_width(cells, width, line)
                        self.source.notes.add(f"Ignored all from line {line} on, past the count.")
                        return
                    count, last = count + 1, above + reader.line_num
                    yield line, cells
                line = above + reader.line_num + 1
        except csv.Error as error:
            raise InputError(f"{self.source.place(line)}: {error}; is a quote left open?") from None
        self.source.notes.ignored("lines below the rows", (cells[0] for _, cells in prose))

    def _holds_data(self, cells: list[str], line: int) -> bool:
        if (
            len(cells) > 1
            and cells[0][:1].isalnum()
            and all(cells)
            and self._header.delimiter != " "
        ):
            return True
        filled = [cell for cell in cells if cell]
        if not filled or (filled[0][0] in ":-=" and all(map(_RULE.fullmatch, filled))):
            return False
        if filled[0][0] == "#" and (len(filled) == 1 or filled[0][1:2] in ("", " ", "#")):
            return False
        if len(filled) != len(self._header.names) and self._is_footnote(cells, filled):
            self.source.titles.append((f"line {line}", " ".join(filled)))
            return False
        if filled[0].casefold().rstrip(":") in TOTALS:
            row = Row(self, line, cells)
            if not all(map(row.cell, _ENDS)):
                self.source.notes.count("Skipped rows of totals", f"line {line}")
                return False
        return True

    def _is_footnote(self, cells: list[str], filled: list[str]) -> bool:
        """Tell a line such as "All capacities are in Gbps" from a row."""
        spaced_words = self._header.delimiter == " " and not any(map(values.is_quantity, filled))
        return (
            bool(cells[0]) and (len(filled) == 1 or spaced_words) and names_unit(" ".join(filled))
        )

    def _wrong_width(self, cells: list[str], width: int, line: int) -> InputError:
        delimiter = self._header.delimiter
        hint = "; is the file cut off?"
        if len(cells) > width:
            hint = f"; a name with {delimiter!r} needs quotes, and a number must have none"
        return InputError(
            f"{self.source.place(line)}: the header has {width} columns, but "
            f"{quoted(delimiter.join(cells))} has {len(cells)}{hint}"
        )

    def _take_row_of_units(self) -> None:
        for row in islice(self, 1):
            units = {field: row.cell(field).strip("()[] ") for field in self.columns}
            has_unit = any(is_rate_unit(units.get(field, "")) for field in RATE_FIELDS)
            has_number = any(unit[:1].isdigit() for unit in units.values())
            if (has_unit or not any(map(row.has, _ENDS))) and not has_number:
                self.units |= {f: unit for f, unit in units.items() if unit not in values.MISSING}
                del self._rows[0]


class Row:
    def __init__(self, table: Table, line: int, cells: list[str]) -> None:
        self.table, self._line, self._cells = table, line, cells
        self.place = table.source.place(line)

    @property
    def number(self) -> int:
        return self._line

    @property
    def line(self) -> str:
        return f"line {self._line}"

    def at(self, at: int | None) -> str:
        return self._cells[at] if at is not None and at < len(self._cells) else ""

    def cell(self, field: str) -> str:
        at = self.table.columns.get(field)
        return self._cells[at] if at is not None and at < len(self._cells) else ""

    def snapshot(self) -> str:
        columns = self.table.snapshot_columns
        return " ".join(map(self.at, columns)) if columns else ""

    def unit(self, field: str) -> str:
        """Return the unit beside a field's cell, else in its heading, else in a title for times."""
        unit = self.table.units.get(field, "")
        if field in self.table.unit_columns:
            beside = self.at(self.table.unit_columns[field])
            unit = unit if beside.lower() in values.MISSING else beside
        return unit or ("" if field in RATE_FIELDS else self.table.time_unit(field))

    def has(self, field: str) -> bool:
        return field in self.table.columns and self.cell(field).lower() not in values.MISSING

    def ends(self) -> tuple[str, str]:
        source, target = one_line(self.cell("source")), one_line(self.cell("target"))
        if not (source and target):
            raise InputError(f"{self.place}: the {'target' if source else 'source'} is empty")
        return source, target

    def _number(self, field: str) -> tuple[str, str]:
        place = f"{self.place}: {field}"
        return self.table.decimals.plain(self.cell(field), place), place

    def amount(self, field: str) -> float:
        return values.amount(*self._number(field))

    def time_in(self, wanted: str, field: str, plain_unit: str = "") -> float:
        return values.time_in(wanted, *self._number(field), plain_unit or self.unit(field))

    def rate(self, field: str, *, allow_zero: bool = True) -> int:
        rates = self.table.rates[field]
        return rates.read(*self._number(field), self.unit(field), allow_zero=allow_zero)
