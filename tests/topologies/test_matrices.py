"""Matrices of capacities and of demands, and series of them."""

import json

import numpy as np
import pytest
from support.network_files import MBIT, assumes, load, refusal, totals, write

CAPACITIES = [[0, 100, 50, 0], [100, 0, 40, 10], [50, 40, 0, 20], [0, 10, 20, 0]]
DEMANDS = [[0, 10, 20, 0], [5, 0, 7, 1], [1, 2, 0, 3], [0, 4, 6, 0]]
FLAT = [cell for row in DEMANDS for cell in row]
NAMED = "source,target,capacity\nA,B,100\nB,C,100\nC,D,100\n"
NUMBERED = "source,target,capacity\n2,0,100\n0,1,100\n1,3,100\n"


def plain(rows, between=" "):
    return "".join(between.join(map(str, row)) + "\n" for row in rows)


def labelled(rows, corner="", between=",", names="ABCD"):
    body = [[name, *row] for name, row in zip(names, rows, strict=True)]
    return plain([[corner, *names], *body], between)


def demands(folder, network, text, **options):
    found = load(folder, network, demands=write(folder, text, "d"), **options).demands
    return {pair: size / MBIT for pair, size in found.items()}


def expected(names, factor=1):
    rows = zip(names, DEMANDS, strict=True)
    return {(a, b): x * factor for a, row in rows for b, x in zip(names, row, strict=True) if x}


@pytest.mark.parametrize(
    "text",
    [
        labelled(CAPACITIES, "Source"),
        labelled(CAPACITIES, between="\t", names=["node1", "node2", "node3", "node4"]),
        labelled(CAPACITIES, between=" "),
        labelled(CAPACITIES, 0, names="1234"),
        "Backbone;;;;\n" + labelled(CAPACITIES, between=";").replace(";0", ";-"),
        labelled([[x * (b > a) or "" for b, x in enumerate(r)] for a, r in enumerate(CAPACITIES)]),
        "A,B,C,D\n" + plain(CAPACITIES, ","),
        "4\n" + plain(CAPACITIES),
        "# from source to target\n" + plain(CAPACITIES),
    ],
)
def test_a_capacity_matrix_is_a_network(tmp_path, text):
    network = load(tmp_path, text)
    assert (len(network.nodes), totals(network)) == (4, (5, 10, 440))
    assert assumes(network, "matrix of capacities")


@pytest.mark.parametrize("diagonal", ["0", "-", ""])
def test_the_first_row_of_a_symmetric_matrix_is_not_its_labels(tmp_path, diagonal):
    mesh = [[10 * (a + b) if a != b else diagonal for b in range(4)] for a in range(4)]
    network = load(tmp_path, plain(mesh, ","))
    assert (network.nodes, totals(network)) == (("0", "1", "2", "3"), (6, 12, 360))


def test_ones_mark_links_of_no_stated_capacity(tmp_path):
    ones = [[min(cell, 1) for cell in row] for row in CAPACITIES]
    assert totals(load(tmp_path, plain(ones), default_capacity=7)) == (5, 10, 70)


def test_three_rows_of_three_may_be_a_matrix_or_a_list(tmp_path):
    text = "0,80,30\n80,0,60\n30,60,0\n"
    assert "--layout matrix or --layout list" in refusal(tmp_path, text)
    assert totals(load(tmp_path, text, layout="matrix")) == (3, 6, 340)
    assert load(tmp_path, text, layout="list").nodes == ("0", "80", "30", "60")
    triangle = "0,1,10\n1,2,10\n2,0,10\n"
    assert totals(load(tmp_path, triangle)) == (3, 6, 60)
    both = write(tmp_path, "0 1 2\n1 0 2\n2 1 0\n", "d")
    assert "--layout matrix or --layout list" in refusal(tmp_path, triangle, demands=both)
    assert len(load(tmp_path, triangle, demands=both, layout="matrix").demands) == 6
    assert len(load(tmp_path, triangle, demands=both, layout="list").demands) == 2


def test_a_capacity_matrix_that_is_cut_off_is_refused(tmp_path):
    text = labelled(CAPACITIES, "Source")
    assert "a column 'D', but no such row" in refusal(tmp_path, text[: text.index("D,0")])
    assert "line 5: this row of the matrix has 3 cells" in refusal(tmp_path, text[:-6])


