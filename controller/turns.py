"""Who may touch the books when, and who waits for old paths to drain."""

import threading
import time
from collections import Counter, deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from .keeper import Keeper
from .pce.database import Change

Result = TypeVar("Result")


class Turns:
    """Users' changes go one at a time. Failures and readers need only `lock`, which is free while
    a path drains."""

    def __init__(self, keeper: Keeper) -> None:
        self.lock = threading.Condition()
        self._turn = threading.Lock()
        self._keeper = keeper
        # Bandwidth that moved LSPs have left but may still be using: until when, and by arc.
        self._vacated: deque[tuple[float, Counter[int]]] = deque()

    def transact(self, decide: Callable[[], Result], bandwidth: float) -> tuple[Result, Change]:
        """Commit what `decide` does to the books, which may take up to `bandwidth` on an arc."""
        with self.take(bandwidth):
            result = decide()
            change = self._keeper.commit()
            if self._drained_at() > time.monotonic() and (amounts := _left_behind(change)):
                self._vacated.append((self._drained_at(), amounts))
        return result, change

    @contextmanager
    def take(self, bandwidth: float = 0) -> Iterator[None]:
        """Hold the books, undo an open transaction on error, and wait out any move at the end."""
        moved = False
        try:
            with self._turn:
                self._wait_for_room(bandwidth)
                with self.lock:
                    before = self._drained_at()
                    try:
                        yield
                    except BaseException:
                        self._keeper.books.undo()
                        raise
                    finally:
                        moved = self._drained_at() != before
        finally:
            if moved:
                self.let_drain()

    def let_drain(self) -> None:
        time.sleep(max(0.0, self._drained_at() - time.monotonic()))
        self.remove_drained()

    def remove_drained(self) -> None:
        with self.lock:
            if self._keeper.installer:
                self._keeper.installer.remove_drained()

    def _drained_at(self) -> float:
        return self._keeper.installer.drained_at if self._keeper.installer else 0.0

    def _wait_for_room(self, bandwidth: float) -> None:
        """A move frees its bandwidth last: wait for that, if this request might be given it."""
        while self._vacated and self._vacated[0][0] <= time.monotonic():
            self._vacated.popleft()
        if self._vacated and bandwidth:
            in_use = sum((amounts for _, amounts in self._vacated), Counter[int]())
            residual = self._keeper.books.router.ledger.residual
            if any(residual[arc] - amount < bandwidth for arc, amount in in_use.items()):
                self.let_drain()


def _left_behind(change: Change) -> Counter[int]:
    """Return the bit/s that moved LSPs no longer reserve, by arc."""
    amounts: Counter[int] = Counter()
    for old, new in change.values():
        if old and new:
            kept = {arc for leg in new.legs for arc in leg.links}
            left = (arc for leg in old.route for arc in leg.links if arc not in kept)
            amounts.update(dict.fromkeys(left, old.spec.bandwidth))
    return amounts
