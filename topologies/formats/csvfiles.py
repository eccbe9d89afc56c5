"""Networks, demands and pairs in CSV."""

import re
import unicodedata

from ..errors import InputError
from ..model import Link, Network, Pair
from . import values
from .draft import UNSTATED, Demands, Draft
from .source import Source
from .table import Row, Table

_LINK_COLUMNS = ("source", "target", "capacity", "cost", "delay", "directed", "colours", "srlg")


def has_rate_third(cells: list[str]) -> bool:
    """Tell a row such as a,b,10 from a header or a title."""
    return len(cells) == 3 and bool(re.fullmatch(r"[\d.,]+ ?([kmgt][a-z/]*)?", cells[2].lower()))


def read_links(draft: Draft) -> None:
    for row in Table(draft.source, _LINK_COLUMNS, 2, has_rate_third):
        source, target = (draft.add_node(end, end, row.place) for end in row.ends())
        link = Link(
            source,
            target,
            row.rate("capacity") if row.has("capacity") else UNSTATED,
            row.amount("cost") if row.has("cost") else 1,
            row.time_in("ms", "delay") if row.has("delay") else 0,
            values.name_set(row.cell("colours")),
            values.truth(row.cell("directed"), f"{row.place}: directed"),
            srlg=values.risk_groups(row.cell("srlg")),
        )
        draft.add_link(link, row.place)
    _note_likely_slips(draft)


def _note_likely_slips(draft: Draft) -> None:
    """Nothing but the rows says which nodes and links there are, so point out the doubtful."""
    spellings: dict[str, str] = {}
    for name in draft.names.values():
        folded = "".join(unicodedata.normalize("NFKC", name).casefold().split())
        if spellings.setdefault(folded, name) != name:
            heading = "Names that differ only in case or spaces are different nodes"
            draft.notes.count(heading, f"{spellings[folded]!r} and {name!r}")
    seen = set()
    for link in draft.links:
        if not link.directed and (link.target, link.source) in seen:
            heading = "Rows that reverse another are parallel two-way links, unless 'directed'"
            draft.notes.count(heading, f"{link.source} to {link.target}")
        seen.add((link.source, link.target))


def known_ends(row: Row, network: Network) -> Pair:
    source, target = row.ends()
    return network.require_node(source, row.place), network.require_node(target, row.place)


def read_demands(source: Source, network: Network) -> Demands:
    demands = Demands(source.notes)
    for row in Table(source, ("source", "target", "bandwidth"), 3, has_rate_third):
        demands.add(*known_ends(row, network), row.rate("bandwidth"), row.place)
    return demands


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
