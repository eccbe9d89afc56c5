"""Single values as files spell them: names of fields, numbers, times, truth and link speeds."""

import math
import re
from dataclasses import dataclass
from functools import lru_cache

from ..checks import MAX_NUMBER
from ..errors import InputError, quoted
from ..units import MAX_BANDWIDTH, MBIT, parse_bandwidth
from .speeds import standard_speed

# Fields by what people call them, the most telling name first.
SYNONYMS = {
    "source": "source src from ingress origin start head node1 nodea aend sitea a u s quelle von",
    "target": "target dst dest destination to egress sink end tail node2 nodeb nodez bend zend "
    "siteb sitez b z v t d ziel nach",
    "capacity": "capacity bandwidth bw cap speed rate datarate kapazität bandbreite",
    "bandwidth": "bandwidth demand bw size rate traffic volume value amount capacity bandbreite",
    "cost": "cost metric temetric igpmetric igp weight kosten",
    "delay": "delay latency propagationdelay",
    "directed": "directed oneway unidirectional",
    "colours": "colours colour colors affinity affinities admingroups",
    "srlg": "srlg srlgs sharedriskgroup sharedriskgroups sharedrisklinkgroup sharedrisklinkgroups "
    "riskgroup riskgroups srg",
    "weight": "weight share",
    "arrival": "arrival arrivaltime arrives time timestamp starttime start",
    "duration": "duration holdingtime holding hold lifetime",
    "setup_priority": "setuppriority setupprio priority prio",
    "hold_priority": "holdpriority holdingpriority holdprio",
    "max_hops": "maxhops hoplimit maxhopcount",
    "max_delay": "maxdelay delaylimit delaybound maxlatency latencylimit",
    "protection": "protection protected",
    "protect_against": "protectagainst protectedagainst",
}
_SECONDS = {"ns": 1e-9, "us": 1e-6, "µs": 1e-6, "μs": 1e-6, "ms": 1e-3, "msec": 1e-3}
_SECONDS |= dict.fromkeys(("s", "sec", "secs", "seconds"), 1.0)
_SECONDS |= {"min": 60.0, "minutes": 60.0, "h": 3600.0, "hours": 3600.0}
_UNIT = rf"[kmgt]?(?:bps|b/s|bits?(?:[/_]s(?:ec)?)?)|[kmgt]b?|{'|'.join(_SECONDS)}"
_WITH_UNIT = re.compile(
    rf"(.+?)(?:\s*[(\[](?:in )?(.*)[)\]]|(?:[ _/-]+(?:in[ _])?|(?=[kmgt]b(?:ps|it)))({_UNIT}))",
    re.IGNORECASE,
)
_NUMBER = re.compile(r"([+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?)\s*+(\D*)", re.IGNORECASE)
TRUTH = dict.fromkeys(("true", "yes", "y", "t", "1", "1.0", "x", "wahr", "ja", "vrai"), True)
TRUTH |= dict.fromkeys(("false", "no", "n", "f", "0", "0.0", "", "falsch", "nein", "faux"), False)
MISSING = frozenset(("", "-", "–", "?", "n/a", "na", "#n/a", "none", "null", "unknown"))


@dataclass(frozen=True)
class Heading:
    """A column's or attribute's name, such as "Link Capacity (Gbps)", taken apart."""

    word: str  # "capacity"
    unit: str  # "Gbps"


@lru_cache(maxsize=1024)
def heading(text: str) -> Heading:
    name = text[:100].strip(" #*:\t\xa0")
    if re.fullmatch(r"[kmgt](?:bps|b/s|bits?/s)", name, re.IGNORECASE):
        return Heading("rate", name)
    match = _WITH_UNIT.fullmatch(name)
    # The last letter of "node_b" or "link_s" is no unit.
    if match and not re.fullmatch("node|site|link", match[1], re.IGNORECASE):
        name, unit = match[1], match[2] or match[3] or ""
    else:
        unit = ""
    word = re.sub(r"[\W_]", "", name.casefold())
    word = re.sub(r"^(?:link|requested)(?=...)|(?<=.)(?:node|router|id|name)$", "", word)
    return Heading(word, unit.strip().replace("_", "/"))


def find_fields(names: list[str], fields: tuple[str, ...]) -> dict[str, int]:
    """Return where among `names` each of `fields` stands, for those that do."""
    position = {heading(name).word: index for index, name in reversed(list(enumerate(names)))}
    found: dict[str, int] = {}
    for field in fields:
        words = SYNONYMS.get(field) or heading(field).word
        word = next((word for word in words.split() if word in position), None)
        if word:
            found[field] = position.pop(word)
    return found


def rate(value: object, place: str, unit: int = MBIT, *, allow_zero: bool = True) -> int:
    """Return bit/s for a number of `unit`, a number with its own unit, or a name such as OC-48."""
    text = str(value).strip()
    # The common case, which a hundred thousand demands should pass quickly.
    if text.isdecimal() and len(text) < 16 and 0 < int(text) * unit <= MAX_BANDWIDTH:
        return int(text) * unit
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
    if unit not in _SECONDS:
        raise InputError(f"{place}: {quoted(unit)} is not a unit of time such as us, ms or s")
    number = amount(match[1], place)
    return number if unit == wanted else round(number * _SECONDS[unit] / _SECONDS[wanted], 9)


def truth(value: object, place: str) -> bool:
    text = str(value).strip().lower()
    if text not in TRUTH:
        raise InputError(f"{place}: {quoted(value)} is neither true, yes or 1 nor false, no or 0")
    return TRUTH[text]


def name_set(value: object) -> frozenset[str]:
    """Return the names in a list, or in a text that separates them by , ; or |."""
    listed = value if isinstance(value, list | tuple | set | frozenset) else [value]
    names = (name.strip() for item in listed for name in re.split("[,;|]", str(item)))
    return frozenset(filter(None, names))


def risk_groups(value: object) -> frozenset[str]:
    """Return the groups named. A "-" or "n/a" must not become a group of all the other links."""
    return frozenset(name for name in name_set(value) if name.lower() not in (*MISSING, "nan"))
