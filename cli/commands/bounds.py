"""`mplslab bounds`."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

from ...topologies.units import number
from ..display.console import note, out, print_json, progress_bars
from ..display.tables import print_table
from ..options.network import NetworkOptions
from ..options.output import JsonFlag

if TYPE_CHECKING:
    from ...study.documents import Bounds

PAIRS_SHOWN = 40


def bounds(network: NetworkOptions, json: JsonFlag = False) -> None:
    """Show what no algorithm can beat: the optima of flows that may split freely."""
    loaded = network.load()

    from ...study.flow_bounds import bounds_document

    with progress_bars() as progress:
        document = bounds_document(loaded, partial(progress, "Solving"))
    for line in document["notes"]:
        note(f"note: {line}")
    (print_json if json else _show)(document)


def _show(document: "Bounds") -> None:
    out.print(f"{document['network']}, in Mbit/s", style="bold")
    out.print(f"Maximum throughput, of all pairs together:  {number(document['max_throughput'])}")
    out.print(f"Maximum concurrent flow, of each pair:      {number(document['max_concurrent'])}")
    out.print()
    pairs = document["pairs"]
    fair: Sequence[float | None] = document["lexicographic"] or [None] * len(pairs)
    rows = [
        [f"{pair['source']} → {pair['target']}", number(share), number(alone)]
        for pair, share, alone in zip(pairs[:PAIRS_SHOWN], fair, document["max_flow"], strict=False)
    ]
    title = "By pair"
    if len(pairs) > PAIRS_SHOWN:
        title = f"The first {PAIRS_SHOWN} of {len(pairs):,} pairs (--json lists all)"
    print_table(title, ["pair", "lexicographic\n(max-min fair)", "maxflow\n(alone)"], rows)
