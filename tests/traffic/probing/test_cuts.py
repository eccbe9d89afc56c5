"""Outages timed from packets whose fate is known."""

import numpy as np
import pytest
from support.model_path import journey

from mplslab.topologies import Link, Network
from mplslab.traffic.guarantee import Cut, Guarantee, Header
from mplslab.traffic.probing.claims import failure_claim
from mplslab.traffic.probing.cuts import judge_cut, measure_outage, plan_cut, with_longest_outage
from mplslab.traffic.probing.evidence import Evidence, Probes
from mplslab.traffic.probing.plan import Round

CUT_AT = -0.7
NETWORK = Network.from_links("triangle", [Link(*ends, 10**7) for ends in ("ab", "ac", "cb")])


def lsp(number, links, rate=50_000):
    return Guarantee(number, "a", "b", rate, links, (16,) * len(links), Header(17))


def planned(count, rate=50_000, survive=True, bystanders=()):
    working = [lsp(number, (0,), rate) for number in range(count)]
    backups = tuple(lsp(number, (2, 4), rate) for number in range(count * survive))
    cut = Cut("link", "a->b", frozenset({0, 1}), (*backups, *bystanders))
    return plan_cut([*working, *bystanders], cut, [count * rate] * 6, Round(4, 1514, {}), 25_000)


def evidence(plan, outage_of):
    lsps = {}
    for position, stream in plan.schedule.streams.items():
        lost = (stream.due >= CUT_AT) & (stream.due < CUT_AT + outage_of(position))
        lsps[position] = Probes(stream, stream.due, stream.due, np.where(lost, np.nan, stream.due))
    for position, survivor in plan.survivors.items():
        lsps[position].journeys.append(journey(survivor))
    return Evidence(lsps, {arc: [(0, 0.001), (1.9, 0.001)] for arc in (2, 4)})


def judged(plan, outage_of):
    return judge_cut(NETWORK, [10**7] * 6, plan, evidence(plan, outage_of))


@pytest.mark.parametrize("seconds", [0.003, 0.02, 0.4])
@pytest.mark.parametrize(("count", "rate"), [(150, 50_000), (20, 100_000), (1, 5_000_000)])
def test_an_outage_is_timed_to_three_milliseconds(count, rate, seconds):
    plan = planned(count, rate)
    seen = evidence(plan, lambda _: seconds)
    outage = measure_outage(list(seen.lsps.values()))
    assert seconds <= outage.seconds <= seconds + 0.003
    assert judged(plan, lambda _: seconds)[0]["verdict"] == "pass"


@pytest.mark.parametrize("slow", range(0, 150, 30))
def test_the_longest_gap_bounds_the_outage_of_the_slowest_lsp(slow):
    seen = evidence(planned(150), lambda position: 0.13 if position == slow else 0.005)
    assert 0.13 <= measure_outage(list(seen.lsps.values())).longest_gap < 0.33


def test_an_outage_that_reaches_into_the_window_is_told_from_one_that_never_ends():
    plan = planned(20)
    late, again = judged(plan, lambda _: 1.2)
    assert (late["verdict"], again) == ("inconclusive", True)
    assert late["outage_ms"] == pytest.approx(1200, abs=50)
    never, again = judged(plan, lambda n: 9 if n == 3 else 0.01)
    assert (never["verdict"], again, never["outage_ms"]) == ("fail", False, None)

    quick, _ = judged(plan, lambda _: 0.01)
    repeated = with_longest_outage(quick, [late])
    assert (repeated["verdict"], repeated["outage_ms"]) == ("pass", late["outage_ms"])
    assert "not seen again after 1 cut. After the others" in " ".join(failure_claim([quick, never]))


def test_late_backups_do_not_excuse_the_loss_of_an_lsp_that_the_cut_missed():
    plan = planned(20, bystanders=[lsp(20, (2,))])
    row, again = judged(plan, lambda n: 9 if n == 20 else 1.2)
    assert (row["verdict"], again, [each["id"] for each in row["lsps"]]) == ("fail", False, [20])


@pytest.mark.parametrize("seconds", [0.05, 0.3, 0.6])
@pytest.mark.parametrize(("count", "rate"), [(1, 1000), (40, 1000), (40, 2000)])
def test_lsps_too_slow_to_send_before_the_cut_still_time_its_outage(count, rate, seconds):
    row, _ = judged(planned(count, rate), lambda _: seconds)
    assert row["longest_gap_ms"] >= 1000 * seconds
    assert count == 1 or 1000 * seconds <= row["outage_ms"] <= 1000 * seconds + 60


def test_the_smaller_packets_before_the_window_keep_to_the_reservation():
    for stream in planned(20).schedule.streams.values():
        assert 8 * stream.length[: stream.first].sum() == pytest.approx(50_000, rel=0.03)


def test_every_lsp_is_traced_early_and_late_in_the_window_and_never_before_it():
    for stream in planned(150).schedule.streams.values():
        times = stream.due[stream.traced]
        assert 0 <= times[0] < 0.5 < 1.5 < times[-1]


def test_a_cut_that_no_lsp_is_to_survive_does_not_pass():
    plan = planned(3, survive=False)
    row, _ = judged(plan, lambda _: 9)
    assert (row["verdict"], row["lsps_unprotected"], row["outage_ms"]) == ("inconclusive", 3, None)
