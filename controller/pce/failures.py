"""What can fail at once."""

from typing import NamedTuple

from ...topologies import Network


class Failure(NamedTuple):
    kind: str
    name: str
    arcs: frozenset[int]

    @classmethod
    def of_node(cls, network: Network, node: str) -> "Failure":
        arcs = (arc.id for arc in network.arcs if node in (arc.source, arc.target))
        return cls("node", node, frozenset(arcs))
