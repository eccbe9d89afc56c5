"""Lists of links and of pairs in CSV."""

import re

from ..errors import InputError, quoted
from ..model import Link, Network, Pair
from . import values
from .attributes import labelled_capacity
from .draft import Draft
from .source import Source
from .table import Row, Table

_LINK_COLUMNS = (
    "source",
    "target",
    "capacity",
    "cost",
    "delay",
    "directed",
    "colours",
    "srlg",
    "direction",
)
_SAVED_FLOAT = re.compile(r"\d(?:\.\d{1,30})?[eE]\+0\d")


def has_rate_third(cells: list[str]) -> bool:
    """Tell a row such as a,b,10 from a header or a title."""
    return len(cells) == 3 and values.is_quantity(cells[2])


def read_links(draft: Draft) -> None:
    # Only a table from the Topology Zoo has speeds in its labels.
    from_zoo = "LinkLabel" in draft.source.text[:2000] and not draft.source.choices.legacy
    table = Table(draft.source, _LINK_COLUMNS + ("label",) * from_zoo, 2, has_rate_third)
    directions, legacy = _directions(table), draft.source.choices.legacy
    for at, row in enumerate(table):
        ends = row.ends() if legacy else map(_as_numbered, row.ends())
        source, target = (draft.add_node(end, end, row.place) for end in ends)
        link = Link(
            source,
            target,
            row.rate("capacity")
            if row.has("capacity")
            else labelled_capacity([row.cell("label")], draft),
            row.amount("cost") if row.has("cost") else 1,
            row.time_in("ms", "delay") if row.has("delay") else 0,
            values.name_set(row.cell("colours")),
            bool(directions) and directions[at],
            srlg=values.risk_groups(row.cell("srlg")),
        )
        draft.add_link(link, row.place)
    if not (legacy or draft.source.choices.columns):
        _refuse_matrix(table, draft)
    # Nothing but the rows says which nodes there are, so point out the doubtful.
    draft.note_near_names("Nodes", draft.names.values())
    in_words = bool(directions) and "directed" not in table.columns
    if draft.settle_directions(stated=bool(directions)) or in_words:
        draft.join_opposites()


def _as_numbered(name: str) -> str:
    """Return 12 for a node that numpy.savetxt wrote as 1.200000000000000000e+01."""
    is_float = "+0" in name and _SAVED_FLOAT.fullmatch(name) and float(name).is_integer()
    return str(int(float(name))) if is_float else name


def _refuse_matrix(table: Table, draft: Draft) -> None:
    """Columns that are named after nodes belong to a matrix, whatever else they sound like."""
    nodes = {name.casefold() for name in draft.names.values()}
    named = [name for name in table.names if name.casefold() in nodes]
    if len(named) > max(2, len(table.names) / 2):
        raise InputError(
            f"{draft.source.name}: the columns {quoted(named)} are nodes, so this seems to be a "
            "matrix; name its rows in the first column, spelt as in the header"
        )


def _directions(table: Table) -> list[bool]:
    """Return whether each row is one-way, if a column says so."""
    said: list[bool | None] = []
    if "direction" in table.columns:
        name = table.name("direction")
        cells = [row.cell("direction") for row in table]
        said = [bool(cell) and values.is_one_way(name, cell) for cell in cells]
        if None in said or not any(cells) or "directed" in table.columns:
            table.source.notes.ignored("columns", [name])
            said = []
    if "directed" in table.columns:
        return [values.truth(row.cell("directed"), f"{row.place}: directed") for row in table]
    return list(map(bool, said))


def known_ends(row: Row, network: Network) -> Pair:
    source, target = row.ends()
    if source in network.node_index and target in network.node_index:
        return source, target
    source, target = _as_numbered(source), _as_numbered(target)
    return network.require_node(source, row.place), network.require_node(target, row.place)


def read_pairs(source: Source, network: Network) -> tuple[list[Pair], list[float]]:
    """Return the pairs, and their weights if the file has that column."""

    def names_nodes(cells: list[str]) -> bool:
        return len(cells) > 1 and all(cell in network.node_index for cell in cells[:2])

    table = Table(source, ("source", "target", "weight"), 2, names_nodes)
    weights: dict[Pair, float] = {}
    for row in table:
        pair = known_ends(row, network)
        if pair[0] == pair[1]:
            raise InputError(f"{row.place}: {pair[0]!r} is both source and target")
        if pair in weights:
            raise InputError(f"{row.place}: {pair[0]} to {pair[1]} is given twice")
        if "weight" in table.columns and not row.has("weight"):
            source.notes.count("Pairs with no weight get 1", f"{pair[0]} to {pair[1]}")
        weights[pair] = row.amount("weight") if row.has("weight") else 1
    return list(weights), list(weights.values()) if "weight" in table.columns else []
