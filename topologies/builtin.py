"""The papers' networks. They are reconstructions: docs/networks.md says how far to trust them."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

from . import generators
from .errors import InputError
from .model import Link, Network, Pair
from .units import MBIT

PAPER_SIZES = (1 * MBIT, 2 * MBIT, 3 * MBIT)
# One unit and a little more, which makes a link look wider without fitting a second request.
_UNIT_AND_EPSILON = MBIT + MBIT // 100
_DEFAULT_FAMILY_SIZE = 5
_MAX_FAMILY_SIZE = 10_000

_KL_THICK = "2-3 2-5 3-6 3-7 6-7 6-10 6-11 7-10 10-11 14-15"
_KL_THIN = "1-2 1-3 1-4 2-11 3-4 4-8 4-9 5-12 7-9 8-9 9-10 9-15 10-13 10-14 11-12 11-13 12-13 13-14"
_KL_PAIRS = (("1", "13"), ("5", "9"), ("4", "2"), ("5", "15"))
_KL_POINTS = (
    "0,3 1.6,4.7 1.7,3 1.6,1.3 3.4,5.9 3.5,3.7 3.5,2.3 3,0.1 "
    "4.6,1.1 5.4,2.9 5,4.7 6.6,5.9 7.8,4.1 7.6,2 6.6,0.3"
)

Points = dict[str, tuple[float, float]]


def _chains(chains: str, capacity: int, *, cost: float = 1, directed: bool = False) -> list[Link]:
    """Return the links of chains written as "1-2-3 4-5"."""
    return [
        Link(source, target, capacity, cost, directed=directed)
        for chain in chains.split()
        for source, target in pairwise(chain.split("-"))
    ]


def _numbered(name: str, links: list[Link], points: str, **details: Any) -> Network:
    """Build a network of numbered nodes, drawn at `points`: "x,y x,y ..." from the lowest on."""
    links = sorted(links, key=lambda link: (int(link.source), int(link.target)))
    nodes = sorted({end for link in links for end in (link.source, link.target)}, key=int)
    places = [point.split(",") for point in points.split()]
    coordinates = {node: (float(x), float(y)) for node, (x, y) in zip(nodes, places, strict=True)}
    details.setdefault("sizes", PAPER_SIZES)
    return Network.from_links(name, links, nodes, coordinates=coordinates, **details)


def _kl(name: str, thin_cost: float, extra_pairs: tuple[Pair, ...] = ()) -> Network:
    links = _chains(_KL_THICK, 4800 * MBIT) + _chains(_KL_THIN, 1200 * MBIT, cost=thin_cost)
    return _numbered(name, links, _KL_POINTS, pairs=_KL_PAIRS + extra_pairs)


def _kar_1() -> Network:
    links = _chains("1-2-3-4-5 1-7-8-5 6-7 10-7 8-9 8-11", MBIT, directed=True)
    points = "0,3 1.5,4 3,4 4.5,4 6,3 0,1.5 2,1.5 4,1.5 6,1.5 0,0 6,0"
    pairs = (("6", "9"), ("10", "11"), ("1", "5"))
    return _numbered("kar-1", links, points, pairs=pairs, sizes=(MBIT,))


def _capone_3() -> Network:
    links = _chains("0-1-2-3-4 5-1 3-6 5-8 9-6 7-8-9-10", 120 * MBIT, directed=True)
    points = "0,3 2,3 3.5,3 5,3 7,3 0,1.5 7,1.5 0,0 2,0 5,0 7,0"
    pairs = (("0", "4"), ("5", "6"), ("7", "10"))
    return _numbered("capone-3", links, points, pairs=pairs, weights=(1, 4, 4))


def _capone_5() -> Network:
    links = _chains("0-1-2-3-4 0-2-4 0-3 1-4", 120 * MBIT)
    return _numbered("capone-5", links, "0,2 3,4 3,2 3,0 6,2", pairs=(("1", "3"), ("0", "4")))


def _family(
    name: str, chains: list[tuple[str, int]], points: Points, demands: dict[Pair, int]
) -> Network:
    """Build a worst case of one-way links. Its demands are what each source asks for in all."""
    links = [link for chain, capacity in chains for link in _chains(chain, capacity, directed=True)]
    return Network.from_links(
        name,
        links,
        list(points),
        pairs=tuple(demands),
        demands=demands,
        sizes=(MBIT,),
        coordinates=points,
    )


def _parking_lot(n: int) -> Network:
    chains = [(f"S0-V0 V{n}-D0", MBIT)]
    points: Points = {"S0": (-2, 0), "V0": (0, 0), "D0": (2 * n + 2, 0)}
    for i in range(1, n + 1):
        chains += [(f"S{i}-V{i - 1} V{i}-D{i}", MBIT), (f"V{i - 1}-V{i}", _UNIT_AND_EPSILON)]
        points |= {f"S{i}": (2 * i - 2, 2), f"V{i}": (2 * i, 0), f"D{i}": (2 * i, -2)}
    demands = {(f"S{i}", f"D{i}"): MBIT for i in range(n + 1)}
    return _family(f"parking-lot:{n}", chains, points, demands)


def _bypassed(name: str, n: int, chains: list[tuple[str, int]], middle: Points) -> Network:
    """Add what two families share: sources Si, the sink D, and S0's long way round by A and B."""
    step = max(2, n / 2)
    points: Points = {f"S{i}": (0, -i) for i in range(n + 1)}
    points |= {node: (step * x, y) for node, (x, y) in middle.items()}
    points |= {"A": (step, 1), "B": (2 * step, 1), "D": (3 * step, -n / 2)}
    demands = {(f"S{i}", "D"): MBIT if i else n * MBIT for i in range(n + 1)}
    return _family(f"{name}:{n}", [*chains, ("S0-A-B-D", n * MBIT)], points, demands)


