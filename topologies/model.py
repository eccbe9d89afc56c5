"""The network model. Bandwidths are whole bit/s; a link is one directed arc, or two."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from statistics import median_low
from typing import Any

from .checks import check_network
from .errors import InputError, quoted, suggest
from .pairs import AllPairs

Pair = tuple[str, str]


@dataclass(frozen=True)
class Link:
    """A link as a user states it: `capacity` bit/s each way, unless it is `directed`."""

    source: str
    target: str
    capacity: int
    cost: float = 1
    delay: float = 0  # milliseconds
    colours: frozenset[str] = frozenset()
    directed: bool = False
    ports: tuple[int, int] | None = None  # OpenFlow ports at the source and at the target
    # The way back, where it differs: its capacity, cost, delay and colours count.
    back: "Link | None" = None
    srlg: frozenset[str] = frozenset()  # the shared-risk groups that it is in, both ways


@dataclass(frozen=True)
class Arc:
    """One direction of a link. `id` is its index in `Network.arcs`."""

    id: int
    source: str
    target: str
    capacity: int
    cost: float = 1
    delay: float = 0  # milliseconds
    colours: frozenset[str] = frozenset()
    reverse: int | None = None  # the arc that shares its cable, and fails with it
    ports: tuple[int, int] | None = None  # OpenFlow ports at the source and at the target
    srlg: frozenset[str] = frozenset()  # its shared-risk groups, which are its reverse's too


@dataclass(frozen=True)
class Switch:
    """A node's switch in a network that something else started, and its host if it has one."""

    dpid: int
    host_port: int | None = None
    host_ip: str | None = None
    host_mac: str | None = None


