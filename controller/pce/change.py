"""What one transaction changed, and what that meant for the LSPs."""

from dataclasses import dataclass, field

from ..lsp import Bypass, Lsp
from ..status import EventKind, Impact


@dataclass
class Change:
    # By LSP id: as it was, and as it is. None means that it does not exist.
    lsps: dict[int, tuple[Lsp | None, Lsp | None]] = field(default_factory=dict)
    preempted: set[int] = field(default_factory=set)
    # The bypasses that got their first LSP, and those that lost their last.
    built: list[Bypass] = field(default_factory=list)
    retired: list[Bypass] = field(default_factory=list)
    fallbacks: set[int] = field(default_factory=set)  # LSPs whose path the algorithm did not choose
    moves: list[int] = field(default_factory=list)  # an LSP's id for each move that made room
    # For the protected ones of `lsps`: whether it lacked some backup, and whether it does now.
    exposed: dict[int, tuple[bool, bool]] = field(default_factory=dict)

    def extend(self, later: "Change") -> None:
        """Add what a later change did to the LSPs."""
        for key, (old, new) in later.lsps.items():
            self.lsps[key] = self.lsps.get(key, (old, new))[0], new
        self.preempted |= later.preempted
        self.fallbacks |= later.fallbacks
        self.moves += later.moves
        for key, (was, now) in later.exposed.items():
            self.exposed[key] = self.exposed.get(key, (was, now))[0], now

    @property
    def impact(self) -> Impact:
        kinds = [(key, kind_of(*self.lsps[key])) for key in sorted(self.lsps)]
        switched, rerouted, lost, restored = (
            tuple(key for key, kind in kinds if kind == wanted)
            for wanted in ("switched", "rerouted", "down", "restored")
        )
        unprotected = [key for key, (was, now) in self.exposed.items() if now and not was]
        others = (tuple(sorted(ids)) for ids in (self.preempted, self.fallbacks, unprotected))
        return Impact(switched, rerouted, lost, restored, *others)


def kind_of(old: Lsp | None, new: Lsp | None) -> EventKind:
    if new is None:
        return "deleted"
    if old is None:
        return "added"
    if old.up != new.up:
        return "restored" if new.up else "down"
    if old.links == new.links or old.spec != new.spec:
        return "changed"
    return "switched" if new.route == old.standby else "rerouted"
