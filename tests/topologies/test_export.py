"""Networks come back unchanged from YAML, GraphML and NetworkX."""

from dataclasses import replace

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.network_files import SAMPLES, load

from mplslab.topologies import (
    InputError,
    Link,
    Network,
    from_networkx,
    load_network,
    save_network,
    to_networkx,
)

NAMES = ["NO", "1.0", "010", "~", "a: b", "#1", "[x]", "<&>", "'\"", "Zürich", "北京", "😀", "<<"]
AMOUNTS = st.floats(0, 1e9) | st.integers(0, 10**6)
TRAITS = st.tuples(
    st.integers(0, 10**15), AMOUNTS, AMOUNTS, st.frozensets(st.sampled_from(["red", "null"]))
)
GROUPS = st.frozensets(st.sampled_from(["duct 7", "010", "NO"]))
ENDS = st.lists(st.sampled_from(NAMES), min_size=2, max_size=2, unique=True).map(tuple)


@st.composite
def networks(draw):
    links = []
    for ends in draw(st.lists(ENDS, min_size=1, max_size=6)):
        link = Link(*ends, *draw(TRAITS), directed=draw(st.booleans()), srlg=draw(GROUPS))
        if not link.directed and draw(st.booleans()):
            link = replace(link, back=Link(*ends[::-1], *draw(TRAITS)))
        links.append(link)
    demands = draw(st.dictionaries(ENDS, st.integers(1, 10**15), max_size=3))
    weights = tuple(draw(st.floats(2, 9)) for _ in demands)
    name = draw(st.sampled_from(NAMES))
    return Network.from_links(
        name, links, NAMES, pairs=tuple(demands), demands=demands, weights=weights
    )


def copies(network, folder):
    """Yield `network` as it comes back by each way."""
    for name in ("copy.yaml", "copy.graphml"):
        save_network(network, folder / name)
        yield load_network(folder / name)
    yield from_networkx(to_networkx(network))
    yield from_networkx(nx.read_graphml(folder / "copy.graphml"))


def essence(network):
    return replace(network, assumptions=(), pairs=network.pairs or tuple(network.demands))


@settings(max_examples=40)
@given(networks())
def test_any_network_comes_back_unchanged(tmp_path_factory, network):
    *exact, by_networkx = copies(network, tmp_path_factory.mktemp("copies"))
    assert [essence(copy) for copy in exact] == [network] * 3
    assert len(by_networkx.arcs) == len(network.arcs)


@pytest.mark.parametrize("kind", SAMPLES)
def test_a_network_from_any_format_comes_back_unchanged(tmp_path, kind):
    network = load(tmp_path, SAMPLES[kind])
    *exact, _ = copies(network, tmp_path)
    assert [essence(copy) for copy in exact] == [essence(network)] * 3


@pytest.mark.parametrize("name", ["kl2+", "capone-3", "distributor:3", "waxman:12"])
def test_a_built_in_network_comes_back_unchanged_even_through_networkxs_reader(tmp_path, name):
    network = load_network(name, shrink=7)
    assert [essence(copy) for copy in copies(network, tmp_path)] == [network] * 4


def test_networkx_gets_megabits_and_an_edge_for_each_arc():
    graph = to_networkx(load_network("kl2"))
    assert (type(graph), graph.number_of_edges()) == (nx.DiGraph, 56)
    assert (graph["1"]["2"]["capacity"], graph["1"]["2"]["cost"]) == (1200, 4)


def test_any_networkx_graph_is_accepted():
    graph = nx.grid_2d_graph(2, 2)
    graph.add_edge((0, 0), (0, 0))
    graph.edges[(0, 0), (0, 1)].update(bandwidth="1G", weight=3)
    network = from_networkx(graph, default_capacity=5)
    assert network.nodes[:2] == ("(0, 0)", "(0, 1)")
    assert sorted((a.capacity, a.cost) for a in network.cables) == [(5e6, 1)] * 3 + [(1e9, 3)]
    graph.edges[(0, 0), (0, 1)]["bandwidth"] = float("nan")
    with pytest.raises(InputError, match=r"edge \(0, 0\) to \(0, 1\): capacity"):
        from_networkx(graph)


def test_a_refused_export_leaves_the_file_and_a_good_one_its_permissions(tmp_path):
    for name in ("kept.csv", "kept.yaml"):
        (tmp_path / name).write_text("mine")
        (tmp_path / name).chmod(0o600)
    with pytest.raises(InputError, match=r"\.yaml or \.graphml"):
        save_network(load_network("kl1"), tmp_path / "kept.csv")
    save_network(load_network("kl1"), tmp_path / "kept.yaml")
    assert (tmp_path / "kept.csv").read_text() == "mine"
    assert (tmp_path / "kept.yaml").stat().st_mode & 0o777 == 0o600
