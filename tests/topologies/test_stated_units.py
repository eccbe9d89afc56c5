"""A unit counts wherever the file states it."""

import json

import pytest
from support.network_files import BRITE, GML, assumes, load, megabits, refusal, write

from mplslab.topologies import load_network

TABLE = "source,target,capacity\nA,B,10\nB,C,100\n"
LINKS = [{"source": "A", "target": "B", "bw": 10}, {"source": "B", "target": "C", "bw": 100}]
GRAPHML = """<graphml><key id="c" attr.name="capacity">{}</key><graph><node id="A"/><node id="B"/>
    <edge source="A" target="B"><data key="c">10</data></edge>
    <edge source="A" target="B"><data key="c">100</data></edge></graph></graphml>"""


@pytest.mark.parametrize(
    "text",
    [
        f"Core links (capacity in Gbps)\n{TABLE}",
        f"# Units: Gbit/s\n{TABLE}",
        f"# traffic in kbps, capacity in gigabits per second\n{TABLE}",
        f"Capacities in units of 1000 Mbps,,\n{TABLE}",
        f"{TABLE}All figures are in Gb/s\n",
        "Links in Gbps\nA B 10\nB C 100\n",
        "Gbps,A,B,C\nA,,10,\nB,,,100\nC,,,\n",
        "# in Gbps\nlinks: [[A, B, 10], [B, C, 100]]\n",
        GRAPHML.format("<desc>Gbit/s</desc>"),
        GRAPHML.format("<!-- capacities are in Gbps -->"),
        json.dumps({"description": "capacities in Gbps", "links": LINKS}),
    ],
)
def test_a_title_or_a_comment_gives_the_unit_unless_the_user_does(tmp_path, text):
    network = load(tmp_path, text)
    assert megabits(network) == [10_000, 100_000]
    assert assumes(network, "read as 1 Gbit/s", "--unit")
    assert megabits(load(tmp_path, text, unit="M")) == [10, 100]


@pytest.mark.parametrize(
    "text",
    [
        "source,target,capacity,unit\nA,B,10,Gbps\nB,C,155,Mbit/s\n",
        "source,target,LinkSpeed,LinkSpeedUnits\nA,B,10,G\nB,C,155,M\n",
        "source,target,LinkSpeed,LinkSpeedUnits,LinkSpeedRaw\nA,B,10,G,1e10\nB,C,155,M,1.55e8\n",
        "source,target,LinkSpeed,LinkLabel\nA,B,,10 Gbps\nB,C,155,\n",
        "source,target,bps\nA,B,10000000000\nB,C,155000000\n",
        "source,target,capacityKbps\nA,B,10000000\nB,C,155000\n",
        json.dumps([LINKS[0] | {"bw_unit": "Gbps"}, LINKS[1] | {"bw": 155}]),
        json.dumps({"units": {"capacity": "G"}, "links": [LINKS[0], LINKS[1] | {"bw": "155M"}]}),
    ],
)
def test_a_column_or_an_attribute_gives_the_unit(tmp_path, text):
    assert megabits(load(tmp_path, text)) == [10_000, 155]


@pytest.mark.parametrize(
    "text",
    [
        "# delay in us\nsource,target,delay\nA,B,5000\n",
        "source,target,delay,delay_unit\nA,B,0.005,s\n",
        '[{"source": "A", "target": "B", "delayMs": 5}]',
        '[{"source": "A", "target": "B", "latencyUs": 5000}]',
    ],
)
def test_a_delay_has_its_unit_too(tmp_path, text):
    assert load(tmp_path, text).arcs[0].delay == 5


@pytest.mark.parametrize(
    "title", ["10 Gbps backbone", "Matrix 10 Gbps", "Gigabit Ethernet, 4 x 10 Gbps", "#A,C,1 Gbps"]
)
def test_a_speed_in_a_title_is_no_unit(tmp_path, title):
    network = load(tmp_path, f"{title}\n{TABLE}")
    assert (megabits(network), network.assumptions) == ([10, 100], ())


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (f"# traffic in Gbps\n{TABLE}", "'Gbps' in line 1 is not taken as the unit"),
        (f"# unit: 100 bytes / 5 minutes\n{TABLE}", "'bytes' in line 1 is not taken as the unit"),
        ("# in Gbps\nversion: 1\nlinks: [[A, B, 10], [B, C, 100]]\n", "whatever line 1 says"),
        ("source,target,capacity,unit\nA,B,10,sales\nB,C,100,\n", "Ignored columns: 1 ('unit')"),
    ],
)
def test_a_unit_that_is_not_taken_is_named(tmp_path, text, words):
    network = load(tmp_path, text)
    assert megabits(network) == [10, 100] and assumes(network, words)


@pytest.mark.parametrize(
    ("title", "message"),
    [
        ("capacity in MB/s", "may be bytes or bits; say what 1 is with --unit"),
        ("# in Gbps\n# in kbps", "line 1 gives the unit Gbps, and line 2 kbps; choose with --unit"),
    ],
)
def test_a_doubtful_unit_asks_for_the_option(tmp_path, title, message):
    assert message in refusal(tmp_path, f"{title}\n{TABLE}")


def test_numbers_too_large_for_megabits_are_bits_but_one_for_unlimited_is_not(tmp_path):
    links = [LINKS[0] | {"bw": 1e10}, LINKS[1] | {"bw": 2.5e9}]
    for text in (json.dumps({"links": links}), "A,B,1e10\nB,C,2500000000.0\n"):
        network = load(tmp_path, text)
        assert megabits(network) == [10_000, 2500] and assumes(network, "1 bit/s", "--unit")
    assert megabits(load(tmp_path, "A,B,100\nB,C,1e9\n")) == [100, 10**9]


def test_a_comment_replaces_a_formats_usual_unit_but_not_a_stated_one(tmp_path):
    assert megabits(load(tmp_path, f"# bandwidth in Gbps\n{BRITE}"))[1] == 10_000
    assert megabits(load(tmp_path, f"# in kbps\n{GML}")) == megabits(load(tmp_path, GML))


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("Source,Destination,bps\n1,2,2000000\n", {}),
        ("Demands (kbit/s)\nsrc,dst,demand\n1,2,2000\n", {}),
        ("1,2,2000\n", {"demand_unit": "kbps"}),
        ("1,2,800000\n", {"demand_unit": "2.5 bit/s", "unit": "G"}),
    ],
)
def test_demands_have_a_unit_of_their_own(tmp_path, text, options):
    network = load_network("kl1", demands=write(tmp_path, text), **options)
    assert network.demands == {("1", "2"): 2_000_000}


def test_demands_beyond_all_links_point_at_their_unit(tmp_path):
    assert assumes(load_network("kl1", demands=write(tmp_path, "1,2,2000000\n")), "--demand-unit")
