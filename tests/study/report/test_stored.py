"""Results that release 0.1.0 wrote with --json still make a report and figures."""

import json
from pathlib import Path

import pytest
from support.reports import csv_rows

from mplslab.study.report import write_figures, write_report
from mplslab.topologies import load_network

NETWORK = load_network("kl1", shrink=100)


def stored(name):
    return json.loads((Path(__file__).with_name("stored") / f"{name}.json").read_text())


@pytest.mark.parametrize(
    ("name", "shown", "not_shown"),
    [
        ("failure", "carried Mbit/s", "of LP bound"),
        ("sweep", "Mbit/s carried", "fewest"),
        ("warm-up", "accepted Mbit/s", "of LP bound"),
    ],
)
def test_a_stored_result_makes_a_report_and_is_left_as_it_was(name, shown, not_shown, tmp_path):
    document = stored(name)
    write_report(document, NETWORK, tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert shown in page
    assert not_shown not in page
    assert document == stored(name)


def test_its_figures_rank_by_what_was_carried(tmp_path):
    document = stored("failure")
    write_figures(document, NETWORK, tmp_path)
    kept = {
        r["algorithm"]: r["accepted_bandwidth"] - r["lost_bandwidth"] for r in document["results"]
    }
    rows = [
        (r["algorithm"], float(r["carried_bandwidth"])) for r in csv_rows(tmp_path / "totals.csv")
    ]
    assert rows == sorted(kept.items(), key=lambda item: -item[1])
