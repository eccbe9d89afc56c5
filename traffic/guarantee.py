"""What an LSP is guaranteed, in the numbers that meters, shapers and the verdict all share."""

import math
from dataclasses import dataclass
from itertools import zip_longest

ETHERNET_HEADER = 14
FULL_FRAME = 1500 + ETHERNET_HEADER
SMALLEST_FRAME = 100  # links have room for the labels of frames down to this size
LABEL_BYTES = 4
# The label's traffic class, by which a wire tells LSP packets from best effort.
GUARANTEED_CLASS = 5

RESOLUTION = 0.01  # the shortfall that a verification sets out to exclude
MINIMUM_DELIVERY = 1 - RESOLUTION
METER_SLACK = 0.02
# TCP stalls on a meter whose burst is shorter than its 200 ms retransmission timer.
BURST_SECONDS = 0.25
BURST_FRAMES = 3
_SLOWEST_WIRE_BPS = 16_000


def emulated_bps(nominal: int, scale: float) -> int:
    """Return the rate on the switches for a nominal one."""
    return max(1, round(nominal * scale))


def meter_kbps(reserved_bps: int) -> int:
    """Return the meter's rate: whole kbit/s, within the slack, never below the reservation."""
    return max(math.ceil(reserved_bps / 1000), int(reserved_bps * (1 + METER_SLACK) / 1000))


def burst_kbits(reserved_bps: int) -> int:
    """Return the size of the meter's bucket."""
    return math.ceil(max(BURST_FRAMES * FULL_FRAME * 8, reserved_bps * BURST_SECONDS) / 1000)


def meter_bps(reserved_bps: int) -> int:
    return 1000 * meter_kbps(reserved_bps)


def burst_bytes(reserved_bps: int) -> int:
    return 125 * burst_kbits(reserved_bps)


def refill_seconds(reserved_bps: int) -> float:
    """Return how long an empty bucket takes to fill."""
    return burst_kbits(reserved_bps) / meter_kbps(reserved_bps)


@dataclass(frozen=True)
class Header:
    """Header fields that put a packet on one LSP and on no other."""

    protocol: int  # IP protocol number
    source_port: int = 0
    target_port: int = 0
    dscp: int = 0


@dataclass(frozen=True)
class Guarantee:
    """What the route server claims of one direction of an LSP; packets must bear it out."""

    id: int
    source: str
    target: str
    reserved_bps: int  # emulated
    links: tuple[int, ...]  # arc ids
    labels: tuple[int, ...]  # the label on each of those arcs
    header: Header
    # A port on which the LSP carries both TCP and UDP, so that iperf3 can use it.
    own_port: int | None = None
    max_delay: float | None = None  # milliseconds, over the links alone
    # During a local repair: on each arc, the label on top of the LSP's own, or None.
    bypass_labels: tuple[int | None, ...] = ()

    @property
    def stacks(self) -> list[tuple[int, ...]]:
        """The labels on each arc, outermost first."""
        pairs = zip_longest(self.bypass_labels, self.labels)
        return [tuple(label for label in pair if label is not None) for pair in pairs]


@dataclass(frozen=True)
class Cut:
    """A link, a node or a shared-risk group to fail, and what is guaranteed while it is down."""

    kind: str
    name: str
    arcs: frozenset[int]
    guarantees: tuple[Guarantee, ...]


def wire_bps(capacity_bps: int) -> int:
    """Return the rate a link is shaped to: its capacity, plus room for slack and labels."""
    with_room = capacity_bps * (1 + METER_SLACK) * (1 + LABEL_BYTES / SMALLEST_FRAME)
    return max(_SLOWEST_WIRE_BPS, round(with_room))


def guaranteed_queue_bytes(capacity_bps: int) -> int:
    """Return the size of a link's queue for LSPs: room for their bursts, twice over."""
    return max(24 * FULL_FRAME, int(wire_bps(capacity_bps) * 2 * BURST_SECONDS / 8))


def longest_wait(capacity_bps: int) -> float:
    """Return the most seconds that an LSP's packet can spend in a link's queue."""
    return 8 * (guaranteed_queue_bytes(capacity_bps) + FULL_FRAME) / wire_bps(capacity_bps)


def best_effort_queue_bytes(capacity_bps: int) -> int:
    """Return the size of a link's other queue: a tenth of a second of full frames.

    The odd part of a frame lets pings and acknowledgements through a flood of full ones.
    """
    return max(8, wire_bps(capacity_bps) // 80 // FULL_FRAME) * FULL_FRAME + FULL_FRAME - 1
