"""From what a user typed to a network, and back to a file.

The readers are imported only when a file is met, so that commands start quickly.
"""

import os
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .builtin import BUILT_IN, built_in
from .choices import Choices, parse_choices
from .errors import InputError, MachineError, quoted, suggest
from .model import Network, Pair
from .output import replacing
from .selection import parse_pairs, with_demands, with_pairs, with_weights
from .units import format_rate, parse_bandwidth, parse_unit

if TYPE_CHECKING:
    from .formats.source import Source


def load_network(
    name_or_path: str | Path,
    *,
    shrink: float = 1,
    pairs: str | Path | Sequence[Pair] | None = None,
    weights: str | Sequence[float] | None = None,
    demands: str | Path | None = None,
    default_capacity: str | float | None = None,
    unit: str | None = None,
    encoding: str | None = None,
    links: str | None = None,
    columns: str | Sequence[str] | None = None,
    layout: str | None = None,
    snapshot: str | int | None = None,
    demand_unit: str | None = None,
) -> Network:
    """Return a built-in network, or the one in a file of any known format.

    The options are those of the commands. Whatever had to be assumed is in `assumptions`.

    >>> network = load_network("kl1", shrink=10, pairs="1:13,5:9", weights=[4, 1])
    >>> len(network.nodes), network.arcs[0].capacity
    (15, 120000000)
    """
    choices = parse_choices(links, columns, layout, snapshot)
    files = _Files(encoding, unit, demand_unit, choices)
    return _load(name_or_path, files, shrink, pairs, weights, demands, default_capacity)


def load_legacy(
    name_or_path: str | Path,
    *,
    shrink: float = 1,
    pairs: str | None = None,
    weights: str | None = None,
    demands: str | None = None,
    default_capacity: str | None = None,
    unit: str | None = None,
    encoding: str | None = None,
    **later: Any,
) -> Network:
    """Return the network as the first release read it, which is what its state files belong to.

    That release took a row and its reverse as two links, and no unit from a title or a column.
    Only the network's own file is read that way; of the `later` options, those for demands count.
    """
    choices = parse_choices(None, None, later.get("layout"), later.get("snapshot"))
    files = _Files(encoding, unit, later.get("demand_unit"), replace(choices, legacy=True))
    return _load(name_or_path, files, shrink, pairs, weights, demands, default_capacity)


class _Files:
    """Opens files with the user's options, and knows afterwards which of those mattered."""

    def __init__(
        self, encoding: str | None, unit: str | None, demand_unit: str | None, choices: Choices
    ) -> None:
        self.encoding, self.choices = encoding, choices
        self.unit = None if unit is None else parse_unit(unit, "--unit")
        self.demand_unit = None if demand_unit is None else parse_unit(demand_unit, "--demand-unit")
        self.consulted: set[str] = set()

    def network(self, path: str | Path) -> "Source":
        from .formats.source import read_source

        source = read_source(path, self.encoding, self.unit)
        source.choices, source.consulted = self.choices, self.consulted
        return source

    def traffic(self, path: str | Path) -> "Source":
        source = self.network(path)
        source.unit, source.unit_option = self.demand_unit or self.unit, "--demand-unit"
        source.choices = replace(self.choices, legacy=False)
        return source

    def idle_options(self, has_demands: bool) -> list[str]:
        given = [name for name, value in vars(self.choices).items() if value and name != "legacy"]
        idle = [name for name in given if name not in self.consulted]
        return idle + ["demand-unit"] * bool(self.demand_unit and not has_demands)


