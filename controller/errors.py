"""Why the route server did not do what it was asked. Bad input raises InputError instead."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from ..topologies import InputError, MachineError, MplslabError

ReasonKind = Literal[
    "capacity",  # no path has the bandwidth
    "disconnected",  # no path at all over the links that are up
    "constraint",
    "standby",  # a path, but no backup for it
    "algorithm",  # a path fits, and the algorithm keeps it for other requests
    "conflict",  # the traffic or the name belongs to another LSP
    "exhausted",  # no label, meter or port is left
]


@dataclass(frozen=True)
class Reason:
    kind: ReasonKind
    message: str  # one line that stands alone
    constraint: str | None = None  # the field of Constraints in the way, or "two_way"
    cut: tuple[int, ...] = ()  # arcs that are too full, or are down, and part source from target
    cut_nodes: tuple[str, ...] = ()  # nodes in that cut whose own capacity is used up
    would_fit: int | None = None  # the most bit/s that the same request could get now
    conflicts_with: int | None = None  # an LSP's id
    unprotectable: str | None = None  # the link, node or group that has no backup


class Rejected(MplslabError):
    """A valid request that cannot be granted. The reason is worked out when first read."""

    def __init__(self, reason: Reason | Callable[[], Reason], *, by_choice: bool = False) -> None:
        super().__init__()
        self._reason = reason
        self.by_choice = by_choice  # a path fitted, and the algorithm declined

    @cached_property
    def reason(self) -> Reason:
        return self._reason if isinstance(self._reason, Reason) else self._reason()

    def __str__(self) -> str:
        return self.reason.message


class NotFound(InputError):
    """There is no LSP or link with that id."""


class SwitchError(MachineError):
    """A switch refused a change or did not confirm it in time. The change was rolled back."""
