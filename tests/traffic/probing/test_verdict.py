from dataclasses import replace

import pytest

from mplslab.traffic.guarantee import Guarantee, Header
from mplslab.traffic.probing.evidence import Evidence, Hop, Journey, Label, LspEvidence
from mplslab.traffic.probing.iperf import plan_iperf
from mplslab.traffic.probing.plan import Round
from mplslab.traffic.probing.verdict import judge

GUARANTEE = Guarantee(1, "a", "c", 800_000, (0, 2), (16, 17), Header(17, 1, 10_000), 10_000)
ROUND = Round(window=10, frame_bytes=1514, greedy=frozenset(), floods={})
RESERVED_BYTES = 1_000_000


def hop(link, *labels):
    return Hop(link, "a", "b", tuple(Label(value, 5, 64) for value in labels))


PLANNED = Journey((hop(0, 16), hop(2, 17)), delivered=True)


def finding(delivered=RESERVED_BYTES, journeys=(PLANNED,), **machine):
    seen = LspEvidence(RESERVED_BYTES, delivered, list(journeys))
    evidence = Evidence([seen], frozenset(), {}, machine_drops=0, sender_delay=0, switch_delay=0)
    return judge(GUARANTEE, 0, ROUND, replace(evidence, **machine))


@pytest.mark.parametrize(
    ("delivered", "verdict"),
    # The meter passes 816 kbit/s for 10 s, and a burst of 200 kbit: 1,045,000 bytes.
    [(989_999, "fail"), (990_000, "pass"), (1_045_000, "pass"), (1_045_001, "fail")],
)
def test_delivery_passes_from_99_percent_up_to_slack_and_burst(delivered, verdict):
    assert finding(delivered).verdict == verdict


@pytest.mark.parametrize(
    "hops",
    [
        (hop(0, 16), hop(4, 17)),
        (hop(0, 16), hop(2, 99)),
        (hop(0, 16), hop(2)),
        (hop(0, 16), hop(2, 17, 16)),
        (hop(0, 16), hop(2, 17), hop(3, 18)),
    ],
    ids=["other link", "other label", "no label", "two labels", "a hop too many"],
)
def test_one_stray_packet_fails_an_lsp_that_delivers_everything(hops):
    stray = Journey(hops, delivered=True)
    found = finding(journeys=[PLANNED, stray, PLANNED])
    assert (found.verdict, found.journey) == ("fail", stray)


@pytest.mark.parametrize("journeys", [[], [Journey((hop(0, 16),), delivered=True)]])
def test_an_lsp_not_seen_on_all_its_wires_fails(journeys):
    assert finding(journeys=journeys).verdict == "fail"


def test_packets_that_the_meter_dropped_are_not_strays():
    assert finding(journeys=[Journey((), delivered=False), PLANNED]).verdict == "pass"


@pytest.mark.parametrize("delivered", [0, RESERVED_BYTES])
@pytest.mark.parametrize(
    "trouble", [{"machine_drops": 1}, {"sender_delay": 0.3}, {"switch_delay": 0.3}]
)
def test_a_slow_machine_neither_passes_nor_fails_an_lsp(delivered, trouble):
    assert finding(delivered, **trouble).verdict == "inconclusive"


def test_a_slow_machine_does_not_excuse_an_excess_or_a_detour():
    assert finding(2 * RESERVED_BYTES, machine_drops=9).verdict == "fail"
    assert finding(journeys=[Journey((hop(7, 16),), True)], switch_delay=1).verdict == "fail"


@pytest.mark.parametrize(("protocol", "headers"), [("udp", 42), ("tcp", 66)])
def test_iperf3_is_judged_by_bytes_received_converted_to_frames(protocol, headers):
    test = plan_iperf(GUARANTEE, protocol, 1514)
    frames = GUARANTEE.reserved_bps * test.seconds / 8 / test.frame_bytes
    payload = round(frames * (test.frame_bytes - headers))
    assert test.delivered_bps(payload) == pytest.approx(GUARANTEE.reserved_bps, rel=1e-4)
    assert test.passes(payload)
    assert not test.passes(int(0.97 * payload))
    assert not test.passes(test.received_bytes('{"error": "unable to connect to server"}'))
