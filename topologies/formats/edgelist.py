"""NetworkX's edge list with data: `a b {'capacity': 10}` on each line."""

import ast
import re
import warnings

from ..errors import InputError, quoted
from .attributes import Edge, Graph, Node, lower_keys
from .draft import Draft
from .graph import read_graph

_NAME = r"\([^()]*\)|[^\s{]+"  # a grid's nodes are tuples
_LINE = re.compile(
    rf"({_NAME})\s+({_NAME})\s+(\{{.*\}})|([^,;{{]+)[,;\t]([^,;{{]+)[,;\t](\{{.*\}})"
)
_NUMPY = re.compile(r"\bnp\.\w+\(([^()]*)\)")
_LONGEST_LINE = 10_000


def read_edge_list(draft: Draft) -> None:
    graph = Graph()
    nodes: dict[str, Node] = {}
    for place, line in draft.source.lines():
        match = _LINE.fullmatch(line) if len(line) < _LONGEST_LINE else None
        source, target, text = filter(None, match.groups()) if match else ("", "", "")
        try:
            with warnings.catch_warnings(action="ignore"):
                data = ast.literal_eval(_NUMPY.sub(r"\1", text))  # evaluates no code
        except (ValueError, TypeError, SyntaxError, RecursionError, MemoryError):
            data = None
        if not isinstance(data, dict):
            raise InputError(
                f"{place}: expected two names without spaces and their data, as in "
                f"a b {{'capacity': 10}}, not {quoted(line)}"
            )
        for end in (source, target):
            nodes.setdefault(end, Node(end, "", {}, place))
        graph.edges.append(Edge(source, target, False, lower_keys(data), place))
    graph.nodes = list(nodes.values())
    read_graph(graph, draft)
