"""How a network is emulated and verified."""

from dataclasses import dataclass

from ..topologies import InputError
from ..traffic.probing.budget import LEAST_PACKET_BUDGET, MOST_PACKET_BUDGET

DATAPATHS = ("user", "kernel")
SMALLEST_PACKET, LARGEST_PACKET = 100, 1500
# Far more than any machine forwards in userspace, and the most that a shaper's fields hold.
_FASTEST_LINK_BPS = 10**10


@dataclass(frozen=True)
class EmulationOptions:
    scale: float | None = None  # None: the largest round factor that fits the packet budget
    datapath: str = "user"
    packet_size: int = LARGEST_PACKET
    packet_budget: int | None = None  # None: measured on this machine
    enforce: bool = True
    overbook: float = 1
    verify: bool = True
    failures: bool = False  # whether to verify again under each cut
    keep_frames: bool = False
    delay: bool = False  # whether wires delay packets by their arc's delay

    def __post_init__(self) -> None:
        if self.scale is not None and not 1e-9 <= self.scale <= 1000:
            raise InputError(f"--scale: {self.scale:g} is not a factor between 1e-9 and 1000")
        if self.datapath not in DATAPATHS:
            raise InputError(f"--datapath: {self.datapath!r} is neither 'user' nor 'kernel'")
        if not SMALLEST_PACKET <= self.packet_size <= LARGEST_PACKET:
            raise InputError(
                f"--packet-size: {self.packet_size} is not between "
                f"{SMALLEST_PACKET} and {LARGEST_PACKET} bytes"
            )
        least, most = LEAST_PACKET_BUDGET, MOST_PACKET_BUDGET
        if self.packet_budget is not None and not least <= self.packet_budget <= most:
            raise InputError(
                f"--packet-budget: {self.packet_budget} is not between {least} and {most}"
            )


def check_link_rate(capacity: int, scale: float) -> None:
    if capacity * scale > _FASTEST_LINK_BPS:
        raise InputError(
            f"at scale {scale:g} a link would carry {capacity * scale / 1e9:g} Gbit/s, "
            f"and the limit for an emulated link is {_FASTEST_LINK_BPS / 1e9:g} Gbit/s; "
            "lower --scale"
        )
