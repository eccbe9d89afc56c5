"""What a plain number stands for, where a title or a comment says so or its size shows it."""

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from statistics import median_low

from ..errors import InputError, quoted
from ..units import MAX_BANDWIDTH, MBIT, format_rate, parse_unit
from . import values
from .source import Source

_SUBJECTS = {
    "capacity": re.compile(r"capa[cz]|speed|\bbw\b|bandw|bandbr|\blinks?\b", re.IGNORECASE),
    "bandwidth": re.compile(r"demand|traffic|request|flow|size|\bbw\b|bandw|bandbr", re.IGNORECASE),
    "delay": re.compile(r"delay|latenc", re.IGNORECASE),
    "arrival": re.compile(r"arriv|start|(?<!holding )\btimes?\b", re.IGNORECASE),
    "duration": re.compile(
        r"duration|hold|lifet|(?<!arrival )(?<!start )\btimes?\b", re.IGNORECASE
    ),
}
_PER_SECOND = r"(?:ps|/s(?:ec(?:ond)?)?| per s(?:ec(?:ond)?)?)"
_RATE = (
    rf"(?:kilo|mega|giga|tera|[kmgt])?(?:bits?|bytes?|b){_PER_SECOND}"
    r"|[kmgt]bits?|(?:kilo|mega|giga|tera)bits|(?<=in )(?:[kmgt](?-i:b)|bits)"
)
_TIME = r"(?:nano|micro|milli)?seconds|[nuµμm]s|m?secs?|s|min(?:utes|s)?|hours|h|days"
# A number before a unit makes it a quantity, as in "10 Gbps backbone", unless it is a factor.
_UNIT = re.compile(
    r"(?:(?P<factor>(?:\bunits?(?: of| is|:| ?=)|\bin|(?<!\w)(?<!\d )[x×]|\b1 ?=) ?)?"
    r"(?P<number>\d[\d.]{0,12})[ -]?|(?<![^\W_]))"
    rf"(?:(?P<rate>{_RATE})|(?P<time>{_TIME}))(?![\w/])",
    re.IGNORECASE,
)
_LEADS_TO_UNIT = re.compile(r"(?:^|\b(?:in|en|are|is|units?)|[^\w\s'])\s*$", re.IGNORECASE)
_VOLUME = re.compile(r"\b(?:(?i:(?:kilo|mega|giga|[kmg])?bytes)|[KMG]i?B)\b")
_RATE_UNIT = re.compile(rf"{_RATE}|[kmgt]b?", re.IGNORECASE)

Statement = tuple[str, str]  # where it stands, and the unit


def is_rate_unit(text: str) -> bool:
    return bool(_RATE_UNIT.fullmatch(text.strip()))


def names_unit(text: str) -> bool:
    """Tell whether `text` holds a unit of bandwidth that is not part of a quantity."""
    return any(match["rate"] for _, match in _units(text))


def _units(text: str) -> Iterator[tuple[str, re.Match[str]]]:
    """Yield each unit in `text` with the words that lead up to it."""
    start = 0
    for match in _UNIT.finditer(text[:1000]):
        lead = text[start : match.start()]
        if match["factor"] or not match["number"]:
            if match["rate"] or _LEADS_TO_UNIT.search(lead[-20:]):
                yield lead, match
                start = match.end()
        elif match["rate"]:
            start = match.end()


def time_unit(source: Source, field: str) -> str:
    """Return the unit that a title or a comment gives the times of `field`, or nothing."""
    subject = _SUBJECTS.get(field.removeprefix("max_"))
    for place, text in source.remarks() if subject else ():
        for lead, match in _units(text):
            if match["time"] and not match["number"] and subject and subject.search(lead):
                source.notes.add(f"A plain {field} is in {match['time']}, as {place} says.")
                return match["time"]
    return ""


