"""When requests arrive and leave: as seconds, clock times, dates or a spreadsheet's day numbers."""

import re
from contextlib import suppress
from datetime import UTC, datetime
from functools import cached_property

from ..errors import InputError, quoted
from .dates import MONTHS, clock_seconds, date_in, span_seconds, time_of_day
from .headings import heading
from .table import Row, Table

DATE_ORDERS = ("day-first", "month-first")
CALENDAR = ("year", "month", "hour", "minute", "second")  # columns beside one for the day
FOR_EVER = ("inf", "infinity", "forever", "never", "∞")

_DAY = 86_400
_DAY_ZERO = datetime(1899, 12, 30, tzinfo=UTC)  # of spreadsheets
_DAY_NUMBERS = (36_526, 55_153)  # the years 2000 to 2050
_UNIX_MILLISECONDS = (10**12, 3 * 10**12)
_ORDER_SHOWN = re.compile(r"\b(?:(dd?[./-]mm?)|mm?[./-]dd?)[./-]yy", re.IGNORECASE)
_DATE_OF = {"arrival": "date", "departure": "end_date"}


class Times:
    """The times of one table. What any row shows of their spelling holds for all."""

    def __init__(self, table: Table, rows: list[Row], order: str | None) -> None:
        self._table, self._rows, self._notes = table, rows, table.source.notes
        self._order = order
        self._unit = self._unit_by_size()
        self._has_dates = any(row.has("date") for row in rows)
        self.timed = self._has_dates or any(row.has("arrival") for row in rows)
        in_full = bool(date_in(rows[0].cell("arrival"))) or self._unit != ""
        if self._has_dates and (in_full or self._runs_past_a_day()):
            self._has_dates = False
            self._notes.ignored("columns", [table.name("date")])
        if not (self._has_dates and rows[0].has("year") and rows[0].has("month")):
            self._notes.ignored("columns", (table.name(x) for x in CALENDAR if x in table.columns))
        self._gaps = not self.timed and any(row.has("gap") for row in rows)
        self._elapsed = 0.0
        if self._gaps:
            self.timed = True
            self._notes.add(f"Each {table.name('gap')!r} is the time since the row above.")
        elif "gap" in table.columns:
            self._notes.ignored("columns", [table.name("gap")])
        # Dated arrivals are counted from the first.
        self.dated = in_full or self._has_dates

    def _numbers(self, field: str) -> list[float]:
        """Return a column's numbers if all are plain, else none."""
        if field not in self._table.columns or self._rows[0].unit(field):
            return []
        with suppress(InputError):
            return [row.amount(field) for row in self._rows]
        return []

    def _runs_past_a_day(self) -> bool:
        return max(self._numbers("arrival"), default=0) > _DAY

    def _unit_by_size(self) -> str:
        """Return "days" or "ms" for plain arrivals that are dates as programs store them."""
        if date_in(self._rows[0].cell("arrival")) or not (numbers := self._numbers("arrival")):
            return ""
        low, high, name = min(numbers), max(numbers), self._table.name("arrival")
        if _UNIX_MILLISECONDS[0] <= low and high < _UNIX_MILLISECONDS[1]:
            self._notes.add(f"Arrivals are read as Unix milliseconds; '{name} (s)' changes that.")
            return "ms"
        if not (_DAY_NUMBERS[0] <= low and high < _DAY_NUMBERS[1]) or "date" in self._table.columns:
            return ""
        if all(number == int(number) for number in numbers) and "date" not in heading(name).word:
            self._notes.add(
                f"Arrivals are read as seconds; if they are a spreadsheet's day numbers, "
                f"head the column '{name} (days)'."
            )
            return ""
        self._notes.add(
            "Arrivals are read as a spreadsheet's day numbers, and plain durations as seconds; "
            f"if all are seconds, head the column '{name} (s)'."
        )
        return "days"

    def arrival(self, row: Row) -> float | None:
        """Return when a row arrives. Call this once for each, in order."""
        if not self.timed:
            return None
        if self._gaps:
            self._elapsed += self._seconds(row, "gap")
            return round(self._elapsed, 9)
        if not row.has("date" if self._has_dates else "arrival"):
            what = "date" if self._has_dates else "arrival"
            raise InputError(f"{row.place}: the {what} is empty, though other rows have one")
        if self._has_dates and "arrival" in self._table.columns and not row.has("arrival"):
            raise InputError(f"{row.place}: the time of arrival is empty")
        return self._moment(row, "arrival")

    def duration(self, row: Row, arrival: float | None) -> float | None:
        """Return the stated duration, else the time until the departure; None is for ever."""
        stated = self._seconds(row, "duration") if _is_finite(row, "duration") else None
        if not (_is_finite(row, "departure") or _is_finite(row, "end_date")):
            return stated
        if arrival is None:
            raise InputError(f"{row.place}: a departure needs an arrival; add that column")
        stay = round(self._moment(row, "departure") - arrival, 6)
        if stay < 0 and self._is_clock(row, "departure") and not row.has("end_date"):
            self._notes.count("Ends before their start are on the next day", row.line)
            stay += _DAY
        if stated is not None:
            if abs(stated - stay) > max(1, stated / 100):
                self._notes.count("Durations are used where the ends disagree", row.line)
            return stated
        if stay < 0:
            raise InputError(f"{row.place}: the departure is before the arrival")
        return stay

    def _moment(self, row: Row, field: str) -> float:
        text = row.cell(field)
        if self._unit or not self.dated:
            unit = self._unit or row.unit(field) or row.unit("arrival")
            seconds = self._seconds(row, field if row.has(field) else _DATE_OF[field], unit)
            return round(seconds, 3) if self._unit else seconds
        if date_in(text) or (field == "arrival" and not self._has_dates):
            return self._dated(row, field)
        own = row.has(_DATE_OF[field])
        day = _DATE_OF[field] if own else "date" if self._has_dates else "arrival"
        start = self._day(row, day)
        if not row.has(field):
            return start
        if day == "arrival":
            if clock_seconds(text) is None:
                return self._dated(row, field)
            match = date_in(row.cell(day))
            start -= time_of_day((match and match["clock"]) or "") or 0
        if self._is_clock(row, field):
            return start + (time_of_day(text) or 0)
        # Beside a day number, a spreadsheet keeps the time as a fraction of the day.
        is_fraction = re.fullmatch(r"0[.,]\d+", text) and re.fullmatch(r"\d{5}", row.cell(day))
        return start + round(self._seconds(row, field, "days" if is_fraction else ""), 3)

    def _is_clock(self, row: Row, field: str) -> bool:
        text = row.cell(field)
        is_clock = ":" in text or self._has_odd_clocks
        return is_clock and time_of_day(text) is not None

    @cached_property
    def _has_odd_clocks(self) -> bool:
        """Tell whether the times beside dates are such as 0930, 9.30 or 9h30, and not seconds."""
        cells = [row.cell("arrival") for row in self._rows]
        if not self._has_dates or self._rows[0].unit("arrival") or None in map(time_of_day, cells):
            return False
        # 930 and 0.25 are numbers too, but no number is written as 0930 or 9.30.
        if not any(
            re.fullmatch(r"0\d.*|[1-9]\d?\.\d0|.*[a-z].*|.*\..*\..*", x, re.I) for x in cells
        ):
            return False
        self._notes.add(f"Times such as {quoted(cells[0])} are read as times of the day.")
        return True

    def _day(self, row: Row, field: str) -> float:
        text = row.cell(field)
        if field == "date" and row.has("year") and row.has("month") and text.isdecimal():
            parts = (row.cell(part) for part in ("year", "month", "date"))
            clock = ":".join(row.cell(part).zfill(2) for part in CALENDAR[2:])
            return self._dated(row, field, f"{'-'.join(parts)} {clock}")
        if re.fullmatch(r"\d{1,5}(?:[.,]\d+)?", text):
            return round(_DAY_ZERO.timestamp() + row.amount(field) * _DAY, 3)
        return self._dated(row, field)

    def _seconds(self, row: Row, field: str, unit: str = "") -> float:
        text = row.cell(field)
        if ":" in text and (seconds := clock_seconds(text)) is not None:
            if text.count(":") == 1 and (field == "duration" or not self.dated):
                self._notes.add("A time such as 1:30 is read as hours and minutes.")
            return seconds
        if not text.isdigit() and (seconds := span_seconds(text)) is not None:
            return seconds
        if date_in(text) and not text.isdigit():
            raise InputError(
                f"{row.place}: {field}: {quoted(text)} is a date, where seconds are expected"
            )
        return float(row.time_in("s", field, unit))

    def _dated(self, row: Row, field: str, text: str = "") -> float:
        text = text or row.cell(field)
        with suppress(ValueError, OverflowError):
            with suppress(ValueError):
                # Python would take the ninth digit of 202405311400 for the T.
                moment = datetime.fromisoformat(text[:8] + "T" * text[8:].isdigit() + text[8:])
                return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
            match = date_in(text)
            clock = time_of_day(match["clock"] or "0:00") if match else None
            if match and clock is not None and clock < 2 * _DAY:
                return datetime(*self._parts(match, row), tzinfo=UTC).timestamp() + clock
        if (match := date_in(text)) and match.groupdict().get("mark"):
            self._parts(match, row)  # raises, if the cause is the order
        raise InputError(
            f"{row.place}: {field}: {quoted(text)} is not a time such as 2024-05-31 14:00:00"
            + (f", with dates {self._order}" if self._order else "")
        )

    def _parts(self, match: re.Match[str], row: Row) -> tuple[int, int, int]:
        """Return the year, month and day."""
        parts = match.groupdict()
        year = int(parts["year"]) + 2000 * (len(parts["year"]) == 2)
        if "name" in parts:
            return year, MONTHS[parts["name"].lower()], int(parts["day"])
        if "month" in parts:
            return year, int(parts["month"]), int(parts["day"])
        first, second = int(parts["first"]), int(parts["second"])
        if first != second:
            self._order = self._order or self._order_shown(match, row)
        return (year, second, first) if self._order == "day-first" else (year, first, second)

    def _order_shown(self, match: re.Match[str], row: Row) -> str:
        """Return the order that a heading or a title states, else the only one that fits."""
        fields = [field for pair in _DATE_OF.items() for field in pair]
        said = [self._table.name(field) for field in fields if field in self._table.columns]
        for text in said + [text for _, text in self._table.source.remarks()]:
            if shown := _ORDER_SHOWN.search(text):
                return DATE_ORDERS[0] if shown[1] else DATE_ORDERS[1]
        cells = (other.cell(field) for other in self._rows for field in fields)
        for date in (date for date in map(date_in, cells) if date and "mark" in date.groupdict()):
            above = [int(date[part]) > 12 for part in ("first", "second")]
            # No country writes the month first with points.
            if any(above) or match["mark"] == ".":
                order = DATE_ORDERS[above == [False, True]]
                self._notes.add(f"Dates are read {order}, as in {quoted(date[0])}.")
                return order
        raise InputError(
            f"{row.place}: in {quoted(match[0])} day and month could be swapped, and no other date "
            "tells; choose with --dates day-first or --dates month-first"
        )


def _is_finite(row: Row, field: str) -> bool:
    return row.has(field) and row.cell(field).lower() not in FOR_EVER
