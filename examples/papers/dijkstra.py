"""What the papers' algorithms share: Dijkstra's search, with mplslab's rule for ties.

NetworkX's own search would find a path as light, but ties decide the published results.
"""

import math


class PaperAlgorithm:
    """Asks for a graph with every link that is up. An edge is (tail, head, id)."""

    parallel_links = True
    prune = False


def attribute(graph, name):
    """Return an attribute of every edge, by edge."""
    return {
        (tail, head, key): value for tail, head, key, value in graph.edges(keys=True, data=name)
    }


def fitting(graph, bandwidth, weight):
    """Return the weights of the edges that have `bandwidth` left."""
    residual = attribute(graph, "residual")
    return {edge: weight[edge] for edge in weight if residual[edge] >= bandwidth}


def lightest_path(graph, source, target, weight, width=None):
    """Return the lightest list of edges, or None. Only edges that have a weight are used.

    Of nodes equally far, the one listed first is settled first, and a node keeps the first edge
    that reached it. With `width`, also by edge, the wider of equally light paths wins.
    """
    rank = {node: place for place, node in enumerate(graph)}
    labels, settled = {source: (0, -math.inf, [])}, set()
    while waiting := labels.keys() - settled:
        node = min(waiting, key=lambda node: (labels[node][0], rank[node]))
        distance, narrowness, path = labels[node]
        if node == target:
            return path
        settled.add(node)
        for edge in sorted(graph.out_edges(node, keys=True), key=lambda edge: edge[2]):
            if edge in weight:
                head = edge[1]
                label = distance + weight[edge], max(narrowness, -width[edge]) if width else 0
                if head not in labels or label < labels[head][:2]:
                    labels[head] = *label, [*path, edge]
    return None


def shortest_widest_path(graph, source, target, cost, width):
    """Find the greatest width that still joins the two nodes, then the cheapest path that wide."""
    for least in sorted({width[edge] for edge in cost}, reverse=True):
        wide = {edge: cost[edge] for edge in cost if width[edge] >= least}
        if path := lightest_path(graph, source, target, wide):
            return path
    return None
