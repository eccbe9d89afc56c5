"""The reservations of one moment, for another algorithm to look at."""

from ...algorithms import Router
from .database import Books


class Snapshot:
    """Quick to take; `router` does the slow part, and no longer needs the books."""

    def __init__(self, books: Books) -> None:
        self.room = books.room()
        self._capacities = dict(books.capacities)
        self._reservations = list(books.router.ledger.reservations.values())

    def router(self, algorithm: str, *, seed: int, overbook: float) -> Router:
        network = self.room.resources.network
        router = Router(network, algorithm, seed=seed, overbook=overbook)
        for arc_id, capacity in self._capacities.items():
            router.set_capacity(arc_id, capacity)
        router.set_up([arc.id for arc in network.arcs if not self.room.up[arc.id]], False)
        for request, path in self._reservations:
            router.reserve(request, path)
        return router
