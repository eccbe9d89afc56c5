"""Demands as a list, a series or a matrix, in a table, in JSON or in TOTEM's XML."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from ..errors import InputError, quoted
from ..model import Network, Pair
from . import values
from .csvfiles import has_rate_third, known_ends
from .draft import Demands
from .grid import Grid, Line
from .headings import find_fields, find_snapshots, find_units, heading
from .matrix import DemandMatrix, by_position
from .remarks import Rates
from .series import summarise
from .source import Source
from .table import Table
from .xmltree import Element

_FIELDS = ("source", "target", "bandwidth")

# Returns the network's node for a name in the file, or raises an error that starts with a place.
FindNode = Callable[[str, str], str]


class _Entry(NamedTuple):
    place: str
    pair: Pair
    bandwidth: int
    time: str = ""


def read_table(source: Source, network: Network) -> Demands:
    if demands := DemandMatrix(Grid(source), by_position(network.nodes)).read():
        return demands
    source.titles.clear()
    table = Table(source, _FIELDS, 3, has_rate_third, snapshots=True)
    entries = [
        _Entry(row.place, known_ends(row, network), row.rate("bandwidth"), row.snapshot())
        for row in table
    ]
    return _collect(entries, source)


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
