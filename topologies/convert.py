"""Networks from and to NetworkX graphs. Capacities there are Mbit/s, as in files."""

from typing import Any

from .model import Network
from .units import parse_bandwidth


def from_networkx(graph: Any, *, default_capacity: str | float | None = None) -> Network:
    """Return the network of any NetworkX graph; a node `n` is named `str(n)`.

    Edges may have `capacity` (or `bandwidth`, `bw`), `cost` (or `weight`), `delay`, `colours`
    and `srlg`.

    >>> import networkx as nx
    >>> ring = from_networkx(nx.cycle_graph(4), default_capacity="1G")
    >>> len(ring.arcs), ring.arcs[0].capacity
    (8, 1000000000)
    """
    from .formats.attributes import Edge, Graph, Node, lower_keys
    from .formats.draft import Draft
    from .formats.graph import read_graph
    from .formats.source import Source

    default = None
    if default_capacity is not None:
        default = parse_bandwidth(default_capacity, "default_capacity")
    draft = Draft(Source(str(graph.name or "graph")), default)
    draft.name = draft.source.name
    nodes = [
        Node(str(node), "", lower_keys(data), f"node {node!r}") for node, data in graph.nodes.data()
    ]
    edges = [
        Edge(str(a), str(b), graph.is_directed(), lower_keys(data), f"edge {a!r} to {b!r}")
        for a, b, data in graph.edges.data()
    ]
    read_graph(Graph(lower_keys(graph.graph), nodes, edges, states_direction=True), draft)
    return draft.finish()


def to_networkx(network: Network) -> Any:
    """Return a DiGraph with an edge for each arc, or a MultiDiGraph if links are parallel.

    Edges have `capacity`, `cost`, `delay` and `arc`, the arc's id. `from_networkx` undoes it.
    """
    import networkx as nx

    from .formats.graph import graph_of

    described = graph_of(network)
    parallel = len({(arc.source, arc.target) for arc in network.arcs}) < len(network.arcs)
    graph = (nx.MultiDiGraph if parallel else nx.DiGraph)(**described.attributes)
    graph.add_nodes_from((node.id, node.attributes) for node in described.nodes)
    graph.add_edges_from((edge.source, edge.target, edge.attributes) for edge in described.edges)
    return graph
