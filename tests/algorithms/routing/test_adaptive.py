from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog

from mplslab.algorithms import Request, Router
from mplslab.algorithms.kernels.bulk import Decision
from mplslab.study import simulate
from mplslab.topologies import Link, Network, load_network
from mplslab.topologies.units import MBIT
from mplslab.traffic.workload.requests import Workload

CAPACITY = 100


def line(*weights):
    """Two links in a row, with a pair on each and a pair across both."""
    links = [Link(a, b, CAPACITY * MBIT, directed=True) for a, b in ("ab", "bc")]
    pairs = ("a", "b"), ("b", "c"), ("a", "c")
    return Network.from_links("line", links, pairs=pairs, weights=weights)


def decide(router, workload):
    chunks = [router.run(*chunk, paths=True) for _, chunk in workload.chunks()]
    return [np.concatenate(column).tolist() for column in zip(*chunks, strict=True)]


def results(network, algorithms, **options):
    return simulate(network, algorithms, bounds=False, **options)["results"]


@pytest.mark.parametrize("erlangs", [(150, 150, 60), (150, 20, 30), (20, 150, 30), (20, 20, 30)])
def test_prices_settle_near_the_duals_of_the_linear_program(erlangs):
    program = linprog(
        [-1] * 3, [[1, 0, 1], [0, 1, 1]], [CAPACITY] * 2, bounds=[(0, e) for e in erlangs]
    )
    network = replace(line(*erlangs), sizes=(MBIT,))
    router = Router(network, "adaptive")
    decide(router, Workload(network, 20_000, load=sum(erlangs)))
    assert router.algorithm.state.price == pytest.approx(-program.ineqlin.marginals, abs=0.15)


def test_in_overload_it_declines_the_request_that_would_displace_two_others():
    options = {"sizes": [1], "load": 360, "requests": 20_000}
    ours, greedy = results(line(150, 150, 60), "adaptive,adaptive:decline=false", **options)
    assert greedy["rejected_by_choice"] == 0 < ours["rejected_by_choice"]
    assert ours["accepted_bandwidth"] > 1.05 * greedy["accepted_bandwidth"]
    across = ours["pairs"][2]
    assert across["rejected"] > 0.9 * across["requests"]


@pytest.mark.parametrize("load", [None, 90, 300])
def test_on_one_link_nothing_is_gained_by_declining_so_it_never_does(load):
    network = Network.from_links("link", [Link("a", "b", CAPACITY * MBIT)], pairs=(("a", "b"),))
    [result] = results(network, "adaptive", sizes=[1, 2, 3], load=load, requests=5000)
    assert result["rejected_by_choice"] == 0 < result["rejected"]


def test_where_lsps_stay_it_never_declines():
    [result] = results(line(150, 150, 60), "adaptive", sizes=[1], requests=400)
    assert result["rejected_by_choice"] == 0 < result["rejected"]


def test_it_is_told_neither_the_pairs_nor_their_weights_nor_the_future():
    network = load_network("kl1", shrink=10)
    workload = Workload(network, 3000, load=520)
    told = decide(Router(network, "adaptive"), workload)
    misled = replace(network, pairs=(("2", "8"),), weights=(9,), demands={("2", "8"): 900 * MBIT})
    assert decide(Router(misled, "adaptive"), workload) == told
    assert Decision.NO_CAPACITY in told[0]
    start = decide(Router(network, "adaptive"), replace(workload, requests=1000))
    assert all(whole[: len(part)] == part for whole, part in zip(told, start, strict=True))


def test_one_by_one_it_declines_the_same_requests_as_in_bulk():
    network = line(150, 150, 60)
    workload = Workload(network, 2000, load=200, warmup=0)
    [(_, chunk)] = workload.chunks()
    router, leaving, admitted = Router(network, "adaptive"), {}, []
    for key, (a, b, bandwidth, time, end) in enumerate(np.rec.fromarrays(chunk).tolist()):
        for gone in [other for other, when in leaving.items() if when <= time]:
            router.release(gone)
            del leaving[gone]
        path = router.admit(Request(network.nodes[a], network.nodes[b], bandwidth, key, time))
        admitted.append(bool(path))
        leaving |= {key: end} if path else {}
    outcomes = decide(Router(network, "adaptive"), workload)[0]
    assert Decision.DECLINED in outcomes
    assert admitted == [outcome == Decision.ADMITTED for outcome in outcomes]


def test_it_follows_demand_that_shifts():
    network = replace(line(1, 1, 1), sizes=(MBIT,))
    router = Router(network, "adaptive")
    times = np.arange(8000.0)
    sources, targets = np.repeat([[0, 1], [1, 2]], 4000, axis=1)
    for half, dear in ((slice(4000), [1, 0]), (slice(4000, None), [0, 1])):
        router.run(sources[half], targets[half], [MBIT] * 4000, times[half], times[half] + 150)
        assert router.algorithm.state.price == pytest.approx(dear, abs=0.15)


def test_it_fills_kl1_to_the_bound_and_beats_the_baseline_on_kl2_plus():
    assert results("kl1", "adaptive", requests=7000)[0]["accepted_bandwidth"] == 10_800
    ours, baseline = results("kl2+", "adaptive,inverse-residual", requests=11_000, runs=3)
    assert ours["accepted_bandwidth"] > baseline["accepted_bandwidth"]
