"""Requests from a CSV file: source, target, bandwidth, and optionally times and LSP options."""

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from pathlib import Path

from .checks import MAX_NODES
from .errors import InputError, quoted
from .formats import values
from .formats.csvfiles import has_rate_third, known_ends
from .formats.source import Source, read_source
from .formats.table import Row, Table
from .formats.times import CALENDAR, DATE_ORDERS, FOR_EVER, Times
from .model import Network

_TIMES = ("arrival", "duration", "departure", "date", "end_date", "gap", *CALENDAR)
_COLUMNS = ("source", "target", "bandwidth", *_TIMES, "event")
# What a request may ask of its LSP, as `TraceRow` and the API name it.
LSP_COLUMNS = (
    "setup_priority",
    "hold_priority",
    "max_hops",
    "max_delay",
    "protection",
    "protect_against",
)
PROTECTIONS = ("standby", "shared", "local")
FAILURES = ("link", "node", "srlg")
_WEAKEST = 7
_ENDING = re.compile("(?:depart|remov|delet|releas|tear|leav)[a-z _-]*|del|end|stop", re.IGNORECASE)


@dataclass(frozen=True)
class TraceRow:
    source: str
    target: str
    bandwidth: int
    arrival: float | None = None  # seconds; for all rows or for none
    duration: float | None = None  # seconds; None if the LSP never leaves
    # Each of the rest is None where the row does not say.
    setup_priority: int | None = None  # 0 is the strongest
    hold_priority: int | None = None
    max_hops: int | None = None
    max_delay: float | None = None  # milliseconds
    protection: str | None = None  # standby, shared, local, or "none" if the row declines it
    protect_against: str | None = None  # link, node or srlg


def read_requests(
    path: str | Path | Source,
    network: Network,
    *,
    encoding: str | None = None,
    note: Callable[[str], None] = lambda _: None,
    honour: Collection[str] = (),
    dates: str | None = None,
) -> list[TraceRow]:
    """Return the requests in order of arrival. `note` is told each thing that was assumed.

    Only those of `LSP_COLUMNS` that the caller will `honour` are read; the rest are ignored.
    """
    if dates not in (None, *DATE_ORDERS):
        raise InputError(f"--dates: {quoted(dates)} is neither day-first nor month-first")
    source = path if isinstance(path, Source) else read_source(path, encoding)
    source.unit_option = "a heading such as 'bandwidth (kbit/s)'"
    table = Table(source, (*_COLUMNS, *honour), 3, has_rate_third)
    rows = list(table)
    _refuse_events(table, rows)
    times = Times(table, rows, dates)
    requests = [_request(row, network, times) for row in rows]
    if times.timed:
        ordered = sorted(requests, key=lambda request: request.arrival or 0)
        if ordered != requests:
            source.notes.add("The requests are not in order of arrival, and were sorted.")
        requests, start = ordered, ordered[0].arrival or 0
        if times.dated:
            requests = [replace(r, arrival=round((r.arrival or 0) - start, 6)) for r in ordered]
    elif any(request.duration is not None for request in requests):
        source.notes.add("There are durations but no arrivals: requests arrive one second apart.")
    for sentence in source.notes.sentences():
        note(f"{source.name}: {sentence}")
    return requests


def _refuse_events(table: Table, rows: list[Row]) -> None:
    """In a log of events, a row that ends a request must not pass for another request."""
    if "event" in table.columns:
        for row in rows:
            if _ENDING.fullmatch(row.cell("event")):
                raise InputError(
                    f"{row.place}: {quoted(row.cell('event'))} makes this a log of events; give "
                    "each request one row, with its arrival and its departure or duration"
                )
        table.source.notes.ignored("columns", [table.name("event")])


def _request(row: Row, network: Network, times: Times) -> TraceRow:
    source, target = known_ends(row, network)
    if source == target:
        raise InputError(f"{row.place}: {source!r} is both source and target")
    arrival = times.arrival(row)
    duration = times.duration(row, arrival)
    request = TraceRow(source, target, row.rate("bandwidth", allow_zero=False), arrival, duration)
    plain = row.table.columns.keys().isdisjoint(LSP_COLUMNS)
    return request if plain else _with_lsp_options(request, row)


def _with_lsp_options(request: TraceRow, row: Row) -> TraceRow:
    setup, hold = (_whole(row, f"{kind}_priority", 0, _WEAKEST) for kind in ("setup", "hold"))
    if setup is not None and hold is not None and hold > setup:
        raise InputError(
            f"{row.place}: the holding priority {hold} is weaker than the setup priority {setup}, "
            "so two such LSPs could pre-empt each other for ever; 0 is the strongest"
        )
    protection = _protection(row)
    against = _choice(row, "protect_against", FAILURES) if row.has("protect_against") else None
    return replace(
        request,
        setup_priority=setup,
        hold_priority=hold,
        max_hops=_whole(row, "max_hops", 1, MAX_NODES),
        max_delay=row.time_in("ms", "max_delay") if _limits(row, "max_delay") else None,
        protection=protection,
        protect_against=None if protection == "none" else against,
    )


def _limits(row: Row, field: str) -> bool:
    return row.has(field) and row.cell(field).lower() not in FOR_EVER


def _whole(row: Row, field: str, low: int, high: int) -> int | None:
    if not (_limits(row, field) if field == "max_hops" else row.has(field)):
        return None
    # A column with gaps comes out of pandas as 3.0.
    match = re.fullmatch(r"(\d{1,9})(?:[.,]0)?", row.cell(field))
    if not (match and low <= int(match[1]) <= high):
        raise InputError(
            f"{row.place}: {field}: {quoted(row.cell(field))} is not a whole number "
            f"from {low} to {high:,}"
        )
    return int(match[1])


def _protection(row: Row) -> str | None:
    text = row.cell("protection").lower()
    if text == "none" or (text and text in values.TRUTH):
        return "standby" if values.TRUTH.get(text) else "none"
    return _choice(row, "protection", (*PROTECTIONS, "none")) if row.has("protection") else None


def _choice(row: Row, field: str, choices: tuple[str, ...]) -> str:
    if row.cell(field).lower() not in choices:
        raise InputError(
            f"{row.place}: {field}: {quoted(row.cell(field))} is not "
            f"{', '.join(choices[:-1])} or {choices[-1]}"
        )
    return row.cell(field).lower()
