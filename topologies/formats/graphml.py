"""GraphML, as the Topology Zoo, NetworkX, Gephi and yEd write it."""

from collections.abc import Iterator
from typing import Any
from xml.etree import ElementTree

from ..errors import InputError
from ..model import Network
from .attributes import Attributes, Edge, Graph, Node, label_of
from .draft import Draft
from .graph import graph_of, read_graph
from .xmltree import Element

_MAX_DEFAULTS = 100  # each is copied to every node or edge
_WHOLE_KEYS = ("mplslab_version", "arc", "cable", "host_port", "source_port", "target_port")


def read_graphml(root: Element, draft: Draft) -> None:
    graphs = root.all("graph")
    if not graphs:
        raise InputError(f"{draft.source.name}: the GraphML holds no graph")
    if len(graphs) > 1:
        draft.notes.add(f"Only the first of the file's {len(graphs)} graphs is read.")
    reader = _Reader(root, draft)
    graph = Graph(reader.attributes(graphs[0]))
    graph.states_direction = "edgedefault" in graphs[0].attributes
    for description in (*root.all("desc"), *graphs[0].all("desc")):
        draft.source.titles.append((f"line {description.line}", description.text))
    groups = set(reader.collect(graphs[0], graph))
    # The boxes that yEd draws around groups are nodes in the file, but not in the network.
    groups -= {end for edge in graph.edges for end in (edge.source, edge.target)}
    graph.nodes = [node for node in graph.nodes if node.id not in groups]
    read_graph(graph, draft)


class _Reader:
    def __init__(self, root: Element, draft: Draft) -> None:
        self.source = draft.source
        self.names: dict[str, str] = {}
        self.defaults: dict[str, Attributes] = {"graph": {}, "node": {}, "edge": {}}
        for key in root.all("key"):
            key_id = self.required(key, "id")
            self.names[key_id] = key.attributes.get("attr.name", key_id).lower()
            if about := key.attributes.get("unit") or key.text_at("desc"):
                self.source.titles.append((f"line {key.line}", f"{self.names[key_id]}: {about}"))
            for kind, defaults in self.defaults.items():
                if key.attributes.get("for", "all") in (kind, "all") and key.text_at("default"):
                    defaults[self.names[key_id]] = key.text_at("default")
        if sum(map(len, self.defaults.values())) > _MAX_DEFAULTS:
            raise InputError(f"{self.source.name}: more than the limit of {_MAX_DEFAULTS} defaults")

    def required(self, element: Element, name: str) -> str:
        if name not in element.attributes:
            raise InputError(f"{self.source.place(element.line)}: <{element.tag}> has no {name}")
        return element.attributes[name]

    def attributes(self, element: Element) -> Attributes:
        found = dict(self.defaults[element.tag])
        for data in element.all("data"):
            key = self.required(data, "key")
            if data.children:
                found = _drawing(data) | found
            elif data.text:
                found[self.names.get(key, key.lower())] = data.text
        return found

    def collect(self, parent: Element, graph: Graph) -> Iterator[str]:
        """Add the nodes and edges of `parent`, and yield the ids of nodes that hold a graph."""
        directed = parent.attributes.get("edgedefault") == "directed"
        for element in parent.children:
            place = self.source.place(element.line)
            if element.tag == "node":
                node_id, found = self.required(element, "id"), self.attributes(element)
                graph.nodes.append(Node(node_id, label_of(found), found, place))
                for inner in element.all("graph"):
                    yield node_id
                    yield from self.collect(inner, graph)
            elif element.tag == "edge":
                ends = self.required(element, "source"), self.required(element, "target")
                found = self.attributes(element)
                stated = element.attributes.get("directed")
                graph.states_direction |= bool(stated)
                one_way = stated in ("true", "1") if stated else directed
                graph.edges.append(drawn_edge(Edge(*ends, one_way, found, place)))
            elif element.tag == "hyperedge":
                raise InputError(f"{place}: a hyperedge is no link; replace it with a node")
            elif element.tag not in ("data", "desc"):
                self.source.notes.ignored("elements", [element.tag])


def _drawing(data: Element) -> Attributes:
    """Return the label, position and arrowheads of a shape or line of yEd."""
    found: Attributes = {}
    for part in data.descendants():
        if part.tag in ("NodeLabel", "EdgeLabel", "Label.Text") and part.text:
            found.setdefault("label", part.text)
        elif part.tag == "Geometry":
            found |= centre(part.attributes)
        elif part.tag == "Arrows":
            ends = ("source", "target")
            found["arrows"] = tuple(part.attributes.get(end, "none") != "none" for end in ends)
    return found


def centre(box: dict[str, Any]) -> Attributes:
    """Return x and y for a box of yEd, whose y runs down."""
    try:
        x, y, width, height = (float(box.get(key, 0)) for key in ("x", "y", "width", "height"))
    except (TypeError, ValueError):
        return {}
    return {"x": x + width / 2, "y": -(y + height / 2)}


def drawn_edge(edge: Edge) -> Edge:
    """Read a line of yEd as it looks: yEd calls every edge directed, arrowhead or not."""
    if isinstance(arrows := edge.attributes.get("arrows"), tuple):
        edge.directed = edge.directed and arrows[0] != arrows[1]
        if arrows == (True, False):
            edge.source, edge.target = edge.target, edge.source
        if str(edge.attributes.get("label")).replace(".", "", 1).isdigit():
            edge.attributes["label"] += " Mbit/s"
    return edge


def graphml_text(network: Network) -> str:
    """Write an undirected graph if every link is the same both ways, else an edge for each arc."""
    graph = graph_of(network)
    directed = any(link.directed or link.back or link.ports for link in network.links)
    edges = graph.edges if directed else [graph.edges[arc.id] for arc in network.cables]
    root = ElementTree.Element("graphml", xmlns="http://graphml.graphdrawing.org/xmlns")
    body = ElementTree.Element("graph", edgedefault="directed" if directed else "undirected")
    declared: set[str] = set()

    def describe(element: ElementTree.Element, attributes: Attributes) -> None:
        for name, value in attributes.items():
            if name not in declared:
                declared.add(name)
                kind = "string" if isinstance(value, str) else "double"
                about = {"attr.name": name, "attr.type": "int" if name in _WHOLE_KEYS else kind}
                ElementTree.SubElement(root, "key", {"id": name, "for": element.tag} | about)
            ElementTree.SubElement(element, "data", key=name).text = str(value)

    describe(body, graph.attributes)
    for node in graph.nodes:
        element = ElementTree.SubElement(body, "node", id=node.label)
        describe(element, {"label": node.label} | node.attributes)
    for edge in edges:
        ends = {"source": str(edge.source), "target": str(edge.target)}
        describe(ElementTree.SubElement(body, "edge", ends), edge.attributes)
    root.append(body)
    ElementTree.indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{ElementTree.tostring(root, "unicode")}\n'
