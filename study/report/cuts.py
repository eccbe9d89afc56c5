"""The section on the cuts of `--failures`: a map of their outages, and a table."""

import math
from collections.abc import Sequence

from ...topologies import Network
from ...traffic.probing.claims import failure_claim, first_problem, outage_text, worst_cut_first
from ...traffic.probing.results import PASS, FailureRow, worst
from .links import MOST_ARCS_DRAWN
from .loadmap import Key, LoadMap
from .page import Section, Table
from .plot import Plot

_MOST_LISTED = 60
_COLUMNS = (
    *("kind", "name", "verdict", "outage_ms", "longest_gap_ms"),
    *("lsps_repaired", "lsps_unprotected", "resolution"),
)
_KINDS = {"link": "links", "node": "nodes", "srlg": "shared-risk groups"}


def cut_section(name: str, stem: str, cuts: Sequence[FailureRow], network: Network) -> Section:
    table = Table(
        f"The {_MOST_LISTED} worst cuts." if len(cuts) > _MOST_LISTED else "Each cut, worst first.",
        ("cut", "LSPs repaired", "unprotected", "outage", "verdict", "problem"),
        [
            (
                *(f"{row['kind']} {row['name']}", f"{row['lsps_repaired']:,}"),
                *(f"{row['lsps_unprotected']:,}", outage_text(row)),
                *(row["verdict"], first_problem(row)),
            )
            for row in sorted(cuts, key=worst_cut_first)[:_MOST_LISTED]
        ],
        text_columns=(0, 4, 5),
    )
    plots = []
    if len(network.arcs) <= MOST_ARCS_DRAWN:
        drawing = LoadMap(network)
        top = 4 * max(1, math.ceil(max(row["outage_ms"] or 0 for row in cuts) / 4))
        for kind in _KINDS:
            if rows := [row for row in cuts if row["kind"] == kind]:
                plots.append(_map(drawing, f"{kind}-{stem}", rows, top))
    title = f"Failures under {name}: {worst(row['verdict'] for row in cuts)}"
    return Section(title, [" ".join(failure_claim(cuts))], [table], plots)


def _map(drawing: LoadMap, stem: str, cuts: Sequence[FailureRow], top: float) -> Plot:
    kind = cuts[0]["kind"]
    shares = [0.0] * len(drawing.network.arcs)
    troubled: set[int] = set()
    for row in cuts:
        # Each node colours the arrows that leave it, which are its halves of the links.
        arcs = [
            arc
            for arc in row["links"]
            if kind != "node" or drawing.network.arcs[arc].source == row["name"]
        ]
        troubled.update(arcs if row["verdict"] != PASS else ())
        for arc in arcs if row["outage_ms"] is not None else ():
            shares[arc] = max(shares[arc], (row["outage_ms"] or 0) / top, 1e-6)
    caption = {
        "link": "Each link has the colour of the outage when it was cut.",
        "node": "The arrows that leave a node have the colour of the outage when it failed.",
        "srlg": "Each link has the colour of the longest outage of its groups.",
    }[kind] + " A crossed one did not pass." * bool(troubled)
    figure = drawing.figure(shares, troubled, Key("outage in ms (grey: none timed)", top, ""))
    rows = [[row[key] for key in _COLUMNS] for row in cuts]  # type: ignore[literal-required]
    return Plot(f"cuts-{stem}", f"Outage when {_KINDS[kind]} fail", caption, figure, _COLUMNS, rows)
