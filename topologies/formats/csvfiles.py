"""Lists of links and of pairs in CSV."""

from ..errors import InputError
from ..model import Link, Network, Pair
from . import values
from .attributes import labelled_capacity
from .draft import Draft
from .source import Source
from .table import Row, Table

_LINK_COLUMNS = ("source", "target", "capacity", "cost", "delay", "directed", "colours", "srlg")


def has_rate_third(cells: list[str]) -> bool:
    """Tell a row such as a,b,10 from a header or a title."""
    return len(cells) == 3 and values.is_quantity(cells[2])


def read_links(draft: Draft) -> None:
    # Only a table from the Topology Zoo has speeds in its labels.
    from_zoo = "LinkLabel" in draft.source.text[:2000] and not draft.source.choices.legacy
    table = Table(draft.source, _LINK_COLUMNS + ("label",) * from_zoo, 2, has_rate_third)
    for row in table:
        source, target = (draft.add_node(end, end, row.place) for end in row.ends())
        link = Link(
            source,
            target,
            row.rate("capacity")
            if row.has("capacity")
            else labelled_capacity([row.cell("label")], draft),
            row.amount("cost") if row.has("cost") else 1,
            row.time_in("ms", "delay") if row.has("delay") else 0,
            values.name_set(row.cell("colours")),
            values.truth(row.cell("directed"), f"{row.place}: directed"),
            srlg=values.risk_groups(row.cell("srlg")),
        )
        draft.add_link(link, row.place)
    # Nothing but the rows says which nodes there are, so point out the doubtful.
    draft.note_near_names("Nodes", draft.names.values())
    if draft.settle_directions(stated="directed" in table.columns):
        draft.join_opposites()


def known_ends(row: Row, network: Network) -> Pair:
    source, target = row.ends()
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
