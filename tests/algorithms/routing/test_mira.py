import random
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from support.routing import (
    PlainTwin,
    all_paths,
    churn,
    max_flow,
    minimum_cuts,
    other_pairs,
    plain_dijkstra,
    random_network,
)

from mplslab.algorithms import Request, Router
from mplslab.algorithms.flows.flownet import build_flow_net
from mplslab.algorithms.flows.maxflow import max_flow_values, new_flows, update
from mplslab.algorithms.kernels.graph import build_graph
from mplslab.algorithms.routing import lmira
from mplslab.algorithms.routing.pairs import weighed_pairs
from mplslab.topologies import load_network
from mplslab.topologies.units import MBIT


def kept_flows(network):
    graph = build_graph(network)
    return graph, build_flow_net(graph), new_flows(graph, weighed_pairs(network, 99, 0, []))


def critical(flows, pair):
    return set(flows.critical[pair, : flows.listed[pair]].tolist())


def changing_bandwidth(network, seed, times):
    draw, available = random.Random(seed), np.array([arc.capacity for arc in network.arcs])
    for _ in range(times):
        for arc in draw.sample(range(len(available)), draw.randint(1, 4)):
            available[arc] = max(0, available[arc] + draw.choice([-20, -3, -1, -1, 1, 1, 3, 6]))
        yield available


def test_repaired_flows_give_the_arcs_of_every_minimum_cut():
    for seed in range(60):
        network = random_network(seed, nodes=7, links=14)
        _, net, flows = kept_flows(network)
        for available in changing_bandwidth(network, seed, 30):
            update(net, flows, available, 1)
            for pair, ends in enumerate(network.pairs):
                expected = minimum_cuts(network, available.tolist(), *ends)
                assert (flows.value[pair], critical(flows, pair)) == expected


def test_flows_repaired_many_times_on_larger_networks_equal_fresh_ones_and_networkx():
    for seed in range(10):
        network = random_network(seed, nodes=40, links=110)
        graph, net, flows = kept_flows(network)
        for available in changing_bandwidth(network, seed, 300):
            fresh = new_flows(graph, weighed_pairs(network, 99, 0, []))
            update(net, flows, available, 1)
            update(net, fresh, available, 1)
            assert all(critical(flows, p) == critical(fresh, p) for p in range(len(network.pairs)))
        expected = [max_flow(network, available, *ends) for ends in network.pairs]
        assert flows.value.tolist() == expected
        assert max_flow_values(graph, available, flows.source, flows.target).tolist() == expected


@pytest.mark.parametrize("delta", [2, 4])
def test_delta_critical_arcs_follow_their_definition_and_miss_none_that_matters(delta):
    for seed in range(25):
        network = random_network(seed)
        _, net, flows = kept_flows(network)
        available = np.array([arc.capacity for arc in network.arcs])
        update(net, flows, available, delta)
        for pair, ends in enumerate(network.pairs):
            slack = flows.spare[pair, net.forward]
            ways = [(a.source, a.target) for a in network.arcs if slack[a.id] >= delta]
            ways += [
                (a.target, a.source) for a in network.arcs if (available - slack)[a.id] >= delta
            ]
            for arc in network.arcs:
                reached = {arc.source}
                for _ in network.nodes:
                    reached |= {head for tail, head in ways if tail in reached}
                listed = arc.id in critical(flows, pair)
                assert listed == (arc.capacity > 0 and arc.target not in reached)
                less = available.copy()
                less[arc.id] = max(0, less[arc.id] - delta)
                assert listed or minimum_cuts(network, less, *ends)[0] == flows.value[pair]


def test_critical_arcs_are_those_of_the_other_pairs_minimum_cuts():
    for seed in range(20):
        network = random_network(seed, limit_nodes=seed % 4 == 0)
        router = Router(network, "mira")
        for request in churn(router, seed, 25):
            pairs = other_pairs(network, router.ledger.available.tolist(), request)
            assert router.critical_arcs(request) == set().union(*(arcs for _, _, arcs in pairs))
            router.admit(request)


