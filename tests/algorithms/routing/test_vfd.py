from fractions import Fraction

import numpy as np
import pytest
from support.routing import PAPERS, all_paths, churn, random_network

from mplslab.algorithms import Request, Router
from mplslab.topologies import Link, Network, load_network
from mplslab.topologies.units import MBIT


def delay(ledger, loads):
    """Σ flow / (capacity − flow) with `loads`, (path, bandwidth) each, on top of the ledger's."""
    available = ledger.available.tolist()
    for path, bandwidth in loads:
        for arc in path:
            available[arc] -= bandwidth
    return sum(
        Fraction(int(c), left + 1) for c, left in zip(ledger.capacity, available, strict=True)
    )


@pytest.mark.parametrize("rule", ["max", "mean"])
def test_no_call_real_or_virtual_could_lower_the_delay_by_moving(rule):
    virtual_calls = 0
    for seed in range(6):
        network = random_network(seed)
        router = Router(network, f"vfd:rule={rule}:window=30", seed=seed)
        ledger, work, alive = router.ledger, router.algorithm.state.calls, []
        for request in churn(router, seed, 80):
            alive.append(len(ledger.reservations))
            router.observe(request)
            work.bandwidth[:] = 0
            path = router.propose(request)
            assert bool(path) == router.fits(request)
            if not path:
                continue
            calls = [row for row in np.column_stack(work[:4]).tolist() if row[2]]
            usual = max(alive) if rule == "max" else sum(alive[-30:]) // len(alive[-30:])
            assert len(calls) == 1 + max(usual - alive[-1], 0)
            virtual_calls += len(calls) - 1

            loads = [(work.path[at, : row[3]].tolist(), row[2]) for at, row in enumerate(calls)]
            assert tuple(loads[0][0]) == path
            for at, (source, target, bandwidth, hops) in enumerate(calls):
                others, available = loads[:at] + loads[at + 1 :], ledger.available.copy()
                for arcs, amount in others:
                    available[arcs] -= amount
                ends = network.nodes[source], network.nodes[target]
                choices = all_paths(network, available, *ends, bandwidth)
                assert bool(choices) == bool(hops)
                for choice in choices:
                    moved = delay(ledger, [*others, (choice, bandwidth)])
                    assert moved >= delay(ledger, loads) - 1e-6
            router.reserve(request, path)
    assert virtual_calls > 20


@pytest.mark.parametrize(("busy", "nodes"), [(("7", "10"), "51236"), (("0", "4"), "5896")])
@pytest.mark.parametrize("spec", ["vfd", f"{PAPERS}/vfd.py"], ids=["compiled", "plain"])
def test_on_capones_network_the_middle_pair_avoids_whichever_pair_has_been_busy(busy, nodes, spec):
    router = Router(load_network("capone-3"), spec)
    for key in range(100):
        router.admit(Request(*busy, MBIT, key))
    for key in range(100):
        router.release(key)
    assert router.network.nodes_along(router.admit(Request("5", "6", MBIT))) == list(nodes)


def test_a_cap_on_virtual_calls_is_noted_once_it_bites():
    links = [Link(str(node), str(node + 1), 99) for node in range(2500)]
    router = Router(Network.from_links("line", links), "vfd")
    router.run([0] * 20, [1] * 20, [1] * 20, [0] * 20, [1] * 20)
    assert router.notes == []
    router.run([0], [1], [1], [2])
    assert "at most 10 virtual calls" in router.notes[0]
