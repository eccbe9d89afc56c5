"""Exact MIRA beside NetworkX and SciPy. docs/speed.md says how to run it."""

import random
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import replace

import networkx as nx
import numpy as np
from routing import (
    Requests,
    best_times,
    draw_requests,
    in_bulk,
    load_rf1239,
    report,
    report_start_up,
)
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_flow

from mplslab.algorithms import Request, Router
from mplslab.algorithms.routing.mira import EPSILON, Mira
from mplslab.topologies import Network, load_network
from mplslab.topologies.units import MBIT


def networkx_mira(graph: nx.DiGraph, network: Network, request: Request) -> list[str] | None:
    """Set each edge's weight as MIRA does, and return the lightest path with room."""
    critical: Counter[tuple[str, str]] = Counter()
    for pair in network.pairs:
        if pair != request[:2]:
            # The quickest of NetworkX's maximum flows on kl1.
            flow = nx.flow.edmonds_karp(graph, *pair)
            spare = nx.DiGraph(
                (a, b) for a, b, e in flow.edges(data=True) if e["flow"] < e["capacity"]
            )
            spare.add_nodes_from(graph)
            parts = enumerate(nx.strongly_connected_components(spare))
            part = {node: number for number, nodes in parts for node in nodes}
            critical.update(
                (a, b) for a, b, f in flow.edges(data="flow") if f > 0 and part[a] != part[b]
            )
    for a, b, edge in graph.edges(data=True):
        edge["weight"] = (
            (critical[a, b] or EPSILON) if edge["capacity"] >= request.bandwidth else None
        )
    try:
        return list(nx.dijkstra_path(graph, *request[:2], weight=lambda a, b, edge: edge["weight"]))
    except nx.NetworkXNoPath:
        return None


def time_networkx(network: Network, requests: Requests, stride: int) -> float:
    """Return the mean time of a decision, in every `stride`-th state of our own run."""
    router, times = Router(network, "mira"), []
    for key, (source, target, size) in enumerate(requests.rows()):
        request = Request(network.nodes[source], network.nodes[target], size, key)
        available, path = router.ledger.available.tolist(), router.admit(request)
        if key % stride == 0:
            graph = nx.DiGraph()
            for arc in network.arcs:
                graph.add_edge(arc.source, arc.target, capacity=available[arc.id])
            began = time.process_time()
            theirs = networkx_mira(graph, network, request)
            times.append(time.process_time() - began)
            both = theirs or [], network.nodes_along(path or ())
            weights = {nx.path_weight(graph, nodes, "weight") if nodes else 0 for nodes in both}
            if len(weights) > 1:
                raise SystemExit(f"request {key}: the paths differ in weight: {both}")
    return float(np.mean(times))


def scipy_flows(router: Router) -> Callable[[], list[int]]:
    """Every pair's maximum flow, afresh, in Mbit/s: SciPy takes only 32-bit capacities."""
    graph, index = router.ledger.graph, router.network.node_index
    available = (router.ledger.available // MBIT).astype(np.int32)
    matrix = csr_array((available, (graph.tail, graph.head)), shape=(len(index), len(index)))
    pairs = [(index[a], index[b]) for a, b in router.network.pairs]
    return lambda: [maximum_flow(matrix, a, b).flow_value for a, b in pairs]


def compare_on_rf1239(network: Network, count: int) -> None:
    pairs = tuple(random.Random(1).sample(network.traffic_pairs, 2000))
    network = replace(network, pairs=pairs, weights=(), demands={})
    requests, mira = draw_requests(network, count), Mira(pairs="all")
    router = Router(network, mira)
    began = time.process_time()
    rejected = router.run(*requests).outcome.astype(bool).sum()
    ours = (time.process_time() - began) / count
    [theirs] = best_times(lambda: scipy_flows(router), rounds=1)
    [at_first] = best_times(lambda: scipy_flows(Router(network, "sp")), rounds=1)
    work = f"{network.name}, 2,000 pairs, {count:,} requests ({rejected:,} rejected)"
    report(work, ours, "SciPy's maxflows alone", min(theirs, at_first))
    mira.critical_arcs(Request(*pairs[0], 1))
    if (mira.interference.flows.value // MBIT).tolist() != scipy_flows(router)():
        raise SystemExit("the repaired flows differ from SciPy's")


def main() -> None:
    rf1239, kl1, count = load_rf1239(__doc__), load_network("kl1"), 5000
    report_start_up("mira")
    requests = draw_requests(kl1, count)
    [ours] = best_times(in_bulk(kl1, "mira", requests))
    report(f"kl1, {count:,} requests", ours / count, "NetworkX", time_networkx(kl1, requests, 5))
    if rf1239:
        compare_on_rf1239(rf1239, count)


if __name__ == "__main__":
    main()
