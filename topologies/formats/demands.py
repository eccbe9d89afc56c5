"""Demands as a list, a series or a matrix, in a table, in JSON or in TOTEM's XML."""

import re
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Any, NamedTuple

from ..errors import InputError, quoted
from ..model import Network, Pair
from . import values
from .csvfiles import has_rate_third, known_ends
from .dates import is_time
from .demand_matrix import DemandMatrix, by_position
from .draft import Demands
from .grid import Grid, Line, is_blank
from .headings import find_fields, find_snapshots, find_units, heading
from .matrix import starts_as_list
from .remarks import Rates
from .series import summarise
from .source import Source
from .table import Table
from .xmltree import Element

_FIELDS = ("source", "target", "bandwidth")
_NUMBERED = re.compile(
    r"(?:t|h|tm|time|hour|day|week|slot|step|period|snapshot|demand|traffic)?"
    r"[ _-]?\d+(?: ?\(.*\))?",
    re.IGNORECASE,
)

# Returns the network's node for a name in the file, or raises an error that starts with a place.
FindNode = Callable[[str, str], str]


class _Entry(NamedTuple):
    place: str
    pair: Pair
    bandwidth: int
    time: str = ""


def read_table(source: Source, network: Network) -> Demands:
    may_be_matrix = not starts_as_list(source, "bandwidth")
    if may_be_matrix and (demands := DemandMatrix(Grid(source), by_position(network.nodes)).read()):
        return demands
    source.titles.clear()
    table = Table(source, _FIELDS, 2, has_rate_third, snapshots=True)
    if "bandwidth" not in table.columns:
        return _collect(_by_column(table, network), source)
    entries = [
        _Entry(row.place, known_ends(row, network), row.rate("bandwidth"), row.snapshot())
        for row in table
    ]
    if times := _other_snapshots(table, [entry.pair for entry in entries]):
        entries = [entry._replace(time=t) for entry, t in zip(entries, times, strict=True)]
    return _collect(entries, source)


def _by_column(table: Table, network: Network) -> list[_Entry]:
    """Read a row for each pair, with a column for each snapshot: t1, t2 or 08:00, 09:00."""
    names = table.names
    columns = [at for at in table.unused() if is_time(names[at]) or _NUMBERED.fullmatch(names[at])]
    if len(columns) < 2:
        raise table.lacks("bandwidth")
    table.source.notes.used("columns", (names[at] for at in columns))
    cells = [(row, at) for row in table for at in columns if not is_blank(row.at(at))]
    decimals = table.decimals_of(lambda: (row.at(at) for row, at in cells))
    sizes = [decimals.plain(row.at(at), row.place) for row, at in cells]
    rates = Rates(table.source, "bandwidth", lambda: sizes)
    entries = []
    for (row, at), size in sorted(zip(cells, sizes, strict=True), key=lambda cell: cell[0][1]):
        rate = rates.read(size, f"{row.place}: {names[at]}", heading(names[at]).unit)
        entries.append(_Entry(row.place, known_ends(row, network), rate, names[at]))
    return entries


