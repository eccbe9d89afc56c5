from itertools import permutations

from os_ken.ofproto import ofproto_v1_3 as ofp
from os_ken.ofproto import ofproto_v1_3_parser as parser
from os_ken.ofproto.ofproto_protocol import ProtocolDesc
from support.lsps import THREE_WAYS, ask, mesh, via
from support.model_switch import served_fabric

from mplslab.controller.southbound.edits import Edit
from mplslab.controller.southbound.openflow import encode
from mplslab.controller.southbound.rules import Meter, MeterKey, Rule, RuleKey


def test_messages_are_byte_for_byte_those_of_os_ken():
    switch = ProtocolDesc(ofp.OFP_VERSION)
    match = {"udp_dst": 9, "ip_proto": 17, "ipv4_dst": "10.0.0.2", "eth_type": 0x800, "in_port": 1}
    ours = (("push_mpls", 0x8847), ("mpls_label", 77), ("mpls_tc", 5), ("output", 3))
    theirs = [
        parser.OFPActionPushMpls(0x8847),
        parser.OFPActionSetField(mpls_label=77),
        parser.OFPActionSetField(mpls_tc=5),
        parser.OFPActionOutput(3),
    ]
    steps = [
        parser.OFPInstructionMeter(4),
        parser.OFPInstructionActions(ofp.OFPIT_APPLY_ACTIONS, theirs),
    ]
    anywhere = {"out_port": ofp.OFPP_ANY, "out_group": ofp.OFPG_ANY}
    flow = parser.OFPFlowMod(
        switch, 12, priority=200, match=parser.OFPMatch(**match), instructions=steps, **anywhere
    )
    flags = ofp.OFPMF_KBPS | ofp.OFPMF_BURST | ofp.OFPMF_STATS
    meter = parser.OFPMeterMod(switch, ofp.OFPMC_ADD, flags, 4, [parser.OFPMeterBandDrop(50, 37)])
    for message, key, entry in (
        (flow, RuleKey(1, 200, frozenset(match.items())), Rule(ours, 4, 12)),
        (meter, MeterKey(1, 4), Meter(50, 37)),
    ):
        message.serialize()
        assert encode(Edit(key, None, entry)) == (message.msg_type, message.buf[8:])


def test_a_packet_is_metered_and_wears_another_label_on_every_link():
    with served_fabric(THREE_WAYS, scale=0.1) as (server, fabric):
        lsp = server.add(ask("ad", 5, constraints=via("ce")))
        trip = fabric.send("a", "d", target_port=lsp.own_port)
        assert (trip.delivered_to, trip.meters, trip.classes) == ("d", [510], {5})
        assert tuple(trip.labels) == lsp.labels and len(set(trip.labels)) == 3


def test_without_enforcement_there_are_labels_but_no_meters():
    with served_fabric(THREE_WAYS, enforce=False) as (server, fabric):
        lsp = server.add(ask("ad"))
        trip = fabric.follow(*server.guarantees())
        assert (tuple(trip.labels), trip.meters) == (lsp.labels, [])
        assert not fabric.switches["a"].meters


def test_best_effort_and_arp_join_all_hosts_over_one_way_links_and_round_a_failure():
    network = mesh("a>b bc c>a cd")
    with served_fabric(network) as (server, fabric):
        for up in (True, False):
            fabric.set_link_up(0, up)
            assert server.wait_for_link(0, up)
            for source, target in permutations("abcd", 2):
                arp = {"eth_type": 0x0806, "arp_tpa": server.port_map.sites[target].host_ip}
                for trip in (fabric.send(source, target), fabric.send(source, target, **arp)):
                    assert trip.delivered_to == target and not any(trip.labels)
