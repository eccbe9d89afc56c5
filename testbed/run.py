"""An emulated run from start to end, inside the sandbox: build, admit, verify."""

from collections.abc import Sequence
from contextlib import nullcontext
from functools import partial

from ..controller.replay import replay
from ..controller.server import RouteServer
from ..controller.southbound.switches import Switches
from ..topologies import MachineError
from ..traffic.probing.budget import DEFAULT_PACKET_BUDGET, Load
from ..traffic.probing.results import withhold_if_changed
from ..traffic.workload.requests import Workload
from .fitting import fitting_scale, packet_budget
from .network.ovs import OPENFLOW_PORT
from .network.testbed import Testbed
from .options import EmulationOptions
from .runs import EmulatedRun, Emulation
from .sandbox.launch import Progress
from .verification.verifier import Verifier


def run_algorithms(
    workload: Workload,
    algorithms: Sequence[str],
    loads: Sequence[Sequence[Load]],
    options: EmulationOptions,
    keep_decisions: bool,
    progress: Progress,
) -> Emulation:
    """Give each algorithm in turn the same switches, empty, and the same requests."""
    runs = []
    fit = partial(fitting_scale, workload.network, loads, options)
    with Switches(OPENFLOW_PORT) as switches:
        testbed = Testbed(
            workload.network,
            options.scale or fit(options.packet_budget or DEFAULT_PACKET_BUDGET),
            enforce=options.enforce,
            datapath=options.datapath,
            delay=options.delay,
            progress=progress,
        )
        budget = packet_budget(testbed, options)
        testbed.rescale(options.scale or fit(budget))
        for turn, algorithm in enumerate(algorithms, 1):
            named = partial(_name_step, progress, algorithm)
            with RouteServer(
                workload.network,
                algorithm,
                switches=switches,
                port_map=testbed.port_map,
                scale=testbed.scale,
                enforce=options.enforce,
                overbook=options.overbook,
                seed=workload.seed,
                moves=workload.moves,
            ) as server:
                record = replay(
                    server,
                    workload,
                    algorithm,
                    keep_decisions=keep_decisions,
                    progress=partial(named, "installing LSPs"),
                    set_link=partial(_set_link, testbed, server),
                )
                with server.cutting() if options.failures else nullcontext() as cuts:
                    verifier = Verifier(
                        testbed, server.guarantees(), options.packet_size, budget, named, cuts
                    )
                    verification = verifier.run() if options.verify else None
                if verification:
                    now, missing = server.guarantees(), ", ".join(server.missing_switches())
                    withhold_if_changed(verification, verifier.guarantees, now, missing)
                frames = verifier.wire_frames if options.keep_frames else []
                runs.append(EmulatedRun(record, verification, frames))
                if turn < len(algorithms):
                    server.clear()
                    for arc in sorted(server.pce.down):
                        _set_link(testbed, server, arc, up=True)
    return Emulation(testbed.scale, budget, runs)


def _name_step(progress: Progress, algorithm: str, step: str, done: float, total: float) -> None:
    progress(f"{algorithm}: {step[0].lower()}{step[1:]}", done, total)


def _set_link(testbed: Testbed, server: RouteServer, arc: int, up: bool) -> None:
    testbed.set_link_up(arc, up)
    if not server.wait_for_link(arc, up, timeout=60):
        raise MachineError(f"the switches did not report the change of link {arc} within a minute")
