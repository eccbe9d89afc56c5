"""The verdict on a round over one full link, and what is said of it."""

import json
from dataclasses import replace

import numpy as np
import pytest
from support.model_path import journey, through_link, through_meter

from mplslab.topologies import Link, Network
from mplslab.traffic.guarantee import Guarantee, Header, burst_bytes, meter_bps, wire_bps
from mplslab.traffic.probing.claims import claim
from mplslab.traffic.probing.evidence import Journey, Label, Sighting
from mplslab.traffic.probing.iperf import judge_iperf, plan_iperf, plan_turns
from mplslab.traffic.probing.plan import Round
from mplslab.traffic.probing.queues import read_links
from mplslab.traffic.probing.schedule import schedule_meters, schedule_round
from mplslab.traffic.probing.summary import Summary
from mplslab.traffic.probing.verdict import judge_load, judge_meter

CAPACITY = 10_000_000
NETWORK = Network.from_links("one", [Link("a", "b", CAPACITY)])
LSPS = [Guarantee(n, "a", "b", 1_000_000, (0,), (16 + n,), Header(17), 10_000) for n in range(10)]
ROUND = Round(window=4, frame_bytes=1514, floods={}, greedy=frozenset({9}))


def evidence(link_share=1.0, delay=0.0, **machine):
    schedule = schedule_round(LSPS, ROUND)
    return replace(through_link(LSPS, schedule, link_share * wire_bps(CAPACITY), delay), **machine)


def findings(seen, lsps=LSPS):
    links = read_links(lsps, [CAPACITY], ROUND, seen)
    return [judge_load(NETWORK, lsp, n, ROUND, seen, links) for n, lsp in enumerate(lsps)]


def verdicts(seen, lsps=LSPS):
    return [finding.verdict for finding in findings(seen, lsps)]


def written_up(seen, meter_window=4, congested=(0,), iperf=()):
    summary = Summary(NETWORK, LSPS, 1, 1500, congested=set(congested), iperf=list(iperf))
    schedule = schedule_meters(LSPS, dict.fromkeys(range(10), meter_window), 25_000)
    for n, lsp in enumerate(LSPS):
        meter = meter_bps(lsp.reserved_bps), burst_bytes(lsp.reserved_bps)
        summary.meters[n] = judge_meter(lsp, through_meter(schedule.streams[n], *meter, 0.002))
    summary.rounds.append((ROUND, findings(seen)))
    return summary.write_up()


def test_sound_lsps_are_proven_to_one_percent_and_a_greedy_one_shows_no_burst():
    verification = written_up(evidence())
    assert (verification["verdict"], verification["resolution"]) == ("pass", 0.01)
    assert claim(verification) == "10 of 10 LSPs are proven to get 99% of their bandwidth or more."
    greedy = verification["lsps"][9]
    assert greedy["offered_bps"] > 3.9 * greedy["reserved_bps"]
    assert greedy["reserved_bps"] < greedy["delivered_bps"] <= greedy["allowed_bps"]
    assert verification["delay_ms"]["median"] < verification["delay_ms"]["p99"] < 30


def test_a_coarse_reading_claims_only_what_it_showed():
    verification = written_up(evidence(), meter_window=0.25)
    assert verification["verdict"] == "pass"
    assert verification["excess_resolution"] > 0.01
    assert written_up(evidence(), meter_window=0.06)["verdict"] == "inconclusive"
    # The link is a little slow, but by less than the greedy LSP's burst could explain.
    verification = written_up(evidence(0.935))
    assert (verification["verdict"], verification["resolution"] > 0.01) == ("pass", True)
    assert "99%" not in claim(verification)


def test_nothing_is_proven_without_lsps_or_on_a_link_that_was_not_congested():
    for verification in (Summary(NETWORK, [], 1, 1500).write_up(), written_up(evidence(), 4, ())):
        assert (verification["verdict"], verification["lsps_proven"]) == ("inconclusive", 0)
        assert verification["resolution"] is None


@pytest.mark.parametrize("share", [0.92, 0.9, 0.5])
def test_a_slow_link_fails_its_lsps_though_its_queue_lost_nothing(share):
    for finding in findings(evidence(share)):
        assert (finding.verdict, "link a → b is too slow" in finding.problems[0]) == ("fail", True)


@pytest.mark.parametrize(("lost", "verdict"), [(3, "pass"), (4, "fail"), (300, "fail")])
def test_an_lsp_may_lose_one_percent_of_its_330_packets(lost, verdict):
    seen = evidence()
    seen.lsps[0].arrived[-1 - lost : -1] = np.nan
    assert verdicts(seen) == [verdict] + ["pass"] * 9


def hop(link, *labels):
    return Sighting(link, "a", "b", tuple(Label(value, 5, 64) for value in labels))


