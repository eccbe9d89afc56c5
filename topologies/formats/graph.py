"""Graphs with attributes, which GraphML, GML, node-link JSON and NetworkX all come down to."""

import json
from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

from ..errors import InputError, quoted
from ..model import Link, Network, Switch
from ..selection import weights_of
from ..units import MBIT, format_rate, parse_unit, to_mbps
from . import values
from .draft import UNSTATED, Demands, Draft
from .speeds import speed_in_label

VERSION_KEY = "mplslab_version"
VERSIONS = (1, 2)  # 2 added shared-risk groups

Attributes = dict[str, Any]

_LINK_FIELDS = ("capacity", "cost", "delay", "colours", "srlg")
# Only the first counts: the Zoo derives LinkType from LinkLabel, and finds "T2" in "KreoNet2".
_LABEL_KEYS = ("linklabel", "linktype", "label", "edge label")
_GEOGRAPHIC_KEYS = (("longitude", "latitude"), ("lon", "lat"), ("lng", "lat"), ("long", "lat"))


@dataclass(slots=True)
class Node:
    id: Hashable
    label: str
    attributes: Attributes
    place: str


@dataclass(slots=True)
class Edge:
    source: Hashable
    target: Hashable
    directed: bool
    attributes: Attributes
    place: str = ""


@dataclass
class Graph:
    """The keys of all attributes are in lower case."""

    attributes: Attributes = field(default_factory=dict)
    nodes: list[Node] = field(default_factory=list)
    edges: list[Edge] = field(default_factory=list)


def lower_keys(attributes: dict[Any, Any]) -> Attributes:
    return {str(key).lower(): value for key, value in attributes.items() if value is not None}


def label_of(attributes: Attributes) -> str:
    return str(attributes.get("label") or attributes.get("name") or "")


