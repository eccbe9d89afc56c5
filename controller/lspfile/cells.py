"""Text and lists in the cells of a spreadsheet, written so that they read back the same."""

import json
import re
from collections.abc import Collection, Sequence
from contextlib import suppress

# What a spreadsheet would run as a formula, or a reader would take for a comment or trim.
_UNSAFE = re.compile(r"'*[=+\-@#\s]")
_SEPARATORS = re.compile("[,;|]")


def text_cell(text: str) -> str:
    return f"'{text}" if _UNSAFE.match(text) else text


def cell_text(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _UNSAFE.match(cell) else cell


def joined(items: Sequence[str]) -> str:
    if any(_SEPARATORS.search(item) or item.startswith("[") for item in items):
        return json.dumps(items, ensure_ascii=False)
    return "; ".join(items)


def split(text: str, names: Collection[str]) -> list[str]:
    """Split a list, but not one of `names`, such as "Washington, DC"."""
    if text.startswith('["'):
        with suppress(ValueError, RecursionError):
            return [str(item) for item in json.loads(text)]
    pieces = [text] if text in names else [piece.strip() for piece in re.split("[;|]", text)]
    items = (item for piece in pieces for item in ([piece] if piece in names else piece.split(",")))
    return [item.strip() for item in items if item.strip()]
