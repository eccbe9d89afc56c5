"""An emulated run from start to end, inside the sandbox: build, admit, verify."""

from collections.abc import Sequence
from functools import partial

from ..controller.replay import replay
from ..controller.server import RouteServer
from ..controller.southbound.switches import Switches
from ..topologies import MachineError
from ..traffic.workload.requests import Workload
from .network.ovs import OPENFLOW_PORT
from .network.testbed import Testbed
from .options import EmulationOptions
from .runs import EmulatedRun
from .sandbox.launch import Progress
from .verification.verifier import Verifier


def run_algorithms(
    workload: Workload,
    algorithms: Sequence[str],
    scale: float,
    options: EmulationOptions,
    keep_decisions: bool,
    progress: Progress,
) -> list[EmulatedRun]:
    """Give each algorithm in turn the same switches, empty, and the same requests."""
    runs = []
    with Switches(OPENFLOW_PORT) as switches:
        testbed = Testbed(
            workload.network,
            scale,
            enforce=options.enforce,
            datapath=options.datapath,
            delay=options.delay,
            progress=progress,
        )
        for turn, algorithm in enumerate(algorithms, 1):
            named = partial(_name_step, progress, algorithm)
            with RouteServer(
                workload.network,
                algorithm,
                switches=switches,
                port_map=testbed.port_map,
                scale=scale,
                enforce=options.enforce,
                overbook=options.overbook,
                seed=workload.seed,
            ) as server:
                record = replay(
                    server,
                    workload,
                    algorithm,
                    keep_decisions=keep_decisions,
                    progress=partial(named, "installing LSPs"),
                    cut=partial(_set_link, testbed, server, up=False),
                )
                verifier = Verifier(
                    testbed, server.guarantees(), options.packet_size, options.packet_budget, named
                )
                verification = verifier.run() if options.verify else None
                frames = verifier.wire_frames if options.keep_frames else []
                runs.append(EmulatedRun(record, verification, frames))
                if turn < len(algorithms):
                    server.clear()
                    for failure in workload.failures:
                        _set_link(testbed, server, failure.arc, up=True)
    return runs


def _name_step(progress: Progress, algorithm: str, step: str, done: float, total: float) -> None:
    progress(f"{algorithm}: {step[0].lower()}{step[1:]}", done, total)


def _set_link(testbed: Testbed, server: RouteServer, arc: int, *, up: bool) -> None:
    testbed.set_link_up(arc, up)
    if not server.wait_for_link(arc, up, timeout=60):
        raise MachineError(f"the switches did not report the change of link {arc} within a minute")
