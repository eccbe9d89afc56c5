import math
from dataclasses import replace
from fractions import Fraction

import pytest
from support.routing import all_paths, churn, plain_dijkstra, random_network

from mplslab.algorithms import Request, Router
from mplslab.algorithms.routing import shortest
from mplslab.topologies import Link, Network

# What each algorithm minimises, from the costs and the residuals along a path.
OBJECTIVES = {
    "min-hop": lambda costs, widths: len(costs),
    "sp": lambda costs, widths: sum(costs),
    "wsp": lambda costs, widths: (sum(costs), -min(widths)),
    "swp": lambda costs, widths: (-min(widths), sum(costs)),
    "inverse-residual": lambda costs, widths: sum(Fraction(1, available) for available in widths),
}


@pytest.mark.parametrize("name", OBJECTIVES)
@pytest.mark.parametrize("ties", ["lowest", "highest", "random"])
def test_the_path_is_the_best_of_all_paths_with_room(name, ties):
    for seed in range(25):
        network = random_network(seed, costs=(0, 0, 1, 1, 2, 5), limit_nodes=seed % 3 == 0)
        router = Router(network, f"{name}:ties={ties}", seed=seed)
        for request in churn(router, seed, 25):
            available, cost = router.ledger.available.tolist(), [arc.cost for arc in network.arcs]
            scores = {
                path: OBJECTIVES[name](
                    [cost[arc] for arc in path], [available[arc] for arc in path]
                )
                for path in all_paths(network, available, *request[:3])
            }
            assert router.fits(request) == bool(scores)
            assert scores.get(router.admit(request)) == min(scores.values(), default=None)


@pytest.mark.parametrize("name", ["min-hop", "sp", "wsp"])
@pytest.mark.parametrize("ties", ["lowest", "highest"])
@pytest.mark.parametrize(("nodes", "links"), [(14, 32), (50, shortest.FEW_ARCS * 2 // 3)])
def test_the_bounded_search_breaks_ties_as_a_plain_one_does(name, ties, nodes, links, monkeypatch):
    for seed in range(12):
        monkeypatch.setattr(shortest, "MOST_DISTANCES", nodes * (nodes if seed % 3 else 3))
        costs = (1, 1, 2) if seed % 2 else (0.1, 0.2, 0.3)
        network = random_network(seed, nodes=nodes, links=links, costs=costs)
        weights = [1 if name == "min-hop" else arc.cost for arc in network.arcs]
        router = Router(network, f"{name}:ties={ties}")
        for request in churn(router, seed, 50):
            available = router.ledger.available
            expected = plain_dijkstra(
                network,
                weights,
                available >= request.bandwidth,
                *request[:2],
                available=available if name == "wsp" else None,
                highest=ties == "highest",
            )
            assert router.admit(request) == expected


def least_cost(network, usable, request):
    costs = [arc.cost for arc in network.arcs]
    path = plain_dijkstra(network, costs, usable, request.source, request.target)
    return sum(costs[arc] for arc in path) if path else math.inf


def test_detours_over_links_of_no_cost_are_still_cheapest_and_then_widest():
    for seed in range(10):
        network = random_network(seed, nodes=60, links=shortest.FEW_ARCS, costs=(0, 1, 1, 2, 3))
        router = Router(network, "wsp")
        for request in churn(router, seed, 30):
            available = router.ledger.available.copy()
            least = least_cost(network, available >= request.bandwidth, request)
            if path := router.admit(request):
                assert sum(network.arcs[arc].cost for arc in path) == least
                assert least_cost(network, available > min(available[list(path)]), request) > least
            else:
                assert least == math.inf


def test_random_ties_spread_requests_evenly_and_follow_the_seed():
    links = [Link(a, b, 10**6) for middle in "xyz" for a, b in (("s", middle), (middle, "t"))]
    network = Network.from_links("three ways", links)

    def paths(seed):
        router = Router(network, "min-hop:ties=random", seed=seed)
        return [router.admit(Request("s", "t", 1, number)) for number in range(900)]

    first = paths(1)
    assert first == paths(1) != paths(2)
    assert [250 < first.count(path) < 350 for path in set(first)] == [True] * 3


def test_swp_takes_a_narrower_but_cheaper_start_when_the_last_link_is_the_bottleneck():
    links = [Link("s", "a", 9), Link("a", "m", 9), Link("s", "m", 5), Link("m", "t", 5)]
    network = Network.from_links("trap", [replace(link, directed=True) for link in links])
    assert Router(network, "swp").admit(Request("s", "t", 1)) == (2, 3)