def read_graph(graph: Graph, draft: Draft) -> None:
    ours = VERSION_KEY in graph.attributes
    if ours:
        check_version(graph.attributes[VERSION_KEY], draft.source.name)
    from_zoo = any("internal" in node.attributes for node in graph.nodes)
    if from_zoo and all(str(node.id).isdecimal() for node in graph.nodes):
        graph.nodes.sort(key=lambda node: str(node.id).zfill(20))
    draft.name_nodes([(node.id, node.label, node.place) for node in graph.nodes])
    _read_points(graph, draft)
    on_cables = ours and all({"arc", "cable"} <= edge.attributes.keys() for edge in graph.edges)
    cables = None
    if on_cables:
        graph.edges.sort(key=lambda edge: values.whole(edge.attributes["arc"], edge.place))
        cables = [str(e.attributes["cable"]) for e in graph.edges if e.source != e.target]
    for edge in graph.edges:
        draft.add_link(_link(edge, graph, draft), edge.place)
    if from_zoo:
        _sort_zoo_links(draft)
    draft.join_opposites(cables)
    try:
        _read_traffic(graph.attributes, draft, ours)
    except (TypeError, AttributeError, ValueError, RecursionError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(
            f"{draft.source.name}: the graph's pairs, weights, demands or sizes are malformed"
        ) from None
    if ours:
        draft.name = str(graph.attributes.get("name", draft.name))
    _read_equipment(graph, draft, ours)


def version_of(network: Network) -> int:
    """Return the lowest version that holds `network`, so that older releases read what they can."""
    return 2 if network.risk_groups else 1


def check_version(version: object, place: str) -> None:
    if str(version).removesuffix(".0") not in map(str, VERSIONS):
        raise InputError(
            f"{place}: format version {quoted(version)} is unknown; "
            f"this mplslab reads up to {VERSIONS[-1]}"
        )


def _read_points(graph: Graph, draft: Draft) -> None:
    """Take longitudes and latitudes if any node has them, else plain positions."""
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
            return


def _listed(point: Any) -> list[Any]:
    return point.strip("()[]!").split(",") if isinstance(point, str) else list(point)


@lru_cache(maxsize=256)
def _link_keys(keys: tuple[str, ...]) -> dict[str, str]:
    """Return the key that holds each field. The Zoo's LinkSpeed has its unit in another key."""
    usable = [key for key in keys if key != "linkspeed" or "linkspeedunits" not in keys]
    return {name: usable[at] for name, at in values.find_fields(usable, _LINK_FIELDS).items()}


def _link(edge: Edge, graph: Graph, draft: Draft) -> Link:
    attributes, place = edge.attributes, edge.place
    keys = _link_keys(tuple(attributes))
    stated = {
        name: attributes[key]
        for name, key in keys.items()
        if name == "colours" or str(attributes[key]).strip().lower() not in values.MISSING
    }

    def unit_of(name: str) -> str:
        return values.heading(keys[name]).unit or str(graph.attributes.get(f"{name}_unit", ""))

    if "linkspeedraw" in attributes and "capacity" not in stated:
        stated_capacity = values.rate(attributes["linkspeedraw"] or 0, f"{place}: LinkSpeedRaw", 1)
        capacity = stated_capacity or _labelled_capacity(attributes, draft)
    elif "capacity" in stated:
        unit = parse_unit(unit_of("capacity"), place) if unit_of("capacity") else draft.source.unit
        capacity = values.rate(stated["capacity"], f"{place}: capacity", unit or MBIT)
    else:
        capacity = _labelled_capacity(attributes, draft)
    cost = values.amount(stated.get("cost", 1), f"{place}: cost")
    if keys.get("cost") == "weight" and cost != 1:
        draft.notes.add("A link's weight is taken as its cost, not as its capacity.")
    delay = 0.0
    if "delay" in stated:
        delay = values.time_in("ms", stated["delay"], f"{place}: delay", unit_of("delay"))
    ports = None
    if VERSION_KEY in graph.attributes and {"source_port", "target_port"} <= attributes.keys():
        near, far = (values.whole(attributes[f"{end}_port"], place) for end in ("source", "target"))
        ports = (near, far)
    ends = draft.node(edge.source, place), draft.node(edge.target, place)
    colours = values.name_set(stated.get("colours", ()))
    srlg = values.risk_groups(stated.get("srlg", ()))
    return Link(*ends, capacity, cost, delay, colours, edge.directed, ports, srlg=srlg)


def _labelled_capacity(attributes: Attributes, draft: Draft) -> int:
    labels = [str(attributes[key]).strip() for key in _LABEL_KEYS if key in attributes][:1]
    if "linkspeedunits" in attributes:
        labels.append(f"{attributes.get('linkspeed', '')} {attributes['linkspeedunits']}")
    for label in labels:
        if speed := speed_in_label(label):
            example = f"{quoted(label)} is {format_rate(speed.bits_per_second)}"
            if speed.exact:
                draft.notes.count("Link capacities read from labels", example)
                return speed.bits_per_second
            heading = "Links labelled with a range or a bound get its lowest figure"
            return draft.guess_capacity(speed.bits_per_second, heading, example)
    return UNSTATED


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


def _read_traffic(attributes: Attributes, draft: Draft, ours: bool) -> None:
    place = f"{draft.source.name}: the graph's attributes"

    def listed(key: str) -> Any:
        """GraphML has no lists, so there they are JSON in a string."""
        value = attributes.get(key, ()) if ours else ()
        return json.loads(value) if isinstance(value, str) else value

    def pair(source: object, target: object) -> tuple[str, str]:
        return draft.node(str(source), place), draft.node(str(target), place)

    matrix = attributes.get("demands")
    if isinstance(matrix, dict):  # {source: {target: demand}}, as TopoHub writes it
        demands, unit = Demands(draft.notes), draft.source.unit or MBIT
        for source, row in matrix.items():
            for target, demand in row.items():
                demands.add(*pair(source, target), values.rate(demand, place, unit), place)
        draft.details |= {"demands": demands.by_pair, "weights": weights_of(demands.by_pair)}
        return
    draft.details |= {
        "pairs": tuple(pair(*ends) for ends in listed("pairs")),
        "weights": tuple(values.amount(weight, place) for weight in listed("weights")),
        "demands": {pair(a, b): values.rate(demand, place) for a, b, demand in listed("demands")},
        "sizes": tuple(values.rate(size, place) for size in listed("sizes")),
    }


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
