"""Node-link JSON, as NetworkX and D3 write it."""

import json
from functools import lru_cache
from typing import Any

from ..errors import InputError, quoted
from . import values
from .attributes import Attributes, Edge, Graph, Node, label_of, lower_keys
from .draft import Draft
from .foreign import AS_CSV
from .graph import DEMAND_KEYS, VERSIONS, read_graph
from .headings import find_fields
from .source import MAX_NESTING, Source

_LINK_LISTS = ("links", "edges", "arcs", "connections")
_LINK_SECTIONS = ("properties", "attributes", "attrs", "data")
_STRUCTURE = ("nodes", "directed", "multigraph")


def parse_json(source: Source) -> Any:
    """Return the document, with its numbers as they were written."""
    try:
        document = json.loads(source.text, parse_int=str, parse_float=str, parse_constant=str)
    except RecursionError:
        raise source.too_deep() from None
    except json.JSONDecodeError as error:
        cut_off = source.text.rstrip()[-1] not in "}]" or not source.text[error.pos :].strip()
        cause = "the JSON ends too early; is the file cut off?" if cut_off else error.msg
        raise InputError(f"{source.place(error.lineno)}: broken JSON: {cause}") from None
    level = [document]
    for _ in range(MAX_NESTING):
        inner = (item.values() if isinstance(item, dict) else item for item in level)
        level = [item for items in inner for item in items if isinstance(item, dict | list)]
    if level:
        raise source.too_deep()
    return document


def is_our_format(document: Any, legacy: bool) -> bool:
    """JSON is YAML too. Tell ours from node-link JSON, which may have a version of its own."""
    if not isinstance(document, dict) or "links" not in document or "directed" in document:
        return False
    if legacy:
        return "version" in document or "nodes" not in document
    from .yamlfile import LINK_KEYS, NETWORK_KEYS, NODE_KEYS  # PyYAML takes a while to import

    nodes, links = (document.get(key) or [] for key in ("nodes", "links"))
    if not (isinstance(nodes, list) and isinstance(links, list)):
        return False
    top, of_nodes, of_links = (
        {key.lower() for entry in entries if isinstance(entry, dict) for key in entry}
        for entries in ([document], nodes, links)
    )
    if "id" in of_nodes or not top <= set(NETWORK_KEYS):
        return False
    fits = of_nodes <= set(NODE_KEYS) and of_links <= set(LINK_KEYS)
    if "version" in document:
        version = str(document["version"]).removesuffix(".0")
        return (fits and version.isdecimal()) or document["version"] in map(str, VERSIONS)
    names = {str(node.get("name") if isinstance(node, dict) else node) for node in nodes}
    by_name = not nodes or all(str(x.get("source")) in names for x in links if isinstance(x, dict))
    only_ours = {"pairs", "sizes", "directed", "back", "ports"} & (top | of_links)
    return fits and by_name and bool(not nodes or only_ours or {"dpid", "capacity"} & of_nodes)


def graph_attributes(found: Attributes) -> Attributes:
    """Return what a document says of the whole graph, at its top or in a section for that."""
    attributes = {key: value for key, value in found.items() if key not in _STRUCTURE}
    for section in ("meta", "metadata", "info", "graph"):
        if isinstance(attributes.get(section), dict):
            attributes |= lower_keys(attributes.pop(section))
    if isinstance(attributes.get("units"), dict):
        attributes |= {f"{k}_unit": v for k, v in lower_keys(attributes.pop("units")).items()}
    if not attributes.get("graph"):  # NetworkX 1 wrote an empty list
        attributes.pop("graph", None)
    return attributes


