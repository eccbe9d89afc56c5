"""Emulated runs, seen from outside their sandbox."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from ..traffic.workload.record import Record
from ..traffic.workload.requests import Workload
from .options import EmulationOptions
from .sandbox.launch import Progress, Remote, run_in_sandbox


@dataclass(frozen=True)
class EmulatedRun:
    record: Record
    verification: dict[str, Any] | None
    # Time, link and bytes of the traced packets on the wires.
    wire_frames: list[tuple[float, str, bytes]]


def emulate_runs(
    workload: Workload,
    algorithms: Sequence[str],
    scale: float,
    options: EmulationOptions,
    keep_decisions: bool,
    progress: Progress,
) -> list[EmulatedRun]:
    job = Remote("run", "run_algorithms")
    runs: list[EmulatedRun] = run_in_sandbox(
        partial(job, workload, algorithms, scale, options, keep_decisions), progress
    )
    return runs
