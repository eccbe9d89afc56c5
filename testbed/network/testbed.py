"""Build a network in Mininet, inside a sandbox, and work its wires."""

import math
from collections.abc import Collection
from contextlib import AbstractContextManager
from functools import partial
from typing import Any

from mininet.net import Mininet
from mininet.node import OVSSwitch, RemoteController
from pyroute2 import IPRoute

from ...controller.portmap import HOST_PREFIX_LENGTH, default_port_map
from ...topologies import MachineError, Network
from ...traffic.guarantee import emulated_bps
from ..options import check_link_rate
from ..sandbox.launch import Progress, no_progress
from . import wires
from .delay import LinkDelays
from .drops import Drops, packets_not_sent
from .hosts import interface_trouble, on_host, prepare_host, silence_ipv6
from .links import HostLink, WireLink
from .ovs import OPENFLOW_PORT, SwitchDaemon, require_datapath, start_ovs, tend_switch_sockets

HOST_INTERFACE = "eth0"
_STEP = "Building the network"


class _RouteServerAddress(RemoteController):  # type: ignore[misc]
    def checkListening(self) -> None:
        """The route server may start later; the switches keep trying."""


class Testbed:
    """Switches, hosts and shaped wires. They last as long as the sandbox: there is no stop.

    Node number n (from 1) has the switch `sn`, with the ports `sn-eth1` and up.
    """

    __test__ = False  # tells pytest, which goes by the name

    def __init__(
        self,
        network: Network,
        scale: float,
        *,
        enforce: bool = True,
        datapath: str = "user",
        delay: bool = False,
        progress: Progress = no_progress,
    ) -> None:
        self.network = network
        self.scale = scale
        self.port_map = default_port_map(network)
        self.capacity_bps = [emulated_bps(arc.capacity, scale) for arc in network.arcs]
        self.lanes: dict[int, wires.Lane] = {}
        self.hosts: dict[str, Any] = {}
        self.switches: dict[str, Any] = {}
        self.daemon: SwitchDaemon | None = None  # None if the switches are someone else's
        self.last_loaded = -math.inf  # when a verification last drew on the meters
        self._build(enforce, datapath, progress)
        self.delay_ms = [arc.delay if delay else 0 for arc in network.arcs]  # as emulated
        # The way back over a one-way link is as long as the way there.
        ways_back = {lane.reverse(): self.delay_ms[arc] for arc, lane in self.lanes.items()}
        self.delays = LinkDelays(
            ways_back | {lane: self.delay_ms[arc] for arc, lane in self.lanes.items()}
        )

    def _build(self, enforce: bool, datapath: str, progress: Progress) -> None:
        network = self.network
        steps = len(network.nodes) + len(network.cables) + 1
        progress(_STEP, 0, steps)
        silence_ipv6()
        self.daemon = start_ovs()
        Mininet.inited = True  # skips its changes to the host's sysctls
        switch_class = partial(OVSSwitch, datapath=datapath, protocols="OpenFlow13", batch=True)
        self._mininet = Mininet(switch=switch_class, controller=None, build=False)
        self._mininet.addController(_RouteServerAddress("c0", ip="127.0.0.1", port=OPENFLOW_PORT))
        with IPRoute() as netlink:
            for done, node in enumerate(network.nodes, 1):
                self._add_node(netlink, node)
                progress(_STEP, done, steps)
            for done, arc in enumerate(network.cables, len(network.nodes) + 1):
                self._add_cable(netlink, arc.id, enforce)
                progress(_STEP, done, steps)
        self._mininet.build()
        for host in self.hosts.values():
            prepare_host(host.pid, HOST_INTERFACE, self.port_map.sites.values())
        self._mininet.start()
        if self.switches:
            require_datapath("s1", datapath)
        self.tend_switches()
        progress(_STEP, steps, steps)

    def _add_node(self, netlink: IPRoute, node: str) -> None:
        site = self.port_map.sites[node]
        address = f"{site.host_ip}/{HOST_PREFIX_LENGTH}"
        self.switches[node] = self._mininet.addSwitch(f"s{site.dpid}", dpid=f"{site.dpid:x}")
        self.hosts[node] = self._mininet.addHost(f"h{site.dpid}", ip=address, mac=site.host_mac)
        self._mininet.addLink(
            self.switches[node],
            self.hosts[node],
            port1=site.host_port,
            intfName2=HOST_INTERFACE,
            cls=partial(HostLink, netlink=netlink),
        )

    def _add_cable(self, netlink: IPRoute, arc_id: int, enforce: bool) -> None:
        arc = self.network.arcs[arc_id]
        lane = self._mininet.addLink(
            self.switches[arc.source],
            self.switches[arc.target],
            *self.port_map.ports[arc.id],
            cls=partial(WireLink, netlink=netlink),
        ).lane
        self.lanes[arc.id] = lane
        if arc.reverse is not None:
            self.lanes[arc.reverse] = lane.reverse()
        # A one-way link still carries best effort back, or TCP could not use it.
        back = arc.id if arc.reverse is None else arc.reverse
        wires.add_shaper(netlink, lane, self.capacity_bps[arc.id], priority=enforce)
        wires.add_shaper(netlink, lane.reverse(), self.capacity_bps[back], priority=enforce)

    def host_interface(self, node: str) -> str:
        return HOST_INTERFACE

    def require_host(self, node: str) -> None:
        interface = self.host_interface(node)
        if trouble := interface_trouble(self.hosts[node].pid, interface):
            raise MachineError(f"the interface {interface} of the host at {node} {trouble}")

    def on_host(self, node: str) -> AbstractContextManager[None]:
        """Sockets and processes made in this context belong to the node's host."""
        return on_host(self.hosts[node].pid)

    def set_link_up(self, arc_id: int, up: bool) -> None:
        self.set_links_up([arc_id], up)

    def set_links_up(self, arc_ids: Collection[int], up: bool) -> None:
        cables = {min(self.network.both_directions(arc)) for arc in arc_ids}
        with IPRoute() as netlink:
            for arc in sorted(cables):
                self._set_wire_up(netlink, self.lanes[arc], up)

    def _set_wire_up(self, netlink: IPRoute, lane: wires.Lane, up: bool) -> None:
        wires.set_wire_up(netlink, lane, up)

    def rescale(self, scale: float) -> None:
        """Shape every wire for another scale, at the network's own capacities."""
        if scale == self.scale:
            return
        self.scale, arcs = scale, self.network.arcs
        self.capacity_bps = [emulated_bps(arc.capacity, scale) for arc in arcs]
        with IPRoute() as netlink:
            for arc in arcs:
                lane = self.lanes[arc.id]
                for way in [lane, lane.reverse()] if arc.reverse is None else [lane]:
                    wires.set_capacity(netlink, way, self.capacity_bps[arc.id])

    def set_link_capacity(self, arc_id: int, capacity: int) -> None:
        check_link_rate(capacity, self.scale)
        self.capacity_bps[arc_id] = emulated_bps(capacity, self.scale)
        with IPRoute() as netlink:
            wires.set_capacity(netlink, self.lanes[arc_id], self.capacity_bps[arc_id])

    def tend_switches(self) -> dict[str, int]:
        """Give the switches' ports large buffers, and return what those dropped."""
        assert self.daemon
        if cause := self.daemon.why_it_ended():
            raise MachineError(cause)
        return tend_switch_sockets(self.daemon.pid)

    def drops(self, cut: Collection[int] = ()) -> Drops:
        """Count what was lost so far, but for what was sent into the wires of `cut`."""
        with IPRoute() as netlink:
            guaranteed, best_effort = wires.queue_drops(netlink)
        # Under the plugin the machine has other interfaces, which are none of our business.
        ends = (end for lane in self.lanes.values() for end in (lane.near, lane.far))
        ours = {name for end in ends for name in (end.port, end.inner)}
        not_sent = {n: count for n, count in packets_not_sent().items() if self.daemon or n in ours}
        for end in (end for arc in cut for end in (self.lanes[arc].near, self.lanes[arc].far)):
            not_sent[end.port] = not_sent[end.inner] = 0
        return Drops(
            {arc: guaranteed[lane.far.index] for arc, lane in self.lanes.items()},
            {arc: best_effort[lane.far.index] for arc, lane in self.lanes.items()},
            {**not_sent, **self.tend_switches(), "delay line": self.delays.drops()},
        )
