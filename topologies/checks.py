"""What holds of every network, whether it was read from a file or built in Python."""

import math
import re
from collections.abc import Hashable, Iterable
from ipaddress import IPv4Address
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any

from .errors import InputError, quoted
from .units import MAX_BANDWIDTH

if TYPE_CHECKING:
    from .model import Arc, Network, Switch

# For costs, delays and weights: sums along any path stay exact enough in a float.
MAX_NUMBER = 10**15
MAX_NAME_LENGTH = 200
MAX_NODES = 100_000
# Open vSwitch reserves the numbers above.
MAX_PORT = 0xFEFF

# Control characters would steer a terminal, and XML and UTF-8 cannot hold the others.
UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
# NumPy's numbers count too. Python's own come first, being quick to tell.
_WHOLE = (int, Integral)
_REAL = (int, float, Real)
_TAG = re.compile(r"[^,;|]+")
_MAC = re.compile(r"[0-9a-f][02468ace](:[0-9a-f]{2}){5}", re.IGNORECASE)


def check_network(network: "Network") -> None:
    """Raise InputError for the first thing that is wrong with `network`."""
    for node in network.nodes:
        check_name(node, network.name)
    _check_distinct(network.nodes, f"{network.name}: node")
    for index, arc in enumerate(network.arcs):
        if not _is_plainly_right(network, index, arc):
            _check_arc(network, index, arc)
    _check_traffic(network)
    for node, capacity in network.node_capacity.items():
        network.require_node(node, "node capacities")
        _check_whole(capacity, 0, MAX_BANDWIDTH, f"{network.name}: node {node}: capacity in bit/s")
    for node, point in network.coordinates.items():
        network.require_node(node, "coordinates")
        if len(point) != 2 or not all(isinstance(x, _REAL) and math.isfinite(x) for x in point):
            raise InputError(f"{network.name}: node {node}: {point!r} is not two finite numbers")
    if network.switches or any(arc.ports for arc in network.arcs):
        _check_port_map(network)


def check_name(name: object, place: str) -> None:
    if not isinstance(name, str):
        raise InputError(f"{place}: node names are strings, and {name!r} is not")
    if not name.strip():
        raise InputError(f"{place}: a node name is empty")
    if len(name) > MAX_NAME_LENGTH:
        raise InputError(
            f"{place}: the name {name[:30]!r}... is above the limit of {MAX_NAME_LENGTH} characters"
        )
    if UNPRINTABLE.search(name):
        raise InputError(f"{place}: the name {name!r} holds a control character")


def _check_distinct(values: Iterable[Hashable], what: str) -> None:
    seen = set()
    for value in values:
        if value in seen:
            raise InputError(f"{what} {value!r} is given twice")
        seen.add(value)


def _check_whole(value: Any, low: int, high: int, what: str) -> None:
    if not (isinstance(value, _WHOLE) and low <= int(value) <= high):
        raise InputError(f"{what} must be a whole number from {low} to {high:,}, not {value!r}")


def _check_amount(value: Any, what: str) -> None:
    if not (isinstance(value, _REAL) and 0 <= float(value) <= MAX_NUMBER):
        raise InputError(f"{what} must be a number from 0 to {MAX_NUMBER:g}, not {value!r}")


def _is_plainly_right(network: "Network", index: int, arc: "Arc") -> bool:
    """Pass the usual arc without putting together the words for its errors."""
    known, reverse = network.node_index, arc.reverse
    if reverse is None or not 0 <= reverse < len(network.arcs):
        return False
    back = network.arcs[reverse]
    return (
        (arc.id, back.reverse, back.source, back.target) == (index, index, arc.target, arc.source)
        and type(arc.source) is type(arc.target) is str
        and arc.source in known
        and arc.target in known
        and arc.source != arc.target
        and type(arc.capacity) is int
        and 0 <= arc.capacity <= MAX_BANDWIDTH
        and {type(arc.cost), type(arc.delay)} <= {int, float}
        and 0 <= arc.cost <= MAX_NUMBER
        and 0 <= arc.delay <= MAX_NUMBER
        and not (arc.colours or arc.srlg or back.srlg)
    )