def read_node_link(document: Any, draft: Draft) -> None:
    name = draft.source.name
    found = lower_keys(document) if isinstance(document, dict) else {"links": document}
    found = _unwrapped(found)
    edge_key = next((key for key in _LINK_LISTS if key in found), "edges")
    nodes = found.get("nodes", [])
    if isinstance(nodes, dict) and all(isinstance(entry, dict) for entry in nodes.values()):
        nodes = [entry | {"id": key} for key, entry in nodes.items()]
    if not (isinstance(nodes, list) and isinstance(found.get(edge_key), list)):
        hint = "give it with --demands" if found.keys() & set(DEMAND_KEYS) else AS_CSV
        raise InputError(
            f"{name}: JSON with the keys {quoted(list(found)[:6])} is not a known network format: "
            f"node-link JSON needs the lists 'nodes' and 'links' or 'edges'; {hint}"
        )
    graph = Graph(graph_attributes({k: v for k, v in found.items() if k != edge_key}))
    if draft.source.choices.legacy:
        graph = Graph(lower_keys(found["graph"]) if isinstance(found.get("graph"), dict) else {})
    for index, entry in enumerate(nodes):
        attributes = lower_keys(entry) if isinstance(entry, dict) else {"id": entry}
        node_id = values.node_id(attributes.get("id", attributes.get("name", index)))
        # A number is only an id, but any other id is the name that the user chose.
        label = label_of(attributes) if node_id.isdigit() else ""
        graph.nodes.append(Node(node_id, label, attributes, f"{name}, nodes[{index}]"))
    directed = values.truth(found.get("directed", edge_key == "arcs"), f"{name}: directed")
    # A graph that is no multigraph has no parallel links, so there a reverse is the same link.
    multigraph = found.get("multigraph")
    graph.states_direction = multigraph is True or ("directed" in found and multigraph is not False)
    for index, entry in enumerate(found[edge_key]):
        place = f"{name}, {edge_key}[{index}]"
        graph.edges.append(_edge(entry, directed, place, draft.source.choices.legacy))
    if not nodes:
        ends = {end: edge.place for edge in graph.edges for end in (edge.source, edge.target)}
        graph.nodes = [Node(end, "", {}, place) for end, place in ends.items()]
    _resolve_positions(graph)
    read_graph(graph, draft)


def _unwrapped(found: Attributes) -> Attributes:
    """Lift the lists out of a section such as "topology", if one has them."""
    inner = {key: lower_keys(value) for key, value in found.items() if isinstance(value, dict)}
    holders = [key for key, value in inner.items() if value.keys() & set(_LINK_LISTS)]
    if len(holders) != 1 or found.keys() & set(_LINK_LISTS):
        return found
    return {key: value for key, value in found.items() if key != holders[0]} | inner[holders[0]]


def _flattened(attributes: Attributes) -> Attributes:
    """Lift a link's figures out of "properties", and out of {"value": 10, "unit": "Gbps"}."""
    flat: Attributes = {}
    for key, value in attributes.items():
        if not isinstance(value, dict):
            flat[key] = value
        elif key in _LINK_SECTIONS:
            flat = _flattened(lower_keys(value)) | flat
        else:
            flat[key] = (
                "{value} {unit}".format(**value) if value.keys() == {"value", "unit"} else value
            )
    return flat


def _edge(entry: Any, directed: bool, place: str, legacy: bool) -> Edge:
    if isinstance(entry, list) and len(entry) in (2, 3):
        data = entry[2] if entry[2:] else {}
        entry = {"source": entry[0], "target": entry[1]} | (
            data if isinstance(data, dict) else {"capacity": data}
        )
    attributes = lower_keys(entry) if isinstance(entry, dict) else {}
    if not legacy and dict in map(type, attributes.values()):
        attributes = _flattened(attributes)
    keys = _ends_among(tuple(attributes))
    if len(keys) < 2:
        hint = "; a matrix goes with --demands, or in a CSV file" if isinstance(entry, list) else ""
        raise InputError(f"{place}: a link needs a source and a target{hint}")
    source, target = (values.node_id(attributes.pop(key)) for key in keys)
    return Edge(source, target, directed, attributes, place)


@lru_cache(maxsize=64)  # most links have the same keys
def _ends_among(keys: tuple[str, ...]) -> list[str]:
    return [keys[at] for at in find_fields(keys, ("source", "target")).values()]


def _resolve_positions(graph: Graph) -> None:
    """D3 and NetworkX 1 refer to named nodes by their position in the list."""
    by_position = {str(position): node.id for position, node in enumerate(graph.nodes)}
    ends = {str(end) for edge in graph.edges for end in (edge.source, edge.target)}
    if ends <= by_position.keys() and not any(str(node.id).isdigit() for node in graph.nodes):
        for edge in graph.edges:
            edge.source, edge.target = by_position[str(edge.source)], by_position[str(edge.target)]
