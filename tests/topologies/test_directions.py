"""A file that lists each link in both directions, and the reading that older state files have."""

import json

import pytest
from support.network_files import SNDLIB, assumes, load, totals, write

from mplslab.topologies import load_network, save_network
from mplslab.topologies.load import load_legacy

ROWS = [(1, 2, 100), (2, 1, 100), (2, 3, 40), (3, 2, 40)]
LINKS = [{"source": a, "target": b, "capacity": c} for a, b, c in ROWS]
JOINED, DOUBLED = (2, 4, 280), (4, 8, 560)


def lines(pattern, rows=ROWS):
    return "".join(pattern.format(*row) + "\n" for row in rows)


def node_link(**top):
    return json.dumps(top | {"nodes": [{"id": n} for n in (1, 2, 3)], "links": LINKS})


def gml(top=""):
    nodes = "node [ id 1 ] node [ id 2 ] node [ id 3 ]"
    return f"graph [ {top} {nodes} {lines('edge [ source {} target {} capacity {} ]')} ]"


def graphml(top=""):
    edges = lines('<edge source="{}" target="{}"><data key="capacity">{}</data></edge>')
    nodes = '<node id="1"/><node id="2"/><node id="3"/>'
    return f"<graphml><graph {top}>{nodes}{edges}</graph></graphml>"


TABLE = "src\tdst\tcapacity\n" + lines("{}\t{}\t{}")
SILENT = {
    "table": TABLE,
    "bare list": lines("{},{},{}"),
    "edge list": lines("{} {} {{'capacity': {}}}"),
    "json": node_link(),
    "json without parallel links": node_link(directed=False, multigraph=False),
    "gml": gml(),
    "graphml": graphml(),
    "yaml": "links:\n" + lines("  - [{}, {}, {}]"),
    "sndlib": "NODES (\n1\n2\n3\n)\nLINKS (\n" + lines("L ( {} {} ) {} 0 0 0 ( )") + ")\n",
}
STATED = {
    "table": "src,dst,capacity,directed\n" + lines("{},{},{},no"),
    "json": node_link(directed=False, multigraph=True),
    "gml": gml("directed 0"),
    "graphml": graphml('edgedefault="undirected"'),
    "yaml": "version: 1\n" + SILENT["yaml"],
}


@pytest.mark.parametrize("kind", SILENT)
def test_where_every_entry_has_its_reverse_each_is_one_direction(tmp_path, kind):
    network = load(tmp_path, SILENT[kind])
    assert totals(network) == JOINED
    assert assumes(network, "each entry is one direction", "--links two-way")
    assert totals(load(tmp_path, SILENT[kind], links="two-way")) == DOUBLED


@pytest.mark.parametrize("kind", STATED)
def test_a_file_that_says_otherwise_is_believed_and_the_option_named(tmp_path, kind):
    network = load(tmp_path, STATED[kind])
    assert totals(network) == DOUBLED
    assert assumes(network, "--links one-way")
    assert totals(load(tmp_path, STATED[kind], links="one-way")) == JOINED


def test_each_direction_keeps_its_own_figures(tmp_path):
    network = load(tmp_path, "src,dst,capacity,cost\na,b,10,1\nb,a,5,7\n")
    assert [(a.capacity, a.cost, a.reverse) for a in network.arcs] == [(1e7, 1, 1), (5e6, 7, 0)]


def test_one_row_without_its_reverse_leaves_the_choice_to_the_user(tmp_path):
    text = lines("{},{},{}", ROWS[:3])
    assert totals(load(tmp_path, text)) == (3, 6, 480)
    assert assumes(load(tmp_path, text), "parallel two-way links", "--links one-way")
    assert totals(load(tmp_path, text, links="one-way")) == (2, 3, 240)


@pytest.mark.parametrize("name", ["old.yaml", "old.graphml"])
def test_an_export_of_parallel_links_stays_what_it_was(tmp_path, name):
    doubled = load(tmp_path, TABLE, links="two-way")
    save_network(doubled, tmp_path / name)
    assert load_network(tmp_path / name).arcs == doubled.arcs
    assert totals(load_network(tmp_path / name, links="one-way")) == JOINED


def test_an_option_that_decides_nothing_says_so(tmp_path):
    assert assumes(load_network("kl1", links="one-way"), "--links changes nothing")
    assert assumes(load(tmp_path, SNDLIB, snapshot="peak"), "--snapshot changes nothing")


@pytest.mark.parametrize(
    ("text", "released"),  # as the first release read each
    [
        (TABLE, DOUBLED),
        (gml(), DOUBLED),
        ("Links in Gbps\nsource,target,capacity\na,b,10\n", (1, 2, 20)),
        ("source,target,capacity,unit\na,b,10,Gbps\n", (1, 2, 20)),
        ("source,target,LinkSpeedRaw\na,b,5000000\n", (1, 2, 2000)),
        ("a,+X1 b,+Y2 2.5\n", (1, 2, 5)),
        ("0,80,30\n80,0,60\n30,60,0\n", (3, 6, 180)),
        ("a,b,1000000000\n", (1, 2, 2 * 10**9)),
        ('{"nodes": ["a", "b"], "links": [{"from": "a", "to": "b", "directed": 1}]}', (1, 2, 2000)),
    ],
)
def test_the_legacy_reading_is_the_first_releases(tmp_path, text, released):
    assert totals(load_legacy(write(tmp_path, text))) == released


@pytest.mark.parametrize(
    "text",
    [
        "Source,Target,Type,bw\na,b,Directed,10\nb,c,Undirected,5\n",
        "from,to,bw,bidirectional\na,b,10,no\nb,c,5,yes\n",
        "from,to,bw,direction\na,b,10,one-way\nb,c,5,both\n",
        '{"edges": [{"from": "a", "to": "b", "bw": 10, "bidirectional": false},'
        ' {"from": "b", "to": "c", "bw": 5}]}',
    ],
)
def test_a_direction_in_other_words(tmp_path, text):
    assert totals(load(tmp_path, text)) == (2, 3, 20)


def test_a_type_that_is_no_direction_is_ignored(tmp_path):
    network = load(tmp_path, "from,to,bw,type\na,b,10,fibre\nb,c,5,simplex\n")
    assert totals(network) == (2, 4, 30) and assumes(network, "Ignored columns", "'type'")


def test_a_comment_that_says_directed_is_pointed_out(tmp_path):
    assert assumes(load(tmp_path, "# directed graph\na b 1\nb c 1\n"), "line 1", "--links one-way")
