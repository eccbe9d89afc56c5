"""Save packets seen on the wires for Wireshark."""

from collections.abc import Iterable
from pathlib import Path

from scapy.layers.l2 import Ether
from scapy.utils import PcapNgWriter

from ...topologies.output import replacing


def write_pcap(path: Path, frames: Iterable[tuple[float, str, bytes]]) -> None:
    """Write pcapng, with each link as an interface, so that a filter can pick one."""
    with replacing(path) as draft, PcapNgWriter(str(draft)) as writer:
        writer.write_header(Ether())
        for time, link, frame in sorted(frames):
            packet = Ether(frame)
            packet.time = time
            packet.sniffed_on = link
            writer.write(packet)
