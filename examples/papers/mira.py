"""Minimum-interference routing: Kar, Kodialam and Lakshman (2000), section VII.

mplslab simulate kl1 -a mira,examples/papers/mira.py:Mira
"""

from fractions import Fraction

import networkx as nx
from dijkstra import PaperAlgorithm, attribute, fitting, lightest_path

# The weight of an edge that is critical for nobody. The paper says only that it is small.
EPSILON = Fraction(1, 2**20)


def maximum_flow(graph, residual, source, target):
    """Return NetworkX's residual network of a maximum flow. Parallel links count as one."""
    merged = nx.DiGraph()
    merged.add_nodes_from(graph)
    for (tail, head, _), left in residual.items():
        before = merged.get_edge_data(tail, head, {"capacity": 0})["capacity"]
        merged.add_edge(tail, head, capacity=before + left)
    return nx.flow.edmonds_karp(merged, source, target)


def critical_links(graph, source, target):
    """Return a pair's maximum flow θ, and the edges that lie in any of its minimum cuts.

    Those are the edges that the flow fills, and that its residual graph has no way round.
    """
    residual = attribute(graph, "residual")
    flow = maximum_flow(graph, residual, source, target)
    spare = nx.DiGraph(edge for edge, e in flow.edges.items() if e["flow"] < e["capacity"])
    spare.add_nodes_from(graph)
    critical = [edge for edge in residual if residual[edge] and not nx.has_path(spare, *edge[:2])]
    return flow.graph["flow_value"], critical


class Mira(PaperAlgorithm):
    """S-MIRA, section VII.A: every pair counts the same."""

    def __init__(self, plus_one: bool = False):
        self.plus_one = plus_one

    def start(self, network, seed):
        self.pairs = network.traffic_pairs

    def other_pairs(self, request):
        return [pair for pair in self.pairs if pair != (request.source, request.target)]

    def alphas(self, graph, request, maxflows):
        return [1] * len(maxflows)

    def weights(self, graph, request):
        """Equation (7): an edge weighs the sum of α over the pairs for which it is critical."""
        cuts = [critical_links(graph, *pair) for pair in self.other_pairs(request)]
        alphas = self.alphas(graph, request, [maxflow for maxflow, _ in cuts])
        weight = dict.fromkeys(graph.edges, int(self.plus_one))
        for alpha, (_, critical) in zip(alphas, cuts, strict=True):
            for edge in critical:
                weight[edge] += alpha
        return fitting(graph, request.bandwidth, {edge: weight[edge] or EPSILON for edge in weight})

    def route(self, graph, request):
        return lightest_path(graph, request.source, request.target, self.weights(graph, request))


class LexicographicMira(Mira):
    """L-MIRA, section VII.B: the smaller a pair's maximum flow, the more it counts."""

    def alphas(self, graph, request, maxflows):
        """Equation (10): each pair outweighs all after it. Python's integers do not overflow."""
        most = graph.number_of_edges() * request.bandwidth  # equation (9)
        ranked = sorted(range(len(maxflows)), key=maxflows.__getitem__)
        alphas = [1] * len(maxflows)
        for after, pair in enumerate(reversed(ranked[:-1])):
            alphas[pair] = most * (1 + most) ** after
        return alphas
