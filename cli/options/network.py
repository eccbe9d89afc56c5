"""The options that choose a network and its traffic, shared by every command that takes NET."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, fields
from typing import Annotated, Any

from typer import Argument, Option

from ...topologies import InputError, Network, load_network
from ...topologies.load import load_legacy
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
            help="Demands, as a list or a matrix, that give the pairs, weights and PBR profile.",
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
    links: Annotated[
        str | None,
        Option(
            metavar="one-way|two-way",
            help="What each entry of a network file is. "
            "Default: what the file says, else one-way if every entry has its reverse.",
        ),
    ] = None
    columns: Annotated[
        str | None,
        Option(
            metavar="NAMES",
            help="The columns of a list of links, as in source,target,cost,capacity; - skips one.",
        ),
    ] = None
    layout: Annotated[
        str | None, Option(metavar="list|matrix", help="For numbers that could be either.")
    ] = None
    snapshot: Annotated[
        str | None,
        Option(
            metavar="WHICH",
            help="Of a series of demands: mean (the default), peak (of each pair), busiest, "
            "or a number from 1.",
        ),
    ] = None
    demand_unit: Annotated[
        str | None,
        Option(metavar="RATE", help="What 1 stands for in the --demands file, if not --unit."),
    ] = None

    def load(self, fits: Callable[[Network], bool] | None = None) -> Network:
        """Load the network, and say on standard error what had to be assumed.

        `fits` tells whether the state file belongs to a network; it may choose the legacy reading.
        """
        options = {field.name: getattr(self, field.name) for field in fields(NetworkOptions)}
        del options["net"]
        try:
            network = load_network(self.net, **options)
        except InputError:
            if not (legacy := fits and self._legacy(options, fits)):
                raise
            network = legacy
        else:
            if fits and not fits(network):
                network = self._legacy(options, fits) or network
        for assumption in network.assumptions:
            note(f"{network.name}: {assumption}")
        return network

    def _legacy(self, options: dict[str, Any], fits: Callable[[Network], bool]) -> Network | None:
        with suppress(InputError):
            if fits(network := load_legacy(self.net, **options)):
                note(
                    f"{network.name}: The state file was made when mplslab read {self.net} "
                    "differently, so it is read the old way; a new state file gets the new reading."
                )
                return network
        return None
