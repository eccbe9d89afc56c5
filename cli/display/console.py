"""The two output streams. Markup is off, so that users' names appear as typed."""

import io
import json
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from rich.console import Console

out = Console(markup=False, emoji=False, highlight=False)
err = Console(markup=False, emoji=False, highlight=False, stderr=True)


def write_any_name() -> None:
    """Pipes get UTF-8 whatever the locale, and a terminal gets escapes for what it cannot show."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            encoding = stream.encoding if stream.isatty() else "utf-8"
            stream.reconfigure(encoding=encoding, errors="backslashreplace")


def note(text: str) -> None:
    """Say one line on standard error, unwrapped."""
    err.print(text, soft_wrap=True)


def print_json(document: Any) -> None:
    json.dump(document, sys.stdout, indent=2, ensure_ascii=False, allow_nan=False)
    sys.stdout.write("\n")


@contextmanager
def progress_bars() -> Iterator[Callable[[str, float, float], None]]:
    """Yield `progress(step, done, total)`: bars on a terminal, else one line for each step."""
    from rich.progress import BarColumn, Progress, TaskID, TextColumn, TimeElapsedColumn

    columns = (TextColumn("{task.description}", markup=False), BarColumn(), TimeElapsedColumn())
    tasks: dict[str, TaskID] = {}
    with Progress(*columns, console=err, transient=True, disable=not err.is_terminal) as bars:

        def progress(step: str, done: float, total: float) -> None:
            if step not in tasks:
                tasks[step] = bars.add_task(step)
                if not err.is_terminal:
                    note(f"{step} ...")
            bars.update(tasks[step], completed=done, total=total)

        yield progress
