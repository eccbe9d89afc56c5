"""Shared-risk groups on links, in every format that can state them."""

from dataclasses import replace

import networkx as nx
import pytest
from support.network_files import load

from mplslab.topologies import InputError, Link, Network, from_networkx, load_network, save_network

GROUPS = {"7": (0, 1), "duct": (0, 1, 2, 3)}
YAML = """\
links:
  - {source: a, target: b, capacity: 1, srlg: [duct, 7]}
  - {source: b, target: c, capacity: 1, srlg: duct}
  - {source: c, target: d, capacity: 1}
"""


@pytest.mark.parametrize(
    "text",
    [
        YAML,
        f"version: 1\n{YAML}",
        "source,target,capacity,SRLG\na,b,1,duct|7\nb,c,1,duct\nc,d,1,-\n",
        'source,target,capacity,Shared risk groups\na,b,1,"7, duct"\nb,c,1,duct\nc,d,1,\n',
    ],
)
def test_a_link_may_be_in_several_groups(tmp_path, text):
    network = load(tmp_path, text)
    assert (network.risk_groups, network.assumptions) == (GROUPS, ())


def test_a_group_on_one_direction_holds_for_the_link(tmp_path):
    graph = nx.DiGraph()
    graph.add_edge("a", "b", srlg="7")
    graph.add_edge("b", "a", srlg="duct")
    graph.add_edge("b", "c", srlg="duct")
    graph.add_edge("c", "b")
    nx.write_graphml(graph, tmp_path / "graph")
    assert from_networkx(graph).risk_groups == GROUPS
    assert load_network(tmp_path / "graph").risk_groups == GROUPS


@pytest.mark.parametrize(
    ("name", "stated"), [("a.yaml", "version: {}\n"), ("a.graphml", '"mplslab_version">{}<')]
)
def test_only_a_file_with_groups_needs_version_2(tmp_path, name, stated):
    for network, version in ((load_network("kl1"), 1), (load(tmp_path, YAML), 2)):
        save_network(network, tmp_path / name)
        assert stated.format(version) in (tmp_path / name).read_text()


def test_wrong_groups_are_refused():
    with pytest.raises(InputError, match="a shared-risk group is a name without"):
        Network.from_links("n", [Link("a", "b", 1, srlg=frozenset({"x,y"}))])
    network = Network.from_links("n", [Link("a", "b", 1, srlg=frozenset({"x"}))])
    with pytest.raises(InputError, match="both directions"):
        replace(network, arcs=(network.arcs[0], replace(network.arcs[1], srlg=frozenset())))
