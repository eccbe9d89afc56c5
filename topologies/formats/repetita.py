"""REPETITA's .graph and .demands files. Both refer to nodes by their position."""

import re

from ..errors import InputError
from ..model import Link, Network
from . import values
from .demand_matrix import by_position as in_numeric_order
from .draft import Demands, Draft
from .remarks import Rates
from .sections import counted_sections, section
from .source import Source

_TITLE = re.compile(r"(NODES|EDGES|DEMANDS)\s+(\d{1,12})", re.IGNORECASE)
_KBIT = 1000


def read_graph(draft: Draft) -> None:
    source = draft.source
    sections = counted_sections(source, _TITLE)
    if "demands" in sections and "nodes" not in sections:
        raise InputError(f"{source.name}: these are demands; give the .graph file, and --demands")
    nodes = section(sections, "nodes", "label x y", source)
    edges = section(sections, "edges", "label src dest weight bw delay", source)
    draft.name_nodes([(at, " ".join(row[:-2]), place) for at, (place, row) in enumerate(nodes)])
    for position, (place, row) in enumerate(nodes):
        x, y = (values.coordinate(number, place) for number in row[-2:])
        draft.coordinates[draft.names[position]] = (x, y)
    # The set's DEFO files, known by their labels, keep their own units and have no true positions.
    from_defo = all(row[0].startswith("Link_") for _, row in edges)
    draft.geographic = not from_defo
    delay_unit = "ms" if from_defo else "us"
    unit = _unit(source, "capacity")
    draft.notes.add(f"Delays are read as {'milli' if from_defo else 'micro'}seconds.")
    for place, row in edges:
        start, end, weight, bandwidth, delay = row[1:6]
        link = Link(
            draft.node(values.whole(start, place), place),
            draft.node(values.whole(end, place), place),
            values.rate(bandwidth, f"{place}: bw", unit),
            values.amount(weight, f"{place}: weight"),
            values.time_in("ms", delay, f"{place}: delay", delay_unit),
            directed=True,
        )
        draft.add_link(link, place)
    if "demands" in sections:
        draft.notes.add("The file's demands are ignored, unless it is given with --demands too.")
    if any(len(row) > 6 for _, row in edges):
        draft.notes.add("The columns after a link's delay are ignored.")
    draft.settle_directions(stated=True)
    draft.join_opposites()


def read_demands(source: Source, network: Network) -> Demands:
    sections = counted_sections(source, _TITLE)
    if "nodes" in sections and "demands" not in sections:
        raise InputError(f"{source.name}: this is a network; give its .demands file")
    by_position = {str(position): node for position, node in enumerate(network.nodes)}
    demands, unit = Demands(source.notes), _unit(source, "bandwidth")
    used: set[str] = set()
    for place, row in section(sections, "demands", "label src dest bw", source):
        start, end, bandwidth = row[1:4]
        for position in (start, end):
            if position not in by_position:
                raise InputError(
                    f"{place}: {network.name} has no node at position "
                    f"{values.whole(position, place)}; are these another network's demands?"
                )
            used.add(position)
        demands.add(
            by_position[start], by_position[end], values.rate(bandwidth, place, unit), place
        )
    if in_numeric_order(network.nodes) != list(network.nodes):
        source.notes.add(
            "Positions follow the order of the network's file, not its nodes' numbers."
        )
    if len(used) < len(by_position):
        source.notes.add(
            f"The demands name nodes by position, and only {len(used)} of {len(by_position)}; "
            "check that they belong to this network."
        )
    return demands


def _unit(source: Source, field: str) -> float:
    if unit := Rates(source, field).stated:
        return unit
    source.notes.add(
        f"REPETITA states no unit: it is read as kbit/s ({source.unit_option} changes that)."
    )
    return _KBIT
