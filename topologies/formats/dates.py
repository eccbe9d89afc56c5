"""Dates, clock times and spans of time, as people in various countries and programs spell them."""

import re
import unicodedata
from functools import lru_cache

from .values import SECONDS

# How each month's name starts, without accents, in the languages of western Europe.
_MONTH_STEMS = (
    "jan ene gen",
    "feb fev",
    "mar mrz maa mrt mae",
    "apr avr abr",
    "may mai mag mei maj",
    "jun juin giu",
    "jul juil lug",
    "aug aou ago",
    "sep set",
    "oct okt ott out",
    "nov",
    "dec dez dic des",
)
MONTHS = {stem: at for at, stems in enumerate(_MONTH_STEMS, 1) for stem in stems.split()}
_MONTH = rf"(?P<name>{'|'.join(MONTHS)})[a-z]*\.?"
_WEEKDAY = r"(?:[a-z]{2,12}\.?,? )??"
_YEAR = r"(?P<year>\d{4}|\d\d)(?![\d:])"
_THEN_CLOCK = r"(?:[ ,T_-]+(?:at |um |a )?(?P<clock>.+))?"
_DATES = [
    re.compile(_WEEKDAY + date, re.IGNORECASE)
    for date in (
        r"(?P<year>\d{4})[./年년-] ?(?P<month>\d\d?)[./月월-] ?(?P<day>\d\d?)[.日일]?"
        + _THEN_CLOCK,
        rf"(?P<first>\d\d?)(?P<mark>[./-]) ?(?P<second>\d\d?)(?P=mark) ?{_YEAR}{_THEN_CLOCK}",
        rf"(?P<day>\d\d?)(?:st|nd|rd|th|er|\.| de)?[ /-]?{_MONTH}(?: de)?[ ,/-]*{_YEAR}"
        + _THEN_CLOCK,
        rf"{_MONTH} +(?P<day>\d\d?)(?:st|nd|rd|th)?,? {_YEAR}{_THEN_CLOCK}",
        rf"{_MONTH} +(?P<day>\d\d?) (?P<clock>\d\d?:.+) (?P<year>\d{{4}})",  # C's ctime
        r"(?P<year>(?:19|20)\d\d)(?P<month>0[1-9]|1[0-2])(?P<day>[0-3]\d)[ T_-]?"
        r"(?P<clock>[0-2]\d[0-5]\d(?:[0-5]\d)?)",
    )
]
_CLOCK = re.compile(
    r"(\d{1,6}):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))? ?(?:([ap])\.? ?m\.?|uhr)?"
    r" ?(?:z|utc|gmt)?(?:([+-])(\d\d):?(\d\d)?)?",
    re.IGNORECASE,
)
_OTHER_CLOCK = re.compile(
    r"([0-2]?\d)(?:[.h-]?([0-5]\d)(?:[.-]?([0-5]\d))?|(?= ?[ap]m))(\D*)", re.I
)
_SPAN_UNITS = SECONDS | {"d": SECONDS["day"], "m": SECONDS["min"]}
_SPAN_PART = r"(\d{1,9}(?:\.\d{1,9})?) ?([a-z]{1,7}),? ?"
_SPAN = re.compile(rf"((?:{_SPAN_PART}){{1,4}})(\d\d?:.+)?")
_ISO_SPAN = re.compile(r"p(\d+d)?(?:t(.+))?")


@lru_cache(maxsize=16)  # each cell is asked about several times
def date_in(text: str) -> re.Match[str] | None:
    """Return the parts of a date, which may be followed by a clock time."""
    is_number = text.replace(".", "", 1).isdigit()
    if not 6 <= len(text) <= 80 or (is_number and len(text) not in (12, 14)):
        return None
    if not text.isascii():
        text = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFD", text))
        text = unicodedata.normalize("NFC", text)
    return next(filter(None, (pattern.fullmatch(text) for pattern in _DATES)), None)


def is_time(text: str) -> bool:
    return bool(date_in(text) or _CLOCK.fullmatch(text))


def clock_seconds(text: str) -> float | None:
    """Return the seconds of 1:30, 1:30:15 or 1:30 PM, less those of a time zone."""
    if not (match := _CLOCK.fullmatch(text)):
        return None
    hours, minutes, seconds, half, sign, zone_hours, zone_minutes = match.groups("")
    if half and int(hours) > 12:
        return None
    hour = int(hours) % 12 + 12 * (half.lower() == "p") if half else int(hours)
    zone = int(f"{sign}1") * (int(zone_hours) * 60 + int(zone_minutes or 0)) if sign else 0
    return hour * 3600 + (int(minutes) - zone) * 60 + float(seconds.replace(",", ".") or 0)


def time_of_day(text: str) -> float | None:
    """Return the seconds of a time that follows a date, where 9h30, 09.30 and 0930 are clear."""
    if match := _OTHER_CLOCK.fullmatch(text):
        text = "{}:{}:{}{}".format(*match.groups("00"))
    return clock_seconds(text)


def span_seconds(text: str) -> float | None:
    """Return the seconds of a span in several units: 1h30m, PT5M, or "2 days 00:10:00"."""
    iso = _ISO_SPAN.fullmatch(text.lower())
    if not (match := _SPAN.fullmatch("".join(iso.groups("")) if iso else text.lower())):
        return None
    parts, clock = re.findall(_SPAN_PART, match[1]), clock_seconds(match[4] or "0:00")
    # A lone 5m may be minutes or milliseconds.
    is_clear = iso or match[4] or len(parts) > 1 or parts[0][1] == "d"
    if clock is None or not is_clear or any(unit not in _SPAN_UNITS for _, unit in parts):
        return None
    return clock + sum(float(number) * _SPAN_UNITS[unit] for number, unit in parts)
