"""LSPs and networks as the JSON of the state file, format 1."""

import hashlib
import json
from typing import Any

from ...topologies import Network
from ..lsp import UNCONSTRAINED, Constraints, Hop, Leg, Lsp, LspSpec, Route, TrafficMatch


def to_json(value: Any) -> str:
    """Write dataclasses as objects, and sets as sorted lists."""

    def plain(item: Any) -> Any:
        return sorted(item) if isinstance(item, frozenset) else vars(item)

    return json.dumps(value, default=plain, separators=(",", ":"))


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
    )


def _read_constraints(record: dict[str, Any]) -> Constraints:
    hops = tuple(Hop(**hop) for hop in record.pop("hops"))
    sets: dict[str, Any]
    sets = {key: frozenset(value) for key, value in record.items() if isinstance(value, list)}
    constraints = Constraints(hops, **record | sets)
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
