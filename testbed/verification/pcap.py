"""Save packets seen on the wires for Wireshark."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Self

from scapy.data import DLT_EN10MB
from scapy.packet import Raw
from scapy.utils import PcapNgWriter

from ...topologies.output import replacing

WireFrame = tuple[float, str, bytes]  # time, link and bytes


class PcapStream:
    """Writes pcapng to an open descriptor, each link as an interface that a filter can pick."""

    def __init__(self, descriptor: int) -> None:
        self._writer = PcapNgWriter(os.dup(descriptor))
        self._writer.linktype = DLT_EN10MB
        self._writer.write_header(None)
        self._writer.flush()  # Wireshark waits for it

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._writer.close()

    def write(self, frames: Iterable[WireFrame]) -> None:
        for time, link, frame in frames:
            packet = Raw(frame)
            packet.time, packet.sniffed_on = time, link
            self._writer.write_packet(packet)
        self._writer.flush()


def write_pcap(path: Path, frames: Iterable[WireFrame]) -> None:
    with replacing(path) as draft, draft.open("wb") as file, PcapStream(file.fileno()) as stream:
        stream.write(sorted(frames))
