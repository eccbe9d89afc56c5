"""Measure how many packets a second the switches' one thread forwards on this machine."""

import socket
import time
from collections.abc import Mapping, Sequence

from pyroute2 import IPRoute

from ...traffic.guarantee import FULL_FRAME
from .drops import packets_sent
from .ovs import run_tool
from .wires import CORE_MTU, add_veth

_BRIDGE = "calibration"
_PAIRS, _PACKETS_PER_PORT = 4, 16
_SECONDS = 0.4
_EXPERIMENTAL_ETHERTYPE = 0x88B5
_FRAME = bytes.fromhex(f"020000000001 020000000002 {_EXPERIMENTAL_ETHERTYPE:04x}")


def measure_forwarding() -> float:
    """Measure on a userspace switch of its own, which shares its thread with those that exist."""
    pairs = [(f"cal{number}a", f"cal{number}b") for number in range(_PAIRS)]
    ports = [port for pair in pairs for port in pair]
    with IPRoute() as netlink:
        for first, second in pairs:
            add_veth(netlink, first, {"ifname": second}, CORE_MTU)
        for port in ports:
            netlink.link("set", index=socket.if_nametoindex(port), state="up")
        bridge = f"add-br {_BRIDGE} -- set bridge {_BRIDGE} datapath_type=netdev fail_mode=secure"
        run_tool(
            "ovs-vsctl", *" -- ".join([bridge, *(f"add-port {_BRIDGE} {p}" for p in ports)]).split()
        )
        rate = bounce({_BRIDGE: ports}, _PACKETS_PER_PORT, _SECONDS)
        run_tool("ovs-vsctl", "del-br", _BRIDGE)
        for first, _ in pairs:
            netlink.link("del", index=socket.if_nametoindex(first))
    return rate


def bounce(ports: Mapping[str, Sequence[str]], packets_per_port: int, seconds: float) -> float:
    """Let these switches send full frames back and forth, with no sender to compete for the CPU.

    Return the packets a second that they forwarded.
    """
    names = {port for its_ports in ports.values() for port in its_ports}
    match = f"dl_type={_EXPERIMENTAL_ETHERTYPE:#x}"
    ofctl = ("ovs-ofctl", "-O", "OpenFlow13")
    for bridge in ports:
        run_tool(*ofctl, "add-flow", bridge, f"priority=1000,{match},actions=in_port")
    with socket.socket(socket.AF_PACKET, socket.SOCK_RAW) as sender:
        for port in [*names] * packets_per_port:
            sender.sendto(_FRAME.ljust(FULL_FRAME, b"\0"), (port, 0))
    before, began = _packets_sent(names), time.monotonic()
    time.sleep(seconds)
    rate = (_packets_sent(names) - before) / (time.monotonic() - began)
    for bridge in ports:
        run_tool(*ofctl, "del-flows", bridge, match)
    return rate


def _packets_sent(interfaces: set[str]) -> int:
    return sum(count for name, count in packets_sent().items() if name in interfaces)
