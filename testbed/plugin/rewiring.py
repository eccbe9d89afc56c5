"""Put shaped wires in the place of Mininet's links, before the switches take their ports.

The interfaces keep their names, so Mininet's own commands, and its clean-up, still work.
"""

import socket
from contextlib import suppress
from typing import Any

from pyroute2 import IPRoute, NetlinkError

from ...controller.portmap import HOST_PORT, PortMap
from ...traffic.guarantee import emulated_bps
from ..network import wires
from ..network.hosts import prepare_host, silence_ipv6
from .discovery import ACCESS_PORT, Discovery


def rewire(net: Any, found: Discovery, port_map: PortMap, scale: float) -> dict[int, wires.Lane]:
    """Return the lane of each arc."""
    network = found.network
    for link in net.links:
        for end in (link.intf1, link.intf2):
            end.params = {}  # or Mininet would shape the port again as the switch starts

    def port_name(node: str, port: int) -> str:
        if found.has_access_switches and node in found.hosts:
            return access_ports(found.bridges[node])[port]
        return str(net[found.bridges[node]].intfs[port].name)

    lanes: dict[int, wires.Lane] = {}
    with IPRoute() as netlink:
        for node, interface in found.hosts.items():
            link = interface.link
            peer = (link.intf2 if link.intf1 is interface else link.intf1).name
            if found.has_access_switches:
                index, peer = socket.if_nametoindex(peer), port_name(node, HOST_PORT)
                netlink.link("set", index=index, state="down")
                netlink.link("set", index=index, ifname=peer)
            _bring_up(netlink, peer)
            interface.cmd(f"tc qdisc del dev {interface} root")
            neighbours = (port_map.sites[other] for other in found.hosts)
            prepare_host(interface.node.pid, interface.name, neighbours)
        for arc in network.cables:
            ports = list(map(port_name, (arc.source, arc.target), port_map.ports[arc.id]))
            delete_interface(netlink, ports[0])
            lane = wires.lay_wire(netlink, *ports)
            for name in (*ports, lane.near.inner, lane.far.inner):
                _bring_up(netlink, name)
            # A one-way link still carries best effort back.
            back = arc if arc.reverse is None else network.arcs[arc.reverse]
            for way, its_lane in ((back, lane.reverse()), (arc, lane)):
                wires.add_shaper(netlink, its_lane, emulated_bps(way.capacity, scale))
                lanes[way.id] = its_lane
    return lanes


def access_ports(bridge: str) -> dict[int, str]:
    return {port: f"{bridge}-eth{port}" for port in (HOST_PORT, ACCESS_PORT)}


def delete_interface(netlink: IPRoute, name: str) -> None:
    """Delete an interface and its peer, if it is there."""
    with suppress(OSError, NetlinkError):
        netlink.link("del", index=socket.if_nametoindex(name))


def _bring_up(netlink: IPRoute, name: str) -> None:
    silence_ipv6([name])
    netlink.link("set", index=socket.if_nametoindex(name), state="up")