@pytest.mark.parametrize(
    "text",
    [
        labelled(DEMANDS),
        labelled([row[::-1] for row in DEMANDS[::-1]], "from/to", ";", "DCBA"),
        labelled(DEMANDS, names="0123"),
        plain(
            [["", *"ABCD", "Total"]]
            + [[n, *r, sum(r)] for n, r in zip("ABCD", DEMANDS, strict=True)]
            + [["Total", 6, 16, 33, 4, 59]],
            ",",
        ),
        "# D C B A\n" + plain(row[::-1] for row in DEMANDS[::-1]),
        plain([name, *row] for name, row in zip("ABCD", DEMANDS, strict=True)),
        plain(DEMANDS),
        json.dumps({"demands": DEMANDS}),
        json.dumps([{"src": a, "dst": b, "demand": x} for (a, b), x in expected("ABCD").items()]),
    ],
)
def test_a_row_of_a_demand_matrix_is_a_source(tmp_path, text):
    assert demands(tmp_path, NAMED, text) == expected("ABCD")


@pytest.mark.parametrize("names", ["0123", "1234", ["s8", "s9", "s10", "s11"]])
@pytest.mark.parametrize(
    "text",
    [
        plain(DEMANDS),
        plain([[f"{x:.18e}" for x in FLAT]]),
        plain([range(4), *DEMANDS], ","),
        plain([[x for at, x in enumerate(FLAT) if at % 5]]),
    ],
)
def test_positions_follow_the_numbers_of_the_nodes_not_the_files_order(tmp_path, names, text):
    network = "{2},{0},100\n{0},{1},100\n{1},{3},90\n".format(*names)
    assert demands(tmp_path, network, text) == expected(names)


DOUBLE = [2 * x for x in FLAT]
PAIRS = [f"{a}->{b}" for a in "0123" for b in "0123"]
SERIES = {
    "a line each": plain([FLAT, DOUBLE]),
    "with times": plain([["2004-03-01 00:00", *FLAT], ["2004-03-01 00:05", *DOUBLE]], ","),
    "from pandas": plain([["", *range(16)], [0, *FLAT], [1, *DOUBLE]], ","),
    "named pairs": plain([["t", *PAIRS[::-1]], [0, *FLAT[::-1]], [1, *DOUBLE[::-1]]], ","),
    "stacked": plain(DEMANDS) + "\n" + plain([2 * x for x in row] for row in DEMANDS),
    "a row each": "time,source,target,demand\n"
    + plain([[300 * t, *p, x] for t in (1, 2) for p, x in expected("0123", t).items()], ","),
}


@pytest.mark.parametrize("kind", SERIES)
def test_a_series_gives_its_mean_or_one_snapshot_and_never_its_sum(tmp_path, kind):
    for snapshot, factor in ((None, 1.5), (1, 1), ("2", 2), ("peak", 2)):
        found = demands(tmp_path, NUMBERED, SERIES[kind], snapshot=snapshot)
        assert found == expected("0123", factor)
    path = write(tmp_path, SERIES[kind], "d")
    assert assumes(load(tmp_path, NUMBERED, demands=path), "2 snapshots", "mean", "--snapshot")
    assert "snapshots 1 to 2, not 3" in refusal(tmp_path, NUMBERED, demands=path, snapshot=3)


def test_the_peak_is_each_pairs_and_a_pair_left_out_of_a_snapshot_asks_for_nothing(tmp_path):
    text = "date,time,src,dst,demand\n1,0,A,B,10\n2,0,A,B,4\n2,0,B,C,8\n"
    found = [demands(tmp_path, NAMED, text, snapshot=x) for x in ("mean", "peak", "busiest")]
    assert [list(each.values()) for each in found] == [[7, 4], [10, 8], [4, 8]]


def test_a_totem_matrix_has_its_own_unit(tmp_path):
    text = """<TrafficMatrixFile><info><units><unit type="bandwidth" value="kbps"/></units></info>
        <IntraTM><src id="0"><dst id="1">2500</dst><dst id="2">500</dst></src></IntraTM>
        </TrafficMatrixFile>"""
    assert demands(tmp_path, NUMBERED, text) == {("0", "1"): 2.5, ("0", "2"): 0.5}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (plain(DEMANDS[:3]), "has 4 rows, and a series a multiple of that, but there are 3"),
        (plain([FLAT[:15]]), "line 1: a row of 15 cells fits no matrix of the network's 4 nodes"),
        (plain([FLAT, FLAT, FLAT[:9]]), "line 3: this row of the matrix has 9 cells"),
        (plain([[*FLAT[:15], "#REF!"], FLAT]), "line 1: '#REF!' is not a finite number"),
        (plain([FLAT, [*FLAT[:15], -1]]), "line 2: '-1' is negative"),
        (labelled(DEMANDS, names=["0", "1", "2", "33"]), "names '33', which is no node"),
        ("5 0 1 5\n5 1 2 5\n6 0 1 7\n6 1 2 7\n", "4 columns need a header"),
    ],
)
def test_a_matrix_that_does_not_fit_is_refused(tmp_path, text, message):
    assert message in refusal(tmp_path, NUMBERED, demands=write(tmp_path, text, "d"))


