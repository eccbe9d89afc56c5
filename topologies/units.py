"""Bandwidth and other numbers as people write and read them. Inside, bandwidth is whole bit/s."""

import math
import re
from decimal import Decimal
from functools import lru_cache

from .errors import InputError, quoted

MBIT = 1_000_000
# Leaves room to add up thousands of links in a 64-bit integer.
MAX_BANDWIDTH = 10**15

_PREFIXES = {"": 1, "k": 10**3, "m": 10**6, "g": 10**9, "t": 10**12}
_BANDWIDTH = re.compile(
    r"([+-]?(?:\d{1,30}(?:\.\d{0,30})?|\.\d{1,30})(?:e[+-]?\d{1,3})?)\s*"
    r"([kmgt]?)(bits?/s(?:ec)?|bits?|bps|b/s(?:ec)?|b)?",
    re.IGNORECASE,
)


def parse_bandwidth(
    value: str | float, place: str, *, allow_zero: bool = False, plain_unit: float = MBIT
) -> int:
    """Return bit/s for 10, "500k" or "10 Gbps". `place` starts the error message."""
    match = _BANDWIDTH.fullmatch(str(value).strip())
    if not match:
        raise InputError(
            f"{place}: {quoted(value)} is not a bandwidth; "
            "write Mbit/s, or add a unit as in 500k or 2.5G"
        )
    number, prefix, unit = match.groups()
    if unit in ("B", "B/s", "B/sec", "Bps"):
        raise InputError(f"{place}: {value!r} reads as bytes; give bit/s, as in 500k or 10 Gbps")
    exact = Decimal(number) * Decimal(_PREFIXES[prefix.lower()] if prefix or unit else plain_unit)
    if exact > MAX_BANDWIDTH:
        plain = "" if prefix or unit else f" (a plain 1 is {format_rate(plain_unit)})"
        raise InputError(f"{place}: {value!r} is above the limit of 1000 Tbit/s{plain}")
    if exact < 0:
        raise InputError(f"{place}: {value!r} is negative; a bandwidth must be above zero")
    if round(exact) == 0 and not allow_zero:
        raise InputError(f"{place}: {value!r} is too small; a bandwidth must be at least 1 bit/s")
    return round(exact)


def parse_unit(text: str, place: str) -> float:
    """Return the bit/s of a unit such as "kbit/s", "G", "megabits per second" or "2.5 bit/s"."""
    try:
        return _unit(text)
    except InputError as error:
        raise InputError(f"{place}{error}") from None


@lru_cache(maxsize=256)  # a column of units repeats a few
def _unit(text: str) -> float:
    short = re.sub(r"(?i)(?<=[kmgt])(?:ilo|ega|iga|era)(?=b)", "", text.strip().lstrip("x× "))
    short = re.sub(r"(?i)(?: per |/)s(?:ec(?:ond)?)?$|(?<=bit)s?ps$", "/s", short)
    amount = short if short[:1].isdigit() else f"1 {short}"
    if not (short and (match := _BANDWIDTH.fullmatch(amount))):
        raise InputError(f": {quoted(text)} is not a unit such as kbit/s, Gbit/s or 155M")
    whole = parse_bandwidth(amount, "")
    # Counters per interval give units of a few bit/s, which must not be rounded.
    return float(match[1]) if match[3] and not match[2] and float(match[1]) != whole else whole


def to_mbps(bits_per_second: float) -> float:
    """Return Mbit/s for JSON and tables, as an int when it is whole."""
    megabits = float(bits_per_second) / MBIT
    return int(megabits) if megabits.is_integer() else megabits


def format_rate(bits_per_second: float) -> str:
    """Return a rate in the unit that suits it, such as "40 kbit/s"."""
    for prefix, factor in (("T", 10**12), ("G", 10**9), ("M", 10**6), ("k", 10**3)):
        if abs(bits_per_second) >= factor:
            return f"{bits_per_second / factor:.4g} {prefix}bit/s"
    return f"{bits_per_second:.4g} bit/s"


def number(value: float | None, margin: float | None = None) -> str:
    """Return three significant digits or all the whole ones: "10,784", or "0.125 ± 0.013"."""
    if value is None:
        return "-"
    if margin and margin > 1e-9 * abs(value):
        places = max(0, 1 - math.floor(math.log10(margin)))  # two digits of the margin
        return f"{value:,.{places}f} ± {margin:,.{places}f}"
    return f"{value:,.0f}" if abs(value) >= 99.95 else f"{Decimal(f'{value:.3g}'):f}"


def exact(value: float | None) -> str:
    """Return a number that the user chose, such as a load, with all its digits."""
    return "-" if value is None else f"{value:,.12g}"


def percent(ratio: float | None, margin: float | None = None) -> str:
    if ratio is None:
        return "-"
    if 0.9995 <= ratio < 1 and not margin:  # nearly all is not all
        return f"{min(100 * ratio, 99.99):.2f}%"
    return f"{number(100 * ratio, margin and 100 * margin)}%"


def counted(count: float, noun: str) -> str:
    return f"{number(count)} {noun}{'' if count == 1 else 's'}"
