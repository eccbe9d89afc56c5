"""Profile-based routing: Suri, Waldvogel, Bauer and Warkhede (2003), section 7.

The program has a variable for each pair and link, as in the paper, so it suits small networks.

mplslab simulate kl1 -a pbr:profile=2700,examples/papers/pbr.py:profile=2700 --requests 7000
"""

import numpy as np
from dijkstra import PaperAlgorithm, fitting, lightest_path
from scipy.optimize import linprog

MBIT = 1_000_000


def shares(network, profile):
    """Section 7.1: return each pair's share of each link, and what it leaves on its excess edge.

    The flows carry `profile` for each pair at least cost: 1 a hop, and much more as excess.
    """
    arcs, pairs, index = network.arcs, network.traffic_pairs, network.node_index
    flows = len(pairs) * len(arcs)
    balance = np.zeros((len(pairs), len(index), flows + len(pairs)))
    supply = np.zeros((len(pairs), len(index)))
    load = np.zeros((len(arcs), flows + len(pairs)))
    for number, (source, target) in enumerate(pairs):
        for arc in arcs:
            flow = number * len(arcs) + arc.id
            balance[number, [index[arc.source], index[arc.target]], flow] = 1, -1
            load[arc.id, flow] = 1
        balance[number, [index[source], index[target]], flows + number] = 1, -1
        supply[number, [index[source], index[target]]] = profile, -profile
    cost = [1] * flows + [100 * len(index)] * len(pairs)
    capacity = [arc.capacity / MBIT for arc in arcs]
    best = linprog(cost, load, capacity, np.concatenate(balance), supply.ravel()).x
    return best[:flows].reshape(len(pairs), len(arcs)), best[flows:]


class Pbr(PaperAlgorithm):
    """Keeps each pair to its share. `profile` is the Mbit/s expected of each."""

    def __init__(self, profile: float):
        self.profile = profile

    def start(self, network, seed):
        planned, _ = shares(network, self.profile)
        self.share = dict(zip(network.traffic_pairs, (planned * MBIT).round(), strict=True))

    def route(self, graph, request):
        """Section 7.2: the fewest hops over the links on which the pair's share has enough left."""
        share = self.share.get((request.source, request.target))
        if share is None:
            return None
        hops = {edge: 1 for edge in graph.edges if share[edge[2]] >= request.bandwidth}
        hops = fitting(graph, request.bandwidth, hops)
        return lightest_path(graph, request.source, request.target, hops)

    def reserved(self, request, links):
        self.charge(request, links, request.bandwidth)

    def released(self, request, links):
        self.charge(request, links, -request.bandwidth)

    def charge(self, request, links, bandwidth):
        if (request.source, request.target) in self.share:
            self.share[request.source, request.target][list(links)] -= bandwidth
