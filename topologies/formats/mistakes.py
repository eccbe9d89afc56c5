"""Gather a file's mistakes, so that its author sees them all at once."""

from collections.abc import Iterator
from contextlib import contextmanager

from ..errors import InputError, quoted

_MOST = 20


class Mistakes:
    def __init__(self) -> None:
        self._found: list[str] = []

    @contextmanager
    def noted(self) -> Iterator[None]:
        """Note an InputError, and go on behind the block."""
        try:
            yield
        except InputError as error:
            if len(self._found) == _MOST:
                raise InputError("\n".join([*self._found, "... and more"])) from None
            self._found.append(str(error))

    def raise_any(self) -> None:
        if self._found:
            raise InputError("\n".join(self._found))


def require_version(stated: str, known: int, place: str) -> None:
    if stated.removesuffix(".0") != str(known):
        raise InputError(
            f"{place}: format version {quoted(stated)} is unknown; this mplslab reads {known}"
        )
