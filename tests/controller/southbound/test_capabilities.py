"""Switches that can do less than Open vSwitch."""

import struct

import pytest
from os_ken.ofproto import ofproto_v1_3 as ofp
from support.lsps import THREE_WAYS, ask
from support.model_switch import ModelSwitch, served_fabric
from support.testbed import wait_until

from mplslab.controller.api.load import LoadSampler
from mplslab.controller.api.metrics import _tallies
from mplslab.controller.errors import Rejected
from mplslab.controller.status import Tally

UNSUPPORTED = 2**64 - 1


def test_meter_ids_stay_within_what_the_switch_says_it_has():
    with served_fabric(THREE_WAYS) as (server, fabric):
        switch = fabric.switches["a"]
        before = fabric.controller.connection(switch.dpid)
        switch.disconnect()
        switch.max_meter = 3
        switch.connect(fabric.controller.port)
        wait_until(lambda: fabric.controller.connection(switch.dpid) not in (None, before))
        wait_until(lambda: server._db.identifiers.meters["a"].highest == 3)

        kept = server.add(ask("ad", 1))
        for _ in range(5):
            server.delete(server.add(ask("ad", 1)).id)
        others = server.add_batch([ask("ad", 1)] * 2)
        assert sorted(lsp.meters for lsp in (kept, *others)) == [(1,), (2,), (3,)]
        with pytest.raises(Rejected, match="no meter at 'a' is left"):
            server.add(ask("ad", 1))
        fabric.assert_keeps(server)


def test_a_counter_that_the_switch_does_not_keep_is_no_value(monkeypatch):
    def listing(switch, what, usual=ModelSwitch.listing):
        counts = 7, 0, UNSUPPORTED, 900, *[0] * 10  # packets in and out, then bytes
        if what == ofp.OFPMP_PORT_STATS:
            return [struct.pack(ofp.OFP_PORT_STATS_PACK_STR, n, *counts) for n in switch.ports]
        if what == ofp.OFPMP_METER:
            band = struct.pack(ofp.OFP_METER_BAND_STATS_PACK_STR, UNSUPPORTED, 40)
            pack = struct.Struct(ofp.OFP_METER_STATS_PACK_STR).pack
            return [pack(n, 56, 1, 2, UNSUPPORTED, 0, 0) + band for n in switch.meters]
        return usual(switch, what)

    monkeypatch.setattr(ModelSwitch, "listing", listing)
    with served_fabric(THREE_WAYS) as (server, _):
        lsp = server.add(ask("ad", 1, two_way=True))
        counters, sampler = server.counters(), LoadSampler(server)
        sampler.sample(1)
        sampler.sample(2)

    assert (counters.received[0], counters.sent[0]) == (Tally(7, None), Tally(0, 900))
    assert (counters.offered[lsp.id], counters.policed[lsp.id]) == (Tally(4, None), Tally(None, 80))
    assert sampler.rates == {}
    in_bytes, in_packets = _tallies("link_received", "", {0: {}}, counters.received)
    assert (in_bytes.samples, [sample.value for sample in in_packets.samples]) == ([], [7])
