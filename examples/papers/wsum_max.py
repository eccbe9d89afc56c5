"""WSUM-MAX: Suri, Waldvogel, Bauer and Warkhede (2003), section 8.

Its objective is that of Kar and others, section VI. Neither paper says which paths to try.

mplslab simulate kl1 -a wsum-max,examples/papers/wsum_max.py --requests 500
"""

from dijkstra import attribute, lightest_path
from mira import Mira, maximum_flow


class WsumMax(Mira):
    """Of several paths, the one that leaves the other pairs the largest sum of maximum flows."""

    def __init__(self, candidates: int = 6):
        super().__init__()
        self.candidates = candidates

    def paths(self, graph, request):
        """Yield MIRA's path, then the lightest after each one's edges have been made heavier."""
        weight, penalty = self.weights(graph, request), 0
        for _ in range(self.candidates):
            if path := lightest_path(graph, request.source, request.target, weight):
                yield path
                penalty = penalty or sum(weight[edge] for edge in path) / len(path)
                for edge in path:
                    weight[edge] += penalty

    def flow_left(self, graph, request, path):
        residual = attribute(graph, "residual")
        for edge in path:
            residual[edge] -= request.bandwidth
        flows = (maximum_flow(graph, residual, *pair) for pair in self.other_pairs(request))
        return sum(flow.graph["flow_value"] for flow in flows)

    def route(self, graph, request):
        paths = dict.fromkeys(map(tuple, self.paths(graph, request)))
        return max(paths, key=lambda path: self.flow_left(graph, request, path), default=None)
