"""Readings of a token bucket whose rate and size are known."""

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.model_path import through_meter

from mplslab.traffic.guarantee import Guarantee, Header, burst_bytes, meter_bps
from mplslab.traffic.probing.meters import read_meter
from mplslab.traffic.probing.plan import meter_window
from mplslab.traffic.probing.schedule import schedule_meters
from mplslab.traffic.probing.verdict import judge_meter

RESERVATIONS = [2_000, 20_000, 60_000, 145_000, 5_000_000]


def probed(reserved, rate, bucket, stall=0.002, seed=0):
    guarantee = Guarantee(1, "a", "b", reserved, (0,), (16,), Header(17))
    stream = schedule_meters([guarantee], {0: meter_window(reserved)}, 25_000).streams[0]
    return guarantee, through_meter(stream, rate, bucket, stall, seed)


@given(
    st.integers(500, 3_000_000),
    st.floats(0.5, 1.1),
    st.floats(1, 3),
    st.sampled_from([0, 0.002, 0.03, 0.3]),
    st.integers(0, 99),
)
def test_the_bounds_hold_the_true_rate_and_bucket_however_late_packets_are(
    reserved, rate_share, buckets, stall, seed
):
    rate, bucket = rate_share * meter_bps(reserved), buckets * burst_bytes(reserved)
    reading = read_meter(probed(reserved, rate, bucket, stall, seed)[1], reserved)
    assert reading.least_bps <= rate <= reading.most_bps
    assert reading.least_burst <= bucket <= reading.most_burst


@given(st.integers(2_000, 3_000_000), st.integers(0, 99))
def test_a_sound_meter_is_read_to_one_percent_from_both_sides(reserved, seed):
    found = judge_meter(*probed(reserved, meter_bps(reserved), burst_bytes(reserved), seed=seed))
    assert (found.verdict, found.coarse) == ("pass", False)


@pytest.mark.parametrize("reserved", RESERVATIONS)
@pytest.mark.parametrize("share", [0.98, 0.97, 0.8, 0.1])
def test_a_tight_meter_fails_though_its_bucket_is_full(reserved, share):
    found = judge_meter(*probed(reserved, share * reserved, burst_bytes(reserved)))
    assert (found.verdict, "too tight" in found.problems[0]) == ("fail", True)


@pytest.mark.parametrize("reserved", RESERVATIONS)
@pytest.mark.parametrize(
    ("rate", "buckets", "cause"),
    [
        (1.01, 1, "too loose"),
        (1.05, 1, "too loose"),
        (2, 1, "too loose"),
        (1, 1.1, "bucket is too large"),
        (1, 3, "bucket is too large"),
        (1, 0.8, "bucket is too small"),
        (1e4, 1e4, "no meter"),
        (0, 0, "nothing passed"),
    ],
)
def test_each_other_fault_of_a_meter_is_named(reserved, rate, buckets, cause):
    meter = rate * meter_bps(reserved), buckets * burst_bytes(reserved)
    found = judge_meter(*probed(reserved, *meter))
    assert (found.verdict, cause in found.problems[0]) == ("fail", True)


@pytest.mark.parametrize("reserved", RESERVATIONS[1:])
def test_a_machine_that_stalls_leaves_a_sound_meter_unproven_but_not_failed(reserved):
    found = judge_meter(*probed(reserved, meter_bps(reserved), burst_bytes(reserved), stall=0.6))
    assert found.verdict == "inconclusive"
