"""Inside the sandbox: fit the scale of a run to what this machine forwards."""

from collections.abc import Sequence

from ..topologies import Network
from ..traffic.guarantee import ETHERNET_HEADER
from ..traffic.probing.budget import (
    DEFAULT_PACKET_BUDGET,
    LEAST_PACKET_BUDGET,
    MOST_PACKET_BUDGET,
    Load,
)
from ..traffic.probing.scale import choose_scale
from .network.calibration import measure_forwarding
from .network.testbed import Testbed
from .options import EmulationOptions

# Of what bare switches forward. Labels, meters, queues and captures cost the rest.
_USABLE = 0.3
_DELAY_LINE_COST = 1.5


def packet_budget(testbed: Testbed, options: EmulationOptions) -> int:
    if options.packet_budget or not options.verify:
        return options.packet_budget or DEFAULT_PACKET_BUDGET
    usable = _USABLE / (_DELAY_LINE_COST if testbed.delays.method == "process" else 1)
    measured = float(f"{usable * measure_forwarding():.2g}")
    return round(min(max(measured, LEAST_PACKET_BUDGET), MOST_PACKET_BUDGET))


def fitting_scale(
    network: Network, loads: Sequence[Sequence[Load]], options: EmulationOptions, budget: int
) -> float:
    """Return the scale for the nominal loads that the algorithms will leave, one each."""
    capacities = [arc.capacity for arc in network.arcs]
    frame = options.packet_size + ETHERNET_HEADER
    return min(choose_scale(load, capacities, frame, budget) for load in loads)
