"""The network options of the commands that build wires, which can delay packets."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated

from typer import Option

from ...topologies import Network
from ...topologies.propagation import check_delays, with_propagation_delays
from ..display.console import note
from .network import NetworkOptions

Delay = Annotated[
    bool,
    Option("--delay", help="Links delay packets: by their stated delay, else by their length."),
]


@dataclass(frozen=True)
class WiredNetworkOptions(NetworkOptions):
    delay: Delay = False

    def load(self, fits: Callable[[Network], bool] | None = None) -> Network:
        stated = super().load(fits)
        if not self.delay:
            return stated
        network = with_propagation_delays(stated)
        check_delays(network)
        for assumption in network.assumptions[len(stated.assumptions) :]:
            note(f"{network.name}: {assumption}")
        return network
