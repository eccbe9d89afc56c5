"""What is asked of an LSP, and what it was given. Plain frozen values; bandwidth is bit/s."""

from dataclasses import dataclass
from typing import Literal, get_args

TCP = 6
UDP = 17
WEAKEST_PRIORITY = 7  # 0 is the strongest, as in RSVP-TE
MAX_MOVES = 16  # to admit one request

Path = tuple[int, ...]  # arc ids

Protection = Literal[
    "standby",  # a second path, with bandwidth of its own
    "shared",  # a second path, on bandwidth that it shares with those that cannot fail with it
    "local",  # a bypass round each hop, which the switch before it takes by itself
]
Risk = Literal["link", "node", "srlg"]  # the last two include the first
PROTECTIONS: tuple[Protection, ...] = get_args(Protection)
RISKS: tuple[Risk, ...] = get_args(Risk)


@dataclass(frozen=True)
class TrafficMatch:
    """Which packets between two hosts ride an LSP. None matches any value.

    Ports without a protocol mean both TCP and UDP.
    """

    protocol: int | None = None
    source_port: int | None = None
    target_port: int | None = None
    dscp: int | None = None


@dataclass(frozen=True)
class Hop:
    """A node to visit: directly after the one before it, unless `loose`."""

    node: str
    loose: bool = False


@dataclass(frozen=True)
class Constraints:
    """Where a path may go. All but the hops bind the working path and its backup alike."""

    hops: tuple[Hop, ...] = ()  # after the last, the way to the target is free
    exclude_links: frozenset[int] = frozenset()  # arc ids; either direction excludes the link
    exclude_nodes: frozenset[str] = frozenset()
    include_any: frozenset[str] = frozenset()  # each link has one of these colours,
    include_all: frozenset[str] = frozenset()  # all of these,
    exclude_colours: frozenset[str] = frozenset()  # and none of these
    max_hops: int | None = None
    max_delay: float | None = None  # milliseconds
    standby_hops: tuple[Hop, ...] = ()


UNCONSTRAINED = Constraints()


@dataclass(frozen=True)
class LspSpec:
    """A request for an LSP."""

    source: str
    target: str
    bandwidth: int
    name: str = ""
    match: TrafficMatch | None = None  # None: a TCP and UDP port of its own
    two_way: bool = False  # the same bandwidth back, along the same links
    constraints: Constraints = UNCONSTRAINED
    setup_priority: int = WEAKEST_PRIORITY
    hold_priority: int = WEAKEST_PRIORITY  # at least as strong as `setup_priority`
    protection: Protection | None = None
    protect_against: Risk = "link"
    pinned: bool = False  # never moved to make room for another

    @property
    def protected(self) -> bool:
        return self.protection is not None

    @property
    def directions(self) -> int:
        return 2 if self.two_way else 1


@dataclass(frozen=True)
class Leg:
    """One direction of a route: its arcs, and the label that a packet wears on each."""

    links: Path
    labels: tuple[int, ...]


# The leg from source to target, then the leg back if the LSP is two-way. Empty means none.
Route = tuple[Leg, ...]


@dataclass(frozen=True)
class Bypass:
    """A tunnel round an arc, as in RFC 4090. All LSPs that take the same way round it share one."""

    arc: int
    links: Path  # from the arc's source (the point of local repair) to the merge point
    labels: tuple[int, ...] = ()  # none on the last link: the switch before it pops the label
    group: int = 0  # the first of its two fast-failover groups


@dataclass(frozen=True)
class Lsp:
    """An admitted LSP at one moment."""

    id: int
    spec: LspSpec
    own_port: int | None  # None if the spec states a match
    meters: tuple[int, ...]  # the meter's id at the ingress of each direction
    route: Route = ()  # carries the traffic; empty while the LSP is down
    standby: Route = ()
    down_reason: str = ""
    bypasses: tuple[Bypass, ...] = ()  # of both directions, by arc id

    @property
    def up(self) -> bool:
        return bool(self.route)

    @property
    def links(self) -> Path:
        """The arcs from source to target; none while down."""
        return self.route[0].links if self.route else ()

    @property
    def labels(self) -> tuple[int, ...]:
        return self.route[0].labels if self.route else ()

    @property
    def standby_links(self) -> Path:
        return self.standby[0].links if self.standby else ()

    @property
    def legs(self) -> Route:
        """Every leg that has labels."""
        return self.route + self.standby

    @property
    def backup_arcs(self) -> set[int]:
        paths = [leg.links for leg in self.standby] + [bypass.links for bypass in self.bypasses]
        return {arc for links in paths for arc in links}
