"""Check a running testbed's LSP database against what its switches hold, as ovs-ofctl prints it."""

import re
import time
from collections import Counter

from mplslab.controller.portmap import default_port_map
from mplslab.controller.southbound.meter_guard import GATHER_SECONDS

_DUMP = """for bridge in $(ovs-vsctl list-br); do
    echo "bridge $bridge"
    ovs-ofctl -O OpenFlow13 --no-names dump-flows $bridge
    ovs-ofctl -O OpenFlow13 dump-meters $bridge
done"""


def read_tables(bed, network):
    """Return what each switch says of its rules and meters, by datapath id."""
    parts = re.split(r"bridge s(\d+)\n", bed.run_on(network.nodes[0], "sh", "-c", _DUMP))
    return {int(dpid): text for dpid, text in zip(parts[1::2], parts[2::2], strict=True)}


def assert_books_and_switches_agree(bed, api, network):
    """Follow every LSP from rule to rule, and account for every label rule and meter."""
    time.sleep(GATHER_SECONDS + 0.2)  # until the last meters are deleted
    tables, port_map = read_tables(bed, network), default_port_map(network)
    lsps, links = api.get("/lsps?up=true").json(), api.get("/links").json()
    booked, metered = Counter(), Counter()
    for lsp in lsps:
        ingress = tables[port_map.sites[lsp["source"]].dpid]
        (meter,) = set(re.findall(rf"meter:(\d+),push_mpls.*:{lsp['labels'][0]}->mpls_l", ingress))
        kbps = int(re.search(rf"meter={meter} kbps.*\n.*rate=(\d+)", ingress)[1])
        assert lsp["reserved_bps"] <= 1000 * kbps <= 1.02 * lsp["reserved_bps"] + 1000
        _follow(tables, port_map, network, lsp)
        for arc in lsp["links"]:
            assert links[arc]["up"]
            booked[arc] += lsp["bandwidth"]
            metered[arc] += lsp["reserved_bps"]
    for link in links:
        assert link["reserved"] == booked[link["id"]] <= link["capacity"]
        assert metered[link["id"]] <= link["capacity_bps"]
    everything = "".join(tables.values())
    assert everything.count("mpls_label=") == sum(len(lsp["labels"]) for lsp in lsps)
    assert everything.count("push_mpls") == sum(2 if lsp["port"] else 1 for lsp in lsps)
    assert len(re.findall(r"meter=\d+", everything)) == len(lsps)


def _follow(tables, port_map, network, lsp):
    arriving = "push_mpls"
    for arc, label in zip(lsp["links"], lsp["labels"], strict=True):
        out_port, in_port = port_map.ports[arc]
        table = tables[port_map.sites[network.arcs[arc].source].dpid]
        assert re.search(rf"{arriving}.*:{label}->mpls_label.*output:{out_port}\n", table), lsp
        arriving = rf"in_port={in_port},mpls_label={label} "
    egress = port_map.sites[lsp["target"]]
    assert re.search(rf"{arriving}.*pop_mpls.*output:{egress.host_port}\n", tables[egress.dpid])
