"""Any network of mplslab as a Mininet topology."""

from pathlib import Path
from typing import Any

from mininet.log import warn
from mininet.topo import Topo

from ...controller.portmap import HOST_PREFIX_LENGTH, default_port_map
from ...topologies import InputError, Network, load_network
from ...topologies.units import to_mbps
from ..sandbox.machine import check_size


class NetworkTopo(Topo):  # type: ignore[misc]
    """A built-in network, a file or a `Network`, with the options of `load_network`.

    Node number n (from 1) gets the switch `sn` and the host `hn`. Links have their nominal `bw`.
    """

    def build(self, network: str | Path | Network = "kl1", **options: Any) -> None:
        if not isinstance(network, Network):
            network = load_network(network, **options)
            for assumption in network.assumptions:
                warn(f"mplslab: {network.name}: {assumption}\n")
        elif options:
            raise InputError(f"NetworkTopo: give {', '.join(options)} to load_network instead")
        check_size(network, None)
        self.network = network
        port_map = default_port_map(network)
        switches = {}
        for node, site in port_map.sites.items():
            switches[node] = self.addSwitch(f"s{site.dpid}")
            address = f"{site.host_ip}/{HOST_PREFIX_LENGTH}"
            host = self.addHost(f"h{site.dpid}", ip=address, mac=site.host_mac)
            self.addLink(host, switches[node], port2=site.host_port)
        for arc in network.cables:
            ends = switches[arc.source], switches[arc.target]
            self.addLink(*ends, *port_map.ports[arc.id], bw=to_mbps(arc.capacity))
