"""`mplslab topology`: list the built-in networks, or tell what was kept of one."""

from dataclasses import dataclass
from pathlib import Path
from statistics import median_low
from typing import Annotated

from rich.table import Table
from typer import Argument, Option

from ...topologies import InputError, Network, save_network
from ...topologies.builtin import ALIASES, BUILT_IN
from ...topologies.units import format_rate, to_mbps
from ..display.console import note, out, print_json
from ..options.network import NetworkOptions

_NAMES_SHOWN = 100
_PAIRS_SHOWN = 10


@dataclass(frozen=True)
class OptionalNetwork(NetworkOptions):
    net: Annotated[
        str, Argument(metavar="NET", help="A built-in network or a file.", show_default=False)
    ] = ""


def topology(
    options: OptionalNetwork,
    export: Annotated[
        Path | None,
        Option(metavar="FILE", help="Write the network, options applied, as .yaml or .graphml."),
    ] = None,
    as_json: Annotated[bool, Option("--json", help="Print one JSON object.")] = False,
) -> None:
    """List the built-in networks, or tell what was read from NET."""
    if not options.net:
        if export or options != OptionalNetwork():
            raise InputError("these options need a network: mplslab topology NET ...")
        _list_built_in(as_json)
        return
    network = options.load()
    if export:
        if Path(options.net).is_file() and export.exists() and export.samefile(options.net):
            raise InputError(f"--export: {export} is the file that was read; give another name")
        save_network(network, export)
        note(f"wrote {export}")
    if as_json:
        print_json(_summary(network))
    elif not export:
        _show(network)


def _list_built_in(as_json: bool) -> None:
    aliases = {name: [alias for alias in ALIASES if ALIASES[alias] == name] for name in BUILT_IN}
    if as_json:
        networks = [
            {"name": name, "usage": entry.usage, "aliases": aliases[name], "summary": entry.summary}
            for name, entry in BUILT_IN.items()
        ]
        print_json({"networks": networks})
        return
    table = Table("network", "what it is", box=None, pad_edge=False)
    for name, entry in BUILT_IN.items():
        table.add_row(", ".join([entry.usage, *aliases[name]]), entry.summary)
    out.print(table)
    out.print(
        "\nThe papers' networks are reconstructions. NET may also be a file: GraphML, GML, "
        "SNDlib, REPETITA, BRITE, node-link JSON, YAML, or a list or a matrix in CSV."
    )


def _summary(network: Network) -> dict[str, str | float | list[float] | list[str]]:
    return {
        "name": network.name,
        "nodes": len(network.nodes),
        "links": len(network.cables),
        "arcs": len(network.arcs),
        "pairs": len(network.traffic_pairs),
        "demands": len(network.demands),
        "total_demand": to_mbps(sum(network.demands.values())),
        "total_capacity": to_mbps(sum(arc.capacity for arc in network.arcs)),
        "sizes": [to_mbps(size) for size in network.request_sizes],
        "node_names": list(network.nodes),
        "assumptions": list(network.assumptions),
    }


def _show(network: Network) -> None:
    capacities = [arc.capacity for arc in network.arcs]
    low, median, high = (format_rate(pick(capacities)) for pick in (min, median_low, max))
    one_way = sum(arc.reverse is None for arc in network.arcs)
    pairs = network.traffic_pairs
    listed = _first([":".join(pair) for pair in pairs[: _PAIRS_SHOWN + 1]], _PAIRS_SHOWN)
    total_demand = format_rate(sum(network.demands.values()))
    rows = {
        "network": network.name,
        "nodes": f"{len(network.nodes)} ({_first(list(network.nodes), _NAMES_SHOWN)})",
        "links": f"{len(network.cables)}" + (f" ({one_way} one-way)" if one_way else ""),
        "arcs": f"{len(network.arcs)}",
        "capacity": low if low == high else f"{low} to {high}, median {median}",
        "pairs": f"{len(pairs)} ({listed if network.pairs or network.demands else 'all'})",
        "demands": f"{len(network.demands)}, {total_demand} in all" if network.demands else "none",
        "sizes": ", ".join(map(format_rate, network.request_sizes)),
    }
    if network.switches:
        rows["port map"] = f"{len(network.switches)} switches"
    for heading, text in rows.items():
        # Unwrapped, so that a name is never split.
        out.print(f"{heading:<10}{text}", soft_wrap=True)


def _first(items: list[str], most: int) -> str:
    return ", ".join(items[:most] + ["..."] * (len(items) > most))
