"""Simple minimum-interference routing: Iliadis and Bauer (2002), section 3.

mplslab simulate kl1 -a mi-bla,examples/papers/smira.py:MiBla
"""

from dijkstra import PaperAlgorithm, attribute, fitting, lightest_path, shortest_widest_path


class MiBla(PaperAlgorithm):
    """Bottleneck-link avoidance, section 3.3."""

    k = 6
    w = 2

    def __init__(self, paths: str = "wsp", widest: bool = False):
        self.paths, self.widest = paths, widest

    def start(self, network, seed):
        self.pairs = network.traffic_pairs

    def v(self, i):
        """What the i-th critical path is worth."""
        return 1

    def g(self, bottleneck, residual):
        """What a link of a critical path is worth: 1 if it is a bottleneck."""
        return bottleneck // residual

    def critical_paths(self, graph, source, target):
        """Section 3.1: up to K paths, each found after the last one's bottlenecks are removed."""
        cost, residual = fitting(graph, 1, attribute(graph, "cost")), attribute(graph, "residual")
        for i in range(1, self.k + 1):
            widest_first = self.paths == "swp" or (self.paths == "wsp-swp" and i > 1)
            search = shortest_widest_path if widest_first else lightest_path
            path = search(graph, source, target, cost, residual)
            if path is None:
                return
            bottleneck = min(residual[edge] for edge in path)
            yield i, path, bottleneck
            for edge in path:
                if residual[edge] == bottleneck:
                    del cost[edge]

    def weights(self, graph, request):
        """Section 3.2, equation (1): c(l) × (1 + w × Σ v(i) × g(l))."""
        cost, residual = attribute(graph, "cost"), attribute(graph, "residual")
        factor = dict.fromkeys(cost, 1)
        for pair in self.pairs:
            if pair != (request.source, request.target):
                for i, path, bottleneck in self.critical_paths(graph, *pair):
                    for edge in path:
                        factor[edge] += self.w * self.v(i) * self.g(bottleneck, residual[edge])
        return fitting(graph, request.bandwidth, {edge: cost[edge] * factor[edge] for edge in cost})

    def route(self, graph, request):
        weight = self.weights(graph, request)
        width = attribute(graph, "residual") if self.widest else None
        return lightest_path(graph, request.source, request.target, weight, width)


class MiPa(MiBla):
    """Path avoidance, section 3.3."""

    k = 4

    def v(self, i):
        return (self.k - i + 1) / self.k

    def g(self, bottleneck, residual):
        return bottleneck / residual
