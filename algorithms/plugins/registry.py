"""From what a user typed after -a to an algorithm."""

import inspect
import re
from dataclasses import dataclass
from importlib import import_module
from importlib.metadata import EntryPoint, entry_points
from importlib.util import find_spec

from ...topologies.errors import InputError, suggest
from ..base import Algorithm
from .options import parameters, parse_options
from .policy import PolicyAlgorithm
from .usercode import is_algorithm, load_class, users_code

# Name -> "module:Class". A module is imported only when one of its algorithms is asked for.
BUILT_IN = {
    "min-hop": "shortest:MinHop",
    "sp": "shortest:LeastCost",
    "wsp": "shortest:WidestShortest",
    "swp": "residual:ShortestWidest",
    "inverse-residual": "residual:InverseResidual",
    "mira": "mira:Mira",
    "l-mira": "lmira:LexicographicMira",
    "wsum-max": "wsummax:WsumMax",
    "mi-bla": "smira:BottleneckAvoidance",
    "mi-pa": "smira:PathAvoidance",
    "pbr": "pbr:Pbr",
    "mira-batch": "batch:MiraBatch",
    "pbr-batch": "batch:PbrBatch",
    "vfd": "vfd:Vfd",
    "adaptive": "adaptive:Adaptive",
}
ALIASES = {"s-mira": "mira"}
ENTRY_POINTS = "mplslab.algorithms"

_FILE_SPEC = re.compile(r"([^=]+?\.py)(?::(\w+))?(:.*)?")


@dataclass(frozen=True)
class OptionInfo:
    name: str
    default: str | float | bool | None
    choices: list[str]
    help: str


@dataclass(frozen=True)
class AlgorithmInfo:
    name: str
    aliases: list[str]
    summary: str
    options: list[OptionInfo]


def split_specs(text: str) -> list[str]:
    """Split "min-hop,mira:every=50" into one spec for each algorithm."""
    specs = [spec.strip() for spec in text.split(",") if spec.strip()]
    if not specs:
        raise InputError("-a: name an algorithm; `mplslab algorithms` lists them")
    return list(dict.fromkeys(specs))


def create(spec: str) -> Algorithm:
    """Return a new algorithm for a spec such as "mira:delta=3:every=50" or "mine.py:Mine"."""
    name, algorithm, settings = _find(spec.strip())
    options = parse_options(algorithm, name, settings)
    if issubclass(algorithm, Algorithm):
        return algorithm(**options)
    with users_code(algorithm, f"{algorithm.__name__}()"):
        own = algorithm(**options)
    return adapt(own)


def adapt(algorithm: object) -> Algorithm:
    """Return an algorithm for a spec, a user's function, or object with `route` or `act`."""
    if isinstance(algorithm, str):
        return create(algorithm)
    if isinstance(algorithm, Algorithm):
        return algorithm
    if hasattr(algorithm, "act") and not hasattr(algorithm, "route"):
        return PolicyAlgorithm(algorithm)
    from .plain import PlainAlgorithm  # NetworkX takes long to import.

    return PlainAlgorithm(algorithm)


def describe() -> list[AlgorithmInfo]:
    """Return every algorithm that can be asked for by name."""
    known = [_describe(name, _built_in(name)) for name in BUILT_IN]
    for name, entry in _installed().items():
        try:
            known.append(_describe(name, _load(entry)))
        except InputError as error:
            known.append(AlgorithmInfo(name, [], f"Cannot be used: {error}", []))
    return known


def _find(spec: str) -> tuple[str, type, list[str]]:
    """Return the name that a spec starts with, its class, and the settings after it."""
    if in_file := _FILE_SPEC.fullmatch(spec):
        file, name, rest = in_file.groups("")
        return f"{file}:{name}".rstrip(":"), load_class(file, name), _settings(rest)
    name, _, rest = spec.partition(":")
    if (known := ALIASES.get(name.lower(), name.lower())) in BUILT_IN:
        return name, _built_in(known), _settings(rest)
    if name in (installed := _installed()):
        return name, _load(installed[name]), _settings(rest)
    hint = suggest(name, [*BUILT_IN, *ALIASES, *installed])
    listed = "; `mplslab algorithms` lists them, and your own goes as FILE.py:CLASS"
    raise InputError(f"-a: no algorithm {name!r}{hint or listed}")


def _settings(text: str) -> list[str]:
    return [setting for setting in text.split(":") if setting.strip()]


def _built_in(name: str) -> type:
    module, _, attribute = BUILT_IN[name].partition(":")
    algorithm: type = getattr(import_module(f"..routing.{module}", __package__), attribute)
    return algorithm


def _installed() -> dict[str, EntryPoint]:
    entries = sorted(entry_points(group=ENTRY_POINTS), key=lambda entry: entry.name)
    return {entry.name: entry for entry in entries if entry.name not in BUILT_IN | ALIASES}


def _load(entry: EntryPoint) -> type:
    place = f"the entry point {entry.name} = {entry.value}"
    with users_code(place, "finding it"):
        module = find_spec(entry.module)
    with users_code((module and module.origin) or place, "loading it"):
        algorithm = entry.load()
    if not (isinstance(algorithm, type) and is_algorithm(algorithm)):
        raise InputError(f"{place} is not a class with a method route(self, graph, request)")
    return algorithm


def _describe(name: str, algorithm: type) -> AlgorithmInfo:
    options = [
        OptionInfo(
            option.name.replace("_", "-"), option.shown_default, option.choices, option.option.help
        )
        for option in parameters(algorithm).values()
    ]
    return AlgorithmInfo(
        name,
        aliases=[alias for alias, meant in ALIASES.items() if meant == name],
        summary=(inspect.getdoc(algorithm) or "").partition("\n")[0],
        options=sorted(options, key=lambda option: option.name == "ties"),
    )