@pytest.mark.parametrize(
    "hops",
    [[hop(4, 16)], [hop(0, 99)], [hop(0)], [hop(0, 17, 16)], [hop(0, 16), hop(3, 18)]],
    ids=["other link", "other label", "no label", "two labels", "a hop too many"],
)
def test_one_stray_packet_fails_an_lsp_that_delivers_everything(hops):
    seen, stray = evidence(), Journey(tuple(hops), delivered=True)
    seen.lsps[0].journeys.append(stray)
    found = findings(seen)[0]
    assert (found.verdict, found.journey) == ("fail", stray)


def test_an_lsp_that_was_not_seen_on_its_wires_or_has_the_wrong_class_fails():
    seen = evidence()
    seen.lsps[0].journeys[:] = [Journey((), delivered=True)]
    seen.lsps[1].journeys.append(journey(LSPS[1], traffic_class=4))
    seen.lsps[2].journeys.append(Journey((), delivered=False))  # as its meter's drops are
    assert verdicts(seen)[:3] == ["fail", "fail", "pass"]


@pytest.mark.parametrize(("limit", "verdict"), [(20, "pass"), (19.1, "pass"), (18.9, "fail")])
def test_a_delay_limit_is_checked_apart_from_queueing_to_a_millisecond_a_link(limit, verdict):
    limited = [replace(lsp, max_delay=limit) for lsp in LSPS]
    assert set(verdicts(evidence(delay=0.02), limited)) == {verdict}


@pytest.mark.parametrize("lost", [0, 300])
@pytest.mark.parametrize(
    "trouble", [{"machine_drops": 1}, {"sender_delay": 0.16}, {"switch_delay": 0.16}]
)
def test_a_slow_machine_neither_passes_nor_fails_an_lsp(lost, trouble):
    seen = evidence(**trouble)
    seen.lsps[0].arrived[100 : 100 + lost] = np.nan
    assert set(verdicts(seen)) == {"inconclusive"}


def test_a_slow_machine_does_not_excuse_an_excess_or_a_detour():
    seen = evidence(switch_delay=1)
    seen.lsps[0].journeys.append(Journey((hop(7, 16),), True))
    seen.lsps[9] = through_meter(seen.lsps[9].stream, 1.1e6, burst_bytes(10**6))
    assert verdicts(seen) == ["fail", *["inconclusive"] * 8, "fail"]


@pytest.mark.parametrize(("protocol", "headers"), [("udp", 42), ("tcp", 66)])
def test_iperf3_is_judged_by_bytes_received_converted_to_frames(protocol, headers):
    test = plan_iperf(LSPS[0], protocol, 1514)
    frames = LSPS[0].reserved_bps * test.seconds / 8 / test.frame_bytes

    def judged(share):
        received = round(share * frames * (test.frame_bytes - headers))
        return judge_iperf(test, json.dumps({"end": {"sum_received": {"bytes": received}}}), None)

    assert judged(1)["delivered_bps"] == pytest.approx(LSPS[0].reserved_bps, rel=1e-4)
    assert [judged(share)["verdict"] for share in (1, 0.97, 0)] == ["pass", "fail", "fail"]


@pytest.mark.parametrize(
    "report", ["", "[]", '{"error": "unable to connect"}', '{"end": {"sum": {"bytes": 375000}}}']
)
def test_an_iperf3_report_that_cannot_be_read_is_inconclusive(report):
    assert judge_iperf(plan_iperf(LSPS[0], "udp", 1514), report, None)["verdict"] == "inconclusive"


@pytest.mark.parametrize(
    ("rate", "delay_ms", "second_link", "turns"),
    [
        (10**5, 40, 0, [["udp", "tcp"]]),
        (10**7, 0, 0, [["udp", "tcp"]]),
        (10**7, 0, 1, [["udp"], ["tcp"]]),  # acknowledgements would wait behind the flood
        (10**7, 80, 0, [["udp", "udp"]]),
    ],
)
def test_tcps_slow_start_is_not_held_against_an_lsp(rate, delay_ms, second_link, turns):
    first, second = (replace(lsp, reserved_bps=rate) for lsp in LSPS[:2])
    sample = [first, replace(second, links=(second_link,))]
    planned = plan_turns(sample, 1514, [10**8] * 2, [delay_ms] * 2)
    assert [[test.protocol for test in turn] for turn in planned] == turns


def test_an_lsp_that_iperf3_failed_or_a_cut_broke_is_not_called_proven_outright():
    nothing = json.dumps({"end": {"sum_received": {"bytes": 0}}})
    failed = judge_iperf(plan_iperf(LSPS[3], "udp", 1514), nothing, None)
    verification = written_up(evidence(), iperf=[failed])
    assert claim(verification).startswith("9 of 10 LSPs")
    assert verification["lsps"][3]["verdict"] == "fail"
    verification = written_up(evidence()) | {"failures": [{"verdict": "fail"}]}
    assert claim(verification).endswith("but only with nothing cut.")
