"""What an algorithm is: one hook that picks a path, and optional ones that keep it informed."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Any, ClassVar

from .kernels.bulk import Demand, Kernels
from .kernels.compiled import Floats, Mask, bind
from .kernels.search import Ties, found, new_search, shortest_path, shuffle_ties
from .ledger import Ledger
from .plugins.options import Option
from .request import Path, Request


@dataclass(kw_only=True, eq=False)
class Algorithm:
    """A subclass is a dataclass whose fields are its options. One instance serves one router."""

    ties: Annotated[Ties, Option("which of equally distant nodes a search settles first")] = (
        "lowest"
    )

    def attach(self, ledger: Ledger, seed: int) -> None:
        self.network = ledger.network
        self.ledger = ledger
        self.graph = ledger.graph
        self.search = new_search(self.graph, self.ties, seed)
        self.seed = seed
        self.notes: list[str] = []
        self.start()

    def start(self) -> None:
        """Prepare for `self.network`, whose reservations are in `self.ledger`."""

    def observe(self, request: Request) -> None:
        """Learn that a request arrived. It is routed next."""

    def route(self, request: Request, usable: Mask) -> Path | None:
        """Return a path of usable arcs, or None to reject.

        Dry runs and reroutes call this too, so it must change no later decision. It may change
        `usable`.
        """
        raise NotImplementedError

    def reserved(self, request: Request, path: Path) -> None:
        """Learn that the ledger took a path, which need not be one that `route` gave."""

    def released(self, request: Request, path: Path) -> None:
        """Learn that the ledger gave a reservation back."""

    def links_changed(self) -> None:
        """Learn that an arc went up or down, or has a new capacity."""

    def admit(self, request: Request) -> Path | None:
        """Observe, route and reserve a valid request whose id is free."""
        self.arrived(request)
        path = self.route(request, self.ledger.usable(request.bandwidth))
        if path is not None:
            self.ledger.reserve(request, path)
            self.reserved(request, path)
        return path

    def arrived(self, request: Request) -> None:
        """Draw the request's random ties, and observe it."""
        if self.ties == "random":
            shuffle_ties(self.search)
        self.observe(request)

    def plan_batch(self, requests: Sequence[Request]) -> list[int]:
        """See a batch before it is admitted, and return the indices in the order to admit."""
        return list(range(len(requests)))

    def current_notes(self) -> list[str]:
        return self.notes

    def ends(self, request: Request) -> tuple[int, int]:
        """Return the indices of the request's source and target."""
        index = self.network.node_index
        return index[request.source], index[request.target]

    def shortest(self, request: Request, weights: Floats, usable: Mask) -> Path | None:
        """Return the lightest usable path for the request, under the tie rule."""
        hops = shortest_path(self.graph, self.search, weights, usable, *self.ends(request))
        return found(self.search, hops)


class CompiledAlgorithm(Algorithm):
    """An algorithm whose hooks are kernels, so that it can also run in the compiled request loop.

    `start` sets `state`, which the kernels get. Its type must stay the same from then on.
    """

    kernels: ClassVar[Kernels]
    state: Any

    def observe(self, request: Request) -> None:
        if self.kernels.observe:
            self._observe(self.state, self.demand(request))

    def route(self, request: Request, usable: Mask) -> Path | None:
        return found(self.search, self._route(self.state, usable, self.demand(request)))

    def reserved(self, request: Request, path: Path) -> None:
        if self.kernels.count:
            self._count(self.state, 1)

    def released(self, request: Request, path: Path) -> None:
        if self.kernels.count:
            self._count(self.state, -1)

    def demand(self, request: Request) -> Demand:
        return *self.ends(request), request.bandwidth

    @cached_property
    def _observe(self) -> Callable[[Any, Demand], None]:
        return bind(self.kernels.observe, (self.graph, self.search), self.state, (0, 0, 0))

    @cached_property
    def _route(self) -> Callable[[Any, Mask, Demand], int]:
        fixed = self.graph, self.search
        return bind(self.kernels.route, fixed, self.state, self.ledger.up, (0, 0, 0))

    @cached_property
    def _count(self) -> Callable[[Any, int], None]:
        return bind(self.kernels.count, (), self.state, 0)
