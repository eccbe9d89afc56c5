"""Read a built Mininet network into the model that the route server works on."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from itertools import count, permutations
from typing import Any

from mininet.node import OVSSwitch

from ...controller.portmap import HOST_PORT, default_port_map
from ...topologies import InputError, Link, Network, Switch
from ...topologies.propagation import check_delays
from ...topologies.units import MBIT, format_rate, parse_bandwidth
from .topo import NetworkTopo

ACCESS_PORT = 2  # of an access switch, towards the user's own
_UNSTATED_CAPACITY = 100 * MBIT
_NOT_EMULATED = ("jitter", "loss", "max_queue_size")
# Times as tc reads them, to which Mininet hands `delay`: a plain number is microseconds.
_TIME = re.compile(r"(\d+\.?\d*|\.\d+)(?:([mu]?)s(?:ecs?)?)?", re.IGNORECASE)
_MILLISECONDS = {"": 1000, "m": 1, "u": 0.001}


@dataclass(frozen=True)
class Discovery:
    """The network, with its port map, and the Mininet objects behind it."""

    network: Network
    # By node: the name of its bridge, and its host's interface.
    bridges: dict[str, str]
    hosts: dict[str, Any]
    # The model has one host to a node, on an unlimited link. So that a switch may have several,
    # and their links a `bw`, each host of a user's topology is a node, with a switch of its own.
    has_access_switches: bool


def discover(net: Any) -> Discovery:
    for switch in net.switches:
        if not isinstance(switch, OVSSwitch) or switch.failMode != "secure":
            raise InputError(f"{switch}: the route server needs Open vSwitch; use --switch ovs")
    if isinstance(net.topo, NetworkTopo) and _is_unchanged(net):
        return _of_our_topo(net, net.topo.network)
    return _of_own_topo(net)


def _is_unchanged(net: Any) -> bool:
    network = net.topo.network
    nodes, links = len(network.nodes), len(network.nodes) + len(network.cables)
    return (len(net.switches), len(net.hosts), len(net.links)) == (nodes, nodes, links)


def _of_our_topo(net: Any, network: Network) -> Discovery:
    port_map = default_port_map(network)
    bridges = {node: f"s{site.dpid}" for node, site in port_map.sites.items()}
    hosts = {node: _interface(net[f"h{site.dpid}"]) for node, site in port_map.sites.items()}
    network = replace(
        network,
        arcs=tuple(replace(arc, ports=port_map.ports[arc.id]) for arc in network.arcs),
        switches={
            node: _with_host(int(net[bridges[node]].dpid, 16), hosts[node]) for node in hosts
        },
    )
    return Discovery(network, bridges, hosts, has_access_switches=False)


def _of_own_topo(net: Any) -> Discovery:
    hosts = {host.name: _interface(host) for host in net.hosts if host.intfs}
    if len(hosts) < 2:
        raise InputError("the topology needs two hosts on switches, for an LSP to join")
    switches = {switch.name: Switch(int(switch.dpid, 16)) for switch in net.switches}
    bridges = {name: name for name in switches}
    taken = {switch.dpid for switch in switches.values()}
    free_dpids = (dpid for dpid in count(1) if dpid not in taken)
    free_bridges = (f"mpls{number}" for number in count(1) if f"mpls{number}" not in net)
    for name, interface in hosts.items():
        switches[name] = _with_host(next(free_dpids), interface)
        bridges[name] = next(free_bridges)

    ends = [(link.intf1, link.intf2) for link in net.links]
    capacities, assumptions = _capacities(ends, hosts)

    def way(near: Any, far: Any) -> Link:
        near_port, far_port = (
            ACCESS_PORT if end.node.name in hosts else end.node.ports[end] for end in (near, far)
        )
        names = near.node.name, far.node.name
        return Link(*names, capacities[near], delay=_delay(near), ports=(near_port, far_port))

    network = Network.from_links(
        type(net.topo).__name__ if net.topo else "mininet",
        [replace(way(near, far), back=way(far, near)) for near, far in ends],
        nodes=list(switches),
        pairs=tuple(permutations(hosts, 2)),
        switches=switches,
        assumptions=assumptions,
    )
    check_delays(network)
    return Discovery(network, bridges, hosts, has_access_switches=True)


def _delay(end: Any) -> float:
    """Return the milliseconds by which what leaves an interface is delayed."""
    stated = end.params.get("delay") or 0
    match = _TIME.fullmatch(str(stated).strip())
    if not match:
        raise InputError(f"{end.link}: delay: {stated!r} is not a time such as '5ms' or '200us'")
    return round(float(match[1]) * _MILLISECONDS["u" if match[2] is None else match[2].lower()], 6)


def _capacities(
    ends: list[tuple[Any, Any]], hosts: dict[str, Any]
) -> tuple[dict[Any, int], tuple[str, ...]]:
    """Return what may leave by each interface, and what had to be assumed."""
    interfaces = [end for pair in ends for end in pair]
    capacities = {
        end: parse_bandwidth(end.params["bw"], f"{end.link}: bw")
        for end in interfaces
        if end.params.get("bw") is not None
    }
    assumptions = []
    default = max([_UNSTATED_CAPACITY, *capacities.values()])
    core = [end for pair in ends if not any(e.node.name in hosts for e in pair) for end in pair]
    if any(end not in capacities for end in core):
        assumptions.append(f"Links between switches with no bw carry {format_rate(default)}.")
    onward: Counter[Any] = Counter()
    for end in core:
        onward[end.node] += capacities.setdefault(end, default)
    for near, far in ends:
        # A host's link with no bw is as fast as its switch's other links together.
        for end in (near, far):
            capacities.setdefault(end, onward[near.node] or onward[far.node] or default)
    if ignored := [key for key in _NOT_EMULATED if any(end.params.get(key) for end in interfaces)]:
        assumptions.append(f"Links keep their bw and delay, but not: {', '.join(ignored)}.")
    return capacities, tuple(assumptions)


def _interface(host: Any) -> Any:
    """Return the interface by which a host hangs on its switch."""
    if not host.inNamespace:
        raise InputError(f"{host}: hosts need a namespace of their own; leave out --nat")
    interface, *others = host.intfList()
    link = interface.link
    if (
        others
        or not link
        or not any(isinstance(e.node, OVSSwitch) for e in (link.intf1, link.intf2))
    ):
        raise InputError(f"{host}: a host needs exactly one link, and that to a switch")
    if not interface.updateAddr()[0]:
        raise InputError(f"{host}: a host needs an IPv4 address before the network starts")
    return interface


def _with_host(dpid: int, interface: Any) -> Switch:
    return Switch(dpid, HOST_PORT, interface.IP(), interface.MAC())
