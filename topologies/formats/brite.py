"""The output of the BRITE topology generator, from its Java and its C++ version."""

import re

from ..model import Link
from ..units import MBIT
from . import values
from .draft import UNSTATED, Draft
from .remarks import Rates
from .sections import counted_sections, section

_TITLE = re.compile(r"(Nodes|Edges)\s*:\s*\(\s*(\d{1,12})\s*\)\s*:?", re.IGNORECASE)
_NOT_SET = -1


def read_brite(draft: Draft) -> None:
    source = draft.source
    sections = counted_sections(source, _TITLE)
    nodes = section(sections, "nodes", "id x y", source)
    draft.name_nodes([(row[0], row[0], place) for place, row in nodes])
    for place, (node, x, y, *_) in nodes:
        point = values.coordinate(x, place), values.coordinate(y, place)
        draft.coordinates[draft.names[node]] = point
    unit = Rates(source, "capacity").stated
    if unit is None:
        draft.notes.add("BRITE states no unit: it is read as Mbit/s (--unit changes that).")
    columns = "id from to length delay bandwidth as_from as_to type"
    for place, row in section(sections, "edges", columns, source):
        _, start, end, _, delay, bandwidth, *rest = row
        ends = draft.node(start, place), draft.node(end, place)
        if values.coordinate(delay, f"{place}: delay") == _NOT_SET:
            draft.notes.count("Links whose delay is -1, for unknown, get 0", " to ".join(ends))
            delay = "0"
        capacity = UNSTATED
        if values.coordinate(bandwidth, f"{place}: bandwidth") != _NOT_SET:
            capacity = values.rate(bandwidth, f"{place}: bandwidth", unit or MBIT)
        milliseconds = values.amount(delay, f"{place}: delay")
        draft.add_link(Link(*ends, capacity, delay=milliseconds, directed=rest[-1] == "D"), place)
    draft.notes.ignored("columns", ["AS", "degrees", "length", "type"])
    draft.settle_directions(stated=True)
    draft.join_opposites()
