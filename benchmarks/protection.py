"""What protection costs: the bandwidth that each kind accepts of the same requests, which stay.

Give networks as NAME:SHRINK:REQUESTS. Shares are of what dedicated standbys accept.
"""

import argparse
import random
import time

from mplslab.algorithms import Router
from mplslab.controller.lsp import PROTECTIONS, RISKS, LspSpec
from mplslab.controller.pce.engine import Pce
from mplslab.topologies import load_network


def fill(network, requests, protection, options, seed):
    """Return the bit/s accepted, reserved for backups, and reserved in all."""
    pce, draw = Pce(Router(network, options.algorithm)), random.Random(seed)
    for _ in range(requests):
        ends, size = draw.choice(network.traffic_pairs), draw.choice(network.request_sizes)
        pce.add(LspSpec(*ends, size, protection=protection, protect_against=options.against))
        pce.commit()
    return (
        sum(lsp.spec.bandwidth for lsp in pce.db.lsps.values()),
        sum(pce.db.backup(arc.id) for arc in network.arcs),
        sum(pce.db.router.ledger.reserved(arc.id) for arc in network.arcs),
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("networks", nargs="*", default=["kl1:10:800", "kl2+:10:1100"])
    parser.add_argument("-a", "--algorithm", default="mira")
    parser.add_argument("--against", choices=RISKS, default="link")
    parser.add_argument("--runs", type=int, default=3)
    options = parser.parse_args()
    print("network | protection | accepted | backup for each unit working | CPU ms a request")
    for case in options.networks:
        name, shrink, requests = case.rsplit(":", 2)
        network, peer = load_network(name, shrink=float(shrink)), None
        for protection in (*PROTECTIONS, None):
            began = time.process_time()
            runs = [
                fill(network, int(requests), protection, options, s) for s in range(options.runs)
            ]
            each = 1e3 * (time.process_time() - began) / options.runs / int(requests)
            accepted, backup, reserved = map(sum, zip(*runs, strict=True))
            peer = peer or accepted
            figures = accepted / peer, backup / (reserved - backup), each
            print(network.name, protection, *(f"{x:.2f}" for x in figures), sep=" | ", flush=True)


if __name__ == "__main__":
    main()