class Rates:
    """The bandwidths of one kind in a file: its `field` is "capacity", or "bandwidth" for demands.

    `numbers` gives those that have no unit beside them. A format that defines its unit is `fixed`.
    """

    def __init__(
        self,
        source: Source,
        field: str,
        numbers: Callable[[], Iterable[object]] = tuple,
        *,
        fixed: bool = False,
    ) -> None:
        self._source, self._field, self._numbers, self._fixed = source, field, numbers, fixed
        self._option = source.unit_option

    def read(self, value: object, place: str, unit: str = "", *, allow_zero: bool = True) -> int:
        """Return bit/s. The value's own unit counts first, then `unit`, then the file's."""
        text = str(value).strip()
        if unit:
            one = parse_unit(unit, place)
        else:
            is_plain = (text[-1:].isdecimal() or text[-1:] == ".") and not text[:1].isalpha()
            one = self.plain if is_plain else MBIT
        return values.rate(text, place, one, allow_zero=allow_zero)

    @cached_property
    def plain(self) -> float:
        return self.stated or self._by_size()

    @cached_property
    def stated(self) -> float | None:
        """The unit that the user gave, else the one of a title or a comment."""
        source = self._source
        if source.unit:
            return source.unit
        found = {self._parse(place, text): (place, text) for place, text in self._statements()}
        if not found:
            return None
        (unit, (place, text)), *others = found.items()
        if self._fixed:
            if set(found) != {MBIT}:
                source.notes.add(
                    f"This format's plain 1 is 1 Mbit/s, whatever {place} says "
                    f"({self._option} changes that)."
                )
            return None
        if others:
            raise InputError(
                f"{source.name}: {place} gives the unit {text}, and {others[0][1][0]} "
                f"{others[0][1][1]}; choose with {self._option}"
            )
        source.notes.add(
            f"A plain 1 is read as {format_rate(unit)}, as {place} says "
            f"({self._option} changes that)."
        )
        return unit

    def _statements(self) -> list[Statement]:
        """Return the place and unit of what is said of this field, else of no field at all."""
        own: list[Statement] = []
        general: list[Statement] = []
        doubtful: list[Statement] = []
        other = _SUBJECTS["bandwidth" if self._field == "capacity" else "capacity"]
        for place, text in self._source.remarks():
            doubtful += [(place, volume) for volume in _VOLUME.findall(text[:1000])]
            for lead, match in _units(text):
                if match["rate"]:
                    entry = place, f"{match['number'] or ''} {match['rate']}".strip()
                    firm = match["factor"] or _LEADS_TO_UNIT.search(lead[-20:])
                    if _SUBJECTS[self._field].search(lead if firm else lead[-12:]):
                        own.append(entry)
                    else:
                        (general if firm and not other.search(lead) else doubtful).append(entry)
        stem = Path(self._source.name).stem
        if not self._source.choices.legacy:
            doubtful += [("the file's name", x["rate"]) for _, x in _units(stem) if x["rate"]]
        if doubtful and not (own or general or self._fixed):
            place, unit = doubtful[0]
            self._source.notes.add(
                f"{quoted(unit)} in {place} is not taken as the unit of a plain {self._field} "
                f"({self._option} changes that)."
            )
        return own or general

    def _parse(self, place: str, unit: str) -> float:
        try:
            return parse_unit(unit, place)
        except InputError:
            if self._fixed:
                return 0
            raise InputError(
                f"{self._source.name}: {place} gives the unit {quoted(unit)}, which may be bytes "
                f"or bits; say what 1 is with {self._option}, such as 8M for a megabyte a second"
            ) from None

    def _by_size(self) -> int:
        if self._fixed or self._source.choices.legacy:
            return MBIT
        sizes = []
        for number in self._numbers():
            with suppress(ValueError):
                sizes.append(float(str(number)))
        sizes = [size for size in sizes if 0 < size <= MAX_BANDWIDTH]
        if max(sizes, default=0) * MBIT < MAX_BANDWIDTH:
            return MBIT
        # One huge capacity among small ones rather stands for "unlimited".
        if self._field == "capacity" and median_low(sizes) < MBIT:
            return MBIT
        self._source.notes.add(
            "The numbers are too large for the usual unit: a plain 1 is read as 1 bit/s "
            f"({self._option} changes that)."
        )
        return 1
