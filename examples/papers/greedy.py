"""The algorithms that the papers compare themselves with. See Kar and others (2000), section IV.

mplslab simulate kl1 -a wsp,examples/papers/greedy.py:WidestShortest
"""

from dijkstra import PaperAlgorithm, attribute, fitting, lightest_path, shortest_widest_path


class MinHop(PaperAlgorithm):
    """The path of fewest hops."""

    def route(self, graph, request):
        hops = fitting(graph, request.bandwidth, dict.fromkeys(graph.edges, 1))
        return lightest_path(graph, request.source, request.target, hops)


class LeastCost(PaperAlgorithm):
    """The path of least cost."""

    def route(self, graph, request):
        cost = fitting(graph, request.bandwidth, attribute(graph, "cost"))
        return lightest_path(graph, request.source, request.target, cost)


class WidestShortest(PaperAlgorithm):
    """The widest of the paths of least cost."""

    def route(self, graph, request):
        cost = fitting(graph, request.bandwidth, attribute(graph, "cost"))
        width = attribute(graph, "residual")
        return lightest_path(graph, request.source, request.target, cost, width)


class ShortestWidest(PaperAlgorithm):
    """The cheapest of the widest paths."""

    def route(self, graph, request):
        cost = fitting(graph, request.bandwidth, attribute(graph, "cost"))
        width = attribute(graph, "residual")
        return shortest_widest_path(graph, request.source, request.target, cost, width)


class InverseResidual(PaperAlgorithm):
    """The lightest path when a link weighs 1 / its residual bandwidth."""

    def route(self, graph, request):
        residual = fitting(graph, request.bandwidth, attribute(graph, "residual"))
        weight = {edge: 1 / left for edge, left in residual.items()}
        return lightest_path(graph, request.source, request.target, weight)
