"""Let an algorithm choose under explicit hops and limits, of which it knows nothing.

It is shown two paths that obey them at a time, and no other link, and the one that it takes meets
the next. The candidates are its own way from hop to hop, and the best few by three measures.
"""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from ...algorithms import Request, Router
from ..lsp import LspSpec, Path
from .cspf import arc_costs, cheapest_paths, obeys, stops
from .ted import Ted

CANDIDATES = 6  # by each measure: width, hops and cost
_LEAST_COST = 1e-6


def preferred_path(router: Router, ted: Ted, spec: LspSpec, request: Request) -> Path:
    """Return the obeying path that the algorithm likes best, or () if it takes none."""
    best: Path = ()
    for candidate in dict.fromkeys(_candidates(router, ted, spec, request)):
        hidden = np.ones(len(ted.up), np.bool_)
        hidden[[*best, *candidate]] = False
        path = router.propose(request, np.flatnonzero(hidden).tolist())
        if path and obeys(router.network, spec, path):
            best = path
    return best


def _candidates(router: Router, ted: Ted, spec: LspSpec, request: Request) -> Iterator[Path]:
    network = router.network
    if spec.constraints.hops and obeys(
        network, spec, own := _hop_by_hop(router, ted, spec, request)
    ):
        yield own
    for prices in (None, np.ones(len(ted.up)), router.ledger.graph.cost + _LEAST_COST):
        paths = list(
            islice(cheapest_paths(network, spec, arc_costs(ted, spec, prices)), CANDIDATES)
        )
        yield from paths
        if len(paths) < CANDIDATES:  # there are no others
            return


def _hop_by_hop(router: Router, ted: Ted, spec: LspSpec, request: Request) -> Path:
    """Ask the algorithm for the way to each hop in turn, clear of the nodes behind and ahead."""
    layout, hops, here = ted.resources, stops(spec), spec.source
    path: Path = ()
    for at, hop in enumerate(hops):
        others = [
            here,
            *layout.network.nodes_along(path),
            *(later.node for later in hops[at + 1 :]),
        ]
        hidden = ~ted.usable(spec) | np.isin(layout.heads, [layout.of_node[n] for n in others])
        if not hop.loose:
            hidden |= layout.heads != layout.of_node[hop.node]
        part = request._replace(source=here, target=hop.node)
        if not (leg := router.propose(part, np.flatnonzero(hidden).tolist())):
            return ()
        path, here = path + leg, hop.node
    return path
