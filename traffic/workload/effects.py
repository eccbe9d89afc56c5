"""What a run does to LSPs beyond admitting and releasing them. An LSP has its request's id."""

from typing import Literal, NamedTuple

from ...algorithms.request import Path

Cause = Literal["links", "departures", "request"]  # in the order in which they come


class Placement(NamedTuple):
    id: int
    links: Path  # none if the LSP was dropped
    standby_links: Path
    bypasses: tuple[tuple[int, Path], ...]  # an arc, and the way round it
    fallback: bool  # the algorithm did not choose the working path


class Effect(NamedTuple):
    """What one change did to the LSPs that were there."""

    cause: Cause
    request: int  # the one that was decided next; of a batch, the first
    placements: tuple[Placement, ...]
    rerouted: int
    dropped: int
    dropped_bandwidth: int
    displaced: int  # by a stronger LSP, whatever then became of them
    moves: int  # to make room


class Backups(NamedTuple):
    reserved: int = 0  # bit/s, summed over the arcs
    unprotected: int = 0  # LSPs that asked for protection, and lack some of it
