"""Random networks and workloads, and exhaustive searches to hold the algorithms to."""

import random
import runpy
from fractions import Fraction

import networkx as nx
import numpy as np
from support.sources import CHECKOUT

from mplslab.algorithms import Request
from mplslab.algorithms.plugins.registry import create
from mplslab.topologies import Link, Network

PAPERS = CHECKOUT / "examples" / "papers"
_lightest_path = runpy.run_path(PAPERS / "dijkstra.py")["lightest_path"]


def random_network(seed, *, nodes=6, links=11, costs=(1, 1, 2, 3), limit_nodes=False):
    """A small network with parallel and one-way links, and capacities that often tie."""
    draw = random.Random(seed)
    names = [f"n{number}" for number in range(nodes)]
    cables = [
        Link(
            *draw.sample(names, 2),
            capacity=draw.choice([0, 3, 6, 6, 9, 12, 20]),
            cost=draw.choice(costs),
            directed=draw.random() < 0.3,
        )
        for _ in range(links)
    ]
    pairs = tuple(dict.fromkeys(tuple(draw.sample(names, 2)) for _ in range(4)))
    return Network.from_links(
        f"random-{seed}",
        cables,
        names,
        pairs=pairs,
        weights=tuple(draw.choice([1, 2, 5]) for _ in pairs),
        node_capacity={name: draw.randint(4, 15) for name in names[:3] if limit_nodes},
    )


def random_requests(network, seed, count):
    """Requests with their departures, a few of them between nodes that are no listed pair."""
    draw = random.Random(seed)
    for number in range(count):
        listed = draw.random() < 0.8
        ends = draw.choice(network.pairs) if listed else draw.sample(network.nodes, 2)
        stay = draw.choice([1, 2, 5, 9, 15, 15, np.inf])
        yield Request(*ends, draw.randint(1, 3), number, float(number)), number + stay


def churn(router, seed, count):
    """Yield each request, to be admitted by the caller, after releasing those that have left."""
    leaving = {}
    for request, departure in random_requests(router.network, seed, count):
        for key in [key for key, time in leaving.items() if time <= request.time]:
            del leaving[key]
            router.release(key)
        yield request
        if request.id in router.ledger.reservations:
            leaving[request.id] = departure


def all_paths(network, available, source, target, bandwidth):
    graph = nx.MultiDiGraph()
    graph.add_nodes_from(network.nodes)
    graph.add_edges_from(
        (a.source, a.target, a.id) for a in network.arcs if available[a.id] >= bandwidth
    )
    return [
        tuple(key for _, _, key in edges)
        for edges in nx.all_simple_edge_paths(graph, source, target)
    ]


class PlainTwin:
    """A plain algorithm of examples/papers that reads another router's ledger."""

    def __init__(self, router, spec):
        self.ledger, self.algorithm = router.ledger, create(f"{PAPERS}/{spec}")
        self.algorithm.attach(router.ledger, 0)

    def propose(self, request):
        return self.algorithm.route(request, self.ledger.usable(request.bandwidth))

    def graph(self, request):
        return self.algorithm.view(request, self.ledger.usable(request.bandwidth))

    def weight(self, request, *paths):
        """Return what each path weighs by the paper's formula."""
        weights = self.algorithm.own.weights(self.graph(request), request)
        by_id = {key: weight for (_, _, key), weight in weights.items()}
        return [sum(by_id[arc] for arc in path or ()) for path in paths]


def plain_dijkstra(network, weights, usable, source, target, *, available=None, highest=False):
    """The search of examples/papers, on arrays by arc."""
    graph, edges = nx.MultiDiGraph(), [(a.source, a.target, a.id) for a in network.arcs]
    graph.add_nodes_from(network.nodes[:: -1 if highest else 1])
    graph.add_edges_from(edges)
    weight = {edge: weights[edge[2]] for edge in edges if usable[edge[2]]}
    width = None if available is None else dict(zip(edges, available, strict=True))
    path = _lightest_path(graph, source, target, weight, width)
    return path and tuple(key for _, _, key in path)


def max_flow(network, available, source, target):
    graph = nx.DiGraph()
    graph.add_nodes_from(network.nodes)
    for arc in network.arcs:
        before = graph.get_edge_data(arc.source, arc.target, {"capacity": 0})["capacity"]
        graph.add_edge(arc.source, arc.target, capacity=before + int(available[arc.id]))
    return nx.maximum_flow_value(graph, source, target)


def minimum_cuts(network, available, source, target):
    """Try every cut. Return the least capacity, and the arcs with room in any cut that small."""
    others = [node for node in network.nodes if node not in (source, target)]
    cuts = []
    for choice in range(2 ** len(others)):
        side = {source} | {node for bit, node in enumerate(others) if choice >> bit & 1}
        arcs = [a.id for a in network.arcs if a.source in side and a.target not in side]
        cuts.append((sum(available[arc] for arc in arcs), arcs))
    least = min(capacity for capacity, _ in cuts)
    return least, {arc for size, arcs in cuts if size == least for arc in arcs if available[arc]}


def other_pairs(network, available, request):
    """Return (weight, maxflow, critical arcs) for each pair but the request's."""
    return [
        (Fraction(weight), *minimum_cuts(network, available, *pair))
        for pair, weight in zip(network.pairs, network.weights, strict=True)
        if pair != request[:2]
    ]
