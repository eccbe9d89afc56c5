"""The reservations of one moment, for another algorithm to look at."""

from ...algorithms import Router
from .database import LspDatabase


class Snapshot:
    """Quick to take; `router` does the slow part, and no longer needs the LSP database."""

    def __init__(self, db: LspDatabase) -> None:
        self.ted = db.ted()
        self._capacities = dict(db.capacities)
        self._reservations = list(db.router.ledger.reservations.values())

    def router(self, algorithm: str, *, seed: int, overbook: float) -> Router:
        network = self.ted.resources.network
        router = Router(network, algorithm, seed=seed, overbook=overbook)
        for arc_id, capacity in self._capacities.items():
            router.set_capacity(arc_id, capacity)
        router.set_up([arc.id for arc in network.arcs if not self.ted.up[arc.id]], False)
        for request, path in self._reservations:
            router.reserve(request, path)
        shared, arcs = self.ted.pool.reserved, len(network.arcs)
        router.ledger.set_aside(shared[:arcs], shared[arcs:])
        return router
