"""How long packets are lost when the busiest link of `kl1 --shrink 10` is cut. Needs root.

Another process sends numbered UDP packets over every LSP on that link, in turn. Two figures result.
The loss lasts from the sending of the first lost packet, of any LSP, to that of the last lost one.
The gap is the longest silence at one LSP's target host: it counts delay too, but overstates the
outage by up to two of that LSP's packet intervals.
"""

import argparse
import gc
import os
import random
import socket
import struct
import subprocess
import tempfile
import time
from contextlib import suppress
from functools import partial
from itertools import pairwise, product
from multiprocessing import RawArray
from pathlib import Path
from statistics import median

from mplslab.controller.lsp import LspSpec
from mplslab.controller.server import RouteServer
from mplslab.controller.southbound.switches import Switches
from mplslab.controller.store.state_file import Store
from mplslab.testbed.network.ovs import OPENFLOW_PORT
from mplslab.testbed.network.testbed import Testbed
from mplslab.testbed.sandbox.launch import run_in_sandbox
from mplslab.topologies import load_network

SCALE = 0.2
PACKETS_PER_SECOND = 4000  # over all LSPs
MOST_PER_LSP = 400
SECONDS, CUT_AT = 3.0, 1.0
SO_RCVBUFFORCE, SO_TIMESTAMPNS = 33, 35
# By name: the number of requests, their protection, and one in how many has it.
CASES = {
    "full": (700, None, 1),
    "half-full": (270, None, 1),
    "some-standby": (700, "standby", 8),
    "standby": (700, "standby", 1),
    "shared": (700, "shared", 1),
    "local": (700, "local", 1),
    "local-stopped": (700, "local", 1),  # the route server is stopped before the cut
}


def open_stream(testbed, lsp):
    address = testbed.port_map.sites[lsp.spec.target].host_ip, lsp.own_port
    with testbed.on_host(lsp.spec.target):
        receiver = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    receiver.setsockopt(socket.SOL_SOCKET, SO_RCVBUFFORCE, 4 << 20)
    receiver.setsockopt(socket.SOL_SOCKET, SO_TIMESTAMPNS, 1)
    receiver.bind(address)
    with testbed.on_host(lsp.spec.source):
        sender = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    sender.connect(address)
    return sender, receiver


def send_in_child(senders, interval, sent_at):
    if child := os.fork():
        return child
    try:
        began = time.monotonic()
        for number in range(len(sent_at)):
            time.sleep(max(0, began + number * interval / len(senders) - time.monotonic()))
            sent_at[number] = time.time()
            senders[number % len(senders)].send(b"%d" % number)
    finally:
        os._exit(0)


def arrivals(receiver):
    """Return the kernel's time stamp of each packet, by number."""
    times = {}
    with receiver, suppress(BlockingIOError):
        while True:
            number, extras, *_ = receiver.recvmsg(16, 64, socket.MSG_DONTWAIT)
            seconds, nanoseconds = struct.unpack("ll", extras[0][2])
            times[int(number)] = seconds + nanoseconds / 1e9
    return times


def fill_flow_cache(testbed, lsps):
    """A switchover waits for Open vSwitch to go through its cache: hold these LSPs, and no more."""
    subprocess.run(["ovs-appctl", "-t", "ovs-vswitchd", "revalidator/purge"], check=True)
    for lsp in lsps:
        sender, receiver = open_stream(testbed, lsp)
        with sender, receiver:
            receiver.settimeout(5)
            sender.send(b"0")
            receiver.recv(16)


def cut_busiest_link(testbed, server):
    """Yield for each LSP on it: its fate, how long loss lasted, its gap and packet interval."""
    network, lsps = server.network, server.lsps()

    def riders(cable):
        return [lsp for lsp in lsps if set(lsp.links) & set(network.both_directions(cable.id))]

    cable = max(network.cables, key=lambda cable: len(riders(cable)))
    hit = riders(cable)
    fill_flow_cache(testbed, lsps)
    senders, receivers = zip(*(open_stream(testbed, lsp) for lsp in hit), strict=True)
    interval = max(len(hit) / PACKETS_PER_SECOND, 1 / MOST_PER_LSP)
    sent_at = RawArray("d", int(SECONDS / interval) * len(hit))
    child = send_in_child(senders, interval, sent_at)
    time.sleep(CUT_AT)
    cut = time.time()
    testbed.set_link_up(cable.id, False)
    os.waitpid(child, 0)
    time.sleep(0.2)
    heard = [arrivals(receiver) for receiver in receivers]
    lost = [
        [sent_at[number] for number in range(at, len(sent_at), len(hit)) if number not in times]
        for at, times in enumerate(heard)
    ]
    first_loss = min((when for times in lost for when in times), default=cut)
    assert first_loss > cut - 0.05, "packets were lost before the cut: the machine is too busy"
    for lsp, times, losses in zip(hit, heard, lost, strict=True):
        fate = "rerouted" if server.lsp(lsp.id).up else "down, on best effort"
        gap = max(b - a for a, b in pairwise(sorted(times.values())) if b > cut)
        lasted = max(losses, default=first_loss) - first_loss
        yield lsp.spec.protection or fate, lasted, gap, interval
    testbed.set_link_up(cable.id, True)


def fill(server, requests, protection, every, draw):
    network = server.network
    server.add_batch(
        [
            LspSpec(
                *draw.choice(network.pairs),
                draw.choice(network.sizes),
                protection=None if number % every else protection,
            )
            for number in range(requests)
        ]
    )


def measure(options, progress):
    network, rows = load_network("kl1", shrink=10), {}
    with Switches(OPENFLOW_PORT) as switches, tempfile.TemporaryDirectory() as folder:
        testbed = Testbed(network, SCALE)
        for name, run in product(options.cases, range(options.runs)):
            with (
                Store(Path(folder) / f"{name}-{run}", network) as store,
                RouteServer(network, switches=switches, scale=SCALE, store=store) as server,
            ):
                assert all(server.wait_for_link(arc.id, True) for arc in network.cables)
                gc.freeze()  # as the daemon does
                fill(server, *CASES[name], random.Random(run))
                if name.endswith("stopped"):
                    server.close()
                for fate, *figures in cut_busiest_link(testbed, server):
                    rows.setdefault((name, fate), {}).setdefault(run, []).append(figures)
    return rows


def main():
    from outage import measure  # the sandbox cannot import from __main__

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=5)
    parser.add_argument("--cases", nargs="+", choices=CASES, default=list(CASES))
    rows = run_in_sandbox(partial(measure, parser.parse_args()))
    print("case | LSPs on the link | how many | loss lasted | longest gap | packet interval")
    for (name, fate), runs in rows.items():
        by_run = ([max(column) for column in zip(*run, strict=True)] for run in runs.values())
        spans = (
            f"{median(worst) * 1e3:.0f} ms ({min(worst) * 1e3:.0f} to {max(worst) * 1e3:.0f})"
            for worst in zip(*by_run, strict=True)
        )
        print(name, fate, f"{median(map(len, runs.values())):.0f}", *spans, sep=" | ")


if __name__ == "__main__":
    main()
