"""Files of other tools, which are not read: what each seems to be, and what to do."""

import re

from ..errors import InputError
from .source import Source

AS_CSV = "list its links in a CSV file with the columns source, target and capacity"
_BY_NETWORKX = "convert it with NetworkX's {} and write_graphml"
_LOOK_AHEAD = 2**16

# Every pattern of an entry must be found near the top.
_KINDS = (
    (
        [r"\A(?:\s*(?://|#).*\n|\s*/\*[^*]*\*/)*+\s*(?:strict )?(?:di)?graph\b[^\n\[{,]*\s*\{"],
        "a Graphviz DOT file",
        "convert it with Graphviz's gv2gml",
    ),
    ([r"\A\s*\{", r'"(?:switches|hosts)"\s*:\s*\[', r'"opts"\s*:'], "a MiniEdit file", AS_CSV),
    ([r"\A\s*\{", r'"project_id"\s*:', r'"topology"\s*:'], "a GNS3 project", AS_CSV),
    (
        [r"\A\s*\{", r'"elements"\s*:\s*(?:\{\s*"(?:nodes|edges)"|\[\s*\{\s*"(?:data|group)")'],
        "Cytoscape's JSON",
        _BY_NETWORKX.format("cytoscape_graph"),
    ),
    (
        [r"\A\s*\{", r'"adjacency"\s*:\s*\[\s*\['],
        "NetworkX's adjacency JSON",
        "write it with node_link_data instead",
    ),
    (
        [r'\A\s*\{\s*"format"\s*:\s*\d', r'"results"\s*:\s*\['],
        "a result of mplslab",
        "give the network that it was made from",
    ),
    ([r"^topology:\s*$", r"^\s+(?:nodes|kinds|links):"], "a containerlab topology", AS_CSV),
    ([r"^(?:provider|module|defaults[\w.]*):", r"^(?:nodes|links):"], "a netlab topology", AS_CSV),
    ([r"^services:\s*$", r"^\s+(?:image|build):"], "a Docker Compose file", AS_CSV),
    ([r"^INTERFACES_TABLE\s*$"], "a pyNTM model", AS_CSV),
    (
        [r"^(?:from mininet[\w.]* import|import mininet)"],
        "a Mininet script",
        f"run it with mplslab's Mininet plugin, or {AS_CSV}",
    ),
    ([r"^set \w+ \[new Simulator\]"], "an ns-2 script", AS_CSV),
    ([r"^network \w+\s*\{", r"^\s*(?:submodules|connections)\b"], "an OMNeT++ NED file", AS_CSV),
    ([r"^\*[Vv]ertices\s+\d"], "a Pajek file", _BY_NETWORKX.format("read_pajek")),
    ([r"^<NUMBER OF (?:NODES|ZONES)>"], "a TNTP file", AS_CSV),
    ([r"^@nodes\s*$", r"^@(?:arcs|edges)\b"], "a LEMON graph", AS_CSV),
    ([r"^param\b.*:="], "AMPL or GLPK data", AS_CSV),
    ([r"\A\{.*\}[ \t]*\n\{.*\}[ \t]*$"], "JSON Lines", "put the objects in one JSON list"),
    ([r"\A%%MatrixMarket"], "a Matrix Market file", AS_CSV),
    ([r"^p (?:sp|max|min|edge) +\d+ +\d+\s*$", r"^[ae] \d+ \d+"], "a DIMACS file", AS_CSV),
    ([r"\A-?\d+ @\S+ .*->"], "a Rocketfuel router map", "give the ISP's weights.intra instead"),
)
_XML_ROOTS = {
    "gexf": ("a GEXF file", "export it from Gephi as GraphML"),
    "mxfile": ("a draw.io drawing", AS_CSV),
    "domain": ("a TOTEM topology", AS_CSV),
    "TrafficMatrixFile": ("a TOTEM traffic matrix", "give it with --demands"),
}


def refuse_foreign(source: Source) -> None:
    top = source.text[:_LOOK_AHEAD]
    for patterns, what, remedy in _KINDS:
        if all(_is_in(pattern, top) for pattern in patterns):
            raise _refusal(source, what, remedy)


def _is_in(pattern: str, top: str) -> bool:
    # Either is many times quicker than a search that tries every position.
    if pattern.startswith(r"\A"):
        return bool(re.match(pattern, top, re.MULTILINE))
    return bool(re.search(re.sub(r"^\^", r"\n", pattern), f"\n{top}", re.MULTILINE))


def foreign_xml(source: Source, root: str) -> InputError:
    if root in _XML_ROOTS:
        return _refusal(source, *_XML_ROOTS[root])
    return InputError(
        f"{source.name}: XML that starts with <{root[:40]}> "
        f"is neither GraphML nor an SNDlib network; {AS_CSV}"
    )


def _refusal(source: Source, what: str, remedy: str) -> InputError:
    return InputError(
        f"{source.name}: this seems to be {what}, which is not a known network format; {remedy}"
    )
