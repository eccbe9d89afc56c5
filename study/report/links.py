"""The section that shows each algorithm's reservations on a map."""

from collections.abc import Sequence

import numpy as np

from ...topologies import Network
from ...topologies.units import MBIT, counted, exact, to_mbps
from ..documents import Result, Study, link_events
from .charts import Series, draw_lines, finish, new_axes
from .loadmap import LoadMap
from .page import Section
from .plot import Plot
from .style import Looks

# The most arcs that one report draws, over all its maps.
MOST_ARCS_DRAWN = 24_000


def map_section(
    document: Study,
    results: Sequence[Result],
    network: Network,
    looks: Looks,
    stems: dict[str, str],
) -> Section:
    title, room = "Load on the links", MOST_ARCS_DRAWN // max(1, len(network.arcs))
    spread = [_spread_plot(results, network, looks)] if len(network.nodes) > 25 else []
    if not room or len(network.nodes) > MOST_ARCS_DRAWN:
        return Section(title, ["The network is too large for a map."], plots=spread)
    drawing = LoadMap(network)
    down: set[int] = set()
    for event, up in link_events(document["workload"]):
        down = down.difference(event["links"]) if up else down.union(event["links"])
    sweep = len(results) < len(document["results"])
    when = f", at {exact(results[0]['load'])} erlangs" if sweep else ""
    sentences = [
        f"What was reserved at the end{when}.",
        "Each arrow is one direction of a link, thicker for more capacity.",
    ]
    if drawing.ends:
        sentences.append("Filled nodes are the ends of the pairs.")
    if down:
        sentences.append("A crossed link was down.")
    if len(drawing.names) < len(network.nodes):
        sentences.append("Nodes are named where there is room, best connected first.")
    if room < len(results):
        sentences.append(f"Maps this large are drawn for the first {counted(room, 'algorithm')}.")
    plots = [_map_plot(drawing, r, stems[r["algorithm"]], down) for r in results[:room]]
    return Section(title, [" ".join(sentences)], plots=[*plots, *spread])


def _map_plot(drawing: LoadMap, result: Result, stem: str, down: set[int]) -> Plot:
    arcs, loads = drawing.network.arcs, link_loads(drawing.network, result)
    caption = (
        f"{sum(load > 0 for load in loads):,} of {counted(len(arcs), 'arc')} in use; "
        f"{sum(load >= 0.95 for load in loads):,} at 95% or more."
    )
    rows = [
        (
            arc.id,
            arc.source,
            arc.target,
            to_mbps(arc.capacity),
            reserved,
            round(load, 6),
            arc.id not in down,
        )
        for arc, reserved, load in zip(arcs, result["reserved"], loads, strict=True)
    ]
    columns = ("link", "source", "target", "capacity", "reserved", "share", "up")
    return Plot(
        f"map-{stem}", result["algorithm"], caption, drawing.figure(loads, down), columns, rows
    )


def _spread_plot(results: Sequence[Result], network: Network, looks: Looks) -> Plot:
    """Show how evenly the arcs are loaded, which a large map makes hard to judge."""
    fullest = list(range(101))
    loads = {
        result["algorithm"]: np.percentile(link_loads(network, result) or [0], fullest)[::-1]
        .round(6)
        .tolist()
        for result in results
    }
    axes = new_axes("arcs, fullest first (%)", "capacity reserved (%)")
    draw_lines(axes, [Series(a, looks[a], [100 * y for y in loads[a]], fullest) for a in loads])
    axes.set_ylim(0, max(105, axes.get_ylim()[1]))
    rows = [(name, *point) for name in loads for point in enumerate(loads[name])]
    caption = "A flat curve means that load is spread evenly."
    columns = ("algorithm", "percent_of_arcs", "share")
    return Plot("links", "All arcs by load", caption, finish(axes), columns, rows)


def link_loads(network: Network, result: Result) -> list[float]:
    """Return the share of each arc's capacity that was reserved at the end."""
    return [
        reserved * MBIT / arc.capacity if arc.capacity else 0
        for arc, reserved in zip(network.arcs, result["reserved"], strict=True)
    ]
