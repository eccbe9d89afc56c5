"""Bandwidth that backups share, as they are not all needed at once.

For each failure, the pool knows what would move onto each arc. It reserves the most that any one
failure would move there (Kodialam and Lakshman, INFOCOM 2000, with complete information).

Every link's failure counts, and that of a node or a group once an LSP is protected against it.
All traffic that would then move is counted, protected against it or not: a switch repairs a dead
port without knowing why it died.
"""

from collections import Counter
from collections.abc import Iterable, Mapping
from copy import copy
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .failures import Failure

Amounts = NDArray[np.int64]  # by resource


class Claim(NamedTuple):
    """What one LSP asks of the pool."""

    moves: Mapping[Failure, Mapping[int, int]]  # by failure and resource: the bit/s it would move
    guards: tuple[Failure, ...]  # the nodes and groups that it is protected against


NO_CLAIM = Claim({}, ())


class BackupPool:
    def __init__(self, resources: int) -> None:
        self.reserved: Amounts = np.zeros(resources, np.int64)
        # A row is replaced, never changed, so that copies are cheap.
        self._rows: dict[Failure, Mapping[int, int]] = {}
        self._guards: Counter[Failure] = Counter()

    def copy(self) -> "BackupPool":
        twin = copy(self)
        twin.reserved, twin._rows = self.reserved.copy(), self._rows.copy()
        twin._guards = self._guards.copy()
        return twin

    def add(self, claim: Claim) -> None:
        newly_guarded = [failure for failure in claim.guards if not self._guards[failure]]
        self._guards.update(claim.guards)
        self._shift(claim, 1)
        reserved = self.reserved.data
        for failure in filter(self._counts, (*claim.moves, *newly_guarded)):
            row = self._rows.get(failure, {})
            for resource in row if failure in newly_guarded else claim.moves[failure]:
                reserved[resource] = max(reserved[resource], row[resource])

    def remove(self, claim: Claim) -> None:
        reserved, stale = self.reserved.data, set[int]()
        for failure in filter(self._counts, (*claim.moves, *claim.guards)):
            row = self._rows.get(failure, {})
            last_guard = self._guards[failure] == 1 and failure in claim.guards
            changing = row if last_guard else claim.moves.get(failure, ())
            stale.update(resource for resource in changing if row[resource] == reserved[resource])
        self._guards -= Counter(claim.guards)
        self._shift(claim, -1)
        rows = [row for failure, row in self._rows.items() if self._counts(failure)]
        for resource in stale:
            reserved[resource] = max([row.get(resource, 0) for row in rows], default=0)

    def spare(self, failures: Iterable[Failure]) -> Amounts:
        """Return what is reserved and would stay unused, whichever of these failures came."""
        used: Amounts = np.zeros_like(self.reserved)
        for failure in filter(self._counts, failures):
            if row := self._rows.get(failure):
                resources = list(row)
                used[resources] = np.maximum(used[resources], list(row.values()))
        return self.reserved - used

    def worst(self, resource: int) -> Failure:
        """Return the failure that sets the reservation on a resource."""
        counted = filter(self._counts, self._rows)
        return max(counted, key=lambda failure: self._rows[failure].get(resource, 0))

    def _counts(self, failure: Failure) -> bool:
        return failure.kind == "link" or failure in self._guards

    def _shift(self, claim: Claim, sign: int) -> None:
        for failure, amounts in claim.moves.items():
            row = self._rows[failure] = dict(self._rows.get(failure, {}))
            for resource, amount in amounts.items():
                if total := row.pop(resource, 0) + sign * amount:
                    row[resource] = total
