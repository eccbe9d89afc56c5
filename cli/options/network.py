"""The options that choose a network and its traffic, shared by every command that takes NET."""

from dataclasses import dataclass
from typing import Annotated

from typer import Argument, Option

from ...topologies import Network, load_network
from ..display.console import note

NET_HELP = "A built-in network (`mplslab topology` lists them), or a file."


@dataclass(frozen=True)
class NetworkOptions:
    net: Annotated[str, Argument(metavar="NET", help=NET_HELP, show_default=False)]
    shrink: Annotated[float, Option(metavar="F", help="Divide capacities and demands by F.")] = 1
    pairs: Annotated[
        str | None,
        Option(
            metavar="A:B,C:D",
            help="The ingress-egress pairs: a list, a CSV file, or 'all'. "
            "Default: the network's own, else those of its demands, else all.",
        ),
    ] = None
    weights: Annotated[
        str | None, Option(metavar="4,1,1,1", help="Each pair's share of the requests.")
    ] = None
    demands: Annotated[
        str | None,
        Option(
            metavar="FILE",
            help="Demands (SNDlib, REPETITA, CSV) that give the pairs, weights and PBR profile.",
        ),
    ] = None
    default_capacity: Annotated[
        str | None,
        Option(metavar="RATE", help="For links whose file states no capacity, such as 100 or 10G."),
    ] = None
    unit: Annotated[
        str | None,
        Option(
            metavar="RATE",
            help="What 1 stands for in network and demand files, such as kbit/s or 155M. "
            "Default: the format's own, else Mbit/s.",
        ),
    ] = None
    encoding: Annotated[
        str | None,
        Option(metavar="NAME", help="The code page of files that are not Unicode, such as cp1250."),
    ] = None

    def load(self) -> Network:
        """Load the network, and say on standard error what had to be assumed."""
        network = load_network(
            self.net,
            shrink=self.shrink,
            pairs=self.pairs,
            weights=self.weights,
            demands=self.demands,
            default_capacity=self.default_capacity,
            unit=self.unit,
            encoding=self.encoding,
        )
        for assumption in network.assumptions:
            note(f"{network.name}: {assumption}")
        return network
