"""Numbers to lend: labels, meter ids and ports."""

from collections.abc import Callable, Sequence

from ..errors import Reason, Rejected


class Pool:
    """Lends the numbers of its ranges, the first range by preference.

    It goes round a range before lending a number again, so that a packet or a cached flow of a
    departed LSP never meets a new owner of its label.
    """

    def __init__(self, what: str, *ranges: range) -> None:
        self._what = what
        self._ranges = ranges
        self._next = [0] * len(ranges)
        self._lent: list[set[int]] = [set() for _ in ranges]

    def __len__(self) -> int:
        return sum(map(len, self._lent))

    def pick(self, count: int = 1, avoid: Callable[[int], bool] | None = None) -> list[int]:
        """Return free numbers, which stay free until they are claimed."""
        picked: list[int] = []
        for index, (numbers, lent) in enumerate(zip(self._ranges, self._lent, strict=True)):
            for _ in numbers if len(lent) < len(numbers) else ():
                number = numbers[self._next[index]]
                self._next[index] = (self._next[index] + 1) % len(numbers)
                if number not in lent and not (avoid and avoid(number)):
                    picked.append(number)
                    if len(picked) == count:
                        return picked
        raise Rejected(Reason("exhausted", f"no {self._what} is left; delete some LSPs"))

    def claim(self, numbers: Sequence[int]) -> None:
        for number in numbers:
            for span, lent in zip(self._ranges, self._lent, strict=True):
                if number in span:
                    lent.add(number)

    def give_back(self, numbers: Sequence[int]) -> None:
        for lent in self._lent:
            lent.difference_update(numbers)
