"""The options that choose where a file can be read in more than one way."""

from collections.abc import Sequence
from dataclasses import dataclass

from .errors import InputError, quoted

SUMMARIES = ("mean", "peak", "busiest")


@dataclass(frozen=True)
class Choices:
    links: str | None = None  # what an entry of a network file is: "one-way" or "two-way"
    columns: tuple[str, ...] = ()  # of a list of links
    layout: str | None = None  # "list" or "matrix"
    snapshot: str | None = None  # one of SUMMARIES, or a number from 1
    # Read as the first release did, wrongly at times, for a state file that was made that way.
    legacy: bool = False


def parse_choices(
    links: str | None,
    columns: str | Sequence[str] | None,
    layout: str | None,
    snapshot: str | int | None,
) -> Choices:
    if links not in (None, "one-way", "two-way"):
        raise InputError(f"--links: {quoted(links)} is neither one-way nor two-way")
    if layout not in (None, "list", "matrix"):
        raise InputError(f"--layout: {quoted(layout)} is neither list nor matrix")
    which = None if snapshot is None else str(snapshot).lstrip("0")
    if which not in (None, *SUMMARIES) and not str(which).isdecimal():
        raise InputError(
            f"--snapshot: {quoted(snapshot)} is not mean, peak, busiest or a number from 1"
        )
    return Choices(links, () if columns is None else _column_names(columns), layout, which)


def _column_names(columns: str | Sequence[str]) -> tuple[str, ...]:
    from .formats.headings import find_fields

    # Mininet's --topo has its own use for commas.
    listed = columns.replace(":", ",").split(",") if isinstance(columns, str) else columns
    names = tuple(name.strip() for name in listed)
    if len(find_fields(names, ("source", "target"))) < 2:
        raise InputError(
            f"--columns: {quoted(columns)} lacks source or target; name every column in order, "
            "as in source,target,cost,capacity, with - for one to skip"
        )
    return names
