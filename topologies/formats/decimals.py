"""Numbers as spreadsheets write them, with a decimal point or comma and marks of thousands."""

import re
from collections.abc import Callable, Iterable
from functools import cached_property

from ..errors import InputError
from .source import Notes

_PLAIN = re.compile(r"\d+(?:\.(?:\d\d?|\d{4,}))?")
_DIGITS = re.compile(r"([+-]?[\d.,]+(?:['’\s]\d{3}[\d.,]*)*)(.*)", re.DOTALL)
# One separator with three digits after it could be a decimal sign, or mark thousands.
_AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
_WITH_DECIMAL_SIGN = {
    sign: re.compile(rf"[+-]?(?:\d*|[1-9]\d{{0,2}}(?:[{other}'’\s]\d{{3}})+)(?:[{sign}]\d*)?")
    for sign, other in (".,", ",.")
}


class Decimals:
    """The numbers of one table. Those that leave no doubt tell how to read the others."""

    def __init__(self, cells: Callable[[], Iterable[str]], delimiter: str, notes: Notes) -> None:
        self._cells = cells
        self._notes = notes
        # Spreadsheets put semicolons between cells where the comma is the decimal sign.
        self._expects_comma = delimiter == ";"

    def plain(self, cell: str, place: str) -> str:
        """Return `cell` with a decimal point and without marks of thousands."""
        if _PLAIN.fullmatch(cell) or not (match := _DIGITS.fullmatch(cell.replace("−", "-"))):
            return cell
        digits, rest = match.groups()
        if ambiguous := _AMBIGUOUS.fullmatch(digits):
            sign = self._settle(ambiguous[1], digits, place)
        elif signs := _possible_signs(digits):
            sign = signs[0]
        else:
            return cell
        return re.sub(rf"[^\d{sign}+-]", "", digits).replace(",", ".") + rest

    @cached_property
    def _signs_shown(self) -> set[str]:
        readings = (_possible_signs(m[1]) for m in map(_DIGITS.match, self._cells()) if m)
        return {signs[0] for signs in readings if len(signs) == 1}

    def _settle(self, separator: str, digits: str, place: str) -> str:
        """Return the decimal sign for a number such as 1,200."""
        shown = self._signs_shown
        if separator == "." and "," not in shown and (shown or not self._expects_comma):
            return "."
        if shown == {","} or (shown == {"."} and not self._expects_comma):
            (sign,) = shown
            example = f"{digits} is {digits.replace(separator, '.' if sign == separator else '')}"
            self._notes.count(f"Numbers read with {sign!r} for decimals, as others show", example)
            return sign
        thousands, decimals = digits.replace(separator, ""), digits.replace(",", ".")
        decimals = decimals.rstrip("0").rstrip(".") if decimals[-1] == "0" else decimals + "0"
        raise InputError(
            f"{place}: {digits!r} is ambiguous, as {separator!r} may mark thousands or decimals; "
            f"write {thousands} or {decimals}"
        )


def _possible_signs(digits: str) -> list[str]:
    return [sign for sign, pattern in _WITH_DECIMAL_SIGN.items() if pattern.fullmatch(digits)]
