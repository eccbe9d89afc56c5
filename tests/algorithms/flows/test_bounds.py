from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog
from support.routing import random_network

from mplslab.algorithms.flows import bounds
from mplslab.algorithms.flows.multicommodity import FlowProgram
from mplslab.topologies import InputError, Link, Network, load_network
from mplslab.topologies.units import MBIT


def by_arcs(network, worth, limits, *, hop_cost=0, level=()):
    """The textbook program, with a variable for each pair and arc. Return its maximum.

    The pairs in `level` must each get a common amount, which adds to the objective.
    """
    pairs, arcs = len(network.pairs), len(network.arcs)
    leaves = np.array([[arc.source == node for arc in network.arcs] for node in network.nodes])
    enters = np.array([[arc.target == node for arc in network.arcs] for node in network.nodes])
    starts, ends = (
        np.array([[pair[end] == node for pair in network.pairs] for node in network.nodes], float)
        for end in (0, 1)
    )
    conservation = np.hstack(
        [
            np.kron(np.eye(pairs), leaves.astype(float) - enters),
            np.vstack([(ends - starts) * np.eye(pairs)[pair] for pair in range(pairs)]),
            np.zeros((pairs * len(network.nodes), 1)),
        ]
    )
    rows = [
        ([*np.tile(np.eye(arcs)[a.id], pairs), *[0] * pairs, 0], a.capacity) for a in network.arcs
    ]
    for node, capacity in network.node_capacity.items():
        at = network.node_index[node]
        rows.append(([*np.tile(enters[at], pairs), *starts[at], 0], capacity))
    rows += [([*[0] * (pairs * arcs), *-np.eye(pairs)[pair], 1], 0) for pair in level]
    result = linprog(
        [*[hop_cost] * (pairs * arcs), *-np.broadcast_to(worth, pairs), -bool(level)],
        *zip(*rows, strict=True),
        conservation,
        np.zeros(len(conservation)),
        [*[(0, None)] * (pairs * arcs), *limits, (0, None)],
    )
    assert result.success
    return -result.fun


@pytest.fixture(params=range(12))
def network(request):
    return random_network(request.param, nodes=7, links=14, limit_nodes=request.param % 2).shrunk(
        1e-3
    )


def test_bounds_agree_with_the_program_over_arcs(network):
    count = len(network.pairs)
    free = [(0, None)] * count
    offered = np.random.default_rng(0).choice([0, 2000, 7000], count)
    assert bounds.max_throughput(network) == pytest.approx(by_arcs(network, 1, free), abs=0.51)
    assert bounds.max_concurrent(network) == pytest.approx(
        by_arcs(network, 0, free, level=range(count)), abs=0.51
    )
    assert bounds.throughput_bound(network, offered) == pytest.approx(
        by_arcs(network, 1, [(0, most) for most in offered]), abs=0.51
    )
    alone = [by_arcs(network, worth, free) for worth in np.eye(count)]
    assert bounds.max_flows(network) == pytest.approx(alone, abs=0.51)


def test_no_fair_share_can_grow_but_at_the_cost_of_one_no_larger(network):
    shares = FlowProgram(network, network.pairs).max_min_fair()
    for share, worth in zip(shares, np.eye(len(shares)), strict=True):
        kept = [(other * (1 - 1e-9) if other <= share + 1e-3 else 0, None) for other in shares]
        assert by_arcs(network, worth, kept) == pytest.approx(share, abs=0.01)
    assert by_arcs(network, 1, [(0, share) for share in shares]) == pytest.approx(sum(shares))


def test_a_plan_carries_the_most_over_the_fewest_hops_within_every_capacity(network):
    flow = FlowProgram(network, network.pairs).min_cost(6000)
    limits = [(0, 6000)] * len(network.pairs)
    assert flow.served.sum() == pytest.approx(by_arcs(network, 1, limits))
    value = sum((1000 - len(path)) * rate for _, path, rate in flow.routes)
    assert value == pytest.approx(by_arcs(network, 1000, limits, hop_cost=1))
    for arc in network.arcs:
        assert sum(rate for _, path, rate in flow.routes if arc.id in path) <= arc.capacity + 1e-6


def test_the_published_bounds_come_out_exactly():
    kl1, kl2_plus = load_network("kl1"), load_network("kl2+")
    assert (bounds.max_throughput(kl1), bounds.max_concurrent(kl1)) == (10800 * MBIT, 2700 * MBIT)
    assert bounds.max_throughput(kl2_plus) == 14400 * MBIT
    assert bounds.max_concurrent(kl2_plus) == 2000 * MBIT
    assert bounds.lexicographic(kl2_plus) == [
        share * MBIT for share in (2400, 2000, 2800, 2400, 2000, 2000)
    ]


def test_a_pair_without_a_path_gets_nothing_and_leaves_the_others_their_share():
    network = Network.from_links("one-way", [Link("a", "b", 7, directed=True)])
    assert bounds.lexicographic(network) == bounds.max_flows(network) == [7, 0]
    assert (bounds.max_throughput(network), bounds.max_concurrent(network)) == (7, 0)
    assert bounds.throughput_bound(network, [0, 0]) == 0
    assert bounds.max_throughput(replace(network, arcs=())) == 0


def test_a_modem_line_beside_terabit_links_keeps_its_share():
    links = [Link("a", "b", 10**12), Link("b", "c", 10**12), Link("c", "d", 9600)]
    network = Network.from_links("uneven", links, pairs=(("a", "c"), ("a", "d")))
    assert bounds.lexicographic(network) == pytest.approx([10**12 - 9600, 9600])


@pytest.mark.parametrize(
    "bound", [bounds.max_throughput, bounds.max_concurrent, bounds.lexicographic, bounds.max_flows]
)
def test_a_network_past_the_limit_is_refused_with_the_remedy(bound):
    links = [Link(str(node), str(node + 1), 9) for node in range(3000)]
    with pytest.raises(InputError, match="there are 9,003,000; choose fewer with --pairs"):
        bound(Network.from_links("line", links))
