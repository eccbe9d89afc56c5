"""A series of snapshots of the demands, brought down to one as --snapshot says. Never their sum."""

from collections.abc import Iterable, Sequence
from operator import add

from ..choices import SUMMARIES
from ..errors import InputError
from .source import Source


def summarise(source: Source, snapshots: Iterable[tuple[str, Sequence[float]]]) -> Sequence[float]:
    """Return one figure for each pair. A snapshot is its name, and a figure for each pair."""
    choice = source.choice("snapshot") or "mean"
    result: Sequence[float] = ()
    count, taken, most = 0, "", -1.0
    for count, (name, figures) in enumerate(snapshots, 1):
        if choice in ("mean", "peak"):
            combine = add if choice == "mean" else max
            result = list(map(combine, result, figures)) if count > 1 else figures
        elif choice == str(count) or (choice == "busiest" and sum(figures) > most):
            result, taken, most = figures, f"number {count} ({name})", sum(figures)
    if choice not in SUMMARIES and not taken:
        raise InputError(f"--snapshot: {source.name} has the snapshots 1 to {count}, not {choice}")
    if count > 1:
        taken = taken or f"each pair's {choice}"
        source.notes.add(
            f"Of {count} snapshots, {taken} is taken "
            "(--snapshot chooses mean, peak, busiest or a number)."
        )
    return [figure / count for figure in result] if choice == "mean" else result
