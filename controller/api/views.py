"""From the route server's values to the API's answers."""

from typing import cast

from ...topologies import Network
from ...topologies.units import to_mbps
from ...traffic.guarantee import emulated_bps
from ..errors import Reason
from ..lsp import Constraints, Lsp, Route, TrafficMatch
from ..server import RouteServer
from ..status import Impact, LinkState, Plan
from . import answers
from .bodies import PROTOCOLS, ConstraintsBody

_PROTOCOL_NAMES = {number: name for name, number in PROTOCOLS.items()}
_IPERF3_PAYLOAD = 1000
_UDP_FRAME_HEADERS = 42  # Ethernet, IPv4 and UDP: reserved, but not counted by iperf3


def lsp_view(server: RouteServer, lsp: Lsp) -> answers.Lsp:
    spec = lsp.spec
    reserved_bps = emulated_bps(spec.bandwidth, server.scale)
    address = server.port_map.sites[spec.target].host_ip
    return {
        "id": lsp.id,
        "name": spec.name,
        "source": spec.source,
        "target": spec.target,
        "bandwidth": to_mbps(spec.bandwidth),
        "reserved_bps": reserved_bps,
        "up": lsp.up,
        "down_reason": lsp.down_reason or None,
        **paths_view(server.network, lsp),
        "labels": _labels(lsp.route),
        "return_labels": _labels(lsp.route[1:]),
        "standby_labels": _labels(lsp.standby),
        "port": lsp.own_port,
        "iperf3": _iperf3(address, lsp.own_port, reserved_bps) if lsp.own_port else None,
        "ping": _ping(address, spec.match),
        "match": None if spec.match is None else _match_view(spec.match),
        "two_way": spec.two_way,
        "protected": spec.protected,
        "protection": spec.protection,
        "protect_against": spec.protect_against if spec.protected else None,
        "unprotected": [str(failure) for failure in server.risks.exposed(spec, lsp)],
        "constraints": _constraints_view(spec.constraints),
        "setup_priority": spec.setup_priority,
        "hold_priority": spec.hold_priority,
        "pinned": spec.pinned,
    }


def paths_view(network: Network, placed: Lsp | Plan) -> answers.Paths:
    return {
        "path": network.nodes_along(placed.links),
        "links": list(placed.links),
        "standby_path": network.nodes_along(placed.standby_links),
        "standby_links": list(placed.standby_links),
        "bypasses": [
            {
                "link": bypass.arc,
                "path": network.nodes_along(bypass.links),
                "links": list(bypass.links),
                "labels": list(bypass.labels),
                "group": bypass.group,
            }
            for bypass in placed.bypasses
        ],
    }


def rejection_view(reason: Reason) -> answers.Rejection:
    return {
        "reason": reason.message,
        "kind": reason.kind,
        "constraint": reason.constraint,
        "cut": list(reason.cut),
        "cut_nodes": list(reason.cut_nodes),
        "would_fit": None if reason.would_fit is None else to_mbps(reason.would_fit),
        "conflicts_with": reason.conflicts_with,
        "unprotectable": reason.unprotectable,
    }


def link_view(server: RouteServer, link: LinkState, measured_bps: int | None) -> answers.Link:
    arc = server.network.arcs[link.id]
    capacity_bps = emulated_bps(link.capacity, server.scale)
    return {
        "id": link.id,
        "source": link.source,
        "target": link.target,
        "capacity": to_mbps(link.capacity),
        "reserved": to_mbps(link.reserved),
        "backup": to_mbps(link.backup),
        "up": link.up,
        "reverse": arc.reverse,
        "parallel": link.id in server.network.parallel_arcs,
        "lsps": link.lsps,
        "backup_lsps": link.backup_lsps,
        "capacity_bps": capacity_bps,
        "reserved_bps": round(link.reserved * server.scale),
        "measured_bps": measured_bps,
        "utilisation": None if measured_bps is None else round(measured_bps / capacity_bps, 4),
        "cost": arc.cost,
        "delay": arc.delay,
        "colours": sorted(arc.colours),
    }


def moves_view(impact: Impact) -> answers.Moves:
    return {
        "moved": list(impact.moved),
        "lost": list(impact.lost),
        "restored": list(impact.restored),
        "preempted": list(impact.preempted),
        "left_unprotected": list(impact.unprotected),
        "fallbacks": list(impact.fallbacks),
    }


def _labels(route: Route) -> list[int]:
    return list(route[0].labels) if route else []


def _iperf3(address: str, port: int, reserved_bps: int) -> answers.Iperf3Commands:
    rate = max(1, reserved_bps * _IPERF3_PAYLOAD // (_IPERF3_PAYLOAD + _UDP_FRAME_HEADERS))
    return {
        "server": f"iperf3 -s -1 -D -p {port}",
        "client": f"iperf3 -c {address} -p {port} -u -l {_IPERF3_PAYLOAD} -b {rate} -t 5",
    }


def _ping(address: str, match: TrafficMatch | None) -> str | None:
    if match is None or match.source_port or match.target_port:
        return None
    if match.protocol not in (None, PROTOCOLS["icmp"]):
        return None
    return f"ping -c 3 {f'-Q {match.dscp << 2} ' if match.dscp else ''}{address}"


def _match_view(match: TrafficMatch) -> answers.Match:
    stated = {key: value for key, value in vars(match).items() if value is not None}
    if match.protocol in _PROTOCOL_NAMES:
        stated["protocol"] = _PROTOCOL_NAMES[match.protocol]
    return cast(answers.Match, stated)


def _constraints_view(constraints: Constraints) -> ConstraintsBody:
    """Return the constraints that are set, in the form that a request gives them."""
    stated = {
        key: sorted(value) if isinstance(value, frozenset) else value
        for key, value in vars(constraints).items()
        if value not in (None, (), frozenset())
    }
    for key in stated.keys() & {"hops", "standby_hops"}:
        stated[key] = [vars(hop) for hop in stated[key]]
    return cast(ConstraintsBody, stated)
