"""The online half of profile-based routing: each class's share of each arc, and who took what."""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence

import numpy as np

from ...topologies.model import Pair
from ..flows.multicommodity import FlowProgram, PathFlow
from ..kernels.compiled import Ints, Mask
from ..ledger import Ledger
from ..request import Path, Request

# The class of a pair, under the mappings that need to know nothing else.
CLASS_OF_PAIR: dict[str, Callable[[Pair], Hashable]] = {
    "pair": lambda pair: pair,
    "egress": lambda pair: pair[1],
    "one": lambda pair: 0,
}


class Shares:
    """Divides what the ledger has left into the classes' shares, a residue and spare capacity.

    A class with a plan has its own share and the classless residue, and with `lend_spare` also
    what the plan gave to nobody. Any other class has the residue and the spare capacity.
    """

    def __init__(self, ledger: Ledger, residue: float, lend_spare: bool) -> None:
        self._ledger, self._residue, self._lend_spare = ledger, residue, lend_spare
        self._left: dict[Hashable, Counter[int]] = {}
        self._held = np.zeros_like(ledger.residual)  # the sum of `_left` over the classes
        self._borrowed = np.zeros_like(ledger.residual)  # from the residue, by planned classes
        self._taken: dict[int, tuple[Hashable, list[int]]] = {}  # by request: from its share

    def program(
        self, pairs: Sequence[Pair], severed: Iterable[tuple[Request, Path]] = ()
    ) -> FlowProgram:
        """Return the flow program on what a new plan may divide: the residual, less the residue.

        `severed` LSPs are about to be released, so their bandwidth counts as free already.
        """
        ledger, network = self._ledger, self._ledger.network
        residual = ledger.residual.copy()
        nodes = ledger.node_residual.copy()
        for request, path in severed:
            self.give_back(request, path)
            residual[list(path)] += request.bandwidth
            nodes[[network.node_index[node] for node in network.nodes_along(path)]] += (
                request.bandwidth
            )
        capacity = (residual - self._residue_left()).clip(0) * ledger.up
        capped = {node: int(nodes[network.node_index[node]]) for node in network.node_capacity}
        return FlowProgram(network, pairs, capacity, capped)

    def replace(self, classes: Sequence[Hashable], routes: Iterable[PathFlow]) -> None:
        """Adopt a solution, whose commodities belong to `classes`.

        An LSP from before it still gives back to its class when it leaves.
        """
        exact = {key: defaultdict[int, float](float) for key in classes}
        for commodity, path, rate in routes:
            for arc in path:
                exact[classes[commodity]][arc] += rate
        self._left = {
            key: Counter({arc: round(rate) for arc, rate in share.items()})
            for key, share in exact.items()
        }
        self._held[:] = 0
        for share in self._left.values():
            self._held[list(share)] += np.array(list(share.values()), dtype=np.int64)

    def allowed(self, key: Hashable, bandwidth: int) -> Mask:
        """Return the arcs on which the class may take `bandwidth`."""
        common = self._ledger.residual - self._held
        if key not in self._left:
            return common >= bandwidth
        if not self._lend_spare:
            common = np.minimum(common, self._residue_left())
        available = common.clip(0)
        for arc, left in self._left[key].items():
            available[arc] += left
        return available >= bandwidth

    def take(self, key: Hashable, request: Request, path: Path) -> None:
        """Charge a reservation to the class's share, and what that lacks to the residue."""
        if key not in self._left:
            return
        share = self._left[key]
        amounts = [min(share[arc], request.bandwidth) for arc in path]
        self._taken[request.id] = key, amounts
        for arc, amount in zip(path, amounts, strict=True):
            share[arc] -= amount
            self._held[arc] -= amount
            self._borrowed[arc] += request.bandwidth - amount

    def give_back(self, request: Request, path: Path) -> None:
        if request.id not in self._taken:
            return
        key, amounts = self._taken.pop(request.id)
        for arc, amount in zip(path, amounts, strict=True):
            self._borrowed[arc] -= request.bandwidth - amount
            if key in self._left:
                self._left[key][arc] += amount
                self._held[arc] += amount

    def _residue_left(self) -> Ints:
        whole = (self._ledger.capacity * self._residue).round().astype(np.int64)
        return (whole - self._borrowed).clip(0)
