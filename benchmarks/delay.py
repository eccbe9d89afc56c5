"""How exactly wires delay packets, and what that costs. Needs root.

Full-size UDP packets cross a line of four links on one LSP. The kernel stamps each as it leaves the
first switch, and as it reaches the second. The excess is the time between, less the link's delay.
The cost is the processor time of the process that delays packets, for each packet and link, beside
that of Open vSwitch for each packet and switch. With netem there is no such process.
`sender` is the most that the real-time sender was late, which shows pauses of the whole machine.
"""

import os
import socket
import struct
import time
from contextlib import suppress
from functools import partial
from itertools import pairwise
from pathlib import Path

from mplslab.controller.lsp import LspSpec
from mplslab.controller.server import RouteServer
from mplslab.controller.southbound.switches import Switches
from mplslab.testbed.network.ovs import OPENFLOW_PORT
from mplslab.testbed.network.testbed import Testbed
from mplslab.testbed.sandbox.launch import run_in_sandbox
from mplslab.topologies import Link, Network

DELAYS_MS = (5, 0.3, 12, 2)
NODES = "abcde"
PACKET_HOPS = (500, 5_000, 25_000, 50_000)
SECONDS = 3
SO_RCVBUFFORCE, SO_TIMESTAMPNS, ETH_P_ALL = 33, 35, 3


def tap(interface):
    listener = socket.socket(socket.AF_PACKET, socket.SOCK_RAW | socket.SOCK_NONBLOCK, 0)
    listener.setsockopt(socket.SOL_SOCKET, SO_RCVBUFFORCE, 128 << 20)
    listener.setsockopt(socket.SOL_SOCKET, SO_TIMESTAMPNS, 1)
    listener.bind((interface, ETH_P_ALL))
    return listener


def stamps(listener):
    """Return when each packet came, by its number, in the order of arrival."""
    seen = {}
    with listener, suppress(BlockingIOError):
        while True:
            frame, extras, _, _ = listener.recvmsg(2048, 64)
            if len(frame) > 1500:
                seconds, nanoseconds = struct.unpack("ll", extras[0][2])
                seen[int.from_bytes(frame[-4:])] = seconds * 10**9 + nanoseconds
    return seen


def cpu_seconds(program):
    return 1e-9 * sum(
        int(task.read_text().split()[0])
        for process in Path("/proc").glob("[0-9]*")
        if program in (process / "cmdline").read_text()
        for task in process.glob("task/*/schedstat")
    )


def measure(testbed, sender, rate):
    lane, count = testbed.lanes[0], rate * SECONDS
    taps = tap(lane.near.inner), tap(lane.far.port)
    time.sleep(0.1)  # the kernel takes a moment to start stamping
    programs = ("delay_line", "ovs-vswitchd")
    before, drops = list(map(cpu_seconds, programs)), testbed.drops()
    start, paused = time.monotonic(), 0
    for number in range(count):
        if (early := start + number / rate - time.monotonic()) > 0:
            time.sleep(early)
        paused = max(paused, time.monotonic() - start - number / rate)
        sender.send(number.to_bytes(1472))
    time.sleep(0.1)
    line, switches = (cpu_seconds(p) - was for p, was in zip(programs, before, strict=True))
    left, came = map(stamps, taps)
    excess = sorted((came[number] - left[number]) / 1e6 - DELAYS_MS[0] for number in came)
    dropped = sum(testbed.drops().since(drops).machine.values())
    shares = (0, 0.5, 0.99, 1)
    figures = " ".join(f"{excess[round(share * (len(excess) - 1))]:7.3f}" for share in shares)
    line_cost, switch_cost = line / count / len(DELAYS_MS), switches / count / len(NODES)
    return (
        f"{rate * len(NODES):>13,} {figures} {1000 * paused:7.3f} {count - len(came):5} "
        f"{sum(a > b for a, b in pairwise(came)):9} {dropped:7} "
        f"{1e6 * line_cost:7.1f} {1e6 * switch_cost:7.1f} {line / SECONDS:10.0%}"
    )


def job(loads, progress):
    ends = zip(pairwise(NODES), DELAYS_MS, strict=True)
    network = Network.from_links("line", [Link(*pair, 10**9, delay=ms) for pair, ms in ends])
    with Switches(OPENFLOW_PORT) as switches:
        testbed = Testbed(network, 1, delay=True)
        with RouteServer(network, "min-hop", switches=switches, port_map=testbed.port_map) as pce:
            port = pce.add(LspSpec(NODES[0], NODES[-1], 9 * 10**8)).own_port
            address = testbed.port_map.sites[NODES[-1]].host_ip, port
            with testbed.on_host(NODES[-1]):
                sink = socket.socket(type=socket.SOCK_DGRAM)
            with testbed.on_host(NODES[0]):
                sender = socket.socket(type=socket.SOCK_DGRAM)
            with sink, sender:
                sink.bind(address)
                sender.connect(address)
                os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(1))
                rows = [measure(testbed, sender, load // len(NODES)) for load in loads]
    return testbed.delays.method, rows


if __name__ == "__main__":
    import sys

    from delay import job  # the sandbox imports it by name

    method, rows = run_in_sandbox(partial(job, list(map(int, sys.argv[1:])) or PACKET_HOPS))
    print(f"Delay by {method}. Excess in ms; processor time in µs for a packet and a hop.")
    print(
        "packet-hops/s   least  median     p99    most  sender  lost reordered machine"
        "   delay  switch  of a core"
    )
    print(*rows, sep="\n")
