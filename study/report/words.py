"""Names and lists as the reader sees them."""

import re
from collections.abc import Sequence


def listed(names: Sequence[str], last_joint: str = "and") -> str:
    """Return "a", "a and b" or "a, b and c"."""
    return f" {last_joint} ".join([", ".join(names[:-1]), names[-1]] if len(names) > 1 else names)


def label(name: str, longest: int = 24) -> str:
    """Return a name that fits in a figure: on one line, and shortened in the middle if long."""
    name = "".join(letter if letter.isprintable() else " " for letter in name)
    if len(name) <= longest:
        return name
    return f"{name[: longest // 2]}…{name[-((longest - 1) // 2) :]}"


def file_stems(names: Sequence[str]) -> list[str]:
    """Return for each name a different one that is safe in a file name on any system."""
    stems: list[str] = []
    for name in names:
        stem = base = "-".join(re.findall("[a-z0-9]+", name.lower().replace("+", " plus ")))[-60:]
        copy = 1
        while stem in stems or not stem:
            copy += 1
            stem = f"{base}-{copy}"
        stems.append(stem)
    return stems
