"""`mplslab simulate`."""

import sys
from contextlib import redirect_stdout
from functools import partial
from typing import Annotated

from typer import Option

from ..display.console import progress_bars
from ..display.tables import show_results
from ..options.network import NetworkOptions
from ..options.output import OutputOptions
from ..options.workload import WorkloadOptions

Jobs = Annotated[
    int | None,
    Option(metavar="N", help="Processes to use; results do not depend on it. Default: all cores."),
]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Hand the runs to the Dask cluster at this address.")
]
BoundsFlag = Annotated[
    bool | None,
    Option(
        "--bounds/--no-bounds",
        help="Work out the bound and the maxflow left to each pair. Default: up to 1,000 pairs.",
        show_default=False,
    ),
]


def simulate(
    network: NetworkOptions,
    workload: WorkloadOptions,
    output: OutputOptions,
    runs: Annotated[
        int, Option(metavar="N", help="Repeat with other requests; give means and intervals.")
    ] = 1,
    bounds: BoundsFlag = None,
    overbook: Annotated[float, Option(metavar="F", help="Admit up to F times capacity.")] = 1,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
) -> None:
    """Compare algorithms on the same requests, without switches or root."""
    output.check(network.net, network.pairs, network.demands, workload.requests)
    workloads = workload.workloads(network)

    from ...study.comparison import Comparison
    from ...study.workers import run_tasks

    # What a plug-in prints must not spoil --json.
    with redirect_stdout(sys.stderr), progress_bars() as progress:
        comparison = Comparison(workloads, workload.algorithms(), runs, overbook)
        comparison.require_bounds(bounds)
        tasks = comparison.tasks(keep_decisions=output.decisions is not None)
        records = run_tasks(tasks, jobs, scheduler, partial(progress, "Simulating"))
        document = comparison.document(records, bounds)
    output.write_decisions(records)
    output.deliver(document, comparison.network, show_results)