@dataclass(frozen=True)
class Network:
    """Nodes, arcs, and what is known of the traffic. Ties break by the order of `nodes`."""

    name: str
    nodes: tuple[str, ...]
    arcs: tuple[Arc, ...]
    # The ingress-egress pairs. Empty means all: read them through `traffic_pairs`.
    pairs: tuple[Pair, ...] = ()
    # Each pair's share of the requests, in the order of `traffic_pairs`. Empty means equal.
    weights: tuple[float, ...] = ()
    # Expected bit/s by pair: the profile of profile-based routing.
    demands: Mapping[Pair, int] = field(default_factory=dict)
    # Request sizes. Empty means none stated: read them through `request_sizes`.
    sizes: tuple[int, ...] = ()
    # The most that the LSPs which touch a node may reserve together.
    node_capacity: Mapping[str, int] = field(default_factory=dict)
    # x to the right and y up; longitude and latitude when `geographic`.
    coordinates: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    geographic: bool = False
    # Every default that a reader applied, one sentence each.
    assumptions: tuple[str, ...] = ()
    # With each arc's `ports`, the port map of `mplslab serve`: for every node, or for none.
    switches: Mapping[str, Switch] = field(default_factory=dict)

    def __post_init__(self) -> None:
        check_network(self)

    @classmethod
    def from_links(
        cls, name: str, links: Iterable[Link], nodes: Sequence[str] = (), **details: Any
    ) -> "Network":
        """Build a network. Nodes not listed follow in the order that the links name them."""
        arcs: list[Arc] = []
        for link in links:
            first = len(arcs)
            source, target, back = link.source, link.target, link.back or link
            srlg = _names(link.srlg) | _names(back.srlg)
            reverse = None if link.directed else first + 1
            arcs.append(Arc(first, source, target, *_traits(link), reverse, link.ports, srlg))
            if not link.directed:
                ports = link.ports and (link.ports[1], link.ports[0])
                arcs.append(Arc(first + 1, target, source, *_traits(back), first, ports, srlg))
        ends = [end for arc in arcs for end in (arc.source, arc.target)]
        return cls(name, tuple(dict.fromkeys([*nodes, *ends])), tuple(arcs), **details)

    @cached_property
    def node_index(self) -> dict[str, int]:
        return {node: index for index, node in enumerate(self.nodes)}

    @cached_property
    def traffic_pairs(self) -> Sequence[Pair]:
        """The stated pairs, else those of the demands, else all (made as they are read)."""
        return self.pairs or tuple(self.demands) or AllPairs(self.node_index)

    @cached_property
    def request_sizes(self) -> tuple[int, ...]:
        """The stated sizes, else 1, 2 and 3% of the median link."""
        if self.sizes:
            return self.sizes
        median = median_low([arc.capacity for arc in self.arcs if arc.capacity] or [0])
        return tuple(max(1, median // 100) * percent for percent in (1, 2, 3))

    @cached_property
    def cables(self) -> tuple[Arc, ...]:
        """One arc for each physical link: the first of a two-way link, or a one-way arc."""
        return tuple(arc for arc in self.arcs if arc.reverse is None or arc.id < arc.reverse)

    @cached_property
    def parallel_arcs(self) -> frozenset[int]:
        """The ids of the arcs that their source and target do not tell apart."""
        counts = Counter((arc.source, arc.target) for arc in self.arcs)
        return frozenset(arc.id for arc in self.arcs if counts[arc.source, arc.target] > 1)

    @cached_property
    def risk_groups(self) -> dict[str, tuple[int, ...]]:
        """The ids of the arcs that fail with each shared-risk group, by its name, sorted."""
        members: dict[str, list[int]] = {}
        for arc in self.arcs:
            for group in arc.srlg:
                members.setdefault(group, []).append(arc.id)
        return {group: tuple(members[group]) for group in sorted(members)}

    @cached_property
    def links(self) -> tuple[Link, ...]:
        """The links from which `from_links` builds this network again."""
        links = []
        for arc in self.cables:
            one_way = arc.reverse is None
            there = Link(arc.source, arc.target, *_traits(arc), one_way, arc.ports, srlg=arc.srlg)
            if arc.reverse is not None and _traits(self.arcs[arc.reverse]) != _traits(arc):
                back = Link(arc.target, arc.source, *_traits(self.arcs[arc.reverse]))
                there = replace(there, back=back)
            links.append(there)
        return tuple(links)

    def both_directions(self, arc_id: int) -> tuple[int, ...]:
        """Return the arcs that fail when this one's cable is cut."""
        reverse = self.arcs[arc_id].reverse
        return (arc_id,) if reverse is None else (arc_id, reverse)

    def nodes_along(self, path: Sequence[int]) -> list[str]:
        """Return the nodes that a path of arc ids visits."""
        return [self.arcs[arc].source for arc in path[:1]] + [self.arcs[arc].target for arc in path]

    def require_node(self, node: str, place: str) -> str:
        """Return `node`, or raise an error that starts with `place` and suggests the nearest."""
        if node not in self.node_index:
            raise InputError(
                f"{place}: {self.name} has no node {quoted(node)}{suggest(str(node), self.nodes)}"
            )
        return node

    def shrunk(self, factor: float) -> "Network":
        """Divide capacities and demands by `factor`. Request sizes stay as they are."""
        if not (math.isfinite(factor) and 1e-3 <= factor <= 1e9):
            raise InputError(f"--shrink: {factor:g} is not a factor between 0.001 and 1e9")
        if factor == 1:
            return self
        return replace(
            self,
            arcs=tuple(replace(arc, capacity=round(arc.capacity / factor)) for arc in self.arcs),
            node_capacity={node: round(c / factor) for node, c in self.node_capacity.items()},
            demands={pair: round(demand / factor) for pair, demand in self.demands.items()},
            sizes=self.request_sizes,
        )


def _names(names: Iterable[str]) -> frozenset[str]:
    return frozenset([names] if isinstance(names, str) else names)


def _traits(way: Link | Arc) -> tuple[int, float, float, frozenset[str]]:
    """Return what may differ between the two directions of a link."""
    return way.capacity, way.cost, way.delay, _names(way.colours)
