"""Switches for `mplslab serve`, started by plain Mininet under any Python that has it:

mplslab serve examples/triangle.yaml              # one terminal
sudo python3 examples/serve_triangle.py           # another
mplslab lsp add west east 15 --all-traffic        # a third; then `west ping east` in the second
"""

from functools import partial

from mininet.cli import CLI
from mininet.net import Mininet
from mininet.node import OVSSwitch, RemoteController
from mininet.topo import Topo


class Triangle(Topo):
    """The datapath ids, ports and addresses that triangle.yaml states."""

    def build(self):
        west, north, east = (self.addSwitch(f"s{dpid}", dpid=dpid) for dpid in ("11", "12", "13"))
        self.addLink(west, east, 1, 1)
        self.addLink(west, north, 2, 1)
        self.addLink(north, east, 2, 2)
        for number, (name, switch) in enumerate((("west", west), ("east", east)), 1):
            host = self.addHost(name, ip=f"10.1.0.{number}/24", mac=f"02:00:00:00:01:0{number}")
            self.addLink(host, switch, port2=9)


net = Mininet(
    topo=Triangle(),
    # In any other fail mode, the switches drop their rules soon after the route server stops.
    switch=partial(OVSSwitch, failMode="secure", datapath="user", protocols="OpenFlow13"),
    controller=partial(RemoteController, ip="127.0.0.1", port=6653),
)
try:
    net.start()
    for host in net.hosts:
        # Userspace switches finish no checksums, and a full packet needs room for its label.
        host.cmd(f"ethtool --offload {host.intf()} tx off; ip link set {host.intf()} mtu 1496")
    CLI(net)
finally:
    net.stop()
