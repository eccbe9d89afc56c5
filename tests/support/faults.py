"""A job for the sandbox: verify a full network with one fault at a time."""

import re
from collections import Counter
from contextlib import suppress

from pyroute2 import IPRoute
from support.sabotage import shell

from mplslab.controller.errors import Rejected
from mplslab.controller.lsp import LspSpec
from mplslab.controller.server import RouteServer
from mplslab.controller.southbound.switches import Switches
from mplslab.testbed.network import wires
from mplslab.testbed.network.ovs import OPENFLOW_PORT
from mplslab.testbed.network.testbed import Testbed
from mplslab.testbed.verification.verifier import Verifier
from mplslab.topologies import load_network
from mplslab.traffic.guarantee import burst_kbits, meter_kbps

NETWORK, SCALE = load_network("kl1", shrink=20), 0.05
OFCTL = "ovs-ofctl -O OpenFlow13"


class FullNetwork:
    def __init__(self):
        switches = Switches(OPENFLOW_PORT).__enter__()
        self.testbed = Testbed(NETWORK, SCALE)
        self.server = RouteServer(
            NETWORK, "min-hop", switches=switches, port_map=self.testbed.port_map, scale=SCALE
        )
        self.server.start()
        for turn in range(300):
            with suppress(Rejected):
                self.server.add(LspSpec(*NETWORK.pairs[turn % 4], (1 + turn % 3) * 10**6))
        self.guarantees = self.server.guarantees()
        self.victim = min(self.guarantees[100:], key=lambda lsp: lsp.reserved_bps)
        self.switch = f"s{self.testbed.port_map.sites[self.victim.source].dpid}"

    def set_meter(self, kbps, burst):
        meter = self.server.lsp(self.victim.id).meters[0]
        band = f"type=drop,rate={int(kbps)},burst_size={burst}"
        shell(f"{OFCTL} mod-meter {self.switch} meter={meter},kbps,burst,band={band}")
        return {self.victim.id}

    def edit_ingress(self, pattern, replacement):
        listing = f"{OFCTL} dump-flows --no-stats {self.switch} ip,cookie={self.victim.id}/-1"
        for rule in shell(listing).splitlines():
            edited, count = re.subn(pattern, replacement, rule)
            assert count, rule
            shell(f"{OFCTL} add-flow {self.switch} '{edited}'")
        return {self.victim.id}

    def shape_fullest_link(self, share):
        reserved = Counter()
        for lsp in self.guarantees:
            reserved.update(dict.fromkeys(lsp.links, lsp.reserved_bps))
        capacity = self.testbed.capacity_bps
        arc = max(reserved, key=lambda arc: reserved[arc] / capacity[arc])
        with IPRoute() as netlink:
            wires.set_capacity(netlink, self.testbed.lanes[arc], round(share * capacity[arc]))
        return {lsp.id for lsp in self.guarantees if arc in lsp.links}


def verify_with_each_fault(progress):
    """Return, by fault, the LSPs that it harms and the verification."""
    full = FullNetwork()
    reserved = full.victim.reserved_bps
    rate, burst = meter_kbps(reserved), burst_kbits(reserved)
    faults = {
        "tight meter": lambda: full.set_meter(0.97 * reserved / 1000, burst),
        "loose meter": lambda: full.set_meter(1.05 * rate, burst),
        "large bucket": lambda: full.set_meter(rate, 3 * burst),
        "no meter": lambda: full.edit_ingress(r"meter:\d+,", ""),
        "wrong class": lambda: full.edit_ingress("5->mpls_tc", "4->mpls_tc"),
        "slow link": lambda: full.shape_fullest_link(0.9),
    }
    results = {}
    for name, inject in faults.items():
        harmed = inject()
        shell("ovs-appctl revalidator/wait")
        results[name] = harmed, Verifier(full.testbed, full.guarantees).run()
        full.server.audit(mend=True)
    return results
