"""Tables as people and spreadsheets save them: any delimiter, header spelling and decimal sign."""

import csv
import io
from collections.abc import Callable, Iterator, Sequence
from itertools import islice

from ..errors import InputError, quoted
from ..units import MBIT, parse_unit
from . import values
from .decimals import Decimals
from .draft import one_line
from .header import find_header
from .source import Source

_TOTALS = ("total", "totals", "sum", "grand total", "summe", "gesamt")
_ENDS = ("source", "target")


class Table:
    """The rows of a file, by the `fields` it may have. The first `required` must be there.

    `is_data` tells a first row of data from a header. `numbers` are the fields whose cells show
    the decimal sign; by default, all but the names of a link.
    """

    def __init__(
        self,
        source: Source,
        fields: tuple[str, ...],
        required: int,
        is_data: Callable[[list[str]], bool],
        numbers: Sequence[str] = (),
    ) -> None:
        self.source = source
        self._number_fields = numbers or [f for f in fields if f not in (*_ENDS, "colours", "srlg")]
        self._required = fields[:required]
        self._header = find_header(source, fields, is_data)
        self.columns = values.find_fields(self._header.names, fields)
        self._check_header()
        self.units = {
            field: values.heading(self._header.names[at]).unit for field, at in self.columns.items()
        }
        self._rows = list(self._read_rows())
        self._take_row_of_units()
        if not self._rows:
            raise InputError(f"{source.name}: there are no rows below the header")
        self.decimals = Decimals(self._numbers, self._header.delimiter, source.notes)

    def __iter__(self) -> Iterator["Row"]:
        return (Row(self, self.source.place(line), cells) for line, cells in self._rows)

    def _numbers(self) -> Iterator[str]:
        return (row.cell(field) for row in self for field in self._number_fields)

    def _check_header(self) -> None:
        place, names = self.source.place(self._header.line), self._header.names
        used = {values.heading(names[at]).word for at in self.columns.values()}
        unused = [name for at, name in enumerate(names) if name and at not in self.columns.values()]
        for field in self._required:
            if field not in self.columns:
                raise InputError(f"{place}: there is no column {field!r} among {quoted(names)}")
        for name in unused:
            if values.heading(name).word in used:
                raise InputError(f"{place}: there are two columns {quoted(name)}")
            self.source.notes.count("Ignored columns", quoted(name))
        if "cost" in self.columns and "capacity" not in self.columns:
            name = names[self.columns["cost"]]
            self.source.notes.add(f"The column {name!r} is taken as cost, not as capacity.")

    def _read_rows(self) -> Iterator[tuple[int, list[str]]]:
        above, delimiter, names = self._header
        lines = islice(io.StringIO(self.source.text), above, None)
        ended = (line.strip(" \n") + "\n" for line in lines)
        reader = csv.reader(ended, delimiter=delimiter, skipinitialspace=True)
        vital = (*self._required, "capacity")
        needed = 1 + max(at for field, at in self.columns.items() if field in vital)
        width = len(names)
        # An unquoted 1,200 must not spill into the empty column that a trailing comma makes.
        while delimiter == "," and not names[width - 1]:
            width -= 1
        line = above + 1
        try:
            for raw in reader:
                cells = [cell.strip() for cell in raw]
                # A row keeps the end of its last line only if a quote is left open.
                if raw and raw[-1].count("\n") > above + reader.line_num - line:
                    raise InputError(f"{self.source.place(line)}: a quote is never closed")
                if cells != names and self._holds_data(cells, line):
                    if len(cells) < needed or any(cells[width:]):
                        raise self._wrong_width(cells, width, line)
                    yield line, cells
                line = above + reader.line_num + 1
        except csv.Error as error:
            raise InputError(f"{self.source.place(line)}: {error}; is a quote left open?") from None

    def _holds_data(self, cells: list[str], line: int) -> bool:
        filled = [cell for cell in cells if cell]
        if not filled:
            return False
        if filled[0][0] == "#" and (len(filled) == 1 or filled[0][1:2] in ("", " ", "#")):
            return False
        if filled[0].casefold().rstrip(":") in _TOTALS:
            row = Row(self, "", cells)
            if not all(map(row.cell, _ENDS)):
                self.source.notes.count("Skipped rows of totals", f"line {line}")
                return False
        return True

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
            if not any(map(row.has, _ENDS)) and not any(u[:1].isdigit() for u in units.values()):
                self.units |= {f: unit for f, unit in units.items() if unit not in values.MISSING}
                del self._rows[0]


class Row:
    def __init__(self, table: Table, place: str, cells: list[str]) -> None:
        self.table, self.place, self._cells = table, place, cells

    def cell(self, field: str) -> str:
        at = self.table.columns.get(field)
        return self._cells[at] if at is not None and at < len(self._cells) else ""

    def has(self, field: str) -> bool:
        return self.cell(field).lower() not in values.MISSING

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

    def time_in(self, wanted: str, field: str) -> float:
        return values.time_in(wanted, *self._number(field), self.table.units[field])

    def rate(self, field: str, *, allow_zero: bool = True) -> int:
        source = self.table.source
        unit = source.unit or MBIT
        if self.table.units[field]:
            unit = parse_unit(self.table.units[field], f"{source.name}: the {field} column")
        return values.rate(*self._number(field), unit, allow_zero=allow_zero)
