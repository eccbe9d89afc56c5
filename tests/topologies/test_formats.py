"""What each format's reader keeps, assumes and says."""

import json
import re

import networkx as nx
import pytest
from support.network_files import (
    BRITE,
    GML,
    GRAPHML,
    JSON,
    MBIT,
    REPETITA,
    SNDLIB,
    SNDLIB_XML,
    YAML,
    assumes,
    load,
    megabits,
    refusal,
)

from mplslab.topologies import Switch, load_network
from mplslab.topologies.formats.speeds import speed_in_label


def test_a_zoo_file_keeps_parallel_links_and_tells_every_guess(tmp_path):
    network = load(tmp_path, GRAPHML)
    assert network.nodes == ("Zürich", "R&D", "R&D_2")
    assert megabits(network) == [2488.32, 1000, 1000, 2]
    assert (network.both_directions(0), network.both_directions(2)) == ((0, 1), (2, 3))
    assert network.geographic
    assert network.coordinates == {"Zürich": (8.5, 47.4), "R&D": (6.1, 46.2)}
    for words in (["R&D_2"], ["self-loops"], ["OC-48"], ["2-34", "lowest"], ["median", "1 Gbit/s"]):
        assert assumes(network, *words)


def test_zoo_gml_gives_the_same_network_as_its_graphml_twin(tmp_path):
    gml, graphml = load(tmp_path, GML), load(tmp_path, GRAPHML)
    assert (gml.nodes, gml.arcs, gml.coordinates) == (
        graphml.nodes,
        graphml.arcs,
        graphml.coordinates,
    )


def test_default_capacity_replaces_guesses_but_no_stated_speed(tmp_path):
    assert megabits(load(tmp_path, GRAPHML, default_capacity="7G")) == [2488.32, 1000, 7000, 7000]
    assert megabits(load(tmp_path, SNDLIB, default_capacity=5)) == [100, 5, 5]


def test_a_numbered_name_never_takes_another_nodes(tmp_path):
    nodes = " ".join(f'node [ id {n} label "{x}" ]' for n, x in enumerate(["A", "A", "A_2", " "]))
    network = load(tmp_path, f"graph [ {nodes} edge [ source 0 target 1 ] ]")
    assert network.nodes == ("A", "A_3", "A_2", "3")
    assert assumes(network, "3 unconnected parts")


@pytest.mark.parametrize(
    ("label", "speed", "exact"),
    [
        ("OC-192c", 9953.28, True),
        ("POS OC3", 155.52, True),
        ("IPLC STM-1", 155.52, True),
        ("STM-16 (2.5 Gbps)", 2488.32, True),
        ("45 Mbps DS-3", 44.736, True),
        ("T1", 1.544, True),
        ("2xE1", 4.096, True),
        ("3 x 10 Gbps", 30000, True),
        ("10Gb/s x 2", 20000, True),
        ("8*GbE", 8000, True),
        ("10GE", 10000, True),
        ("10 Gigabit Ethernet", 10000, True),
        ("GigE", 1000, True),
        ("Fast Ethernet", 100, True),
        ("WANPHY", 9953.28, True),
        ("64 Kbit/s", 0.064, True),
        ("2,5 Gb/s", 2500, True),
        ("1,000 Mbps", 1000, True),
        ("10G + 1G", 11000, True),
        ("KreoNet2  10Gbit/s", 10000, True),
        ("2-34 Mbit/s", 2, False),
        ("622 Mbps - 2.5 Gbps", 622, False),
        ("34/45 Mbps", 34, False),
        ("OC-3 or OC-12", 155.52, False),
        ("< 2.5 Gbps", 2500, False),
        ("CANARIE N*10Gbit/s", 10000, False),
    ],
)
def test_a_label_gives_its_speed(label, speed, exact):
    assert speed_in_label(label) == (round(speed * MBIT), exact)


@pytest.mark.parametrize(
    "label", ["Completion 2007-2008", "Lit Fibre", "Internet2", "120 km", "5 ms", "Santa Fe", "e1"]
)
def test_other_labels_give_none(label):
    assert speed_in_label(label) is None


def test_the_zoos_misread_link_type_is_no_speed(tmp_path):
    text = GML.replace('LinkLabel "Dark Blue"', 'LinkLabel "Internet2" LinkType "T2"')
    assert megabits(load(tmp_path, text)) == megabits(load(tmp_path, GML))


