"""Compare algorithms on real switches, with results in the simulator's form."""

from collections.abc import Sequence

from ..testbed.options import EmulationOptions
from ..testbed.runs import EmulatedRun, emulate_runs
from ..testbed.sandbox.launch import Progress
from ..testbed.sandbox.machine import check_machine, check_size
from ..traffic.guarantee import ETHERNET_HEADER
from ..traffic.probing.budget import choose_scale
from ..traffic.workload.requests import Workload
from .documents import Study
from .results import make_document
from .simulator import Task, alive_at_end


def emulate(
    workload: Workload,
    algorithms: Sequence[str],
    options: EmulationOptions,
    keep_decisions: bool,
    progress: Progress,
) -> tuple[Study, list[EmulatedRun]]:
    check_size(workload.network, options.scale)
    check_machine()
    # Meters need the scale before the first LSP, so the simulator tells the load in advance.
    scales = []
    for done, algorithm in enumerate(algorithms):
        progress("Sizing the load", done, len(algorithms))
        scales.append(_fitting_scale(workload, algorithm, options))
    progress("Sizing the load", 1, 1)
    scale = options.scale or min(scales)

    runs = emulate_runs(workload, algorithms, scale, options, keep_decisions, progress)
    records = [run.record for run in runs]
    document = make_document("run", {workload: records}, overbook=options.overbook)
    document |= {"scale": scale, "datapath": options.datapath, "enforce": options.enforce}
    for result, run in zip(document["results"], runs, strict=True):
        if run.verification:
            result["verification"] = run.verification
    return document, runs


def _fitting_scale(workload: Workload, algorithm: str, options: EmulationOptions) -> float:
    alive = alive_at_end(Task(workload, algorithm, overbook=options.overbook))
    return choose_scale(
        [(request.bandwidth, path) for request, path in alive],
        [arc.capacity for arc in workload.network.arcs],
        options.packet_size + ETHERNET_HEADER,
        options.packet_budget,
    )
