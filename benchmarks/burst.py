"""What a TCP transfer gets through an LSP's meter, for several sizes of its bucket. Needs root.

A smaller bucket would shorten the wait of neighbouring LSPs in a link's queue.
"""

import json
import subprocess

from mplslab.controller.lsp import LspSpec
from mplslab.controller.server import RouteServer
from mplslab.controller.southbound.switches import Switches
from mplslab.testbed.network.ovs import OPENFLOW_PORT, run_tool
from mplslab.testbed.network.testbed import Testbed
from mplslab.testbed.sandbox.launch import run_in_sandbox
from mplslab.topologies import Link, Network
from mplslab.traffic.guarantee import FULL_FRAME, meter_kbps

NETWORK = Network.from_links("line", [Link("a", "b", 10**8), Link("b", "c", 10**8)])
RATES_BPS, BURST_SECONDS = (1_000_000, 5_000_000), (0.25, 0.2, 0.1, 0.05)
SECONDS, WARM_UP, PAYLOAD = 8, 2, 1448


def start(testbed, node, *arguments):
    with testbed.on_host(node):
        return subprocess.Popen(["iperf3", *arguments], stdout=subprocess.PIPE, text=True)


def measure(progress):
    with Switches(OPENFLOW_PORT) as switches:
        testbed = Testbed(NETWORK, 1)
        target = testbed.port_map.sites["c"].host_ip
        with RouteServer(NETWORK, "sp", switches=switches, port_map=testbed.port_map) as server:
            cases = [(rate, burst) for rate in RATES_BPS for burst in BURST_SECONDS]
            clients = []
            for rate, burst in cases:
                lsp = server.add(LspSpec("a", "c", rate))
                band = f"type=drop,rate={meter_kbps(rate)},burst_size={rate * burst / 1000:.0f}"
                meter = f"meter={lsp.meters[0]},kbps,burst,band={band}"
                run_tool("ovs-ofctl", "-O", "OpenFlow13", "mod-meter", "s1", meter)
                port = f"--port={lsp.own_port}"
                start(testbed, "c", "-s", "-1", "--forceflush", port).stdout.readline()
                times = f"--time={SECONDS}", f"--omit={WARM_UP}"
                clients.append(start(testbed, "a", "--json", "-c", target, port, *times))
            for (rate, burst), client in zip(cases, clients, strict=True):
                end = json.loads(client.communicate()[0])["end"]
                share = end["sum_received"]["bits_per_second"] * FULL_FRAME / PAYLOAD / rate
                control = end["sender_tcp_congestion"]
                print(f"{rate / 1e6:g} Mbit/s, a bucket of {burst:g} s, {control}: {share:.0%}")


if __name__ == "__main__":
    import burst  # the sandbox finds a job by its module's name

    run_in_sandbox(burst.measure)
