"""Tell what a captured frame holds: its label stack, and the packet under it."""

from typing import Any

from scapy.layers.inet import ICMP, IP, TCP, UDP
from scapy.layers.l2 import ARP
from typing_extensions import TypedDict

from ..guarantee import ETHERNET_HEADER, LABEL_BYTES

_IPV4, _ARP, _MPLS = 0x0800, 0x0806, 0x8847
_IPV4_HEADER, _ARP_BYTES = 20, 28
_HEADERS_BYTES = 120  # the longest IPv4 and TCP headers


class StackEntry(TypedDict):
    label: int
    traffic_class: int
    ttl: int


class Dissection(TypedDict):
    """`stack` has the outermost label first. `ttl` is the IP header's."""

    length: int
    stack: list[StackEntry]
    protocol: str
    source_address: str | None
    target_address: str | None
    source_port: int | None
    target_port: int | None
    ttl: int | None
    detail: str


def dissect(frame: bytes) -> Dissection:
    """Hosts can send anything, so no frame is an error."""
    ethertype, body = int.from_bytes(frame[12:ETHERNET_HEADER]), frame[ETHERNET_HEADER:]
    found: Dissection = {
        "length": len(frame),
        "stack": [],
        "protocol": "unknown" if ethertype == _MPLS else f"ethertype {ethertype:#06x}",
        "source_address": None,
        "target_address": None,
        "source_port": None,
        "target_port": None,
        "ttl": None,
        "detail": "",
    }
    while ethertype == _MPLS and len(body) >= LABEL_BYTES:
        word, body = int.from_bytes(body[:LABEL_BYTES]), body[LABEL_BYTES:]
        found["stack"].append(
            {"label": word >> 12, "traffic_class": word >> 9 & 7, "ttl": word & 255}
        )
        if word & 256:  # the bottom of the stack, which does not say what lies under it
            ethertype = _IPV4
    if ethertype == _IPV4 and len(body) >= _IPV4_HEADER and 0x45 <= body[0] <= 0x4F:
        _add_ip(found, IP(body[:_HEADERS_BYTES]))
    elif ethertype == _ARP and len(body) >= _ARP_BYTES and body[2:6] == b"\x08\x00\x06\x04":
        arp = ARP(body)
        found["protocol"], found["detail"] = "arp", "request" if arp.op == 1 else "reply"
        found["source_address"], found["target_address"] = arp.psrc, arp.pdst
    return found


def _add_ip(found: Dissection, packet: Any) -> None:
    found["source_address"], found["target_address"] = packet.src, packet.dst
    found["ttl"] = packet.ttl
    found["protocol"] = {1: "icmp", 6: "tcp", 17: "udp"}.get(packet.proto, f"ip {packet.proto}")
    inner, details = packet.payload, []
    if isinstance(inner, TCP | UDP):
        found["source_port"], found["target_port"] = inner.sport, inner.dport
    if isinstance(inner, TCP):
        details.append(f"flags {inner.flags}")
    if isinstance(inner, ICMP):
        details.append(inner.sprintf("%type%"))
    if packet.frag or packet.flags.MF:
        details.append(f"fragment at {8 * packet.frag}")
    found["detail"] = ", ".join(details)
