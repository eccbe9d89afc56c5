"""A bridge of its own that returns each frame, to tell whether the switch daemon keeps up."""

import socket
import subprocess

from pyroute2 import IPRoute

from .wires import add_veth

_BRIDGE, _PORT, _PEER = "echo", "echo-port", "echo-peer"
_ETH_P_ALL = 0x0003
_SOL_PACKET, _PACKET_IGNORE_OUTGOING = 263, 23


def open_echo(datapath: str) -> socket.socket:
    """Return a packet socket that gets back what it sends. Call it in a testbed's sandbox."""
    with IPRoute() as netlink:
        add_veth(netlink, _PORT, {"ifname": _PEER}, mtu=1500)
        for name in (_PORT, _PEER):
            netlink.link("set", index=socket.if_nametoindex(name), state="up")
    kind = "netdev" if datapath == "user" else "system"
    for command in (
        f"ovs-vsctl add-br {_BRIDGE} -- set bridge {_BRIDGE} datapath_type={kind} fail_mode=secure "
        f"-- add-port {_BRIDGE} {_PORT}",
        f"ovs-ofctl add-flow {_BRIDGE} actions=in_port",
    ):
        subprocess.run(command.split(), check=True)
    echo = socket.socket(socket.AF_PACKET, socket.SOCK_RAW, 0)
    echo.setsockopt(_SOL_PACKET, _PACKET_IGNORE_OUTGOING, 1)
    echo.bind((_PEER, _ETH_P_ALL))
    return echo