def _load(
    name_or_path: str | Path,
    files: _Files,
    shrink: float,
    pairs: str | Path | Sequence[Pair] | None,
    weights: str | Sequence[float] | None,
    demands: str | Path | None,
    default_capacity: str | float | None,
) -> Network:
    default = None
    if default_capacity is not None:
        default = parse_bandwidth(default_capacity, "--default-capacity")
    network = built_in(name_or_path) if isinstance(name_or_path, str) else None
    if network is None:
        from .formats.detect import read_network

        _refuse_unknown_name(name_or_path)
        network = _within_memory(
            name_or_path, lambda: read_network(files.network(name_or_path), default)
        )
    elif default is not None or (files.unit is not None and demands is None):
        option = "--unit" if default is None else "--default-capacity"
        unused = f"{option} changes nothing: a built-in network has its own capacities."
        network = replace(network, assumptions=(*network.assumptions, unused))
    if demands is not None:
        read = partial(_with_demand_file, network)
        network = _within_memory(demands, lambda: read(files.traffic(demands)))
    if idle := files.idle_options(demands is not None):
        notes = (f"--{name} changes nothing: no file leaves that open." for name in idle)
        network = replace(network, assumptions=(*network.assumptions, *notes))
    if isinstance(pairs, str) and pairs.strip().lower() == "all":
        network = replace(network, pairs=(), weights=(), demands={})
    elif isinstance(pairs, Path) or (isinstance(pairs, str) and _names_file(pairs)):
        network = _with_pair_file(network, files.traffic(pairs))
    elif pairs is not None:
        network = with_pairs(
            network, parse_pairs(pairs, network) if isinstance(pairs, str) else pairs
        )
    if weights is not None:
        network = with_weights(network, weights)
    return network.shrunk(shrink)


def save_network(network: Network, path: str | Path) -> None:
    """Write `network` as YAML or GraphML, as the file's name says."""
    from .formats.graphml import graphml_text
    from .formats.yamlfile import yaml_text

    path = Path(path)
    writers = {".yaml": yaml_text, ".yml": yaml_text, ".graphml": graphml_text}
    # A name without an ending, such as /dev/stdout, gets YAML.
    writer = writers.get(path.suffix.lower() or ".yaml")
    if writer is None:
        raise InputError(f"cannot write {path}: end the name with .yaml or .graphml")
    with replacing(path) as draft:
        draft.write_text(writer(network), encoding="utf-8", newline="\n")


def _within_memory(path: str | Path, read: Callable[[], Network]) -> Network:
    with suppress(MemoryError):  # what was read is freed before the error is made
        return read()
    raise MachineError(f"{path}: out of memory while reading it; free some, or cut the file down")


def _exists(name: str) -> bool:
    # Unlike Path.exists, this takes text that is too long for a file name.
    return os.path.exists(os.path.expanduser(name))  # noqa: PTH110, PTH111


def _names_file(pairs: str) -> bool:
    return _exists(pairs) or (":" not in pairs and Path(pairs).suffix.lower() in (".csv", ".tsv"))


def _refuse_unknown_name(name: str | Path) -> None:
    """Suggest a built-in network for a missing name that does not look like a file's."""
    if isinstance(name, str) and not _exists(name) and not {".", "/", "\\"} & set(name):
        hint = suggest(name.partition(":")[0], BUILT_IN) or "; `mplslab topology` lists them"
        raise InputError(f"{quoted(name)} is neither a file nor a built-in network{hint}")


def _with_demand_file(network: Network, source: "Source") -> Network:
    from .formats.detect import read_demands

    demands = read_demands(source, network)
    total, capacity = sum(demands.values()), sum(arc.capacity for arc in network.arcs)
    if total > capacity and not source.unit:
        source.notes.add(
            f"The demands come to {format_rate(total)}, and all links to {format_rate(capacity)}; "
            "if that is wrong, give --demand-unit."
        )
    return _with_notes(with_demands(network, demands), source)


def _with_pair_file(network: Network, source: "Source") -> Network:
    from .formats.csvfiles import read_pairs

    pairs, weights = read_pairs(source, network)
    network = _with_notes(with_pairs(network, pairs), source)
    return with_weights(network, weights) if weights else network


def _with_notes(network: Network, source: "Source") -> Network:
    notes = (f"{Path(source.name).name}: {sentence}" for sentence in source.notes.sentences())
    return replace(network, assumptions=(*network.assumptions, *notes))
