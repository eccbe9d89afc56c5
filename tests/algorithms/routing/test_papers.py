"""The compiled algorithms against the plain ones of examples/papers."""

import pytest
from support.routing import PAPERS, PlainTwin, churn, random_network

from mplslab.algorithms import Request, Router
from mplslab.topologies import load_network
from mplslab.topologies.units import MBIT

METHODS = "wsp", "wsp-swp", "swp"


def in_step(spec, plain, seeds, count=20):
    """Yield both routers and each request. Both then reserve the compiled algorithm's path."""
    for seed in range(seeds):
        network = random_network(seed, limit_nodes=seed % 4 == 0)
        router = Router(network, spec, seed=seed)
        twin = PlainTwin(router, plain)
        for request in churn(router, seed, count):
            router.observe(request)
            yield router, twin, request
            if path := router.propose(request):
                router.reserve(request, path)


@pytest.mark.parametrize(
    ("spec", "plain", "seeds"),
    [
        ("min-hop", "greedy.py:MinHop", 10),
        ("sp", "greedy.py:LeastCost", 10),
        ("wsp", "greedy.py:WidestShortest", 10),
        ("swp", "greedy.py:ShortestWidest", 10),
        ("inverse-residual", "greedy.py:InverseResidual", 10),
        ("mira", "mira.py:Mira", 30),
        ("mira:plus-one", "mira.py:Mira:plus-one", 12),
        ("mi-bla:widest", "smira.py:MiBla:widest", 12),
        ("wsum-max", "wsum_max.py", 12),
        *((f"mi-bla:paths={how}", f"smira.py:MiBla:paths={how}", 12) for how in METHODS),
        *((f"mi-pa:paths={how}", f"smira.py:MiPa:paths={how}", 12) for how in METHODS),
    ],
)
def test_the_path_is_exactly_the_plain_versions(spec, plain, seeds):
    for router, twin, request in in_step(spec, plain, seeds):
        assert router.propose(request) == twin.propose(request)


@pytest.mark.parametrize("option", ["mira:plus-one", "l-mira:plus-one", "mi-bla:widest"])
def test_each_other_reading_changes_some_path(option):
    network, paths = load_network("kl1", shrink=10), []
    for spec in (option, option.partition(":")[0]):
        router = Router(network, spec)
        paths.append([router.admit(Request(*network.pairs[n % 4], MBIT, n)) for n in range(900)])
    assert paths[0] != paths[1]


def test_vfd_takes_the_plain_versions_path_among_the_same_virtual_calls():
    virtual = 0
    for router, twin, request in in_step("vfd", "vfd.py", 6, 60):
        from vfd import FlowDeviation  # loading the plain version put its folder on the path

        calls, names = router.algorithm.state.calls, router.network.nodes
        calls.bandwidth[:] = 0
        path = router.propose(request)
        rows = zip(calls.source, calls.target, calls.bandwidth.tolist(), strict=True)
        drawn = [(names[source], names[target], size) for source, target, size in rows if size]
        edges = FlowDeviation(twin.graph(request), drawn).solve()
        assert path == (edges and tuple(key for _, _, key in edges))
        virtual += len(drawn) - 1
    assert virtual > 100


@pytest.mark.parametrize(("name", "profile"), [("kl1", 2700), ("kl1", 900), ("kl2+", 2400)])
def test_pbr_carries_as_much_as_the_plain_program_over_as_many_hops(name, profile):
    network, totals = load_network(name), []
    index = network.node_index
    ends = [[index[node] for node in pair] for pair in network.pairs for _ in range(28)]
    for spec in ("pbr", PAPERS / "pbr.py"):
        router = Router(network, f"{spec}:profile={profile}")
        hops = router.run(*zip(*ends, strict=True), [100 * MBIT] * len(ends)).hops
        totals.append(((hops > 0).sum(), hops.sum()))
    assert totals[0] == totals[1]
