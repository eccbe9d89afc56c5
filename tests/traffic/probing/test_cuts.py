"""Outages timed from packets whose fate is known."""

import numpy as np
import pytest

from mplslab.traffic.guarantee import Cut, Guarantee, Header
from mplslab.traffic.probing.cuts import ended_late, failure_row, measure_outage, plan_cut
from mplslab.traffic.probing.evidence import Evidence, Probes
from mplslab.traffic.probing.plan import Round

CUT_AT = -0.7


def lsp(number, links, rate=50_000):
    return Guarantee(number, "a", "b", rate, links, (16,) * len(links), Header(17))


def planned(count, rate=50_000, survive=True):
    working = [lsp(number, (0,), rate) for number in range(count)]
    backups = tuple(lsp(number, (2, 4), rate) for number in range(count * survive))
    cut = Cut("link", "a->b", frozenset({0, 1}), backups)
    return plan_cut(working, cut, [count * rate] * 6, Round(4, 1514, {}), 25_000)


def evidence(plan, outage_of):
    lsps = {}
    for position, stream in plan.schedule.streams.items():
        lost = (stream.due >= CUT_AT) & (stream.due < CUT_AT + outage_of(position))
        lsps[position] = Probes(stream, stream.due, stream.due, np.where(lost, np.nan, stream.due))
    return Evidence(lsps)


@pytest.mark.parametrize("seconds", [0.003, 0.02, 0.4])
@pytest.mark.parametrize(("count", "rate"), [(150, 50_000), (20, 100_000), (1, 5_000_000)])
def test_an_outage_is_timed_to_three_milliseconds(count, rate, seconds):
    plan = planned(count, rate)
    seen = evidence(plan, lambda _: seconds)
    outage = measure_outage(list(seen.lsps.values()))
    assert seconds <= outage.seconds <= seconds + 0.003
    assert not ended_late(plan, seen)


@pytest.mark.parametrize("slow", range(0, 150, 30))
def test_the_longest_gap_bounds_the_outage_of_the_slowest_lsp(slow):
    seen = evidence(planned(150), lambda position: 0.13 if position == slow else 0.005)
    assert 0.13 <= measure_outage(list(seen.lsps.values())).longest_gap < 0.33


def test_an_outage_that_reaches_into_the_window_is_told_from_one_that_never_ends():
    plan = planned(20)
    late, never = evidence(plan, lambda _: 1.2), evidence(plan, lambda n: 9 if n == 3 else 0.01)
    assert (ended_late(plan, late), ended_late(plan, never)) == (True, False)
    assert measure_outage(list(late.lsps.values())).seconds == pytest.approx(1.2, abs=0.05)
    assert measure_outage(list(never.lsps.values())) is None


def test_the_smaller_packets_before_the_window_keep_to_the_reservation():
    for stream in planned(20).schedule.streams.values():
        assert 8 * stream.length[: stream.first].sum() == pytest.approx(50_000, rel=0.03)


def test_every_lsp_is_traced_early_and_late_in_the_window_and_never_before_it():
    for stream in planned(150).schedule.streams.values():
        times = stream.due[stream.traced]
        assert 0 <= times[0] < 0.5 < 1.5 < times[-1]


def test_a_cut_that_no_lsp_is_to_survive_does_not_pass():
    plan = planned(3, survive=False)
    row = failure_row(plan, {}, evidence(plan, lambda _: 9), None)
    assert (row["verdict"], row["lsps_unprotected"], row["outage_ms"]) == ("inconclusive", 3, None)
