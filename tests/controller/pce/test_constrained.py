import random
from fractions import Fraction

import pytest
from support.lsps import THREE_WAYS, ask, via
from support.routing import all_paths, other_pairs, random_network

from mplslab.controller.errors import Rejected
from mplslab.controller.lsp import Constraints, Hop, LspSpec
from mplslab.controller.pce.cspf import obeys
from mplslab.controller.server import RouteServer


def mira_weight(network, free, spec, path):
    cuts = [arcs for _, _, arcs in other_pairs(network, free, (spec.source, spec.target))]
    return sum(sum(arc in cut for cut in cuts) or Fraction(1, 1000) for arc in path)


OBJECTIVES = {
    "min-hop": lambda network, free, spec, path: len(path),
    "sp": lambda network, free, spec, path: sum(network.arcs[arc].cost for arc in path),
    "swp": lambda network, free, spec, path: -min(free[arc] for arc in path),
    "mira": mira_weight,
}


@pytest.mark.parametrize("name", OBJECTIVES)
def test_the_algorithm_takes_its_best_of_the_paths_that_obey(name):
    best = choices = 0
    for seed in range(12):
        network = random_network(seed, nodes=6, links=14, costs=(1, 2, 5, 9))
        server, draw = RouteServer(network, name), random.Random(seed)
        for _ in range(8):
            source, target, hop = draw.sample(network.nodes, 3)
            limits = draw.choice([Constraints((Hop(hop, loose=True),)), Constraints(max_hops=2)])
            spec = LspSpec(source, target, 1, constraints=limits)
            free = server.router.ledger.available.tolist()
            paths = [
                p for p in all_paths(network, free, source, target, 1) if obeys(network, spec, p)
            ]
            try:
                lsp, impact = server.admit(spec)
            except Rejected:
                assert not paths
                continue
            scores = {path: OBJECTIVES[name](network, free, spec, path) for path in paths}
            assert lsp.links in scores and not impact.fallbacks
            if len(set(scores.values())) > 1:
                choices += 1
                best += scores[lsp.links] == min(scores.values())
    assert best >= 0.97 * choices > 25


def test_the_outcome_says_where_the_algorithm_did_not_choose():
    class Direct:
        def route(self, graph, request):
            return ["a", "d"] if graph.has_edge("a", "d") else None

    server = RouteServer(THREE_WAYS, Direct())
    assert server.admit(ask("ad", 10))[1].fallbacks == ()
    assert server.link_changed(0, False).fallbacks == (1,)
    server.link_changed(0, True)
    assert server.dry_run(ask("ad", constraints=via("C"))).fallback
    assert server.admit(ask("ad", constraints=via("C")))[1].fallbacks == (2,)
    assert server.admit(ask("ad", 10, priority=0, constraints=via("b")))[1].fallbacks == (3,)
