"""Installing an LSP on real switches, beside two bare barrier round trips. Needs root.

The peer sends what an install waits for and nothing else: a barrier to every switch of the path,
then one to its first switch. Both go through the same connections, turn by turn.
"""

import argparse
import random
import tempfile
import time
from contextlib import nullcontext
from functools import partial
from pathlib import Path
from statistics import mean, median

from mplslab.controller.lsp import LspSpec
from mplslab.controller.server import RouteServer
from mplslab.controller.southbound.switches import Switches
from mplslab.controller.store.state_file import Store
from mplslab.testbed.network.ovs import OPENFLOW_PORT
from mplslab.testbed.network.testbed import Testbed
from mplslab.testbed.sandbox.launch import run_in_sandbox
from mplslab.topologies import load_network


def timed(work, *arguments):
    began = time.perf_counter()
    result = work(*arguments)
    return time.perf_counter() - began, result


def two_barriers(switches, dpids):
    for group in (dpids, dpids[:1]):
        for receipt in [switches.send(dpid, []) for dpid in group]:
            assert not receipt.wait()


def clear(server):
    server.clear()
    time.sleep(0.5)  # the pause that follows deleting meters is no part of an install


def one_round(server, switches, specs):
    """Return the mean seconds for each LSP: barriers alone, one by one, and in a batch."""
    peer, single = [], []
    for spec in specs:
        seconds, lsp = timed(server.add, spec)
        single.append(seconds)
        dpids = [server.port_map.sites[n].dpid for n in server.network.nodes_along(lsp.links)]
        peer.append(timed(two_barriers, switches, dpids)[0])
    clear(server)
    batch, _ = timed(server.add_batch, specs)
    assert len(server.lsps()) == len(specs) and not server.audit(mend=False)
    clear(server)
    return mean(peer), mean(single), batch / len(specs)


def measure(options, progress):
    network, draw = load_network("kl1"), random.Random(1)
    specs = [
        LspSpec(*draw.choice(network.pairs), draw.choice(network.sizes))
        for _ in range(options.lsps)
    ]
    with Switches(OPENFLOW_PORT) as switches, tempfile.TemporaryDirectory() as folder:
        Testbed(network, 0.01)
        state = Store(Path(folder) / "state", network) if options.state else nullcontext()
        with (
            state as store,
            RouteServer(
                network, options.algorithm, switches=switches, scale=0.01, store=store
            ) as server,
        ):
            return [one_round(server, switches, specs) for _ in range(options.rounds)]


def main():
    from install import measure  # the sandbox cannot import from __main__

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("-a", "--algorithm", default="mira")
    parser.add_argument("--lsps", type=int, default=500)
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--state", action="store_true", help="also write a state file")
    rounds = run_in_sandbox(partial(measure, parser.parse_args()))
    for name, column in zip(
        ("two barriers", "one by one", "batch"), zip(*rounds, strict=True), strict=True
    ):
        print(f"{name:13} {median(column) * 1e3:6.2f} ms for each LSP")
    for name, top, bottom in (("one by one / barriers", 1, 0), ("one by one / batch", 1, 2)):
        ratios = sorted(row[top] / row[bottom] for row in rounds)
        print(f"{name:22} {median(ratios):.1f}x ({ratios[0]:.1f} to {ratios[-1]:.1f})")


if __name__ == "__main__":
    main()