def _other_snapshots(table: Table, pairs: list[Pair]) -> list[str]:
    """Return each row's snapshot, where pairs recur and no heading speaks of time."""
    if table.snapshot_columns or len(pairs) < 1.5 * len(set(pairs)):
        return []
    rows, source = list(table), table.source
    block, blocks = 1, ["block 1"]
    for above, row in pairwise(rows):
        block += row.number > above.number + 1  # after an empty line, a comment or the header
        blocks.append(f"block {block}")
    ways = {table.names[at]: [row.at(at) for row in rows] for at in table.unused()}
    period = len(set(pairs))
    if block == 1 and pairs == pairs[:period] * (len(pairs) // period):
        ways[""] = [f"block {at // period + 1}" for at in range(len(pairs))]
    for name, times in (ways or {"": blocks}).items():
        # Each pair is once in a snapshot, and a snapshot has several.
        tells_apart = len(set(zip(pairs, times, strict=True))) == len(rows)
        if tells_apart and len(set(times)) < len(rows):
            if not ways or source.choice("snapshot"):
                source.notes.used("columns", [name])
                return times
            which = f"Rows that differ in {quoted(name)}" if name else "The repeats of the list"
            source.notes.add(f"{which} are added up; if they are a series, give --snapshot mean.")
            break
    return []


def _collect(entries: list[_Entry], source: Source) -> Demands:
    """Add the entries up, unless a pair recurs at another time: then they are a series."""
    demands = Demands(source.notes)
    times = list(dict.fromkeys(entry.time for entry in entries))
    if len(times) > 1:
        pairs = list(dict.fromkeys(entry.pair for entry in entries))
        if len({(entry.pair, entry.time) for entry in entries}) > len(pairs):
            snapshots = {time: Demands(source.notes) for time in times}
            for place, pair, bandwidth, time in entries:
                if bandwidth:
                    snapshots[time].add(*pair, bandwidth, place)
            figures = summarise(source, _aligned(snapshots, pairs))
            entries = [
                _Entry(source.name, pair, round(figure))
                for pair, figure in zip(pairs, figures, strict=True)
                if pair[0] != pair[1]
            ]
        else:
            source.notes.add("No pair recurs at another time, so the times are ignored.")
    for place, pair, bandwidth, _ in entries:
        demands.add(*pair, bandwidth, place)
    return demands


def _aligned(snapshots: dict[str, Demands], pairs: list[Pair]) -> Iterator[tuple[str, list[int]]]:
    for time, snapshot in snapshots.items():
        yield quoted(time), [snapshot.by_pair.get(pair, 0) for pair in pairs]


def read_json(
    listed: Any, source: Source, node: FindNode, positions: list[str], unit: str = ""
) -> Demands:
    """Read {source: {target: demand}}, a list of objects or of triples, or a matrix."""
    place = f"{source.name}, demands"
    if isinstance(listed, dict) and listed and all(map(_is_square, listed.values())):
        listed = list(listed.values())  # a matrix for each time
    if isinstance(listed, dict) and all(isinstance(row, dict) for row in listed.values()):
        listed = [[a, b, size] for a, row in listed.items() for b, size in row.items()]
    elif _is_nested(listed) and (demands := _matrix(listed, source, positions, unit)):
        found = demands.by_pair.items()
        demands.by_pair = {(node(a, place), node(b, place)): size for (a, b), size in found}
        return demands
    if not isinstance(listed, list | tuple):
        raise InputError(f"{place}: expected a list, a matrix or {{source: {{target: demand}}}}")
    rows = [_json_entry(entry, f"{place}[{at}]", source) for at, entry in enumerate(listed)]
    rates = Rates(source, "bandwidth", lambda: (x["bandwidth"] for x in rows if not x["unit"]))
    entries = [
        _Entry(
            x["place"],
            (node(x["source"], x["place"]), node(x["target"], x["place"])),
            rates.read(x["bandwidth"], x["place"], x["unit"] or unit),
            x["time"],
        )
        for x in rows
    ]
    return _collect(entries, source)


def _is_nested(listed: Any) -> bool:
    return isinstance(listed, list) and bool(listed) and all(isinstance(x, list) for x in listed)


def _is_square(rows: Any) -> bool:
    return _is_nested(rows) and all(len(row) == len(rows) > 3 for row in rows)


def _matrix(rows: list[Any], source: Source, positions: list[str], unit: str) -> Demands | None:
    if all(map(_is_nested, rows)):
        rows = [row for matrix in rows for row in matrix]
    lines = [
        Line(f"{source.name}, demands[{at}]", "\t".join(map(str, row)))
        for at, row in enumerate(rows)
    ]
    return DemandMatrix(Grid(source, lines), positions, unit).read()


def _json_entry(entry: Any, place: str, source: Source) -> dict[str, str]:
    if isinstance(entry, list | tuple) and len(entry) == 3:
        entry = dict(zip(_FIELDS, entry, strict=True))
    names = [str(key) for key in entry] if isinstance(entry, dict) else []
    columns = find_fields(names, _FIELDS)
    if len(columns) < len(_FIELDS):
        raise InputError(f"{place}: a demand needs a source, a target and a bandwidth")
    cells = [values.node_id(cell) for cell in entry.values()]
    units, times = find_units(names, columns), find_snapshots(names, columns.values())
    used = {*columns.values(), *units.values(), *times}
    source.notes.ignored("keys of demands", (x for at, x in enumerate(names) if at not in used))
    unit = cells[units["bandwidth"]] if units else heading(names[columns["bandwidth"]]).unit
    found = {field: cells[at] for field, at in columns.items()}
    return found | {"place": place, "unit": unit, "time": " ".join(cells[at] for at in times)}


def read_totem(root: Element, source: Source, node: FindNode) -> Demands:
    """Read a <TrafficMatrixFile>, in which GÉANT's matrices are published."""
    units = [unit.attributes for unit in root.all("info", "units", "unit")]
    unit = next((x.get("value", "") for x in units if x.get("type") == "bandwidth"), "")
    rates = Rates(source, "bandwidth")
    if not (unit or rates.stated):
        source.notes.add("The file states no unit: it is read as Mbit/s (--demand-unit).")
    source.notes.ignored("elements", {x.tag for x in root.children} - {"info", "IntraTM"})
    entries = []
    for number, matrix in enumerate(root.all("IntraTM"), 1):
        for row in matrix.all("src"):
            for cell in row.all("dst"):
                place = source.place(cell.line)
                start, end = (node(x.attributes.get("id", ""), place) for x in (row, cell))
                size = rates.read(cell.text, place, "" if source.unit else unit)
                entries.append(_Entry(place, (start, end), size, f"matrix {number}"))
    return _collect(entries, source)