def test_a_drawing_of_yed_is_read_as_it_looks(tmp_path):
    def node(name, y, label):
        return f"""<node id="{name}"><data key="d6"><y:ShapeNode>
            <y:Geometry x="0" y="{y}" width="30" height="30"/><y:NodeLabel>{label}</y:NodeLabel>
            </y:ShapeNode></data></node>"""

    def edge(source, target, head, label):
        return f"""<edge source="{source}" target="{target}"><data key="d9"><y:PolyLineEdge>
            <y:Arrows source="none" target="{head}"/><y:EdgeLabel>{label}</y:EdgeLabel>
            </y:PolyLineEdge></data></edge>"""

    two_lines = "Core\n1"
    network = load(
        tmp_path,
        f"""<graphml xmlns:y="http://www.yworks.com/xml/graphml">
        <key for="node" id="d6" yfiles.type="nodegraphics"/><graph edgedefault="directed">
        {node("n0", 0, two_lines)}
        <node id="n1"><graph edgedefault="directed">{node("n1::n0", 100, "Edge")}</graph></node>
        {edge("n0", "n1::n0", "none", "10G")}{edge("n1::n0", "n0", "standard", "40")}
        </graph></graphml>""",
    )
    assert network.coordinates == {"Core 1": (15, -15), "Edge": (15, -115)}
    assert [link.directed for link in network.links] == [False, True]
    assert megabits(network) == [10000, 40]


def test_graphml_defaults_and_gephis_keys_are_used(tmp_path):
    network = load(
        tmp_path,
        """<graphml><key id="c" for="edge" attr.name="Capacity (Gbps)"><default>2</default></key>
        <key attr.name="weight" for="edge" id="weight"/><graph edgedefault="undirected">
        <node id="a"><data key="label">A</data><data key="x">1</data><data key="y">2</data></node>
        <node id="b"><data key="x">3</data><data key="y">4</data></node>
        <edge source="a" target="b"><data key="weight">3.0</data></edge></graph></graphml>""",
    )
    assert network.coordinates == {"A": (1, 2), "b": (3, 4)}
    assert (megabits(network), network.arcs[0].cost) == ([2000], 3)
    assert assumes(network, "weight is taken as its cost")


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
@pytest.mark.parametrize(
    "save",
    [
        nx.write_graphml,
        nx.write_gml,
        lambda graph, path: path.write_text(json.dumps(nx.node_link_data(graph))),
    ],
)
def test_whatever_networkx_writes_is_read(tmp_path, kind, save):
    graph = kind()
    for source, target, capacity in [("Zürich", 'a "b"', 2.5), ('a "b"', "Zürich", 7)] * 2:
        graph.add_edge(source, target, capacity=capacity)
    save(graph, tmp_path / "graph")
    network = load_network(tmp_path / "graph")
    expected = [(a, b, c * MBIT) for a, b, c in graph.to_directed().edges.data("capacity")]
    assert sorted((arc.source, arc.target, arc.capacity) for arc in network.arcs) == sorted(
        expected
    )


def test_node_link_json_has_names_positions_and_demands(tmp_path):
    network = load(tmp_path, JSON)
    assert network.coordinates == {"Zürich": (1, 2), "Bern": (3, 4)}
    assert (megabits(network), network.arcs[0].delay) == ([100], 5)
    assert network.demands == {("Zürich", "Bern"): 2_500_000}


def test_links_of_d3_refer_to_nodes_by_position(tmp_path):
    text = '{"nodes": [{"name": "x"}, {"name": "y"}], "links": [{"source": 1, "target": 0}]}'
    assert load(tmp_path, text).nodes_along([0]) == ["y", "x"]


def test_sndlib_falls_back_on_modules_and_brings_its_demands(tmp_path):
    network = load(tmp_path, SNDLIB)
    assert megabits(network) == [100, 622, 100]
    assert network.demands == {("Aa", "Cc"): 7_500_000, ("Cc", "Aa"): 8_000_000}
    assert (network.pairs, network.weights) == (tuple(network.demands), (7.5, 8))
    assert assumes(network, "largest module") and assumes(network, "admissible paths")
    assert load(tmp_path, SNDLIB_XML) == network


