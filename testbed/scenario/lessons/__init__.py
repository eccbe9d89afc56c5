"""The scenarios that come with mplslab, and go by name."""

import os
from pathlib import Path

from ....topologies.errors import InputError, quoted, suggest

LESSONS = ("fish", "policing", "preemption", "protection")


def find_scenario(name: str) -> Path:
    """Return the file of this name, or else the lesson's."""
    # A folder of figures may well have the lesson's name.
    if os.path.isfile(name) or {".", "/", "\\"} & set(name):  # noqa: PTH113
        return Path(name)
    if name not in LESSONS:
        hint = suggest(name, LESSONS) or f"; the lessons are {', '.join(LESSONS)}"
        raise InputError(f"{quoted(name)} is neither a file nor a lesson{hint}")
    return Path(__file__).with_name(f"{name}.yaml")
