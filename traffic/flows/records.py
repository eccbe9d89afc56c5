"""A flow, and what is recorded of it. Times are seconds from the start of the scenario."""

from array import array
from dataclasses import dataclass, field
from typing import NamedTuple

from ..guarantee import ETHERNET_HEADER


def _floats() -> "array[float]":
    return array("d")


@dataclass(frozen=True)
class Flow:
    name: str
    source: str
    target: str
    protocol: str  # "udp" or "tcp"
    rate: int | None  # nominal bit/s: of Ethernet frames for UDP; for TCP, a limit on its payload
    start: float
    stop: float
    packet_size: int  # of UDP's IP packets
    source_port: int
    target_port: int
    dscp: int = 0
    lsp: str | None = None  # the LSP whose traffic it is, whenever that is up

    def packet_rate(self, scale: float) -> float:
        """Return the UDP packets a second."""
        return (self.rate or 0) * scale / (8 * (self.packet_size + ETHERNET_HEADER))


@dataclass
class UdpRecord:
    """For each packet: when it was due, was sent, and arrived (NaN if it did not)."""

    due: "array[float]" = field(default_factory=_floats)
    sent: "array[float]" = field(default_factory=_floats)
    arrived: "array[float]" = field(default_factory=_floats)


class TcpSample(NamedTuple):
    """The sender's own counters."""

    time: float
    segments: int
    retransmitted: int
    round_trip: float  # smoothed


@dataclass
class TcpRecord:
    """When the receiver could read, and how many bytes."""

    read_at: "array[float]" = field(default_factory=_floats)
    read_bytes: "array[float]" = field(default_factory=_floats)
    samples: list[TcpSample] = field(default_factory=list)
    congestion_control: str = ""


class Sample(NamedTuple):
    """For each flow, what arrived since the sample before: emulated bit/s, and seconds."""

    time: float
    rates: list[float | None]
    delays: list[float | None]


class Stall(NamedTuple):
    """A time in which the machine did not send or forward."""

    start: float
    end: float


@dataclass
class Recording:
    flows: list[UdpRecord | TcpRecord]
    stalls: list[Stall]  # in order, and apart
    machine_drops: int
    held_too_long: float = 0  # the most by which a wire overshot its delay
