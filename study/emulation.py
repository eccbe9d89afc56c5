"""Compare algorithms on real switches, with results in the simulator's form."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from ..testbed.options import EmulationOptions
from ..testbed.runs import EmulatedRun, Emulation, emulate_runs
from ..testbed.sandbox.launch import Progress
from ..testbed.sandbox.machine import check_machine, check_size
from ..traffic.probing.budget import LEAST_PACKET_BUDGET, Load, lower_scale
from ..traffic.workload.requests import Workload
from .documents import Study
from .results import make_document
from .simulator import Task, alive_at_end

_RETRIES = 2


def emulate(
    workload: Workload,
    algorithms: Sequence[str],
    options: EmulationOptions,
    keep_decisions: bool,
    progress: Progress,
    tell: Callable[[str], None],
) -> tuple[Study, list[EmulatedRun]]:
    """Unless the user chose the scale or the budget, try a machine that fell behind on less."""
    check_size(workload.network, options.scale)
    check_machine()
    # Meters need the scale before the first LSP, so the simulator tells the load in advance.
    loads: list[list[Load]] = []
    for done, algorithm in enumerate(algorithms):
        progress("Sizing the load", done, len(algorithms))
        alive = alive_at_end(Task(workload, algorithm, overbook=options.overbook))
        loads.append([(request.bandwidth, path) for request, path in alive])
    progress("Sizing the load", 1, 1)

    retries = 0 if options.scale or options.packet_budget else _RETRIES
    notes: list[str] = []
    while True:
        emulation = emulate_runs(workload, algorithms, loads, options, keep_decisions, progress)
        if len(notes) == retries or not _fell_behind(emulation):
            break
        budget = max(emulation.packet_budget // 2, LEAST_PACKET_BUDGET)
        options = replace(options, scale=lower_scale(emulation.scale), packet_budget=budget)
        notes.append(
            f"At scale {emulation.scale:g} the machine fell behind, and the verdict was "
            f"inconclusive; the run was repeated at {options.scale:g}."
        )
        tell(f"The machine fell behind at scale {emulation.scale:g}; trying {options.scale:g}.")

    records = [run.record for run in emulation.runs]
    document = make_document("run", {workload: records}, overbook=options.overbook)
    document["notes"] += notes
    document |= {"scale": emulation.scale, "packet_budget": emulation.packet_budget}
    document |= {"datapath": options.datapath, "enforce": options.enforce}
    for result, run in zip(document["results"], emulation.runs, strict=True):
        if run.verification:
            result["verification"] = run.verification
    return document, emulation.runs


def _fell_behind(emulation: Emulation) -> bool:
    """A failure stands: a second try must not hide it."""
    checks = [run.verification for run in emulation.runs if run.verification]
    return any(c["overloaded"] for c in checks) and all(c["verdict"] != "fail" for c in checks)
