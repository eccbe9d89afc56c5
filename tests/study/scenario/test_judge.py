"""Verdicts on recordings that are made up, so that what is true of them is known."""

import math
from array import array

import pytest

from mplslab.study.report import write_figures, write_report
from mplslab.study.scenario.document import make_document
from mplslab.testbed.scenario.model import LspState, Outcome, Played
from mplslab.testbed.scenario.reader import read_scenario
from mplslab.traffic.flows.records import Recording, Stall, TcpRecord, TcpSample, UdpRecord

# At this scale, u sends a packet each millisecond.
SCENARIO = """\
title: <b>x</b>
network: {links: [[a, b, 100], [b, c, 100], [a, c, 100]]}
duration: 10
scale: 0.1
lsps: [{name: gold, source: a, target: c, bandwidth: 2}]
flows:
  - {name: u, lsp: gold, rate: 10, packet_size: 111}
  - {name: t, source: a, target: c, protocol: tcp}
events: [{at: 4, resize: {lsp: gold, bandwidth: 500}}]
"""


@pytest.fixture
def play(tmp_path):
    """u loses the 100 packets from 5 s on, and t gets 8 Mbit/s but for 300 ms from 5 s on."""

    def play(expectation, stalls=(), drops=0, began=4):
        (tmp_path / "s.yaml").write_text(f"{SCENARIO}expect: [{expectation}]")
        due = array("d", ((n + 0.5) / 1000 for n in range(10_000)))
        arrived = array("d", (math.nan if 5 <= t < 5.1 else t + 0.02 for t in due))
        reads = array("d", (t for t in due if not 5 <= t < 5.3))
        samples = [TcpSample(n / 50, 10 * n, n, 0.04) for n in range(501)]
        tcp = TcpRecord(reads, array("d", [100]) * len(reads), samples, "cubic")
        played = Played(
            Recording([UdpRecord(due, due, arrived), tcp], [Stall(*s) for s in stalls], drops),
            [None],
            [Outcome(began, began, "no room", [])],
            {at: {"gold": LspState(("a", "c"), "")} for at in (3, 10)},
        )
        return make_document(read_scenario(tmp_path / "s.yaml"), played)

    return play


@pytest.mark.parametrize(
    ("expectation", "met", "unmet"),
    [
        ("flow: u, min_rate", 9.9, 9.901),
        ("flow: u, max_rate", 9.9, 9.899),
        ("flow: u, from: 5.1, min_rate", 10, 10.001),
        ("flow: u, from: 5, to: 6, max_loss", "10%", "9.99%"),
        ("flow: u, min_loss", "1%", "1.01%"),
        ("flow: u, max_delay", 20.01, 19.99),
        ("flow: u, min_delay", 19.99, 20.01),
        ("flow: u, max_outage", 101.01, 98.99),
        ("flow: u, min_outage", "0.0989 s", 101.01),
        ("flow: u, to: 5.05, max_outage", 50.6, 48.9),
        ("flow: t, to: 5, min_rate", 8, 8.001),
        ("flow: t, max_outage", 301.1, 300.9),
        ("lsp: gold, path", "[a, c]", "[a, b, c]"),
        ("lsp: gold, up", True, False),
        ("lsp: gold, rejected", True, False),
        ("lsp: gold, at: 3, rejected", False, True),
    ],
)
def test_an_expectation_that_is_off_by_a_little_is_unmet(play, expectation, met, unmet):
    verdicts = [play(f"{{{expectation}: {bound}}}")["verdict"] for bound in (met, unmet)]
    assert verdicts == ["pass", "fail"]


def test_nothing_arrived_meets_no_bound_on_delay(play):
    assert play("{flow: u, from: 5, to: 5.1, max_delay: 1000}")["verdict"] == "fail"


@pytest.mark.parametrize(
    ("expectation", "machine", "verdict"),
    [
        ("flow: u, max_outage: 100", {}, "inconclusive"),  # between two packets
        ("flow: u, max_outage: 80", {"stalls": [(5, 5.03)]}, "inconclusive"),
        ("flow: u, max_outage: 60", {"stalls": [(5, 5.03)]}, "fail"),
        ("flow: u, max_outage: 80", {"stalls": [(2, 2.03)]}, "fail"),
        ("flow: u, min_outage: 80", {"stalls": [(5, 5.03)]}, "inconclusive"),
        ("flow: u, max_loss: 0.8%", {"stalls": [(5, 5.03)]}, "inconclusive"),
        ("flow: u, min_rate: 9.92", {"stalls": [(5, 5.03)]}, "inconclusive"),
        ("flow: u, min_rate: 9.9", {"stalls": [(5, 5.03)]}, "pass"),
        ("flow: t, to: 5, min_rate: 8.01", {"stalls": [(2, 2.03)]}, "inconclusive"),
        ("flow: u, min_rate: 1", {"stalls": [(2, 2.2)]}, "inconclusive"),
        ("flow: u, from: 3, min_rate: 1", {"stalls": [(2, 2.2)]}, "pass"),
        ("flow: u, min_rate: 1", {"drops": 1}, "inconclusive"),
        ("flow: u, min_rate: 99", {"drops": 1}, "inconclusive"),
        ("flow: u, min_rate: 99", {"began": 4.3}, "inconclusive"),
        ("flow: u, from: 5, min_rate: 99", {"began": 4.3}, "fail"),
        ("lsp: gold, up: false", {"drops": 1}, "fail"),
    ],
)
def test_the_machine_is_never_taken_for_the_network(play, expectation, machine, verdict):
    assert play(f"{{{expectation}}}", **machine)["verdict"] == verdict


def test_with_no_expectation_only_the_machine_decides(play):
    assert [play("", drops=drops)["verdict"] for drops in (0, 1)] == ["pass", "inconclusive"]


def test_the_report_plots_what_was_measured_and_names_what_is_unmet(play, tmp_path):
    document = play("{flow: u, max_loss: 0%}")
    udp, tcp = (flow["series"] for flow in document["flows"])
    assert udp["rate"][49:52] == [10, 0, 10]
    assert udp["delay_ms"][49:52] == [20, None, 20]
    assert (tcp["rate"][10], tcp["loss"][10], tcp["delay_ms"][10]) == (8, 0.1, 40)
    write_report(document, None, tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text()
    for text in ("Not met: 1 of 1", "1. resize gold to 500 Mbit/s: rejected", "TCP: round trip"):
        assert text in page
    assert "<b>x</b>" not in page
    write_figures(document, None, tmp_path)
    assert "u,udp,5.05,0.0,1.0,\n" in (tmp_path / "flows.csv").read_text()
