"""The highest load that a verification passes, beside bare switches in the same run. Needs root.

Both use the same 15 switches and wires of a full kl1 / 10. The bare ones bounce full frames over
unshaped wires, with no labels, meters, sender or captures. Then the scale rises until a
verification with all links flooded in one round no longer passes.
"""

import argparse
import random
from contextlib import suppress
from functools import partial
from statistics import median

from mplslab.controller.errors import Rejected
from mplslab.controller.lsp import LspSpec
from mplslab.controller.server import RouteServer
from mplslab.controller.southbound.switches import Switches
from mplslab.testbed.network.calibration import bounce, measure_forwarding
from mplslab.testbed.network.ovs import OPENFLOW_PORT
from mplslab.testbed.network.testbed import Testbed
from mplslab.testbed.sandbox.launch import run_in_sandbox
from mplslab.testbed.verification.verifier import Verifier
from mplslab.topologies import load_network
from mplslab.traffic.guarantee import FULL_FRAME
from mplslab.traffic.probing.budget import MOST_PACKET_BUDGET, loads_of, lsp_packet_hops
from mplslab.traffic.probing.plan import plan_rounds

NETWORK = load_network("kl1", shrink=10)


def bare_rate(testbed):
    ports = {}
    for arc in NETWORK.arcs:
        ports.setdefault(testbed.switches[arc.source].name, []).append(
            testbed.lanes[arc.id].near.port
        )
    return median(bounce(ports, 16, 1) for _ in range(3))


def verified_load(testbed, switches, scale):
    """Return the packet-hops a second of the round under load, and the verification."""
    testbed.rescale(scale)
    draw = random.Random(1)
    with RouteServer(
        NETWORK, "mira", switches=switches, port_map=testbed.port_map, scale=scale
    ) as server:
        for _ in range(650):
            with suppress(Rejected):
                server.add(LspSpec(*draw.choice(NETWORK.pairs), draw.randint(1, 3) * 10**6))
        lsps = server.guarantees()
        (round_,) = plan_rounds(
            loads_of(lsps), testbed.capacity_bps, FULL_FRAME, MOST_PACKET_BUDGET
        )
        load = lsp_packet_hops(loads_of(lsps), FULL_FRAME)
        load += sum(round_.floods.values())
        verification = Verifier(testbed, lsps, budget=load + 1).run()
        server.clear()
    return load, verification


def measure(scales, progress):
    with Switches(OPENFLOW_PORT) as switches:
        testbed = Testbed(NETWORK, 20)
        bare = bare_rate(testbed)
        print(f"bare switches: {bare:,.0f} packet-hops a second")
        print(f"the brief measurement of `run`: {measure_forwarding():,.0f}")
        for scale in scales:
            load, found = verified_load(testbed, switches, scale)
            print(
                f"scale {scale:g}: {load:,.0f} ({load / bare:.0%} of bare), {found['verdict']}, "
                f"resolution {found['resolution']}, {found['repeated_rounds']} sent again, "
                f"delay {found['delay_ms']}",
                *found["reasons"],
                flush=True,
            )
            if found["verdict"] != "pass":
                break


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scales", nargs="*", type=float, default=[0.03, 0.04, 0.05, 0.06, 0.08])
    import verification  # the sandbox finds a job by its module's name

    run_in_sandbox(partial(verification.measure, parser.parse_args().scales))