@pytest.mark.parametrize(
    "printed",
    [
        json.dumps,
        lambda rows: str(np.array(rows, float)),
        lambda rows: repr(np.array(rows)),
        lambda rows: "% from MATLAB\nC = [" + plain(rows).replace("\n", ";\n") + "];\n",
    ],
)
def test_arrays_as_programs_print_them(tmp_path, printed):
    assert totals(load(tmp_path, printed(CAPACITIES))) == (5, 10, 440)
    assert demands(tmp_path, NUMBERED, printed(DEMANDS)) == expected("0123")
    assert "cut off" in refusal(tmp_path, printed(CAPACITIES)[:-9])


def test_a_long_row_that_numpy_broke_is_one_row(tmp_path):
    printed = np.array2string(np.array([FLAT, FLAT]) * [[1], [3]], max_line_width=30)
    assert demands(tmp_path, NUMBERED, printed) == expected("0123", 2)


def test_a_matrix_that_says_its_rows_are_targets(tmp_path):
    turned = [list(column) for column in zip(*DEMANDS, strict=True)]
    for text in (labelled(turned, "to\\from"), "# rows are destinations\n" + plain(turned)):
        assert demands(tmp_path, NAMED, text) == expected("ABCD")


def test_labelled_squares_below_each_other_are_a_series(tmp_path):
    tripled = [[3 * x for x in row] for row in DEMANDS]
    text = f"Monday\n{labelled(DEMANDS)}\nTuesday,,,,\n{labelled(tripled)}"
    assert demands(tmp_path, NAMED, text) == expected("ABCD", 2)
    assert demands(tmp_path, NAMED, text, snapshot=2) == expected("ABCD", 3)
    assert "a second matrix" in refusal(tmp_path, text)
    assert demands(tmp_path, NAMED, f",A,B,C,D\n{text}") == expected("ABCD", 2)


def test_a_header_that_counts_pairs_gives_their_order(tmp_path):
    cells = {f"OD_{a + 1}-{b + 1}": DEMANDS[a][b] for b in range(4) for a in range(4)}
    text = plain([["time", *cells], ["2004-03-01", *cells.values()]], ",")
    assert demands(tmp_path, NUMBERED, text) == expected("0123")


@pytest.mark.parametrize(
    "text",
    [
        "source,target,08:00,09:00\nA,B,10,20\nB,C,4,\n",
        "src,dst,t1,t2\nA,B,10,20\nB,C,1,3\n",
        "# first\nA B 10\nB C 1\n# second\nA B 20\nB C 3\n",
        "src,dst,bw\nA,B,10\nB,C,1\nsrc,dst,bw\nA,B,20\nB,C,3\n",
        "seen,src,dst,bw\n2025-01-01,A,B,10\n2025-01-01,B,C,4\n2025-01-02,A,B,20\n",
    ],
)
def test_a_series_is_told_by_its_shape_and_never_added_up(tmp_path, text):
    assert demands(tmp_path, NAMED, text) == {("A", "B"): 15, ("B", "C"): 2}


@pytest.mark.parametrize(
    "text",
    ["kind,src,dst,bw\nx,A,B,10\ny,A,B,20\nx,B,C,1\ny,B,C,3\n", "A,B,10\nB,C,1\nA,B,20\nB,C,3\n"],
)
def test_repeats_with_no_sign_of_time_are_added_unless_called_snapshots(tmp_path, text):
    assert demands(tmp_path, NAMED, text) == {("A", "B"): 30, ("B", "C"): 4}
    assert assumes(load(tmp_path, NAMED, demands=tmp_path / "d"), "added up", "--snapshot mean")
    assert demands(tmp_path, NAMED, text, snapshot="mean") == {("A", "B"): 15, ("B", "C"): 2}


def test_a_matrix_out_of_shape_does_not_pass_for_a_list(tmp_path):
    names_last = plain(
        [[*"ABCD", "Source"], *([*r, x] for r, x in zip(CAPACITIES, "ABCD", strict=True))], ","
    )
    for text in (names_last, labelled(CAPACITIES, "Source").replace("A,B,C,D", "a,b,c,d")):
        assert "seems to be a matrix" in refusal(tmp_path, text)


def test_lists_that_numpy_saved_name_nodes_by_whole_numbers(tmp_path):
    np.savetxt(tmp_path / "links", [[0, 1, 100], [1, 12, 2.5]])
    np.savetxt(tmp_path / "demands", [[12, 0, 1.5]])
    network = load(tmp_path, (tmp_path / "links").read_text(), demands=tmp_path / "demands")
    assert (network.nodes, network.demands) == (("0", "1", "12"), {("12", "0"): 1.5 * MBIT})