def _check_arc(network: "Network", index: int, arc: "Arc") -> None:
    place = f"{network.name}: link {arc.source} to {arc.target}"
    if arc.id != index:
        raise InputError(f"{place}: its id is {arc.id}, but it is arc {index}")
    if network.require_node(arc.source, place) == network.require_node(arc.target, place):
        raise InputError(f"{place}: a link must join two different nodes")
    _check_whole(arc.capacity, 0, MAX_BANDWIDTH, f"{place}: capacity in bit/s")
    _check_amount(arc.cost, f"{place}: cost")
    _check_amount(arc.delay, f"{place}: delay")
    for what, tags in (("a colour", arc.colours), ("a shared-risk group", arc.srlg)):
        for tag in tags:
            if not (isinstance(tag, str) and _TAG.fullmatch(tag)) or UNPRINTABLE.search(tag):
                raise InputError(f"{place}: {what} is a name without , ; or |, not {quoted(tag)}")
    if arc.reverse is not None:
        back = network.arcs[arc.reverse] if 0 <= arc.reverse < len(network.arcs) else arc
        if (back.source, back.target, back.reverse) != (arc.target, arc.source, arc.id):
            raise InputError(f"{place}: arc {arc.reverse} is not its reverse")
        if back.srlg != arc.srlg:
            raise InputError(f"{place}: both directions must be in the same shared-risk groups")


def _check_traffic(network: "Network") -> None:
    name, known = network.name, network.node_index
    for what, pairs in (("pairs", network.pairs), ("demands", network.demands)):
        for pair in pairs:
            if not (isinstance(pair, tuple) and len(pair) == 2):
                raise InputError(f"{name}: {what}: {pair!r} is not a tuple (source, target)")
            if pair[0] == pair[1] or pair[0] not in known or pair[1] not in known:
                for end in pair:
                    network.require_node(end, what)
                raise InputError(f"{name}: {what}: {pair[0]!r} is both source and target")
    _check_distinct(network.pairs, f"{name}: pair")
    for demand in network.demands.values():
        _check_whole(demand, 0, MAX_BANDWIDTH, f"{name}: a demand in bit/s")
    for size in network.sizes:
        _check_whole(size, 1, MAX_BANDWIDTH, f"{name}: a request size in bit/s")
    for weight in network.weights:
        _check_amount(weight, f"{name}: a weight")
    if network.weights and len(network.weights) != len(network.traffic_pairs):
        raise InputError(
            f"{name}: {len(network.weights)} weights for {len(network.traffic_pairs)} pairs"
        )
    if network.weights and not any(network.weights):
        raise InputError(f"{name}: at least one weight must be above zero")


def _check_port_map(network: "Network") -> None:
    place = f"{network.name}: port map"
    for node in network.switches:
        network.require_node(node, place)
    taken: list[tuple[str, int]] = []
    for node in network.nodes:
        if node not in network.switches:
            raise InputError(f"{place}: node {node} has no dpid; every node needs one")
        switch = network.switches[node]
        _check_switch(switch, f"{place}: node {node}")
        if switch.host_port is not None:
            taken.append((node, switch.host_port))
    for arc in network.cables:
        if arc.ports is None:
            raise InputError(
                f"{place}: link {arc.source} to {arc.target} has no ports; every link needs them"
            )
        taken += zip((arc.source, arc.target), arc.ports, strict=True)
    for node, port in taken:
        _check_whole(port, 1, MAX_PORT, f"{place}: node {node}: a port")
    _check_distinct((f"{port} of {node}" for node, port in taken), f"{place}: port")
    switches = network.switches.values()
    _check_distinct((switch.dpid for switch in switches), f"{place}: dpid")
    _check_distinct((s.host_ip for s in switches if s.host_ip), f"{place}: host IP")
    _check_distinct((s.host_mac.lower() for s in switches if s.host_mac), f"{place}: host MAC")


def _check_switch(switch: "Switch", place: str) -> None:
    _check_whole(switch.dpid, 1, 2**64 - 1, f"{place}: dpid")
    host = (switch.host_port, switch.host_ip, switch.host_mac)
    if host == (None, None, None):
        return
    if None in host:
        raise InputError(f"{place}: a host needs all of port, ip and mac")
    try:
        IPv4Address(str(switch.host_ip))
    except ValueError:
        raise InputError(
            f"{place}: {quoted(switch.host_ip)} is not an IPv4 address such as 10.0.0.1"
        ) from None
    if not _MAC.fullmatch(str(switch.host_mac)):
        raise InputError(
            f"{place}: {quoted(switch.host_mac)} is not a unicast MAC address "
            "such as 02:00:00:00:00:01"
        )
