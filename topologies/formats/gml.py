"""GML. NetworkX's reader refuses the repeated labels and parallel links of the Topology Zoo."""

import html
import re
from dataclasses import dataclass, field

from ..errors import InputError, quoted
from .attributes import Attributes, Edge, Graph, Node, label_of
from .draft import Draft
from .graph import read_graph
from .graphml import centre, drawn_edge
from .source import MAX_NESTING, Source

_TOKEN = re.compile(r'\n|#[^\n]*|"[^"]*"?|[\[\]]|[^\s\[\]"]+')
_BLOCKS = {"node", "edge", "graphics", "labelgraphics", "node_default", "edge_default"}
_CHARACTER = re.compile(r"&#?\w{1,10};")


@dataclass(slots=True)
class _Block:
    """What stands between [ and ]."""

    line: int
    values: Attributes = field(default_factory=dict)
    blocks: list[tuple[str, "_Block"]] = field(default_factory=list)

    def all(self, key: str) -> list["_Block"]:
        return [block for name, block in self.blocks if name == key]


def read_gml(draft: Draft) -> None:
    source = draft.source
    document = _parse(source)
    graphs = document.all("graph")
    if not graphs:
        raise InputError(f"{source.name}: the GML holds no graph")
    if len(graphs) > 1:
        draft.notes.add(f"Only the first of the file's {len(graphs)} graphs is read.")
    from_yed = document.values.get("creator") == "yFiles"
    graph = Graph(graphs[0].values)
    graph.states_direction = "directed" in graph.attributes or "multigraph" in graph.attributes
    if "comment" in document.values:
        source.titles.append(("the file's comment", document.values["comment"]))
    parts = (graphs[0], *graphs[0].all("node"), *graphs[0].all("edge"))
    source.notes.ignored("blocks", {name for part in parts for name, _ in part.blocks} - _BLOCKS)

    def required(block: _Block, key: str) -> str:
        if key not in block.values:
            raise InputError(f"{source.place(block.line)}: this entry has no {key}")
        return str(block.values.pop(key))

    for block in graphs[0].all("node"):
        found = block.values
        for shape in block.all("graphics"):
            point = {axis: shape.values[axis] for axis in "xy" if axis in shape.values}
            found = (centre(point) if from_yed else point) | found
        if found.get("isgroup") != "1":
            place = source.place(block.line)
            graph.nodes.append(Node(required(block, "id"), label_of(found), found, place))
    directed = graph.attributes.get("directed") == "1"
    for block in graphs[0].all("edge"):
        for line in block.all("graphics") if from_yed else ():
            block.values["arrows"] = ("sourcearrow" in line.values, "targetarrow" in line.values)
        ends = required(block, "source"), required(block, "target")
        edge = Edge(*ends, directed, block.values, source.place(block.line))
        graph.edges.append(drawn_edge(edge))
    read_graph(graph, draft)


def _parse(source: Source) -> _Block:
    stack = [_Block(1)]
    key: str | None = None
    line = 1
    for match in _TOKEN.finditer(source.text):
        token = match[0]
        if token == "\n":
            line += 1
        elif token[0] == "#":
            continue
        elif key is None:
            if token == "]" and len(stack) > 1:
                stack.pop()
            elif token[0].isalpha() or token[0] == "_":
                key = token.lower()
            else:
                raise InputError(f"{source.place(line)}: expected a GML key, not {quoted(token)}")
        elif token == "]":
            raise InputError(f"{source.place(line)}: {quoted(key)} has no value")
        else:
            if token == "[":
                if len(stack) > MAX_NESTING:
                    raise source.too_deep(line)
                stack[-1].blocks.append((key, _Block(line)))
                stack.append(stack[-1].blocks[-1][1])
            else:
                _store(stack[-1].values, key, token)
                line += token.count("\n")
            key = None
    if key or len(stack) > 1:
        raise InputError(f"{source.place(line)}: the GML ends before its last ]; is it cut off?")
    return stack[0]


def _store(found: Attributes, key: str, token: str) -> None:
    text = token.strip('"')
    if "&" in text:
        text = _CHARACTER.sub(lambda match: html.unescape(match[0]), text)
    # NetworkX writes a list by repeating its key; only these are lists to us.
    if key in ("pos", "colours", "srlg"):
        if text != "_networkx_list_start":
            found.setdefault(key, []).extend(text.split(","))
    elif text.strip():
        found.setdefault(key, text)
