"""Frames that scapy built, whole and damaged."""

import random

from scapy.contrib.mpls import MPLS
from scapy.layers.inet import ICMP, IP, TCP, UDP, fragment
from scapy.layers.l2 import ARP, Ether

from mplslab.traffic.probing.dissect import dissect

ETHER = Ether(src="02:00:00:00:00:01", dst="02:00:00:00:00:02")
HOSTS = IP(src="10.0.0.1", dst="10.0.0.2", ttl=9)
STACK = MPLS(label=1048575, cos=5, s=0, ttl=254) / MPLS(label=16, cos=3, s=1, ttl=7)
FRAMES = [
    bytes(ETHER / STACK / HOSTS / TCP(sport=1, dport=2, flags="SA")),
    bytes(ETHER / HOSTS / ICMP()),
    bytes(ETHER / ARP(psrc="10.0.0.1", pdst="10.0.0.2", hwsrc=ETHER.src)),
    bytes(ETHER / fragment(HOSTS / UDP(sport=53, dport=53) / bytes(2000))[1]),
]


def test_the_whole_stack_and_the_packet_under_it_are_read():
    labelled, ping, arp, last_fragment = map(dissect, FRAMES)
    assert labelled == {
        "length": 62,
        "stack": [
            {"label": 1048575, "traffic_class": 5, "ttl": 254},
            {"label": 16, "traffic_class": 3, "ttl": 7},
        ],
        "protocol": "tcp",
        "source_address": "10.0.0.1",
        "target_address": "10.0.0.2",
        "source_port": 1,
        "target_port": 2,
        "ttl": 9,
        "detail": "flags SA",
    }
    assert (ping["stack"], ping["protocol"], ping["detail"]) == ([], "icmp", "echo-request")
    assert (arp["protocol"], arp["target_address"], arp["ttl"]) == ("arp", "10.0.0.2", None)
    assert (last_fragment["target_port"], last_fragment["detail"]) == (None, "fragment at 1480")


def test_no_damage_is_an_error():
    choose = random.Random(1)
    for frame in FRAMES:
        for length in range(70):
            damaged = bytearray(frame[:length])
            assert dissect(bytes(damaged))["length"] == len(damaged)
            for _ in range(3 * bool(length)):
                damaged[choose.randrange(len(damaged))] = choose.randrange(256)
                assert dissect(bytes(damaged))["length"] == len(damaged)
