"""The shapes of files in papers' repositories: all is read, or named as ignored, or refused."""

import json

import networkx as nx
import pytest
from support.network_files import (
    BRITE,
    GML,
    GRAPHML,
    MBIT,
    SNDLIB,
    assumes,
    load,
    megabits,
    refusal,
    totals,
    write,
)

from mplslab.topologies import MachineError, load_network
from mplslab.topologies.formats.speeds import speed_in_label


def figures(network):
    return [(arc.capacity / MBIT, arc.cost) for arc in network.cables]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("A B 1e3\nB C 2.5e3\n", [1000, 2500]),
        ("A,B,OC-48\nB,C,OC-3\n", [2488.32, 155.52]),
        ("A  B\t10 Gbps\nB  C\t1 Gbps\n", [10000, 1000]),
        ("3 2\n1 2 100\n2 3 40\n", [100, 40]),
        ("3\n1,2,100\n2,3,40\n", [100, 40]),
        ("Our backbone\nA B 100\nB C 40\n", [100, 40]),
        ("Router1 Router2\nRouter2 Router3\n", [1000, 1000]),
        ("3 2\n1 2\n2 3\n", [1000, 1000]),
    ],
)
def test_a_list_needs_no_header(tmp_path, text, expected):
    network = load(tmp_path, text)
    assert (len(network.nodes), megabits(network)) == (3, expected)


@pytest.mark.parametrize(
    "header",
    [
        "Router1,Router2,Bandwidth,OSPF",
        "Device A,Device B,Speed,Weights",
        "local_device,remote_device,bw,ospf_cost",
        "hostname,neighbor,Max capacity,IS-IS metric",
        "R1,R2,cap,igp weight",
        "i,j,capacity,cost",
        "# x\ty\t\tcapacity (Mbps)  OSPF weight",
        "Node_num: 2\tEdge_num: 1\nSource\tDestination\tCapacity\tOSPF",
    ],
)
def test_headings_for_devices_and_costs_are_known(tmp_path, header):
    row = "A,B,10,20" if "," in header else "A\tB\t10\t20"
    network = load(tmp_path, f"{header}\n{row}\n")
    assert (network.nodes, figures(network), network.assumptions) == (("A", "B"), [(10, 20)], ())


def test_more_columns_need_a_header_or_the_option(tmp_path):
    text = "3 2\n1 2 7 100 0\n2 3 9 40 0\n1 1 1\n"
    assert "line 2: 5 columns need a header line" in refusal(tmp_path, text)
    network = load(tmp_path, text, columns="source,target,cost,capacity,-")
    assert figures(network) == [(100, 7), (40, 9)]
    assert assumes(network, "Ignored all from line 4")
    assert "4 columns need a header" in refusal(tmp_path, "Router1,Router2,100,5\nA,B,40,2\n")
    unknown = "p,q,r\nA,B,5\n"
    assert figures(load(tmp_path, unknown, columns=["to", "from", "bw (Gbps)"])) == [(5000, 1)]


def test_a_line_of_counts_shows_a_file_that_is_cut_off(tmp_path):
    assert "3 rows are announced, but 2 follow" in refusal(tmp_path, "4 3\n1 2 100\n2 3 40\n")


def test_rocketfuels_third_column_is_a_weight_or_a_latency(tmp_path):
    text = "Oslo,+NO1 Bern,+CH2 2.5\nBern,+CH2 Oslo,+NO1 2.5\n"
    assert figures(load(tmp_path, text)) == [(1000, 2.5)]
    (arc,) = load_network(write(tmp_path, text, "latencies.intra")).cables
    assert (arc.cost, arc.delay) == (1, 2.5)


@pytest.mark.parametrize("options", [{}, {"delimiter": ","}])
def test_networkxs_edge_list_is_read_and_never_run(tmp_path, options):
    graph = nx.Graph([("a", "b", {"capacity": 10, "weight": 2}), ("b", "c", {})])
    nx.write_edgelist(graph, tmp_path / "edges", **options)
    assert figures(load_network(tmp_path / "edges", default_capacity=5)) == [(10, 2), (5, 1)]
    assert "line 1: expected two names" in refusal(tmp_path, "a b {'x': print(1)}\n")


@pytest.mark.parametrize("key", ["name", "id"])
def test_json_keeps_one_way_links_the_way_back_and_pairs(tmp_path, key):
    document = {
        "nodes": [{key: name} for name in "ABC"],
        "links": [
            {"source": "A", "target": "B", "capacity": 100, "directed": True},
            {"source": "B", "target": "C", "capacity": 100, "back": {"capacity": 10}},
        ],
        "pairs": [{"source": "A", "target": "C", "demand": 40}],
    }
    network = load(tmp_path, json.dumps(document))
    assert totals(network) == (2, 3, 210)
    assert (network.pairs, network.demands) == ((("A", "C"),), {("A", "C"): 40 * MBIT})


@pytest.mark.parametrize(
    "demands",
    [
        [{"source": 0, "target": 2, "demand": 40}],
        [{"src": "A", "dst": "C", "volume": 0.04, "unit": "Gbps"}],
        [[0, 2, 40]],
        {"0": {"2": 40}},
        [[0, 0, 40], [0, 0, 0], [0, 0, 0]],
    ],
)
def test_json_keeps_its_demands_and_may_have_a_version_of_its_own(tmp_path, demands):
    nodes = [{"id": 2, "name": "C"}, {"id": 0, "name": "A"}, {"id": 1, "name": "B"}]
    document = {"version": "7", "nodes": nodes, "links": [[0, 1], [1, 2]], "demands": demands}
    network = load(tmp_path, json.dumps(document))
    assert (network.demands, network.weights) == ({("A", "C"): 40 * MBIT}, (40,))


