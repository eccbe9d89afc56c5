"""Pairs, weights, demands and request traces."""

from dataclasses import replace

import pytest
from support.network_files import MBIT, REPETITA, SNDLIB, SNDLIB_XML, assumes, load, write

from mplslab.topologies import InputError, load_network
from mplslab.topologies.trace import LSP_COLUMNS, TraceRow, read_requests

AWKWARD = 'source,target,capacity\n"Washington, DC",fe80::1,1\nfe80::1,c,1\n'


def test_pairs_may_name_nodes_with_colons_and_commas(tmp_path):
    network = load(tmp_path, AWKWARD, pairs="Washington, DC:fe80::1, c:Washington, DC")
    assert network.pairs == (("Washington, DC", "fe80::1"), ("c", "Washington, DC"))


def test_pairs_that_read_two_ways_ask_for_a_file(tmp_path):
    text = "source,target,capacity\na,b:c,1\na:b,c,1\n"
    with pytest.raises(InputError, match="more than one way; give a CSV file"):
        load(tmp_path, text, pairs="a:b:c")
    pairs = write(tmp_path, "From;To;Weight\na:b;c;2,5\na;c;\n", "pairs.csv")
    network = load(tmp_path, text, pairs=str(pairs))
    assert (network.pairs, network.weights) == ((("a:b", "c"), ("a", "c")), (2.5, 1))


def test_a_pairs_file_needs_no_header(tmp_path):
    assert load_network("kl1", pairs=write(tmp_path, "3,4\n4,3")).pairs == (("3", "4"), ("4", "3"))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"pairs": "1:13,5:99"}, "--pairs: kl1 has no node '99'; did you mean '9'"),
        ({"pairs": "1-13"}, "SOURCE:TARGET"),
        ({"pairs": "1:1"}, "both source and target"),
        ({"pairs": "1:2,1:2"}, "given twice"),
        ({"pairs": "missing.csv"}, "no such file"),
        ({"pairs": [("1", "2", "3")]}, "source and a target"),
        ({"weights": "1,2"}, "2 given for 4 pairs"),
        ({"weights": "1,2,x,4"}, "'x' is not a number"),
        ({"weights": [1, 1, -1, 1]}, "from 0"),
        ({"weights": "1,1,nan,1"}, "from 0"),
        ({"weights": "0,0,0,0"}, "above zero"),
        ({"unit": "furlongs"}, "--unit"),
        ({"default_capacity": "0"}, "--default-capacity"),
    ],
)
def test_a_wrong_option_is_explained(options, message):
    with pytest.raises(InputError, match=message):
        load_network("kl1", **options)


def test_chosen_pairs_keep_their_demands_and_weights_change_only_the_mix(tmp_path):
    network = load(tmp_path, SNDLIB, pairs="Cc:Aa")
    assert (network.demands, network.weights) == ({("Cc", "Aa"): 8 * MBIT}, (8,))
    network = load(tmp_path, SNDLIB, weights="1,9")
    assert (network.demands, network.weights) == (load(tmp_path, SNDLIB).demands, (1, 9))
    assert len(load(tmp_path, SNDLIB, pairs="all").traffic_pairs) == 6
    assert assumes(load(tmp_path, SNDLIB, pairs="Cc:Aa,Aa:Bb"), "treated alike")


def test_csv_demands_give_pairs_weights_and_profile(tmp_path):
    demands = write(tmp_path, "src,dst,demand\n2,3,1G\n3,2,5\n3,2,15\n4,4,1\n4,5,0\n", "d.csv")
    network = load_network("kl1", demands=demands, shrink=10)
    assert (network.pairs, network.weights) == ((("2", "3"), ("3", "2")), (1000, 20))
    assert network.demands == {("2", "3"): 100 * MBIT, ("3", "2"): 2 * MBIT}
    for words in ("repeated demands: 1", "to itself: 1", "of zero: 1"):
        assert assumes(network, "d.csv", words)


@pytest.mark.parametrize("text", [SNDLIB, SNDLIB_XML])
def test_sndlib_demands_fit_any_network_with_those_names(tmp_path, text):
    demands = write(tmp_path, text, "demands")
    assert load(tmp_path, "Cc,Aa,1", demands=demands).weights == (7.5, 8)
    with pytest.raises(InputError, match=r"line \d+: net has no node 'Aa'; did you mean 'AA'"):
        load(tmp_path, "Cc,AA,1", demands=demands)


