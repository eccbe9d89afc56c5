"""Emulated runs, seen from outside their sandbox."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from ..traffic.probing.budget import Load
from ..traffic.probing.results import Verification
from ..traffic.workload.record import Record
from ..traffic.workload.requests import Workload
from .options import EmulationOptions
from .sandbox.launch import Progress, Remote, run_in_sandbox


@dataclass(frozen=True)
class EmulatedRun:
    record: Record
    verification: Verification | None
    # Time, link and bytes of the traced packets on the wires.
    wire_frames: list[tuple[float, str, bytes]]


@dataclass(frozen=True)
class Emulation:
    scale: float
    packet_budget: int
    runs: list[EmulatedRun]


def emulate_runs(
    workload: Workload,
    algorithms: Sequence[str],
    loads: Sequence[Sequence[Load]],
    options: EmulationOptions,
    keep_decisions: bool,
    progress: Progress,
) -> Emulation:
    job = Remote("run", "run_algorithms")
    emulation: Emulation = run_in_sandbox(
        partial(job, workload, algorithms, loads, options, keep_decisions), progress
    )
    return emulation
