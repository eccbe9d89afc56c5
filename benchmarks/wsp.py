"""Widest-shortest routing beside netgraph-core and pyNTM. docs/speed.md says how to run it."""

import contextlib
import io
from collections.abc import Callable

import netgraph_core as ngc
import pyNTM
from routing import (
    Requests,
    Trial,
    best_times,
    draw_requests,
    in_bulk,
    load_rf1239,
    report,
    report_start_up,
)

from mplslab.algorithms import Request, Router
from mplslab.algorithms.kernels.graph import build_graph
from mplslab.topologies import Network, load_network


def one_by_one(network: Network, requests: Requests) -> Trial:
    rows = [(network.nodes[a], network.nodes[b], size) for a, b, size in requests.rows()]

    def set_up() -> Callable[[], object]:
        admit = Router(network, "wsp").admit
        return lambda: [admit(Request(a, b, size, key)) for key, (a, b, size) in enumerate(rows)]

    return set_up


def netgraph(network: Network, requests: Requests) -> Callable[[], Callable[[], list[int]]]:
    arrays, rows = build_graph(network), requests.rows()
    capacity, cost = [arc.capacity for arc in network.arcs], [round(c) for c in arrays.cost]
    graph = ngc.Graph(len(network.nodes), arrays.tail, arrays.head, capacity, cost, 1.0)
    widest = ngc.RouteTieBreak.HIGHER_AVAILABLE_CAPACITY
    config = ngc.FlowPolicyConfig(routing=ngc.DistributedTE(ngc.TunnelCount(1), tie_break=widest))

    def set_up() -> Callable[[], list[int]]:
        ledger = ngc.FlowLedger(graph)
        return lambda: [
            ngc.FlowPolicy(ledger, a, b, config).replace(size).call_delivered for a, b, size in rows
        ]

    return set_up


def pyntm(network: Network, requests: Requests, count: int) -> Trial:
    """pyNTM has no call for one LSP: it routes all of a model's in `update_simulation`."""

    def set_up() -> Callable[[], object]:
        model = pyNTM.Model(set(), set(), set(), set())
        nodes = [pyNTM.Node(name) for name in network.nodes]
        for node in nodes:
            model.add_node(node)
        for arc in network.cables:
            ends = (nodes[network.node_index[name]] for name in (arc.source, arc.target))
            cost = round(arc.cost)
            model.add_circuit(*ends, str(arc.id), str(arc.reverse), cost, cost, arc.capacity)
        for key, (a, b, size) in enumerate(requests.rows(count)):
            model.rsvp_lsp_objects.add(pyNTM.RSVP_LSP(nodes[a], nodes[b], str(key), size))

        def work() -> None:
            with contextlib.redirect_stdout(io.StringIO()):
                model.update_simulation()

        return work

    return set_up


def compare_in_bulk(network: Network, count: int) -> None:
    requests = draw_requests(network, count)
    peer = netgraph(network, requests)
    ours, theirs = best_times(in_bulk(network, "wsp", requests), peer)
    report(f"{network.name}, {count:,} requests", ours / count, "netgraph-core", theirs / count)
    rejected = Router(network, "wsp").run(*requests).outcome.astype(bool).sum()
    print(f"  rejected: {rejected:,}; netgraph-core {peer()().count(0):,}")


def main() -> None:
    rf1239, kl1 = load_rf1239(__doc__), load_network("kl1")
    report_start_up("wsp")
    compare_in_bulk(kl1, 5000)
    if rf1239:
        compare_in_bulk(rf1239, 5000)
        compare_in_bulk(rf1239, 20_000)

    count, few = 5000, 500
    requests = draw_requests(kl1, count)
    trials = one_by_one(kl1, requests), netgraph(kl1, requests), pyntm(kl1, requests, few)
    ours, theirs, slowest = best_times(*trials)
    report("kl1, one call from Python", ours / count, "netgraph-core", theirs / count)
    report("kl1, one call from Python", ours / count, "pyNTM", slowest / few)


if __name__ == "__main__":
    main()
