"""Networks from and to the graphs that GraphML, GML, JSON and NetworkX all come down to."""

import json
from dataclasses import replace
from typing import Any

from ..errors import InputError, quoted
from ..model import Network, Pair, Switch
from ..selection import weights_of
from ..units import MBIT, to_mbps
from . import demands, values
from .attributes import VERSION_KEY, Attributes, Edge, Graph, LinkReader, Node, lower_keys
from .demand_matrix import by_position
from .draft import Draft
from .headings import find_fields

VERSIONS = (1, 2)  # 2 added shared-risk groups

_GEOGRAPHIC_KEYS = (("longitude", "latitude"), ("lon", "lat"), ("lng", "lat"), ("long", "lat"))
_TITLE_KEYS = ("name", "label", "title", "comment", "description", "desc", "note", "notes")
_GRAPH_KEYS = (*_TITLE_KEYS, VERSION_KEY, "directed", "multigraph", "node_default", "edge_default")
_NODE_KEYS = ("id", "label", "name", "node_capacity")
_SWITCH_KEYS = ("dpid", "host_port", "host_ip", "host_mac")
DEMAND_KEYS = ("demands", "traffic_matrix", "demand_matrix", "traffic", "tm")


def read_graph(graph: Graph, draft: Draft) -> None:
    ours, attributes = graph.ours, graph.attributes
    if ours:
        check_version(attributes[VERSION_KEY], draft.source.name)
    else:
        titles = (key for key in _TITLE_KEYS if key in attributes)
        draft.source.titles += [(f"the graph's {key}", str(attributes[key])) for key in titles]
    from_zoo = any("internal" in node.attributes for node in graph.nodes)
    from_zoo |= "Topology Zoo" in str(attributes.get("creator")) and not draft.source.choices.legacy
    if from_zoo and all(str(node.id).isdecimal() for node in graph.nodes):
        graph.nodes.sort(key=lambda node: str(node.id).zfill(20))
    draft.name_nodes([(node.id, node.label, node.place) for node in graph.nodes])
    point_keys = _read_points(graph, draft)
    _read_links(graph, draft, from_zoo)
    try:
        (_read_own_traffic if ours else _read_traffic)(graph, draft)
    except (TypeError, AttributeError, ValueError, RecursionError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(
            f"{draft.source.name}: the graph's pairs, weights, demands or sizes are malformed"
        ) from None
    if ours:
        draft.name = str(attributes.get("name", draft.name))
    _read_equipment(graph, draft, ours)
    known = {*_NODE_KEYS, *point_keys, *(_SWITCH_KEYS if ours else ())}
    draft.notes.ignored(
        "attributes of nodes", {k for n in graph.nodes for k in n.attributes} - known
    )
    unused = attributes.keys() - graph.used - set(_GRAPH_KEYS)
    if from_zoo:  # which has thirty on where its map came from
        unused = {key for key in unused if isinstance(attributes[key], list | dict)}
        draft.notes.add("The Topology Zoo's description of the network is ignored.")
    draft.notes.ignored("attributes of the graph", unused)


def _read_links(graph: Graph, draft: Draft, from_zoo: bool) -> None:
    cables = None
    if graph.ours and all({"arc", "cable"} <= edge.attributes.keys() for edge in graph.edges):
        graph.edges.sort(key=lambda edge: values.whole(edge.attributes["arc"], edge.place))
        cables = [str(e.attributes["cable"]) for e in graph.edges if e.source != e.target]
    reader = LinkReader(graph, draft)
    for edge in graph.edges:
        draft.add_link(reader.link(edge), edge.place)
    if draft.settle_directions(stated=graph.states_direction or from_zoo, quiet=graph.ours):
        cables = None
    if from_zoo:
        _sort_zoo_links(draft)
    draft.join_opposites(cables)


def version_of(network: Network) -> int:
    """Return the lowest version that holds `network`, so that older releases read what they can."""
    return 2 if network.risk_groups else 1


def check_version(version: object, place: str) -> None:
    if str(version).removesuffix(".0") not in map(str, VERSIONS):
        raise InputError(
            f"{place}: format version {quoted(version)} is unknown; "
            f"this mplslab reads up to {VERSIONS[-1]}"
        )


def _read_points(graph: Graph, draft: Draft) -> tuple[str, ...]:
    """Take longitudes and latitudes if any node has them, else plain positions; return the keys."""
    for keys in (*_GEOGRAPHIC_KEYS, ("x", "y"), None):
        for node in graph.nodes:
            point = [node.attributes.get(k) for k in keys] if keys else node.attributes.get("pos")
            try:
                x, y = (values.coordinate(number, node.place) for number in _listed(point)[:2])
            except (TypeError, ValueError):
                continue  # only drawings need it, and they place such nodes themselves
            draft.coordinates[draft.names[node.id]] = (x, y)
        if draft.coordinates:
            draft.geographic = keys in _GEOGRAPHIC_KEYS
            return keys or ("pos",)
    return ()


def _listed(point: Any) -> list[Any]:
    return point.strip("()[]!").split(",") if isinstance(point, str) else list(point)


def _sort_zoo_links(draft: Draft) -> None:
    """The Zoo's GML and GraphML list the same links in different orders; make them agree."""
    index = {name: position for position, name in enumerate(draft.names.values())}
    links = (
        link
        if link.directed or index[link.source] < index[link.target]
        else replace(link, source=link.target, target=link.source)
        for link in draft.links
    )
    draft.links = sorted(links, key=lambda x: (index[x.source], index[x.target], -x.capacity))


def _listing(graph: Graph, key: str) -> Any:
    """Return a list or a mapping. GraphML has neither, so there they are JSON in a string."""
    value = graph.attributes.get(key)
    if isinstance(value, str) and (graph.ours or value.lstrip()[:1] in ("[", "{")):
        value = json.loads(value)
    if not (graph.ours or isinstance(value, list | tuple | dict)):
        return ()
    graph.used.add(key)
    return value or ()


def _read_own_traffic(graph: Graph, draft: Draft) -> None:
    place = f"{draft.source.name}: the graph's attributes"

    def pair(source: object, target: object) -> Pair:
        return draft.node(str(source), place), draft.node(str(target), place)

    if isinstance(graph.attributes.get("demands"), dict):  # set in NetworkX, after to_networkx
        _read_traffic(graph, draft)
        return
    draft.details |= {
        "pairs": tuple(pair(*ends) for ends in _listing(graph, "pairs")),
        "weights": tuple(values.amount(weight, place) for weight in _listing(graph, "weights")),
        "demands": {pair(a, b): values.rate(x, place) for a, b, x in _listing(graph, "demands")},
        "sizes": tuple(values.rate(size, place) for size in _listing(graph, "sizes")),
    }


def _read_traffic(graph: Graph, draft: Draft) -> None:
    """Read another program's demands and pairs, which name nodes by their ids or their names."""
    source = draft.source
    nodes = {name: name for name in draft.names.values()} | {
        str(key): name for key, name in draft.names.items()
    }

    def node(name: str, place: str) -> str:
        return nodes.get(name) or draft.node(name, place)

    weights: dict[Pair, float | None] = {}
    with_demand = []
    for at, entry in enumerate(() if graph.ours else _listing(graph, "pairs")):
        place = f"{source.name}, pairs[{at}]"
        if not isinstance(entry, dict):
            entry = dict(zip(("source", "target", "weight")[: len(entry)], entry, strict=True))
        keys, cells = list(entry), [values.node_id(cell) for cell in entry.values()]
        found = find_fields(keys, ("source", "target", "weight", "bandwidth"))
        source.notes.ignored("keys of pairs", set(keys) - {keys[at] for at in found.values()})
        if not {"source", "target"} <= found.keys():
            raise InputError(f"{place}: a pair needs a source and a target")
        pair = node(cells[found["source"]], place), node(cells[found["target"]], place)
        weights[pair] = values.amount(cells[found["weight"]], place) if "weight" in found else None
        if "bandwidth" in found:
            with_demand.append({keys[at]: cells[at] for f, at in found.items() if f != "weight"})
    listed = next(filter(None, (_listing(graph, key) for key in DEMAND_KEYS)), with_demand)
    profile: dict[Pair, int] = {}
    if listed:
        if with_demand and listed is not with_demand:
            source.notes.ignored("keys of pairs", ["demand"])
        positions = by_position([str(key) for key in draft.names])
        unit = graph.unit("bandwidth")
        profile = demands.read_json(listed, source, node, positions, unit).by_pair
        if graph.unit("capacity") and not (unit or source.unit):
            source.notes.add("The unit of the capacities is not taken for the demands.")
    mix = weights_of({pair: profile.get(pair, 0) for pair in weights or profile})
    if any(weight is not None for weight in weights.values()):
        mix = tuple(1 if weight is None else weight for weight in weights.values())
    mix = mix if any(mix) else ()
    draft.details |= {"pairs": tuple(weights), "demands": profile, "weights": mix}


def _read_equipment(graph: Graph, draft: Draft, ours: bool) -> None:
    capacities, switches = {}, {}
    for node in graph.nodes:
        name, found, place = draft.names[node.id], node.attributes, node.place
        if "node_capacity" in found:
            capacities[name] = values.rate(found["node_capacity"], place, draft.source.unit or MBIT)
        if ours and "dpid" in found:
            port = values.whole(found["host_port"], place) if "host_port" in found else None
            dpid = values.whole(found["dpid"], place)
            switches[name] = Switch(dpid, port, found.get("host_ip"), found.get("host_mac"))
    draft.details |= {"node_capacity": capacities, "switches": switches}


def graph_of(network: Network) -> Graph:
    """Describe `network` with an edge for each arc, so that `read_graph` gives it back."""
    traffic = {
        "pairs": [list(pair) for pair in network.pairs],
        "weights": [float(weight) for weight in network.weights],
        "demands": [[*pair, to_mbps(demand)] for pair, demand in network.demands.items()],
        "sizes": [to_mbps(size) for size in network.sizes],
    }
    graph = Graph({"name": network.name, VERSION_KEY: version_of(network)})
    # As text, so that every writer of NetworkX can store them.
    graph.attributes |= {k: json.dumps(v, ensure_ascii=False) for k, v in traffic.items() if v}
    axes = _GEOGRAPHIC_KEYS[0] if network.geographic else ("x", "y")
    for name in network.nodes:
        attributes: Attributes = dict(zip(axes, network.coordinates.get(name, ()), strict=False))
        if name in network.node_capacity:
            attributes["node_capacity"] = to_mbps(network.node_capacity[name])
        if switch := network.switches.get(name):
            attributes |= lower_keys(vars(switch)) | {"dpid": hex(switch.dpid)}
        graph.nodes.append(Node(name, name, attributes, ""))
    for arc in network.arcs:
        attributes = {"capacity": to_mbps(arc.capacity), "cost": arc.cost, "delay": arc.delay}
        attributes |= {"arc": arc.id, "cable": min(network.both_directions(arc.id))}
        if arc.colours:
            attributes["colours"] = ",".join(sorted(arc.colours))
        if arc.srlg:
            attributes["srlg"] = ",".join(sorted(arc.srlg))
        if arc.ports:
            attributes |= {"source_port": arc.ports[0], "target_port": arc.ports[1]}
        graph.edges.append(Edge(arc.source, arc.target, True, attributes))
    return graph
