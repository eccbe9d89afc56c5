"""The identifiers that switches need: labels, meter ids and ports."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

from ...topologies import Network
from ..errors import Reason, Rejected
from ..lsp import Lsp, LspSpec
from .fec import FecTable

LABELS = range(16, 2**20)  # 0 to 15 are reserved
METERS = range(1, 2**16)
# Linux takes client ports from 32768-60999, and replies to those must not land on an LSP by chance.
OWN_PORTS = (range(10000, 32768), range(61000, 65536), range(1024, 10000), range(32768, 61000))


class Allocator:
    """Lends the numbers of its ranges, the first range by preference.

    It goes round a range before lending a number again, so that a packet or a cached flow of a
    departed LSP never meets a new owner of its label.
    """

    def __init__(self, what: str, *ranges: range) -> None:
        self._what = what
        self._ranges = ranges
        self._next = [0] * len(ranges)
        self.highest = max(numbers[-1] for numbers in ranges)  # that may be picked
        self.lent: list[set[int]] = [set() for _ in ranges]

    def pick(self, count: int = 1, avoid: Callable[[int], bool] | None = None) -> list[int]:
        """Return free numbers, which stay free until they are claimed."""
        picked: list[int] = []
        for index, (numbers, lent) in enumerate(zip(self._ranges, self.lent, strict=True)):
            usable = range(numbers.start, min(numbers.stop, self.highest + 1))
            for _ in usable if len(lent) < len(numbers) else ():
                place = self._next[index] % len(usable)
                number, self._next[index] = usable[place], place + 1
                if number not in lent and not (avoid and avoid(number)):
                    picked.append(number)
                    if len(picked) == count:
                        return picked
        raise Rejected(Reason("exhausted", f"no {self._what} is left; delete some LSPs"))

    def claim(self, numbers: Sequence[int]) -> None:
        for number in numbers:
            for span, lent in zip(self._ranges, self.lent, strict=True):
                if number in span:
                    lent.add(number)

    def give_back(self, numbers: Sequence[int]) -> None:
        for lent in self.lent:
            lent.difference_update(numbers)


class Identifiers:
    def __init__(self, network: Network) -> None:
        self.fecs = FecTable()
        self.labels = Allocator("label", LABELS)
        self.meters = {node: Allocator(f"meter at {node!r}", METERS) for node in network.nodes}
        self.ports = {node: Allocator(f"port at {node!r}", *OWN_PORTS) for node in network.nodes}

    def own_port(self, spec: LspSpec) -> int | None:
        avoid = partial(self.fecs.names_port, spec)
        return None if spec.match else self.ports[spec.target].pick(avoid=avoid)[0]

    def held_by(self, lsp: Lsp) -> Iterator[tuple[Allocator, tuple[int, ...]]]:
        for leg in lsp.legs:
            yield self.labels, leg.labels
        for node, meter in zip((lsp.spec.source, lsp.spec.target), lsp.meters, strict=False):
            yield self.meters[node], (meter,)
        if lsp.own_port:
            yield self.ports[lsp.spec.target], (lsp.own_port,)