def test_repetita_demands_name_nodes_by_position(tmp_path):
    text = "DEMANDS 3\nlabel src dest bw\nd0 2 0 1500\nd1 1 1 9\nd2 0 1 0\n"
    network = load(tmp_path, REPETITA, demands=write(tmp_path, text, "d"))
    assert network.demands == {("Bodø", "Oslo,+NO"): 1_500_000}
    with pytest.raises(InputError, match="line 3: net has no node at position 3"):
        load(tmp_path, REPETITA, demands=write(tmp_path, text.replace("d0 2", "d0 3"), "d"))


def requests(folder, text, **options):
    return read_requests(write(folder, text), load_network("kl1"), **options)


def test_a_trace_is_sorted_by_arrival_and_says_so(tmp_path):
    notes = []
    text = "From;To;BW;Arrival (ms);Duration\n1;13;500k;2500;0:01:30\n5;9;2,5;500;\n"
    assert requests(tmp_path, text, note=notes.append) == [
        TraceRow("5", "9", 2_500_000, 0.5, None),
        TraceRow("1", "13", 500_000, 2.5, 90),
    ]
    assert "were sorted" in notes[0]


def test_dates_in_a_trace_count_from_the_first(tmp_path):
    text = "source,target,bandwidth,time\n1,2,1,2024-05-31 23:59:00\n1,2,1,2024-06-01T00:01:00\n"
    assert [row.arrival for row in requests(tmp_path, text)] == [0, 120]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("1,133,1,5", "line 3: kl1 has no node '133'; did you mean '13'"),
        ("1,1,1,5", "line 3: '1' is both source and target"),
        ("1,2,0,5", "line 3: bandwidth: '0' is too small"),
        ("1,2,1,", "line 3: the arrival is empty"),
        ("1,2,1,5,-1", "line 3: duration: '-1' is negative"),
    ],
)
def test_a_wrong_request_is_refused_with_its_line(tmp_path, row, message):
    with pytest.raises(InputError, match=message):
        requests(tmp_path, f"source,target,bandwidth,arrival,duration\n1,2,1,0,1\n{row}\n")


def test_an_empty_weight_is_noted(tmp_path):
    pairs = write(tmp_path, "source,target,weight\n1,2,4\n2,3,\n")
    assert "no weight get 1: 1 (2 to 3)" in load_network("kl1", pairs=pairs).assumptions[-1]


def test_durations_without_arrivals_are_noted(tmp_path):
    notes = []
    trace = write(tmp_path, "source,target,bandwidth,duration\n1,2,4,60\n")
    read_requests(trace, load_network("kl1"), note=notes.append)
    assert "one second apart" in notes[0]


LSP_HEADER = (
    "source,target,bandwidth,Setup priority,Holding priority,Hop limit,Max delay (us),"
    "protection,protect_against\n"
)


def test_a_trace_may_state_each_lsps_options(tmp_path):
    rows = "1,2,1,3,1.0,4,2500,Local,node\n1,2,1,,,inf,,,\n1,2,1,,,,,yes,\n1,2,1,0,,,,none,link\n"
    plain = TraceRow("1", "2", MBIT)
    assert requests(tmp_path, LSP_HEADER + rows, honour=LSP_COLUMNS) == [
        TraceRow("1", "2", MBIT, None, None, 3, 1, 4, 2.5, "local", "node"),
        plain,
        replace(plain, protection="standby"),
        replace(plain, setup_priority=0, protection="none"),
    ]


def test_options_that_nothing_honours_are_named_as_ignored(tmp_path):
    notes = []
    text = f"{LSP_HEADER}1,2,1,3,1,4,2500,local,node\n"
    (row,) = requests(tmp_path, text, honour=["max_hops"], note=notes.append)
    assert row == TraceRow("1", "2", MBIT, max_hops=4)
    assert "Ignored columns: 5" in notes[0] and "'Setup priority'" in notes[0]


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ("8,,,,,", "setup_priority: '8' is not a whole number from 0 to 7"),
        ("2,3,,,,", "the holding priority 3 is weaker than the setup priority 2"),
        (",,0,,,", "max_hops: '0' is not a whole number from 1"),
        (",,,-1,,", "max_delay: '-1' is negative"),
        (",,,,full,", "protection: 'full' is not standby, shared, local or none"),
        (",,,,local,duct", "protect_against: 'duct' is not link, node or srlg"),
    ],
)
def test_a_wrong_lsp_option_is_refused_with_its_line(tmp_path, cells, message):
    with pytest.raises(InputError, match=f"line 2: {message}"):
        requests(tmp_path, f"{LSP_HEADER}1,2,1,{cells}\n", honour=LSP_COLUMNS)
