"""Public files, against the counts in their index."""

import csv
import os
import re
from pathlib import Path

import pytest

from mplslab.topologies import load_network

if not os.environ.get("MPLSLAB_TEST_DATA"):
    pytest.skip(
        "set MPLSLAB_TEST_DATA to a folder of public network files with an INDEX.tsv",
        allow_module_level=True,
    )
REAL_FILES = Path(os.environ["MPLSLAB_TEST_DATA"])
ROWS = list(csv.DictReader((REAL_FILES / "INDEX.tsv").read_text().splitlines(), delimiter="\t"))


def rows(wanted):
    return pytest.mark.parametrize("row", list(filter(wanted, ROWS)), ids=lambda row: row["file"])


def dropped(row, *kinds):
    return sum(int(n) for kind in kinds for n in re.findall(rf"(\d+) {kind}", row["quirks"]))


@rows(lambda row: row["nodes"])
def test_a_network_has_the_counts_of_the_index(row):
    network = load_network(REAL_FILES / row["file"])
    one_way = row["format"] == "repetita-graph" or "one line per direction" in row["quirks"]
    links = int(row["links as listed"]) - dropped(row, "self-loops")
    assert (len(network.nodes), len(network.arcs)) == (int(row["nodes"]), links * (2 - one_way))
    assert len(network.demands) == int(row["demands"] or 0)
    assert sum(network.demands.values()) == int(row["total demand"] or 0) * 10**6


@rows(lambda row: row["format"] in ("gml", "sndlib-native"))
def test_twins_give_the_same_network(row):
    path = REAL_FILES / row["file"]
    twin = path.with_suffix(".graphml" if row["format"] == "gml" else ".xml")
    assert load_network(path) == load_network(twin)


@rows(lambda row: row["format"] == "repetita-demands")
def test_demands_have_the_count_of_the_index(row):
    path = REAL_FILES / row["file"]
    network = load_network(path.with_name(path.name.split(".")[0] + ".graph"), demands=path)
    left_out = dropped(row, "zero demands", "demands with source = target")
    assert len(network.demands) == int(row["demands"]) - left_out