@pytest.mark.parametrize(
    ("text", "names"),
    [
        (
            '{"nodes": [{"id": 0, "cpu": 1}, 1], "tunnels": [], "links": [[0, 1, {"mtu": 1}]]}',
            ["cpu", "tunnels", "mtu"],
        ),
        (GML.replace("graph [", "graph [ flow [ a 1 ]").replace("LinkLabel", "km"), ["flow", "km"]),
        (GRAPHML.replace("LinkLabel", "loss"), ["loss"]),
        (SNDLIB + "\nFAILURES (\n  F1\n)\n", ["FAILURES"]),
        (BRITE, ["length"]),
        ("a,b,capacity,c,d,e,f,g\n1,2,3,4,5,6,7,8\n", ["c", "d", "e", "f", "g"]),
    ],
)
def test_every_reader_names_what_it_ignored(tmp_path, text, names):
    network = load(tmp_path, text)
    assert [name for name in names if not assumes(network, "Ignored", repr(name))] == []


def test_a_port_on_a_link_is_no_speed():
    ports = ["E1/1", "ge-0/0/1", "T3/0/1", "10G E1/1", "OC-3/12"]
    speeds = [speed and speed.bits_per_second / MBIT for speed in map(speed_in_label, ports)]
    assert speeds == [None, None, None, 10_000, 155.52]


def test_the_zoo_is_also_known_by_its_creator(tmp_path):
    text = """graph [ Creator "Topology Zoo Toolset" node [ id 0 ] node [ id 1 ] node [ id 2 ]
        edge [ source 0 target 2 ] edge [ source 0 target 1 ] ]"""
    assert [arc.target for arc in load(tmp_path, text).cables] == ["1", "2"]


def test_yaml_may_call_its_links_edges(tmp_path):
    assert totals(load(tmp_path, "nodes: [A, B]\nedges:\n  - [A, B, 10]\n")) == (1, 2, 20)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('{"version": "2", "switches": [{"opts": {}}], "links": [["a", "b"]]}', "MiniEdit"),
        ("// drawn by hand\ndigraph G {\n graph [rankdir=LR]\n a -> b\n}\n", "Graphviz DOT"),
        ("name: lab\ntopology:\n  nodes:\n    a: {kind: srl}\n", "containerlab"),
        ("INTERFACES_TABLE\nnode_object_name\tname\tcost\tcapacity\n", "pyNTM"),
        ("from mininet.topo import Topo\n", "Mininet plugin"),
        ("<TrafficMatrixFile/>", "give it with --demands"),
        ("<network><layer/></network>", "neither GraphML nor an SNDlib network"),
        ("version: '3.8'\nvolumes: {}\n", "YAML with the keys ['version', 'volumes']"),
        ('{"version": 3, "features": []}', "JSON with the keys ['version', 'features']"),
        (b"\x80\x04\x95\x10", "a Python pickle"),
        (b"\x93NUMPY\x01\x00", "numpy.savetxt"),
    ],
)
def test_a_foreign_file_is_told_what_it_seems_to_be(tmp_path, text, words):
    message = refusal(tmp_path, text)
    assert words in message and "format version" not in message


def test_running_out_of_memory_names_the_file(tmp_path, monkeypatch):
    monkeypatch.setattr("mplslab.topologies.formats.gml._parse", lambda _: bytearray(2**60))
    with pytest.raises(MachineError, match=r"net\.txt: out of memory"):
        load(tmp_path, GML)


@pytest.mark.parametrize(
    "text",
    [
        "| from | to | capacity (Gbps) |\n|---|---|--:|\n| a | b | 10 |\n",
        "a b 10G # the trunk\n",
        "from,to,bw,notes\na,b,10000,billed in Gbps\n",
        "head end,tail end,max reservable bandwidth\na,b,10G\n",
        '{"version": "3.1", "links": [{"source": "a", "target": "b", "capacity": 10000}]}',
        "a ,b ,10G \n",
        "# in Gbps\na,b,\uff11\uff10\n",
        "# format: src dst gbps\na b 10\n",
        "A side,Z side,Line rate\na,b,10GE\n",
        "src_switch,dst_switch,link_bw_gbps\na,b,10\n",
        "from,to,capacity\nname,name,Gbps\na,b,10\n",
        "from,to,capacity,UoM\na,b,10,Gbps\n",
        "from,to,capacity,notes\na,b,10,all capacities in Gbps\n",
        "from,to,capacity (x100 Mbps)\na,b,100\n\nTaken from the inventory,,\n",
        '{"net": {"links": [{"u": "a", "v": "b", "properties": {"bw": "10G"}}]}}',
        '{"edges": [{"src": "a", "dst": "b", "capacity": {"value": 10, "unit": "Gbps"}}]}',
    ],
)
def test_one_link_of_ten_gigabits(tmp_path, text):
    network = load(tmp_path, text)
    assert (network.nodes, totals(network)) == (("a", "b"), (1, 2, 20_000))


def test_rows_below_a_footnote_are_not_lost(tmp_path):
    assert "line 4" in refusal(tmp_path, "from,to,bw\na,b,1\n\nNew York\nb,c,1\n")


def test_another_programs_version_is_told_from_a_later_one_of_ours(tmp_path):
    assert "another program's" in refusal(tmp_path, "version: 7\nlinks:\n- endpoints: [a, b]\n")
    assert "another program's" in refusal(tmp_path, "version: 3.1\nlinks: [[a, b, 1]]\n")
    assert "format version '7'" in refusal(tmp_path, "version: 7\nlinks: [[a, b, 1]]\n")
