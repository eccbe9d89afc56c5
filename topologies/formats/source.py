"""A file as clean text, however it was saved, with the notes taken while reading it."""

import os
import re
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from pathlib import Path

from ..choices import Choices
from ..errors import InputError, quoted, suggest
from .decoding import decode

MAX_BYTES = 100 * 2**20
MAX_NESTING = 100

_NOT_TEXT = {
    b"PK\x03\x04": "a ZIP archive or a workbook; unpack it, or save the sheet as CSV",
    b"\xd0\xcf\x11\xe0": "an Office file; save the sheet as CSV",
    b"\x1f\x8b": "compressed with gzip; unpack it first",
    b"\xfd7zXZ": "compressed with xz; unpack it first",
    b"BZh91AY": "compressed with bzip2; unpack it first",
    b"\x93NUMPY": "a NumPy array; save it as text with numpy.savetxt",
    **dict.fromkeys(
        (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05"),
        "a Python pickle, which could run code; save a matrix with numpy.savetxt, "
        "and a graph with networkx.write_graphml",
    ),
    b"MATLAB ": "MATLAB's data; save the matrix as text with writematrix",
    b"\x89HDF": "in HDF5; save the table as CSV",
    b"PAR1\x15": "in Parquet; save the table as CSV",
    b"SQLite format 3": "an SQLite database; if it is a state file, give it with --state",
    b"%PDF-": "a PDF document",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"{\\rtf": "rich text; save it as plain text",
    b"version https://git-lfs": "a Git LFS pointer; fetch the file itself with git lfs pull",
}
_HTML = re.compile(r"<!doctype\s+html|<(html|head|body|title|h1)[\s>]", re.IGNORECASE)
_BINARY = re.compile(r"[\x01-\x08\x0e-\x19]")
_FENCE = re.compile(r"\A\s*```\w*$|^```\s*\Z", re.MULTILINE)  # around text copied from Markdown
_PLAIN_FORMS = {"\r\n": "\n", "\r": "\n", "\xa0": " ", "\u202f": " ", "\u2028": " ", "\u2029": " "}
# Programs in C leave a NUL, DOS ends a file with Ctrl-Z, and joined files repeat the mark.
_PLAIN_FORMS |= dict.fromkeys("\0\x1a\ufeff\u200b", "")
_COMMENTS = re.compile(r"\n[ \t\"]*+(?:#|%|//)(.*)"), re.compile(r"<!--((?s:.{0,1000}?))-->")
_MAX_COMMENTS = 1000
_EXAMPLES = 3
_IGNORED_SHOWN = 20


@dataclass
class Notes:
    """What a reader assumed or dropped. Cases of one kind make one sentence."""

    _cases: dict[str, list[str]] = field(default_factory=dict)
    _ignored: dict[str, dict[str, None]] = field(default_factory=dict)

    def add(self, sentence: str) -> None:
        self._cases.setdefault(sentence, [])

    def count(self, heading: str, example: str) -> None:
        self._cases.setdefault(heading, []).append(example)

    def ignored(self, what: str, names: Iterable[str]) -> None:
        self._ignored.setdefault(what, {}).update(dict.fromkeys(names))

    def used(self, what: str, names: Iterable[str]) -> None:
        """Take back that these were ignored."""
        for name in names:
            self._ignored.get(what, {}).pop(name, None)

    def sentences(self) -> tuple[str, ...]:
        assumed = (
            f"{heading}: {len(cases)} ({_some(cases, _EXAMPLES)})." if cases else heading
            for heading, cases in self._cases.items()
        )
        ignored = (
            f"Ignored {what}: {len(names)} ({_some(map(quoted, sorted(names)), _IGNORED_SHOWN)})."
            for what, names in sorted(self._ignored.items())
            if names
        )
        return (*assumed, *ignored)


def _some(cases: Iterable[str], most: int) -> str:
    distinct = list(dict.fromkeys(cases))
    return "; ".join(distinct[:most] + ["..."] * (len(distinct) > most))


@dataclass
class Source:
    name: str  # as the user gave it
    text: str = ""
    unit: float | None = None  # the bit/s of a plain 1, if the user said so
    unit_option: str = "--unit"  # how the user can say so
    choices: Choices = field(default_factory=Choices)
    consulted: set[str] = field(default_factory=set)  # the choices that mattered
    notes: Notes = field(default_factory=Notes)
    titles: list[tuple[str, str]] = field(default_factory=list)  # each with where it stands

    def choice(self, name: str) -> str:
        self.consulted.add(name)
        return str(getattr(self.choices, name) or "")

    def remarks(self) -> Iterator[tuple[str, str]]:
        """Yield where each title and comment stands, and its text."""
        if self.choices.legacy:
            return
        yield from self.titles
        yield from self._comments

    @cached_property
    def _comments(self) -> list[tuple[str, str]]:
        found, text = [], f"\n{self.text}"
        for pattern in _COMMENTS:
            line, seen = 0, 0
            for match in islice(pattern.finditer(text), _MAX_COMMENTS):
                line, seen = line + text.count("\n", seen, match.start(1)), match.start(1)
                found.append((f"line {line}", match[1]))
        return found

    def place(self, line: int) -> str:
        return f"{self.name}, line {line}"

    def lines(self) -> Iterator[tuple[str, str]]:
        """Yield the place and the text of each line that holds more than a # comment."""
        for number, line in enumerate(self.text.split("\n"), 1):
            stripped = line.strip()
            if stripped and stripped[0] != "#":
                yield self.place(number), stripped

    def too_deep(self, line: int | None = None) -> InputError:
        place = self.place(line) if line else self.name
        return InputError(f"{place}: nested deeper than the limit of {MAX_NESTING} levels")


def read_source(path: str | Path, encoding: str | None = None, unit: float | None = None) -> Source:
    """Read a file. `encoding` counts only if the file is not Unicode."""
    source = Source(str(path), unit=unit)
    # Unlike Path.expanduser, this leaves alone a file called ~something.
    data = _read_bytes(Path(os.path.expanduser(path)), source.name)  # noqa: PTH111
    text, guess = decode(data, encoding, source.name)
    if guess:
        source.notes.add(guess)
    if _BINARY.search(text[:4096]):
        raise InputError(f"{path}: this is not a text file")
    for odd, plain in _PLAIN_FORMS.items():
        text = text.replace(odd, plain)
    text = unicodedata.normalize("NFC", text)
    source.text = _FENCE.sub("", text) if text.startswith("```") else text
    start = source.text.lstrip()[:1000]
    if not start:
        raise InputError(f"{path}: the file is empty")
    if start[0] == "<" and _HTML.search(start) and "<graphml" not in start:
        raise InputError(f"{path}: this is an HTML page; download the raw file instead")
    if re.fullmatch(r"[45]\d\d:? [A-Za-z ]+\s*", start):
        raise InputError(f"{path}: this is a web server's error, {quoted(start.strip())}")
    return source


def _read_bytes(path: Path, name: str) -> bytes:
    too_large = InputError(f"{name}: larger than the limit of {MAX_BYTES // 2**20} MiB")
    try:
        if path.stat().st_size > MAX_BYTES:
            raise too_large
        with path.open("rb") as file:
            data = bytearray()
            # A pipe has no size, and may have no end.
            while chunk := file.read(2**20):
                data += chunk
                if len(data) > MAX_BYTES:
                    raise too_large
    except FileNotFoundError:
        hint = suggest(path.name, _neighbours(path))
        raise InputError(f"{name}: there is no such file{hint}") from None
    except IsADirectoryError:
        raise InputError(f"{name}: this is a folder; name a file in it") from None
    except OSError as error:
        raise InputError(f"cannot read {name}: {error.strerror or error}") from None
    for magic, kind in _NOT_TEXT.items():
        if data.startswith(magic):
            raise InputError(f"{name}: this file is {kind}")
    return bytes(data)


def _neighbours(path: Path) -> list[str]:
    """Return the names of the files beside `path`, to suggest one."""
    try:
        return [other.name for other in path.parent.iterdir() if other.is_file()]
    except OSError:
        return []
