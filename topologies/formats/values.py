"""Single values as files spell them: numbers, times, truth and link speeds."""

import math
import re
from decimal import Decimal

from ..checks import MAX_NUMBER
from ..errors import InputError, quoted
from ..units import MAX_BANDWIDTH, MBIT, parse_bandwidth
from .speeds import standard_speed

SECONDS = {"ns": 1e-9, "us": 1e-6, "µs": 1e-6, "μs": 1e-6, "ms": 1e-3, "msec": 1e-3}
SECONDS |= {"nanoseconds": 1e-9, "microseconds": 1e-6, "milliseconds": 1e-3, "msecs": 1e-3}
SECONDS |= dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1.0)
SECONDS |= dict.fromkeys(("min", "mins", "minute", "minutes"), 60.0)
SECONDS |= dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 3600.0)
SECONDS |= dict.fromkeys(("day", "days"), 86_400.0)
_QUANTITY = re.compile(
    r"[+-]?(?:[.,]?\d(?:[\d.,'’]*\d| \d{3}(?![^ .,]))*+\.?(?:e[+-]?\d+)?"
    r" ?(?:[kmgt][a-z/]*|bps|bit/s|[uµn]?s)?|inf)",
    re.IGNORECASE,
)
_SHORT_DECIMAL = re.compile(r"[0-9]{1,15}\.[0-9]{1,20}")
_NUMBER = re.compile(r"([+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?)\s*+(\D*)", re.IGNORECASE)
TRUTH = dict.fromkeys(("true", "yes", "y", "t", "1", "1.0", "x", "wahr", "ja", "vrai"), True)
TRUTH |= dict.fromkeys(("false", "no", "n", "f", "0", "0.0", "", "falsch", "nein", "faux"), False)
_ONE_WAY = dict.fromkeys(("directed", "oneway", "unidirectional", "uni", "simplex", "->"), True)
_ONE_WAY |= dict.fromkeys(("undirected", "twoway", "bidirectional", "bi", "both", "<->"), False)
MISSING = frozenset(("", "-", "–", "?", "n/a", "na", "#n/a", "none", "null", "unknown"))


def is_quantity(text: str) -> bool:
    """Tell a number in any spelling, with or without a unit, or a name such as OC-48."""
    return bool(text) and bool(_QUANTITY.fullmatch(text) or standard_speed(text))


def node_id(value: object) -> str:
    """Spell an id as Python does: a list in JSON was a tuple, such as a grid's (0, 1)."""
    return f"({', '.join(map(node_id, value))})" if isinstance(value, list) else str(value)


def rate(value: object, place: str, unit: float = MBIT, *, allow_zero: bool = True) -> int:
    """Return bit/s for a number of `unit`, a number with its own unit, or a name such as OC-48."""
    text = str(value).strip()
    # The common cases, which a hundred thousand demands should pass quickly.
    if text.isdecimal() and len(text) < 16 and 1 <= int(text) * unit <= MAX_BANDWIDTH:
        return round(int(text) * unit)
    if (
        _SHORT_DECIMAL.fullmatch(text)
        and 1 <= (exact := Decimal(text) * Decimal(unit)) <= MAX_BANDWIDTH
    ):
        return round(exact)
    if "," in text and re.match(r"\d+,\d", text):
        raise InputError(
            f"{place}: {quoted(text)} is ambiguous, as ',' may mark thousands or decimals; "
            "write numbers like 1200 or 1.2"
        )
    return standard_speed(text) or parse_bandwidth(
        text, place, allow_zero=allow_zero, plain_unit=unit
    )


def coordinate(value: object, place: str) -> float:
    try:
        number = float(str(value))
    except ValueError:
        number = math.nan
    if not abs(number) <= MAX_NUMBER:
        raise InputError(f"{place}: {quoted(value)} is not a finite number")
    return number


def amount(value: object, place: str) -> float:
    """Return a number that is finite and not negative, as an int if it is whole."""
    number = coordinate(value, place)
    if number < 0:
        raise InputError(f"{place}: {quoted(value)} is negative")
    return int(number) if number.is_integer() else number


def whole(value: object, place: str) -> int:
    """Return a whole number, written in decimal or as 0x1f."""
    text = str(value).strip().lower()
    if not re.fullmatch(r"[0-9]{1,20}|0x[0-9a-f]{1,16}", text):
        raise InputError(f"{place}: {quoted(value)} is not a whole number")
    return int(text, 16 if "x" in text else 10)


def time_in(wanted: str, value: object, place: str, plain_unit: str = "") -> float:
    """Return a time such as "5", "5 ms" or "0.2s" in the unit `wanted`."""
    match = _NUMBER.fullmatch(str(value).strip())
    if not match:
        raise InputError(f"{place}: {quoted(value)} is not a finite number")
    unit = (match[2] or plain_unit or wanted).lower()
    if unit not in SECONDS:
        raise InputError(f"{place}: {quoted(unit)} is not a unit of time such as us, ms or s")
    number = amount(match[1], place)
    return number if unit == wanted else round(number * SECONDS[unit] / SECONDS[wanted], 9)


def truth(value: object, place: str) -> bool:
    text = str(value).strip().lower()
    if text not in TRUTH:
        raise InputError(f"{place}: {quoted(value)} is neither true, yes or 1 nor false, no or 0")
    return TRUTH[text]


def is_one_way(name: str, value: object) -> bool | None:
    """Tell what a column such as direction, bidirectional or Gephi's Type says, if anything."""
    text = re.sub(r"[\s_-](?=[a-z])", "", str(value).strip().lower())
    if text and text in TRUTH and re.match("bi|two|un", name, re.IGNORECASE):
        return not TRUTH[text]
    return _ONE_WAY.get(text)


def name_set(value: object) -> frozenset[str]:
    """Return the names in a list, or in a text that separates them by , ; or |."""
    if value == "":
        return frozenset()
    listed = value if isinstance(value, list | tuple | set | frozenset) else [value]
    names = (name.strip() for item in listed for name in re.split("[,;|]", str(item)))
    return frozenset(filter(None, names))


def risk_groups(value: object) -> frozenset[str]:
    """Return the groups named. A "-" or "n/a" must not become a group of all the other links."""
    if value == "":
        return frozenset()
    return frozenset(name for name in name_set(value) if name.lower() not in (*MISSING, "nan"))
