"""Tell a file's format from its content, and hand it to that format's reader."""

import re

from ..checks import MAX_NODES
from ..errors import InputError
from ..model import Network, Pair
from . import brite, csvfiles, demands, edgelist, gml, graphml, matrix, nodelink, repetita, sndlib
from .attributes import Graph, lower_keys
from .brackets import without_brackets
from .demand_matrix import by_position
from .draft import MAX_LINKS, Demands, Draft
from .foreign import foreign_xml, refuse_foreign
from .graph import DEMAND_KEYS
from .header import NoHeaderError
from .source import Source
from .xmltree import Element, parse_xml

NETWORK_FORMATS = "GraphML, GML, SNDlib, REPETITA, BRITE, node-link JSON, YAML or CSV"
_DEMAND_FORMATS = "demands must be a list or a matrix in CSV or JSON, or SNDlib, REPETITA or TOTEM"

# What a line near the top looks like in each format. The earliest such line decides.
_SIGNS = re.compile(
    r"""
    \A\s*(?:(?P<xml><[?!a-z])|(?P<json>(?://.*\n\s*)*+\{|\[\s*[\[{"\]]))
    | \A(?:[ \t]*(?:\#.*)?\n)*+(?P<edgelist>[^\n{:]+[ \t,;]\{(?:['"].*)?\}[ \t]*$)
    | ^[ \t]*(?:
        (?P<sndlib>\?SNDlib|(?:META|NODES|DEMANDS)[ \t]*\([ \t]*\)?[ \t]*$)
      | (?P<repetita>(?-i:NODES|DEMANDS)[ \t]+\d+[ \t]*$)
      | (?P<brite>(?:Topology|Nodes):[ \t]*\([ \t]*\d)
      | (?P<gml>(?:Creator[ \t]+"[^"\n]*"[ \t]+)?graph\s*\[)
      | (?P<yaml>%YAML|(?-i:version:[ ]|["']?(?:links|nodes|pairs)["']?:[ \t]*(?:$|[\[\#!&*{])))
    )
    """,
    re.IGNORECASE | re.MULTILINE | re.VERBOSE,
)
_YAML_KEY = re.compile(r"^(?:---|[a-z_]+:(?:\s|$))", re.MULTILINE)
_LINK_SIGNS = {"xml": r"<(?:edge|link)\s", "gml": r"edge\s*\[", "json": r'"source"'}
_LINK_SIGNS |= dict.fromkeys(("csv", "brite", "repetita", "edgelist"), r"\n[^\w\n]*\w")
_LOOK_AHEAD = 2**16


def format_of(source: Source) -> str:
    match = _SIGNS.search(source.text.lstrip()[:_LOOK_AHEAD])
    return str(match.lastgroup) if match else "csv"


def read_network(source: Source, default_capacity: int | None = None) -> Network:
    draft = Draft(source, default_capacity)
    if not source.choices.legacy:
        refuse_foreign(source)
        source.text = without_brackets(source)
    kind = format_of(source)
    _refuse_too_many_links(source, kind)
    match kind:
        case "xml":
            _read_xml(draft)
        case "json":
            _read_json(draft)
        case "sndlib":
            sndlib.read_network(sndlib.parse_native(source), draft)
        case "repetita":
            repetita.read_graph(draft)
        case "brite":
            brite.read_brite(draft)
        case "gml":
            gml.read_gml(draft)
        case "edgelist":
            edgelist.read_edge_list(draft)
        case "yaml":
            _read_yaml(draft)
        case _:
            _read_table(draft)
    return draft.finish()


def _refuse_too_many_links(source: Source, kind: str) -> None:
    """Spare the user the parsing of a file that the draft would refuse in the end."""
    sign = _LINK_SIGNS.get(kind)
    # Where every line is counted, some are nodes and headings.
    if sign and sum(1 for _ in re.finditer(sign, source.text)) > MAX_LINKS + 2 * MAX_NODES:
        raise InputError(f"{source.name}: more than the limit of {MAX_LINKS:,} links")


def _read_xml(draft: Draft) -> None:
    root = parse_xml(draft.source)
    if root.tag == "graphml":
        graphml.read_graphml(root, draft)
    elif _is_sndlib(root):
        sndlib.read_network(sndlib.parse_tree(root, draft.source), draft)
    else:
        raise foreign_xml(draft.source, root.tag)


def _is_sndlib(root: Element) -> bool:
    return root.tag == "network" and bool(root.all("networkStructure") or root.all("demands"))


def _read_json(draft: Draft) -> None:
    document = nodelink.parse_json(draft.source)
    if nodelink.is_our_format(document, draft.source.choices.legacy):
        _read_yaml(draft)
    else:
        nodelink.read_node_link(document, draft)


def _read_yaml(draft: Draft) -> None:
    from .yamlfile import read_yaml  # PyYAML takes a while to import

    read_yaml(draft)


def _read_table(draft: Draft) -> None:
    source = draft.source
    if not (source.choices.legacy or source.choices.columns) and matrix.read_capacities(draft):
        return
    try:
        csvfiles.read_links(draft)
    except NoHeaderError:
        if _YAML_KEY.match(next(source.lines(), ("", ""))[1]):
            _read_yaml(draft)
            return
        start = source.text.lstrip()[:60].partition("\n")[0]
        raise InputError(
            f"{source.name}: not {NETWORK_FORMATS} with the columns source, target and capacity; "
            f"it starts with {start!r}; if it lists links, name its columns with --columns"
        ) from None


def read_demands(source: Source, network: Network) -> dict[Pair, int]:
    refuse_foreign(source)
    source.text = without_brackets(source)
    match format_of(source):
        case "xml":
            found = _xml_demands(source, network)
        case "json":
            found = _json_demands(source, network)
        case "sndlib":
            found = sndlib.read_demands(sndlib.parse_native(source), source, network.require_node)
        case "repetita":
            found = repetita.read_demands(source, network)
        case "csv":
            found = demands.read_table(source, network)
        case _:
            raise InputError(f"{source.name}: this seems to be a network; {_DEMAND_FORMATS}")
    if not found.by_pair:
        raise InputError(f"{source.name}: the file has no demand between two nodes")
    return found.by_pair


def _xml_demands(source: Source, network: Network) -> Demands:
    root = parse_xml(source)
    if root.tag == "TrafficMatrixFile":
        return demands.read_totem(root, source, network.require_node)
    if not (_is_sndlib(root) or root.all("demands")):
        raise InputError(f"{source.name}: <{root.tag[:40]}> is not SNDlib; {_DEMAND_FORMATS}")
    return sndlib.read_demands(sndlib.parse_tree(root, source), source, network.require_node)


def _json_demands(source: Source, network: Network) -> Demands:
    listed, unit = nodelink.parse_json(source), ""
    positions = by_position(network.nodes)
    if isinstance(listed, dict):
        order = lower_keys(listed).get("nodes")
        graph = Graph(nodelink.graph_attributes(lower_keys(listed)))
        if key := next((key for key in (*DEMAND_KEYS, "matrix") if key in graph.attributes), None):
            listed, unit = graph.attributes.pop(key), graph.unit("bandwidth")
            source.notes.ignored("keys", graph.attributes.keys() - graph.used)
            if isinstance(order, list) and all(isinstance(name, str) for name in order):
                positions = order
    return demands.read_json(listed, source, network.require_node, positions, unit)
