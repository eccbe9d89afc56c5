"""The identifiers that switches need: labels, meter and group ids, and ports."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial

from ...topologies import Network
from ..errors import Reason, Rejected
from ..lsp import Bypass, Lsp, LspSpec, Path
from .fec import FecTable

LABELS = range(16, 2**20)  # 0 to 15 are reserved
METERS = range(1, 2**16)
GROUPS = range(2, 2**30, 2)  # a bypass has this one and the next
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
        if not count:
            return picked
        for index, (numbers, lent) in enumerate(zip(self._ranges, self.lent, strict=True)):
            usable = range(numbers.start, min(numbers.stop, self.highest + 1), numbers.step)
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
        self.groups = Allocator("group", GROUPS)
        self.meters = {node: Allocator(f"meter at {node!r}", METERS) for node in network.nodes}
        self.ports = {node: Allocator(f"port at {node!r}", *OWN_PORTS) for node in network.nodes}
        self._bypasses: dict[tuple[int, Path], Bypass] = {}
        self._users: Counter[Bypass] = Counter()
        self._was_used: dict[Bypass, bool] = {}  # those that the open transaction has touched
        self._superseded: list[Lsp] = []

    def own_port(self, spec: LspSpec) -> int | None:
        avoid = partial(self.fecs.names_port, spec)
        return None if spec.match else self.ports[spec.target].pick(avoid=avoid)[0]

    def bypass(self, planned: Bypass) -> Bypass:
        """Return the tunnel that goes this way, new if there is none."""
        if known := self._bypasses.get((planned.arc, planned.links)):
            return known
        labels = tuple(self.labels.pick(len(planned.links) - 1))
        return Bypass(planned.arc, planned.links, labels, self.groups.pick()[0])

    def mark(self, lsp: Lsp, present: bool) -> None:
        """Identifiers come free only at `commit`, as the switches may use them until then."""
        self.fecs.mark(lsp, present)
        if present:
            self._claim(lsp)
        else:
            self._superseded.append(lsp)
        for bypass in lsp.bypasses:
            self._was_used.setdefault(bypass, bypass in self._users)
            self._users[bypass] += 1 if present else -1
            self._bypasses[bypass.arc, bypass.links] = bypass
            self.labels.claim(bypass.labels)
            self.groups.claim((bypass.group,))

    def changed_bypasses(self, *, used: bool) -> list[Bypass]:
        """Return those that have come into use in the open transaction, or gone out of it."""
        return [b for b, was in self._was_used.items() if was != used == bool(self._users[b])]

    def commit(self, lsps: Mapping[int, Lsp]) -> None:
        for old in self._superseded:
            for allocator, numbers in self._held_by(old):
                allocator.give_back(numbers)
        for key in {old.id for old in self._superseded if old.id in lsps}:
            self._claim(lsps[key])
        for bypass in self._was_used:
            if not self._users[bypass]:
                del self._users[bypass], self._bypasses[bypass.arc, bypass.links]
                self.labels.give_back(bypass.labels)
                self.groups.give_back((bypass.group,))
        self._superseded, self._was_used = [], {}

    def _claim(self, lsp: Lsp) -> None:
        for allocator, numbers in self._held_by(lsp):
            allocator.claim(numbers)

    def _held_by(self, lsp: Lsp) -> Iterator[tuple[Allocator, tuple[int, ...]]]:
        for leg in lsp.legs:
            yield self.labels, leg.labels
        for node, meter in zip((lsp.spec.source, lsp.spec.target), lsp.meters, strict=False):
            yield self.meters[node], (meter,)
        if lsp.own_port:
            yield self.ports[lsp.spec.target], (lsp.own_port,)
