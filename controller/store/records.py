"""LSPs and networks as the JSON of the state file."""

import hashlib
import json
from typing import Any

from ...topologies import Network
from ..lsp import UNCONSTRAINED, Bypass, Constraints, Hop, Leg, Lsp, LspSpec, Route, TrafficMatch


def to_json(value: Any) -> str:
    """Write dataclasses as objects, and sets as sorted lists."""

    def plain(item: Any) -> Any:
        return sorted(item) if isinstance(item, frozenset) else vars(item)

    return json.dumps(value, default=plain, separators=(",", ":"))


def from_format_1(record: dict[str, Any]) -> dict[str, Any]:
    """Format 1 knew one kind of protection: a dedicated standby, against links."""
    spec = record["spec"]
    spec |= {"protection": "standby" if spec.pop("protected") else None, "protect_against": "link"}
    spec["constraints"]["standby_hops"] = []
    return record | {"bypasses": []}


def read_lsp(record: dict[str, Any]) -> Lsp:
    spec = record["spec"]
    match = spec["match"] and TrafficMatch(**spec["match"])
    return Lsp(
        record["id"],
        LspSpec(**spec | {"match": match, "constraints": _read_constraints(spec["constraints"])}),
        record["own_port"],
        tuple(record["meters"]),
        _read_route(record["route"]),
        _read_route(record["standby"]),
        record["down_reason"],
        tuple(
            Bypass(bypass["arc"], tuple(bypass["links"]), tuple(bypass["labels"]), bypass["group"])
            for bypass in record["bypasses"]
        ),
    )


def _read_constraints(record: dict[str, Any]) -> Constraints:
    fields: dict[str, Any] = {
        key: tuple(Hop(**hop) for hop in record.pop(key)) for key in ("hops", "standby_hops")
    }
    fields |= {key: frozenset(value) for key, value in record.items() if isinstance(value, list)}
    constraints = Constraints(**record | fields)
    return UNCONSTRAINED if constraints == UNCONSTRAINED else constraints


def _read_route(legs: list[dict[str, list[int]]]) -> Route:
    return tuple(Leg(tuple(leg["links"]), tuple(leg["labels"])) for leg in legs)


def fingerprint(network: Network) -> str:
    """Digest what stored paths depend on. Name, costs, pairs and demands may change freely."""
    arcs = [
        (arc.source, arc.target, int(arc.capacity), float(arc.delay), arc.colours, arc.reverse)
        for arc in network.arcs
    ]
    essence = to_json([network.nodes, arcs, sorted(network.node_capacity.items())])
    return hashlib.sha256(essence.encode()).hexdigest()