def _concentrator(n: int, tight: bool = False) -> Network:
    """Suri's section 5 gives C-D n + 1, but his table 1 comes out only if it is `tight`."""
    chains = [(f"S{i}-C", MBIT if i else n * MBIT) for i in range(n + 1)]
    chains.append(("C-D", (n - 1) * MBIT + _UNIT_AND_EPSILON if tight else (n + 1) * MBIT))
    network = _bypassed("concentrator", n, chains, {"C": (1.5, -n / 2)})
    return replace(network, name=f"{network.name}:tight") if tight else network


def _distributor(n: int) -> Network:
    chains = []
    for i in range(1, n + 1):
        chains += [(f"S0-M{i} S{i}-M{i}", MBIT), (f"M{i}-D", _UNIT_AND_EPSILON)]
    return _bypassed("distributor", n, chains, {f"M{i}": (1.5, -i) for i in range(1, n + 1)})


@dataclass(frozen=True)
class BuiltIn:
    """A name that NET may be. `build` gets the parameters: what followed it, split at colons."""

    usage: str
    summary: str
    build: Callable[[list[str]], Network]


def _fixed(name: str, summary: str, build: Callable[[], Network]) -> BuiltIn:
    def without_parameters(parameters: list[str]) -> Network:
        if parameters:
            raise InputError(f"{name} takes no parameters; leave out ':{':'.join(parameters)}'")
        return build()

    return BuiltIn(name, summary, without_parameters)


def _size(name: str, parameters: list[str]) -> int:
    size = ":".join(parameters).removeprefix("n=") if parameters else str(_DEFAULT_FAMILY_SIZE)
    return generators.whole_number(size, f"{name}:N", 1, _MAX_FAMILY_SIZE)


def _sized(name: str, summary: str, build: Callable[[int], Network]) -> BuiltIn:
    return BuiltIn(f"{name}:N", summary, lambda parameters: build(_size(name, parameters)))


def _either_concentrator(parameters: list[str]) -> Network:
    size = [each for each in parameters if each != "tight"]
    return _concentrator(_size("concentrator", size), tight=size != parameters)


BUILT_IN: dict[str, BuiltIn] = {
    entry.usage.partition(":")[0]: entry
    for entry in (
        _fixed("kl1", "Kodialam and Lakshman's 15 nodes and 4 pairs", lambda: _kl("kl1", 1)),
        _fixed("kl2", "kl1 with cost 4 on the thin links", lambda: _kl("kl2", 4)),
        _fixed("kl2+", "kl2 with 6 pairs", lambda: _kl("kl2+", 4, (("12", "4"), ("15", "8")))),
        _fixed("kar-1", "Kar's example: one short path blocks two pairs", _kar_1),
        _fixed("capone-3", "Capone's 3 pairs with unequal loads", _capone_3),
        _fixed("capone-5", "Capone's 5 nodes and 2 pairs", _capone_5),
        _sized("parking-lot", "Suri's worst case: one long path blocks N short", _parking_lot),
        BuiltIn(
            "concentrator:N[:tight]",
            "Suri's worst case: one large request fills a link",
            _either_concentrator,
        ),
        _sized("distributor", "Suri's worst case: N small requests fill N links", _distributor),
        BuiltIn("waxman:N[:seed=S]", "random; near nodes are linked more often", generators.waxman),
        BuiltIn(
            "barabasi-albert:N[:seed=S]",
            "random; well-linked nodes gain more links",
            generators.barabasi_albert,
        ),
    )
}
ALIASES = {"n1": "kl1", "n2": "kl2", "n2+": "kl2+"}


def built_in(spec: str) -> Network | None:
    """Return the network that `spec` names, such as "kl1" or "waxman:30:seed=2", if it is one."""
    name, *parameters = spec.strip().split(":")
    entry = BUILT_IN.get(ALIASES.get(name.lower(), name.lower()))
    return entry.build(parameters) if entry else None