def test_sndlib_links_listed_once_for_each_direction_are_one_link(tmp_path):
    start, end = SNDLIB.index("  L2"), SNDLIB.index(")\n# DEMAND")
    network = load(tmp_path, SNDLIB[:start] + "  L2 ( Bb Aa ) 50 0 0 0 ( )\n" + SNDLIB[end:])
    assert [(arc.capacity, arc.reverse) for arc in network.arcs] == [
        (100 * MBIT, 1),
        (50 * MBIT, 0),
    ]


def test_sndlib_numbers_too_large_for_megabits_are_bits(tmp_path):
    network = load(tmp_path, SNDLIB.replace("100.00", "10000000000"))
    assert network.arcs[0].capacity == 10**10
    assert assumes(network, "1 bit/s", "--unit")


def test_repetita_is_in_kilobits_and_microseconds_and_may_differ_by_direction(tmp_path):
    network = load(tmp_path, REPETITA)
    assert [(a.capacity, a.cost, a.delay, a.reverse) for a in network.arcs] == [
        (2000 * MBIT, 10, 1.5, 1),
        (1000 * MBIT, 30, 1.5, 0),
        (500_000, 1, 0.25, None),
    ]
    assert assumes(network, "kbit/s")
    assert load(tmp_path, REPETITA, unit="bit/s").arcs[2].capacity == 500


@pytest.mark.parametrize("text", [BRITE, BRITE.replace("( 2 )", "(2):").replace("1024.0", "1\0")])
def test_brite_ids_need_not_start_at_0_and_delay_may_be_unknown(tmp_path, text):
    network = load(tmp_path, text)
    assert network.nodes == ("30", "31", "32")
    assert [(arc.capacity, arc.delay) for arc in network.arcs] == [(72, 0.02)] * 2 + [(10**7, 0)]
    assert assumes(network, "delay is -1")


def test_yaml_says_everything_and_keeps_names_as_typed(tmp_path):
    network = load(tmp_path, YAML)
    east = "Zürich: 1, east"
    assert (network.name, network.nodes) == ("backbone", ("NO", "010", east))
    assert [arc.capacity / MBIT for arc in network.arcs] == [10000, 10000, 10000, 1000, 155.52]
    back = network.arcs[3]
    assert (back.cost, back.delay, back.colours, back.ports) == (7, 500, {"red", "gold"}, (2, 3))
    assert network.demands == {("NO", east): 100 * MBIT, ("010", "NO"): 2_500_000}
    assert (network.weights, network.sizes) == ((4, 1), (500_000, 2 * MBIT))
    assert network.node_capacity == {"NO": 5000 * MBIT}
    assert network.switches["NO"] == Switch(31, 1, "10.1.0.1", "02:00:00:00:00:0a")
    assert network.switches["010"] == Switch(32)
    assert network.assumptions == ()


@pytest.mark.parametrize("text", ["links:\n- [a, b, 10]\n", '{"links": [["a", "b", 10]]}'])
def test_the_shortest_yaml_is_a_list_of_links(tmp_path, text):
    assert megabits(load(tmp_path, text)) == [10]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("version: 1", "version: 3\nnew: key", "line 1: format version '3' is unknown"),
        ("colours", "colors2", "line 14: a link has no key 'colors2'; did you mean"),
        ("name: backbone", "name: a\nname: b", "line 3: the key 'name' is given twice"),
        ("source: 010, target: NO", "source: 010, target: N0", "line 19: node 'N0' is not among"),
        ("capacity: 5G", "capacity: [5G]", "line 8: capacity must be a single value"),
        ("capacity: 5G", "capacity: 1,200", "line 8: capacity: '1,200' is ambiguous"),
        ("    latitude: 59.9\n", "", "line 5: give nodes x and y, or longitude and latitude"),
        (", demand: 2.5", "", "line 19: give a demand for every pair"),
        ("ports: [2, 1]", "ports: [1, 1]", "port '1 of NO' is given twice"),
        ("  - name: NO", "\t- name: NO", "line 5: .* indent with spaces"),
    ],
)
def test_a_slip_in_yaml_is_refused_with_its_line(tmp_path, old, new, message):
    assert re.search(message, refusal(tmp_path, YAML.replace(old, new)))
