"""Probe and flood packets. scapy builds one template for each; the sender stamps and repeats it."""

import secrets
import struct
from dataclasses import dataclass, field
from functools import lru_cache
from socket import IPPROTO_ICMP, IPPROTO_TCP, IPPROTO_UDP

from scapy.contrib.mpls import MPLS
from scapy.layers.inet import ICMP, IP, TCP, UDP
from scapy.layers.l2 import Ether
from scapy.utils import checksum

from ..guarantee import ETHERNET_HEADER, FULL_FRAME, LABEL_BYTES, Header
from .evidence import Label

_IP_HEADER = 20
# Behind the longest header used, TCP's, so that one capture filter finds every probe.
STAMP_OFFSET = ETHERNET_HEADER + _IP_HEADER + 20
# A tag of this trial, the packet's number in it, and the interface of the LSP's first wire.
STAMP = struct.Struct("!IIH")
DISCARD_PORT = 9
_WRONG_CHECKSUM = 1
_MPLS_ETHERTYPE = b"\x88\x47"


@dataclass(frozen=True)
class Address:
    ip: str
    mac: str


@dataclass(frozen=True)
class Tags:
    """Tell one trial's packets from all other traffic, an earlier trial's included."""

    plain: int = field(default_factory=lambda: secrets.randbits(29) * 4 + 4)

    @property
    def metered(self) -> int:
        """The tag of the packets that are also timed on their first wire, just past the meter."""
        return self.plain + 2

    @property
    def traced(self) -> int:
        """The tag of the few packets that are followed on the wires."""
        return self.plain + 1


def build_frame(source: Address, target: Address, header: Header, length: int) -> bytearray:
    """Return a frame of `length` bytes, with don't-fragment set."""
    packet = Ether(src=source.mac, dst=target.mac) / IP(
        src=source.ip, dst=target.ip, tos=header.dscp << 2, flags="DF", proto=header.protocol
    )
    ports = {"sport": header.source_port, "dport": header.target_port}
    # A host drops a wrong checksum in silence. Its "port unreachable" would draw on the meter of
    # an LSP that carries all traffic the other way.
    if header.protocol == IPPROTO_UDP:
        packet /= UDP(**ports, chksum=_WRONG_CHECKSUM)
    elif header.protocol == IPPROTO_TCP:
        packet /= TCP(**ports, flags="R", chksum=0)
    elif header.protocol == IPPROTO_ICMP:
        packet /= ICMP(type="echo-reply", chksum=0)
    return bytearray(bytes(packet / bytes(length - len(packet))))


def shortened(frame: bytearray, length: int) -> bytearray:
    """Return a probe cut to `length` bytes. scapy would take a millisecond for each."""
    short = frame[:length]
    ip, payload = ETHERNET_HEADER, ETHERNET_HEADER + _IP_HEADER
    struct.pack_into("!H", short, ip + 2, length - ip)
    struct.pack_into("!H", short, ip + 10, 0)
    struct.pack_into("!H", short, ip + 10, checksum(bytes(short[ip:payload])))
    if short[ip + 9] == IPPROTO_UDP:
        struct.pack_into("!H", short, payload + 4, length - payload)
    return short


def flood_frame(source: Address, target: Address) -> bytearray:
    header = Header(IPPROTO_UDP, DISCARD_PORT, DISCARD_PORT)
    return build_frame(source, target, header, FULL_FRAME)


def label_count(frame: bytes) -> int:
    count, bottom = 0, frame[12:ETHERNET_HEADER] != _MPLS_ETHERTYPE
    while not bottom:
        count += 1
        bottom = bool(frame[ETHERNET_HEADER + LABEL_BYTES * count - 2] & 1)
    return count


def labels_of(frame: bytes) -> list[Label]:
    """Return the frame's label stack, outermost first."""
    starts = range(ETHERNET_HEADER, ETHERNET_HEADER + LABEL_BYTES * label_count(frame), LABEL_BYTES)
    return [_dissect_label(frame[start : start + LABEL_BYTES]) for start in starts]


@lru_cache(maxsize=1 << 16)
def _dissect_label(entry: bytes) -> Label:
    shim = MPLS(entry)
    return Label(shim.label, shim.cos, shim.ttl)


def stamp_of(frame: bytes, labels: int = 0) -> tuple[int, int, int]:
    return STAMP.unpack_from(frame, STAMP_OFFSET + LABEL_BYTES * labels)
