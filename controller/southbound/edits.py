"""The steps that take switches from one set of rules to another with no packet going astray."""

from dataclasses import dataclass, field
from typing import NamedTuple

from .rules import LABEL_PRIORITY, Entries, Entry, GroupKey, Key, Meter, MeterKey


class Edit(NamedTuple):
    key: Key
    old: Entry | None
    new: Entry | None
    lsp: int = 0  # whose it is; 0 for none

    def inverse(self) -> "Edit":
        return Edit(self.key, self.new, self.old, self.lsp)


@dataclass
class Steps:
    """Every switch confirms one step before any gets the next."""

    # Bypasses, before any rule names their groups.
    build: list[Edit] = field(default_factory=list)
    # Label rules and meters that no packet reaches yet.
    prepare: list[Edit] = field(default_factory=list)
    # Traffic that moves, slows or stops: it frees bandwidth for what starts.
    divert: list[Edit] = field(default_factory=list)
    # Traffic that starts or grows.
    start: list[Edit] = field(default_factory=list)
    # What nothing uses any more.
    remove: list[Edit] = field(default_factory=list)
    # Label rules that packets under way may still need.
    drain: list[Edit] = field(default_factory=list)
    # Bypasses that no LSP uses any more. They go last: a group takes its rules with it.
    retire: list[Edit] = field(default_factory=list)

    def add(self, old: Entries, new: Entries, lsp: int = 0, *, draining: bool = False) -> None:
        """Add the edits that turn `old` into `new`."""
        for key, entry in new.items():
            before = old.get(key)
            if entry != before:
                self._step_to_set(key, before, entry, bool(old)).append(
                    Edit(key, before, entry, lsp)
                )
        for key, entry in old.items():
            if key not in new:
                self._step_to_unset(key, draining).append(Edit(key, entry, None, lsp))

    def _step_to_set(self, key: Key, old: Entry | None, new: Entry, flowing: bool) -> list[Edit]:
        if isinstance(old, Meter) and isinstance(new, Meter):
            return self.start if new.kbps > old.kbps else self.divert
        if isinstance(key, GroupKey):
            return self.build
        if isinstance(key, MeterKey) or (key.priority == LABEL_PRIORITY and old is None):
            return self.prepare
        return self.divert if flowing else self.start

    def _step_to_unset(self, key: Key, draining: bool) -> list[Edit]:
        if isinstance(key, MeterKey):
            return self.remove
        if isinstance(key, GroupKey):
            return self.retire
        if key.priority == LABEL_PRIORITY:
            return self.drain if draining else self.remove
        return self.divert
