import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scapy.contrib.mpls import MPLS
from scapy.layers.inet import IP
from scapy.layers.l2 import Ether
from support.model_path import through_meter

from mplslab.traffic.guarantee import Guarantee, Header, burst_bytes, meter_bps, wire_bps
from mplslab.traffic.probing.budget import loads_of, lsp_packet_hops
from mplslab.traffic.probing.evidence import Label
from mplslab.traffic.probing.packets import (
    STAMP,
    STAMP_OFFSET,
    Address,
    build_frame,
    labels_of,
    shortened,
)
from mplslab.traffic.probing.plan import SHORTEST_PROBE, TooMuchTraffic, plan_rounds
from mplslab.traffic.probing.scale import choose_scale
from mplslab.traffic.probing.schedule import schedule_round

CAPACITIES = [2_000_000] * 6
guarantee_lists = st.lists(
    st.tuples(st.integers(2_000, 300_000), st.sets(st.integers(0, 5), min_size=1)),
    min_size=1,
    max_size=6,
).map(
    lambda lsps: [
        Guarantee(number, "a", "b", rate, tuple(arcs), tuple(arcs), Header(17))
        for number, (rate, arcs) in enumerate(lsps)
    ]
)


@settings(max_examples=40)
@given(guarantee_lists, st.sampled_from([214, 1514]))
def test_an_lsp_sends_exactly_its_reservation_and_a_sound_meter_passes_it_all(guarantees, frame):
    round_ = plan_rounds(loads_of(guarantees), CAPACITIES, frame, 25_000)[0]
    for position, stream in schedule_round(guarantees, round_).streams.items():
        reserved = guarantees[position].reserved_bps
        due, length = stream.due[stream.first :], stream.length[stream.first :]
        assert due[0] >= 0
        assert due[-1] <= round_.window
        assert 0 <= length.sum() - reserved * round_.window / 8 < 64
        assert stream.traced[0] and stream.traced[-1]
        probes = through_meter(stream, meter_bps(reserved), burst_bytes(reserved), stall=0.07)
        assert not np.isnan(probes.passed).any()


@given(guarantee_lists, st.integers(400, 5_000))
def test_every_link_in_use_is_overloaded_in_exactly_one_round(guarantees, budget):
    rounds = plan_rounds(loads_of(guarantees), CAPACITIES, 1514, budget)
    floods = [flood for round_ in rounds for flood in round_.floods.items()]
    assert sorted(arc for arc, _ in floods) == sorted({a for p in guarantees for a in p.links})
    for arc, packets in floods:
        reserved = sum(guarantee.reserved_bps for guarantee in guarantees if arc in guarantee.links)
        assert reserved + packets * 1514 * 8 > 1.2 * wire_bps(CAPACITIES[arc])


def test_a_load_far_beyond_the_budget_is_refused_before_any_packet_is_made():
    with pytest.raises(TooMuchTraffic):
        plan_rounds([(10**12, (0,))], [10**12], 1514, 25_000)


@given(st.integers(10**6, 10**11), st.integers(1, 500), st.sampled_from([214, 1514]))
def test_the_chosen_scale_keeps_the_load_within_the_budget(capacity, count, frame):
    loads = [(capacity / 500, (0, 1, 2))] * count
    scale = choose_scale(loads, [capacity] * 3, frame, 25_000)
    assert 0 < scale <= 1
    assert lsp_packet_hops(loads, frame) * scale < 25_000


@pytest.mark.parametrize("protocol", [1, 6, 17, 47])
def test_a_probe_has_the_asked_length_and_its_stamp_leaves_the_headers_whole(protocol):
    ends = Address("10.0.0.1", "02:00:00:00:00:01"), Address("10.0.0.2", "02:00:00:00:00:02")
    frame = build_frame(*ends, Header(protocol, 7, 9, dscp=46), 1514)
    assert not any(frame[STAMP_OFFSET : STAMP_OFFSET + STAMP.size])
    packet = Ether(bytes(frame))[IP]
    assert (len(frame), packet.len, packet.flags) == (1514, 1500, "DF")
    assert (packet.proto, packet.tos >> 2) == (protocol, 46)
    shortest = STAMP_OFFSET + STAMP.size
    assert shortest == SHORTEST_PROBE
    assert shortened(frame, shortest) == build_frame(*ends, Header(protocol, 7, 9, 46), shortest)


def test_a_label_stack_is_read_outermost_first():
    link = Ether(src="02:00:00:00:00:01", dst="02:00:00:00:00:02")
    frame = link / MPLS(label=99, cos=5, s=0, ttl=3) / MPLS(label=16, cos=0, s=1, ttl=9) / IP()
    assert labels_of(bytes(frame)) == [Label(99, 5, 3), Label(16, 0, 9)]
    assert labels_of(bytes(link / IP())) == []
