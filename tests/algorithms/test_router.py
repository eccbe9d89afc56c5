import tracemalloc
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from support.routing import churn, random_network, random_requests

from mplslab.algorithms import Request, Router
from mplslab.algorithms.kernels.bulk import Decision
from mplslab.algorithms.routing.pairs import weighed_pairs
from mplslab.topologies import InputError, Link, Network, load_network
from mplslab.topologies.units import MBIT


class ShortOnly:
    def route(self, graph, request):
        path = nx.shortest_path(graph, request.source, request.target)
        return path if len(path) <= 3 else None


SPECS = [
    *("min-hop", "sp:ties=random", "wsp", "swp", "inverse-residual", "mi-bla", "mi-pa:paths=swp"),
    *("mira", "mira:every=4:ties=random", "mira:delta=3bps:alpha=inverse-maxflow", "wsum-max"),
    *("l-mira", "l-mira:delta=2bps:every=3", "adaptive", ShortOnly()),
]


def columns(network, workload):
    index = network.node_index
    rows = [(index[r.source], index[r.target], r.bandwidth, r.time, end) for r, end in workload]
    return [np.array(column) for column in zip(*rows, strict=True)]


@pytest.mark.parametrize("spec", SPECS, ids=lambda spec: spec if isinstance(spec, str) else "own")
def test_bulk_decisions_are_those_made_one_by_one_whatever_dry_runs_come_between(spec):
    seen = set()
    for seed in range(8):
        network = random_network(seed, nodes=9, links=18, limit_nodes=seed % 2)
        single, paths, outcomes = Router(network, spec, seed=seed), [], []
        for request in churn(single, seed, 90):
            other = Request(request.target, request.source, 2)
            excluded = single.propose(other) or ()
            assert not set(single.propose(other, excluded) or ()) & set(excluded)
            paths.append(single.admit(request) or ())
            rejected = Decision.DECLINED if single.fits(request) else Decision.NO_CAPACITY
            outcomes.append(Decision.ADMITTED if paths[-1] else rejected)

        bulk = Router(network, spec, seed=seed)
        whole = columns(network, random_requests(network, seed, 90))
        parts = [
            bulk.run(*(column[part] for column in whole), paths=True)
            for part in (slice(1), slice(1, 1), slice(1, 40), slice(40, None))
        ]
        outcome, hops, arcs = map(np.concatenate, zip(*parts, strict=True))
        assert outcome.tolist() == outcomes
        assert [tuple(path) for path in np.split(arcs, hops.cumsum()[:-1])] == paths
        assert (bulk.ledger.available == single.ledger.available).all()
        seen.update(outcomes)
    assert seen == set(Decision) - ({Decision.DECLINED} if isinstance(spec, str) else set())


@pytest.mark.parametrize(
    "spec", ["wsp", "adaptive", "vfd", "pbr", ShortOnly()], ids=lambda s: f"{s!s:.8}"
)
def test_a_run_can_be_stopped_to_change_its_lsps_and_then_go_on(spec):
    network = random_network(3, nodes=9, links=24)
    workload = list(random_requests(network, 3, 120))
    whole, ids = columns(network, workload), np.arange(120)
    expected = Router(network, spec).run(*whole, ids=ids)

    router = Router(network, spec)
    router.run(*(column[:60] for column in whole), ids=ids[:60])
    departures = router.unschedule()
    assert departures == {r.id: end for r, end in workload[:60] if expected.hops[r.id] and end > 59}
    assert np.inf in departures.values()
    for key, (request, path) in router.ledger.reservations.items():
        assert (request[:4], len(path)) == (workload[key][0][:4], expected.hops[key])
    router.schedule(departures)
    rest = router.run(*(column[60:] for column in whole), ids=ids[60:])
    assert rest.hops.tolist() == expected.hops[60:].tolist()
    for key in router.unschedule():
        router.release(key)
    assert (router.ledger.residual == router.ledger.capacity).all()


def test_thousands_of_lsps_alive_all_give_their_bandwidth_back():
    router, count = Router(load_network("kl1"), "wsp"), 20_000
    draw = np.random.default_rng(0)
    sources = draw.integers(15, size=count)
    targets = (sources + draw.integers(1, 15, size=count)) % 15
    times = np.arange(count)
    decisions = router.run(sources, targets, times + 1, times, times + draw.uniform(0, 9000, count))
    assert not decisions.outcome.any()
    router.run([0], [1], [10**14], [1e9])
    assert (router.ledger.residual == router.ledger.capacity).all()


def test_memory_follows_the_lsps_alive_not_the_requests_made():
    router, times = Router(load_network("kl1"), "wsp"), np.arange(20_000.0)
    same = [np.full(len(times), value) for value in (0, 12, MBIT)]
    router.run(*same, times, times + 100)
    tracemalloc.start()
    for _ in range(10):
        times += len(times)
        router.run(*same, times, times + 100)
    kept, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert kept < 50_000


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([0], [15], [1]), "outside 0 to 14"),
        (([-1], [2], [1]), "outside 0 to 14"),
        (([2], [2], [1]), "two different nodes"),
        (([0], [2], [0]), "bandwidth"),
        (([0], [2], [1.5]), "whole numbers"),
        (([0, 1], [2, 3], [1]), "one length"),
        (([0], [2], [1], [0], [np.nan]), "not a number"),
    ],
)
def test_wrong_arrays_never_reach_compiled_code(arguments, message):
    with pytest.raises(InputError, match=message):
        Router(load_network("kl1"), "sp").run(*arguments)


@pytest.mark.parametrize("spec", SPECS[:-1])
def test_a_failed_link_is_avoided_until_it_is_back_and_no_links_is_no_error(spec):
    router = Router(Network.from_links("pair", [Link("a", "b", 9)]), spec)
    request = Request("a", "b", 1)
    router.set_up([0, 1], False)
    assert router.admit(request) is None
    router.set_up([0, 1], True)
    assert router.admit(request) == (0,)
    assert Router(Network.from_links("apart", [], ["a", "b"]), spec).admit(request) is None


def ring(nodes):
    links = [Link(str(node), str((node + 1) % nodes), 9) for node in range(nodes)]
    return Network.from_links("ring", links)


def test_above_the_limit_a_seeded_sample_of_pairs_is_weighed_and_a_note_says_so():
    [note] = Router(ring(100), "mira").notes
    assert "a seeded sample" in note and "9,900 pairs" in note
    assert Router(ring(100), "mira:pairs=all").notes == Router(ring(9), "mira").notes == []

    def sample(limit, seed):
        pairs = weighed_pairs(ring(9), limit, seed, [])
        return [(str(a), str(b)) for a, b in zip(pairs.source, pairs.target, strict=True)]

    assert sample(10, 1) == sample(10, 1) != sample(10, 2)
    assert len(set(sample(10, 1)) & set(ring(9).traffic_pairs)) == 10
    assert sample(72, 1) == list(ring(9).traffic_pairs)


def test_of_pairs_with_weights_the_heaviest_are_weighed():
    network, notes = replace(load_network("kl1"), weights=(1, 4, 2, 3)), []
    pairs = weighed_pairs(network, 2, 0, notes)
    assert [network.nodes[node] for node in pairs.target] == ["9", "15"]
    assert "the 2 heaviest of the 4 pairs" in notes[0]


def test_more_flows_than_memory_allows_are_refused_at_once():
    with pytest.raises(InputError, match="ask for pairs=50000 or fewer"):
        Router(ring(500), "mira:pairs=all")
