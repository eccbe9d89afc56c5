"""Arrays of numbers as Python, NumPy and MATLAB print them, turned into plain rows."""

import re

from ..errors import InputError
from .source import Source

_START = re.compile(
    r"((?:[ \t]*(?:[#%].*)?\n)*+)[ \t]*(?:\w+ ?= ?)?(?:(?:np\.|numpy\.)?array\()?(?=\[)"
)
_NOT_IN_ARRAY = re.compile(r"[^\d\s\[\],;.eE+-]")
_TOO_DEEP = re.compile(r"(?:\[\s*){4}")
_ROW = re.compile(r"\[([^\[\]]*)\]")


def without_brackets(source: Source) -> str:
    """Return a row a line if the text is only an array, below any comments; else the text."""
    text = source.text
    if not (start := _START.match(text)):
        return text
    array = text[start.end() :].rstrip(" \t\n;)")
    if _NOT_IN_ARRAY.search(array) or _TOO_DEEP.search(array):
        return text
    if not array.endswith("]") or array.count("[") != array.count("]") or "..." in array:
        raise InputError(f"{source.name}: the array of numbers is not whole; is the file cut off?")
    rows = _ROW.findall(array)
    if re.search(r"\d", _ROW.sub("", array)) or not re.search(r"\d", array):
        return text
    if len(rows) == 1 and (";" in rows[0] or "=" in start[0][start.end(1) :]):
        rows = re.split(r"[;\n]", rows[0])  # MATLAB's
    # NumPy breaks a long row over several lines.
    lines = (" ".join(row.replace(",", " ").split()) for row in rows)
    return start[1] + "".join(f"{line}\n" for line in lines if line)
