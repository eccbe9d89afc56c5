"""What the route server tells about links, changes and counters. Plain frozen values."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal, NamedTuple

from .lsp import Bypass, Path

if TYPE_CHECKING:
    from .southbound.edits import Edit


@dataclass(frozen=True)
class LinkState:
    """One arc, in nominal bit/s."""

    id: int
    source: str
    target: str
    capacity: int
    reserved: int
    up: bool
    lsps: int  # how many hold a reservation on it, backups included
    backup: int  # the part of `reserved` that is for backups
    backup_lsps: int  # those of `lsps` that have only a backup on it


class Move(NamedTuple):
    lsp: int
    links: Path  # its new path


@dataclass(frozen=True)
class Plan:
    """Where an LSP would go, and the ids of the LSPs that it would displace."""

    links: Path
    standby_links: Path = ()
    preempts: tuple[int, ...] = ()
    bypasses: tuple[Bypass, ...] = ()
    displaces: bool = False  # weaker LSPs give way, if only with their shared backups
    moves: tuple[Move, ...] = ()  # that make room for it
    fallback: bool = False  # the algorithm did not choose the working path


@dataclass(frozen=True)
class Impact:
    """What a change did to the LSPs that were there, by id."""

    switched: tuple[int, ...] = ()  # now on what was their standby path
    rerouted: tuple[int, ...] = ()
    lost: tuple[int, ...] = ()  # were up, and are now down
    restored: tuple[int, ...] = ()  # were down, and are now up
    preempted: tuple[int, ...] = ()  # displaced by a stronger one, whatever then became of them
    fallbacks: tuple[int, ...] = field(default=(), compare=False)  # not placed by the algorithm
    unprotected: tuple[int, ...] = field(default=(), compare=False)  # newly short of a backup

    @property
    def moved(self) -> tuple[int, ...]:
        return tuple(sorted(self.switched + self.rerouted))


EventKind = Literal[
    "added",
    "changed",
    "deleted",
    "switched",
    "rerouted",
    "down",
    "restored",
    "link-down",
    "link-up",
    "link-capacity",
    "mended",
    "scenario",
]


@dataclass(frozen=True)
class Event:
    revision: int  # counts events from 1, anew in each process
    time: float  # seconds since the epoch
    kind: EventKind
    message: str
    lsp: int | None = None
    link: int | None = None


@dataclass(frozen=True)
class Tally:
    """A count is None if the switch does not keep it."""

    packets: int | None = 0
    bytes: int | None = 0


@dataclass(frozen=True)
class Counters:
    """The switches' own counts. A switch that does not answer is left out."""

    sent: Mapping[int, Tally]  # by arc id: what its source switch sent into it, before shaping
    received: Mapping[int, Tally]  # by arc id: what its target switch got from it
    offered: Mapping[int, Tally]  # by LSP id: what reached its meters
    policed: Mapping[int, Tally]  # by LSP id: what its meters dropped


@dataclass(frozen=True)
class Audit:
    """How one switch differed from the LSP database, in rules and meters."""

    node: str
    missing: int
    wrong: int
    excess: int
    edits: tuple["Edit", ...] = field(default=(), compare=False, repr=False)  # what mends it
    blank: bool = field(default=False, compare=False)  # it held nothing at all
