"""Link speeds in the words of network maps: "OC-192c", "2 x 10GE", "2-34 Mbit/s"."""

import re
from functools import lru_cache
from typing import NamedTuple

from ..units import MAX_BANDWIDTH, MBIT

_OC_1 = 51_840_000
_CARRIERS = {
    "ds0": 64_000,
    "t1": 1_544_000,
    "ds1": 1_544_000,
    "t2": 6_312_000,
    "ds2": 6_312_000,
    "t3": 44_736_000,
    "ds3": 44_736_000,
    "e1": 2_048_000,
    "e2": 8_448_000,
    "e3": 34_368_000,
    "e4": 139_264_000,
}
_NAMES = {
    r"(?:10 ?g\w* )?wan[ -]?phy": 192 * _OC_1,
    r"(?:10 ?g\w* )?lan[ -]?phy|ten ?gig\w*(?: ethernet)?": 10_000 * MBIT,
    r"gigabit(?:[ -]?ethernet)?|gig[ -]?e(?:thernet)?|gb?e": 1000 * MBIT,
    r"fast[ -]?ethernet|fe|fddi": 100 * MBIT,
}
_FACTORS = {"k": 10**3, "m": 10**6, "g": 10**9, "t": 10**12}
_NUMBER = r"\d{1,6}(?:[.,]\d{1,6})?"
_AFTER_PREFIX = (
    r"(?:(?:ilo|ega|iga|era)?(?:bits?|b)(?:[/p]s(?:ec)?)?|ps|b?e|ig[ -]?e?|-?base[\w-]*)?"
)
_STANDARD = (
    r"(?:oc|sts)[ -]?(?P<oc>\d{1,4})c?|stm[ -]?(?P<stm>\d{1,3})c?"
    r"|(?P<carrier>(?:ds|t|e)-?[0-4])s?"
    + "".join(f"|(?P<name{index}>{name})" for index, name in enumerate(_NAMES))
)
_SPEED = re.compile(
    rf"(?<![a-z\d.,])(?:(?P<times>\d{{1,3}}) ?[x*×] ?|n ?[x*×] ?)?(?:{_STANDARD}"
    rf"|(?:(?P<low>{_NUMBER}) ?(?:-|–|~|/|to|or) ?)?(?P<number>{_NUMBER})[ -]?"
    rf"(?P<prefix>[kmg]|t(?=b)){_AFTER_PREFIX})"
    r"(?: ?[x*×] ?(?P<times_after>\d{1,3})(?![\d.]| ?[kmg]))?(?![a-z\d])"
)
# Edge e1 is no E1, and Santa Fe has no Fast Ethernet.
_ONLY_A_NAME = re.compile(r"\b(?:[et]-?\d|[Ff]e)\b")
# E1/1 and ge-0/0/1 are ports, but OC-3/12 is a choice of speeds.
_PORT = re.compile(r"\b(?!oc|sts|stm|ds)[a-z]+-?\d+(?:/\d+)+\b(?! ?[kmg]b)", re.IGNORECASE)
_BOUND = re.compile(r"[<>≤≥]|\b(?:up to|less|under|below|over|above|more|n ?[x*×])")


class Speed(NamedTuple):
    bits_per_second: int
    exact: bool  # False for a bound, or the lowest of a range or a list


@lru_cache(maxsize=1024)
def speed_in_label(label: str, legacy: bool = False) -> Speed | None:
    """Return the speed that a label tells of, if it does."""
    label = label[:200] if legacy else _PORT.sub("", label[:200])
    text = " ".join(_ONLY_A_NAME.sub("", label).lower().replace("_", " ").split())
    matches = list(_SPEED.finditer(text))
    speeds = [speed for speed in map(_speed, matches) if 0 < speed <= MAX_BANDWIDTH]
    if not speeds:
        return None
    if len(speeds) == text.count("+") + 1 > 1:
        return Speed(min(sum(speeds), MAX_BANDWIDTH), True)
    # "STM-16 (2.5 Gbit/s)" says one thing twice.
    vague = max(speeds) > 1.1 * min(speeds) or any(m["low"] for m in matches) or _BOUND.search(text)
    return Speed(min(speeds), not vague)


def standard_speed(text: str) -> int | None:
    """Return the speed of a text that is just a standard's name, such as "STM-4" or "10GE"."""
    if text[-1:].isdigit() and text[0].isdigit() and "x" not in text:
        return None
    match = _SPEED.fullmatch(text.lower())
    if not match or match["low"] or _BOUND.match(text.lower()):
        return None
    # Plain rates are left to the strict parser, which tells bytes from bits.
    if match["number"] and not match["times"] and text[-1] not in "eE":
        return None
    speed = _speed(match)
    return speed if speed <= MAX_BANDWIDTH else None


def _speed(match: re.Match[str]) -> int:
    if match["oc"] or match["stm"]:
        one = _OC_1 * (int(match["oc"]) if match["oc"] else 3 * int(match["stm"]))
    elif match["carrier"]:
        one = _CARRIERS.get(match["carrier"].replace("-", ""), 0)
    elif match["number"]:
        number = re.sub(
            r"(?<=[1-9]),(?=\d{3}$)|(?<=\d0),(?=\d{3}$)", "", match["low"] or match["number"]
        )
        one = round(float(number.replace(",", ".")) * _FACTORS[match["prefix"]])
    else:
        one = next(speed for i, speed in enumerate(_NAMES.values()) if match[f"name{i}"])
    return one * int(match["times"] or match["times_after"] or 1)
