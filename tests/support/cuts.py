"""Jobs for the sandbox: cut links under protected LSPs, with and without a fault."""

from support.sabotage import shell

from mplslab.controller.lsp import LspSpec
from mplslab.controller.server import RouteServer
from mplslab.controller.southbound.switches import Switches
from mplslab.testbed.network.ovs import OPENFLOW_PORT
from mplslab.testbed.network.testbed import Testbed
from mplslab.testbed.verification.failures import CutTester
from mplslab.testbed.verification.prober import Prober
from mplslab.topologies import Link, Network
from mplslab.traffic.probing.plan import Round

MBIT, SCALE = 10**6, 0.05
# LSPs from a to b work over the direct link, and all that can protect them is narrower.
NETWORK = Network.from_links(
    "detour",
    [
        Link("a", "b", 100 * MBIT),
        *(Link(x, y, 50 * MBIT) for x, y in ("ac", "cd", "db")),
    ],
)


def cut_with_each_fault(progress):
    """Return, by case, the row of the direct link's cut, and whether all was as before after it."""
    results = {}
    with Switches(OPENFLOW_PORT) as switches:
        testbed = Testbed(NETWORK, SCALE)

        def remove_bypass_rule():
            shell(f"ovs-ofctl -O OpenFlow13 del-flows s{testbed.port_map.sites['c'].dpid} mpls")

        for case, protection, lsps, fault in [
            ("local", "local", 10, None),
            ("shared", "shared", 10, None),
            ("no bypass rule", "local", 10, remove_bypass_rule),
            ("oversold", "shared", 12, None),
        ]:
            with RouteServer(
                NETWORK,
                "min-hop",
                switches=switches,
                port_map=testbed.port_map,
                scale=SCALE,
                overbook=lsps / 10,
            ) as server:
                for _ in range(lsps):
                    server.add(LspSpec("a", "b", 5 * MBIT, protection=protection))
                server.add(LspSpec("b", "a", MBIT))
                server.add(LspSpec("c", "a", MBIT))
                before, guarantees = server.lsps(), server.guarantees()
                if fault:
                    fault()
                with server.cutting() as cuts, Prober(testbed, guarantees) as prober:
                    tester = CutTester(testbed, prober, guarantees, Round(4, 1514, {}), 25_000)
                    row = tester.test(cuts[0], lambda _: None)
                whole = all(link.up for link in server.links())
                results[case] = row, whole and server.lsps() == before
                server.clear()
    return results
