"""When requests arrive and leave: as seconds, clock times, dates or a spreadsheet's day numbers."""

import re
from contextlib import suppress
from datetime import UTC, datetime

from ..errors import InputError, quoted
from .headings import heading
from .table import Row, Table

DATE_ORDERS = ("day-first", "month-first")
FOR_EVER = ("inf", "infinity", "forever", "never", "∞")

_DAY = 86_400
_DAY_ZERO = datetime(1899, 12, 30, tzinfo=UTC)  # of spreadsheets
_DAY_NUMBERS = (36_526, 55_153)  # the years 2000 to 2050
_UNIX_MILLISECONDS = (10**12, 3 * 10**12)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = rf"(?P<name>{'|'.join(_MONTHS)})[a-z]*\.?"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
_YEAR = r"(?P<year>\d{4}|\d\d)(?!\d)"
_DATES = [
    re.compile(rf"{_WEEKDAY}{date}(?:[ ,T_]+(?:at )?(?P<clock>.+))?", re.IGNORECASE)
    for date in (
        r"(?P<year>\d{4})[./-] ?(?P<month>\d\d?)[./-] ?(?P<day>\d\d?)\.?",
        rf"(?P<first>\d\d?)(?P<mark>[./-]) ?(?P<second>\d\d?)(?P=mark) ?{_YEAR}",
        rf"(?P<day>\d\d?)(?:st|nd|rd|th|\.)?[ /-]?{_MONTH}[ ,/-]*{_YEAR}",
        rf"{_MONTH} (?P<day>\d\d?)(?:st|nd|rd|th)?,? {_YEAR}",
    )
]
_CLOCK = re.compile(
    r"(\d{1,6}):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))? ?(?:([ap])\.?m\.?)?"
    r" ?(?:z|utc|gmt)?(?:([+-])(\d\d):?(\d\d)?)?",
    re.IGNORECASE,
)
_ORDER_SHOWN = re.compile(r"\b(?:(dd?[./-]mm?)|mm?[./-]dd?)[./-]yy", re.IGNORECASE)
_DATE_OF = {"arrival": "date", "departure": "end_date"}


def _date_in(text: str) -> re.Match[str] | None:
    if len(text) < 6 or text.replace(".", "", 1).isdigit():
        return None
    return next(filter(None, (pattern.fullmatch(text) for pattern in _DATES)), None)


def _clock_seconds(text: str) -> float | None:
    if not (match := _CLOCK.fullmatch(text)):
        return None
    hours, minutes, seconds, half, sign, zone_hours, zone_minutes = match.groups("")
    if half and int(hours) > 12:
        return None
    hour = int(hours) % 12 + 12 * (half.lower() == "p") if half else int(hours)
    zone = int(f"{sign}1") * (int(zone_hours) * 60 + int(zone_minutes or 0)) if sign else 0
    return hour * 3600 + (int(minutes) - zone) * 60 + float(seconds.replace(",", ".") or 0)


class Times:
    """The times of one table. What any row shows of their spelling holds for all."""

    def __init__(self, table: Table, rows: list[Row], order: str | None) -> None:
        self._table, self._rows, self._notes = table, rows, table.source.notes
        self._order = order
        self._unit = self._unit_by_size()
        self._has_dates = any(row.has("date") for row in rows)
        self.timed = self._has_dates or any(row.has("arrival") for row in rows)
        in_full = bool(_date_in(rows[0].cell("arrival"))) or self._unit != ""
        if self._has_dates and (in_full or self._runs_past_a_day()):
            self._has_dates = False
            self._notes.ignored("columns", [table.name("date")])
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
        if not (numbers := self._numbers("arrival")):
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
        if not self.timed:
            return None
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
        if stay < 0 and _CLOCK.fullmatch(row.cell("departure")) and not row.has("end_date"):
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
        if _date_in(text) or (field == "arrival" and not self._has_dates):
            return self._dated(row, field)
        own = row.has(_DATE_OF[field])
        day = _DATE_OF[field] if own else "date" if self._has_dates else "arrival"
        start = self._day(row, day)
        if not row.has(field):
            return start
        if day == "arrival":
            if not _CLOCK.fullmatch(text):
                return self._dated(row, field)
            match = _date_in(row.cell(day))
            start -= _clock_seconds((match and match["clock"]) or "") or 0
        # Beside a day number, a spreadsheet keeps the time as a fraction of the day.
        is_fraction = re.fullmatch(r"0[.,]\d+", text) and re.fullmatch(r"\d{5}", row.cell(day))
        return start + round(self._seconds(row, field, "days" if is_fraction else ""), 3)

    def _day(self, row: Row, field: str) -> float:
        text = row.cell(field)
        if re.fullmatch(r"\d{1,5}(?:[.,]\d+)?", text):
            return round(_DAY_ZERO.timestamp() + row.amount(field) * _DAY, 3)
        return self._dated(row, field)

    def _seconds(self, row: Row, field: str, unit: str = "") -> float:
        text = row.cell(field)
        if ":" in text and (seconds := _clock_seconds(text)) is not None:
            if text.count(":") == 1 and (field == "duration" or not self.dated):
                self._notes.add("A time such as 1:30 is read as hours and minutes.")
            return seconds
        if _date_in(text):
            raise InputError(
                f"{row.place}: {field}: {quoted(text)} is a date, where seconds are expected"
            )
        return float(row.time_in("s", field, unit))

    def _dated(self, row: Row, field: str) -> float:
        text = row.cell(field)
        with suppress(ValueError, OverflowError):
            with suppress(ValueError):
                moment = datetime.fromisoformat(text)
                return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
            match = _date_in(text)
            clock = _clock_seconds(match["clock"] or "0:00") if match else None
            if match and clock is not None and clock < 2 * _DAY:
                return datetime(*self._parts(match, row), tzinfo=UTC).timestamp() + clock
        if (match := _date_in(text)) and match.groupdict().get("mark"):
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
            return year, _MONTHS.index(parts["name"].lower()) + 1, int(parts["day"])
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
        for date in filter(None, map(_DATES[1].fullmatch, cells)):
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
