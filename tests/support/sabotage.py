"""Jobs for the sandbox that go behind the controller's back."""

import os
import signal
import subprocess
from concurrent.futures import ThreadPoolExecutor

from support.testbed import mplslab

from mplslab.controller.lsp import Constraints, Hop, LspSpec
from mplslab.controller.server import RouteServer
from mplslab.controller.southbound.switches import Switches
from mplslab.testbed.network.ovs import OPENFLOW_PORT, private_folder, start_ovs
from mplslab.testbed.network.testbed import Testbed
from mplslab.testbed.verification.verifier import Verifier
from mplslab.topologies import Link, Network

# b and c are joined twice: by arc 2, and by arc 4.
CHAIN = Network.from_links("chain", [Link(a, b, 4_000_000) for a, b in ("ab", "bc", "bc")])
ON_ARC_2 = Constraints(hops=(Hop("b"),), exclude_links=frozenset({4}))


def shell(command):
    return subprocess.run(command, shell=True, check=True, capture_output=True, text=True).stdout


def three_lsps():
    switches = Switches(OPENFLOW_PORT).__enter__()
    testbed = Testbed(CHAIN, 1)
    server = RouteServer(CHAIN, "min-hop", switches=switches, port_map=testbed.port_map)
    server.start()
    for _ in range(3):
        server.add(LspSpec("a", "c", 500_000, constraints=ON_ARC_2))
    return testbed, server.guarantees()


def remove_one_rule_and_divert_another(progress):
    testbed, guarantees = three_lsps()
    removed, diverted, _ = (f"mpls,mpls_label={guarantee.labels[0]}" for guarantee in guarantees)
    ofctl = "ovs-ofctl -O OpenFlow13"
    shell(f"{ofctl} del-flows s2 {removed}")
    label = guarantees[1].labels[1]
    other_port = testbed.port_map.ports[4][0]
    swap = f"set_field:{label}->mpls_label,output:{other_port}"
    shell(f"{ofctl} mod-flows s2 '{diverted},actions={swap}'")
    # The last switch takes it from there, so that only the wires can tell.
    host_port = testbed.port_map.sites["c"].host_port
    shell(f"{ofctl} add-flow s3 mpls,mpls_label={label},actions=pop_mpls:0x0800,output:{host_port}")
    return Verifier(testbed, guarantees).run()


def starve_the_switches(progress):
    """Let Open vSwitch run only every other half second, as on a machine short of CPU."""
    testbed, guarantees = three_lsps()
    daemon = int((private_folder() / "ovs-vswitchd.pid").read_text())

    def stutter(step, done, total):
        os.kill(daemon, signal.SIGSTOP if int(done * 10) % 2 else signal.SIGCONT)

    return Verifier(testbed, guarantees, progress=stutter).run()


def two_runs_beside_another_open_vswitch(arguments, progress):
    """This sandbox plays the host: its switch has the same name as one of theirs."""
    start_ovs()
    shell(
        "ovs-vsctl add-br s1 -- set bridge s1 datapath_type=netdev && "
        "ovs-ofctl add-flow s1 priority=7,actions=drop"
    )
    look = "ovs-vsctl show; ovs-ofctl dump-flows s1 --no-stats; ip -br link; cat /proc/mounts"
    before = shell(look)
    with ThreadPoolExecutor(2) as pool:
        runs = list(pool.map(lambda _: mplslab(*arguments), range(2)))
    return before, shell(look), runs
