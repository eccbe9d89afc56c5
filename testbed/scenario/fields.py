"""The values of one mapping in a scenario, each with its place in the file."""

from collections.abc import Collection

from ...topologies import InputError
from ...topologies.errors import quoted, suggest
from ...topologies.formats import values
from ...topologies.formats.yamltree import Value


class Fields:
    def __init__(self, entry: Value, what: str, known: tuple[str, ...], required: int = 0) -> None:
        self.entry, self._what = entry, what
        self._found = entry.fields(what, known, required)

    def __contains__(self, key: str) -> bool:
        return key in self._found

    def __getitem__(self, key: str) -> Value:
        if key not in self._found:
            raise InputError(f"{self.entry.place}: {self._what} needs {key!r}")
        return self._found[key]

    def place(self, key: str) -> str:
        return f"{self._found.get(key, self.entry).place}: {key}"

    def error(self, key: str, cause: str) -> InputError:
        return InputError(f"{self.place(key)}: {cause}")

    def text(self, key: str, default: str | None = None) -> str:
        return self[key].text(key) if default is None or key in self else default

    def items(self, key: str, most: int) -> list[Value]:
        items = self[key].items(key) if key in self else []
        if len(items) > most:
            raise self.error(key, f"more than the limit of {most:,}")
        return items

    def one_of(
        self, key: str, known: Collection[str], kind: str, default: str | None = None
    ) -> str:
        text = self.text(key, default)
        if text not in known:
            raise self.error(key, f"there is no {kind} {quoted(text)}{suggest(text, known)}")
        return text

    def truth(self, key: str) -> bool:
        return key in self and values.truth(self.text(key), self.place(key))

    def rate(self, key: str, *, allow_zero: bool = False) -> int:
        return values.rate(self.text(key), self.place(key), allow_zero=allow_zero)

    def whole(self, key: str, least: int, most: int, default: int) -> int:
        number = values.whole(self.text(key, str(default)), self.place(key))
        if not least <= number <= most:
            raise self.error(key, f"{number} is not from {least} to {most}")
        return number

    def time(self, key: str, duration: float, default: float | None = None) -> float:
        """Return a moment of the scenario."""
        if key not in self and default is not None:
            return default
        seconds = values.time_in("s", self.text(key), self.place(key))
        if seconds > duration:
            raise self.error(key, f"{seconds:g} s is after the end, at {duration:g} s")
        return seconds