@pytest.mark.parametrize("alpha", ["one", "weight", "inverse-maxflow"])
@pytest.mark.parametrize("per_residual", [False, True])
def test_each_weighting_takes_a_path_of_least_weight(alpha, per_residual):
    for seed in range(15):
        network = random_network(seed)
        router = Router(network, f"s-mira:alpha={alpha}:per-residual={per_residual}")
        for request in churn(router, seed, 20):
            available = router.ledger.available.tolist()
            weights = [Fraction(0)] * len(available)
            for weight, flow, arcs in other_pairs(network, available, request):
                for arc in arcs:
                    share = {"one": 1, "weight": weight, "inverse-maxflow": Fraction(1, flow)}[
                        alpha
                    ]
                    weights[arc] += Fraction(share, available[arc] if per_residual else 1)
            paths = all_paths(network, available, *request[:3])
            scores = {path: sum(weights[arc] for arc in path) for path in paths}
            assert scores.get(router.admit(request)) == min(scores.values(), default=None)


@pytest.mark.parametrize("all_pairs", [False, True])
@pytest.mark.parametrize("option", ["", ":plus-one"])
def test_l_mira_takes_the_lightest_path_under_the_papers_weights_exactly(all_pairs, option):
    widest = 0
    for seed in range(3 if all_pairs else 20):
        network = random_network(seed, nodes=7, links=16)
        if all_pairs:
            pairs = tuple((a, b) for a in network.nodes for b in network.nodes if a != b)
            network = replace(network, pairs=pairs, weights=(1,) * len(pairs))
        router = Router(network, f"l-mira{option}")
        twin = PlainTwin(router, f"mira.py:LexicographicMira{option}")
        for request in churn(router, seed, 8 if all_pairs else 15):
            path = router.propose(request)
            ours, least = twin.weight(request, path, twin.propose(request))
            assert ours == least
            widest = max(widest, np.prod(router.algorithm.interference.flows.listed + 1.0))
            router.admit(request)
    assert (widest > lmira.EXACT) == all_pairs


def test_every_keeps_the_critical_links_of_the_first_request_of_each_period():
    for seed in range(15):
        network = random_network(seed)
        router = Router(network, "mira:every=5")
        for request in churn(router, seed, 25):
            available = router.ledger.available
            if request.id % 5 == 0:
                then = available.tolist()
            cuts = [arcs for _, _, arcs in other_pairs(network, then, request)]
            weights = [sum(a.id in cut for cut in cuts) or Fraction(1, 10**6) for a in network.arcs]
            expected = plain_dijkstra(
                network, weights, available >= request.bandwidth, *request[:2]
            )
            assert router.admit(request) == expected


def test_wsum_max_never_leaves_less_than_miras_path_and_sometimes_more():
    gains = []
    for seed in range(120):
        network = random_network(seed, links=13)
        router, mira = Router(network, "wsum-max"), Router(network, "mira")
        for request in churn(router, seed, 20):
            available = router.ledger.available.copy()
            mira.ledger.available[:] = available
            paths = mira.propose(request), router.admit(request)
            if paths[0] != paths[1]:
                left = []
                for path in paths:
                    after = available - request.bandwidth * np.isin(np.arange(len(available)), path)
                    left.append(sum(flow for _, flow, _ in other_pairs(network, after, request)))
                gains.append(left[1] - left[0])
    assert min(gains) > 0


@pytest.mark.parametrize(
    ("name", "route", "others_admitted"),
    [("min-hop", "1 7 8 5", 0), ("wsp", "1 7 8 5", 0)]
    + [(name, "1 2 3 4 5", 1) for name in ("mira", "l-mira", "wsum-max", "mi-bla", "mi-pa")],
)
def test_kars_first_example(name, route, others_admitted):
    network = load_network("kar-1")
    router = Router(network, name)
    assert network.nodes_along(router.admit(Request("1", "5", MBIT))) == route.split()
    later = [Request("6", "9", MBIT, 1), Request("10", "11", MBIT, 2)]
    assert sum(router.admit(request) is not None for request in later) == others_admitted
