from collections import Counter
from itertools import combinations
from statistics import mean

import networkx as nx
import pytest

from mplslab.topologies import InputError, load_network, to_networkx


def max_flows(network):
    graph = to_networkx(network)
    return [nx.maximum_flow_value(graph, *pair) for pair in network.traffic_pairs]


def test_kl1_has_its_nodes_in_numeric_order_and_the_cuts_of_its_map():
    network = load_network("kl1")
    assert network.nodes == tuple(str(number) for number in range(1, 16))
    assert Counter(arc.capacity for arc in network.cables) == {1200 * 10**6: 18, 4800 * 10**6: 10}
    # The thin links out of 1, into 9, out of 4, and into 14 and 15 together.
    assert max_flows(network) == [3 * 1200, 5 * 1200, 4 * 1200, 3 * 1200]


@pytest.mark.parametrize(("alias", "name"), [("n1", "kl1"), ("N2", "kl2"), ("n2+", "kl2+")])
def test_an_alias_gives_the_same_network(alias, name):
    assert load_network(alias) == load_network(name)


def test_kl2_plus_makes_thin_links_dear_and_adds_two_pairs():
    network = load_network("kl2+")
    assert {(arc.capacity // 10**6, arc.cost) for arc in network.arcs} == {(1200, 4), (4800, 1)}
    assert network.pairs == (*load_network("kl1").pairs, ("12", "4"), ("15", "8"))


@pytest.mark.parametrize(
    ("name", "flows"),
    [
        ("kar-1", [1, 1, 2]),
        ("capone-3", [120, 240, 120]),
        ("capone-5", [360, 360]),
        ("parking-lot:3", [1, 1, 1, 1]),
        ("concentrator:3", [6, 1, 1, 1]),
        ("distributor:3", [6, 1, 1, 1]),
    ],
)
def test_small_networks_have_the_flows_that_their_descriptions_imply(name, flows):
    assert max_flows(load_network(name)) == flows


def test_the_tight_concentrator_differs_in_one_link():
    loose, tight = (load_network(name).arcs for name in ("concentrator:3", "concentrator:3:tight"))
    changed = [
        (b.source, a.capacity, b.capacity) for a, b in zip(loose, tight, strict=True) if a != b
    ]
    assert changed == [("C", 4_000_000, 3_010_000)]


@pytest.mark.parametrize("name", ["kl1", "kar-1", "capone-3", "capone-5", "parking-lot:4"])
def test_drawings_have_no_crossing_links(name):
    network = load_network(name)
    lines = [(network.coordinates[a.source], network.coordinates[a.target]) for a in network.cables]

    def separates(line, ends):
        (x, y), (to_x, to_y) = line
        first, second = ((to_x - x) * (b - y) - (to_y - y) * (a - x) for a, b in ends)
        return first * second < 0

    assert not any(separates(a, b) and separates(b, a) for a, b in combinations(lines, 2))


@pytest.mark.parametrize("model", ["waxman", "barabasi-albert"])
def test_a_generator_repeats_for_a_seed_and_gives_a_connected_network(model):
    network = load_network(f"{model}:30:seed=7")
    assert network == load_network(f"{model}:30:seed=7")
    assert network.arcs != load_network(f"{model}:30:seed=8").arcs
    assert (len(network.nodes), len(network.cables)) == (30, 57)
    assert nx.is_strongly_connected(to_networkx(network))


def test_waxman_favours_near_nodes_and_barabasi_albert_hubs():
    near, hubs = load_network("waxman:600"), load_network("barabasi-albert:600")
    assert mean(arc.delay for arc in near.arcs) < 0.85 * mean(arc.delay for arc in hubs.arcs)
    most_links = [max(Counter(arc.source for arc in net.arcs).values()) for net in (near, hubs)]
    assert most_links[1] > 2 * most_links[0]


def test_generated_capacities_are_heavy_tailed_over_the_listed_ones():
    counts = Counter(arc.capacity for arc in load_network("waxman:600:m=3").cables)
    assert counts[10**8] > counts[10**9] > counts[10**10] > 0
    assert {arc.capacity for arc in load_network("waxman:9:capacities=5G").arcs} == {5 * 10**9}


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("kl3", "did you mean 'kl"),
        ("kl1:4", "takes no parameters"),
        ("parking-lot:0", "not a whole number from 1"),
        ("waxman", "give the number of nodes"),
        ("waxman:10000000", "from 2 to 100,000"),
        ("waxman:30:sed=1", "did you mean 'seed'"),
        ("waxman:30:beta=nan", "beta"),
    ],
)
def test_a_wrong_name_or_parameter_is_explained(name, message):
    with pytest.raises(InputError, match=message):
        load_network(name)


@pytest.mark.parametrize("options", [{"default_capacity": "10G"}, {"unit": "kbit/s"}])
def test_an_option_for_files_is_said_to_change_nothing(options):
    assert "changes nothing" in load_network("kl1", **options).assumptions[-1]
