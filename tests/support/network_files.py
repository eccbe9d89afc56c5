"""Small network files, one for each format, and a way to load a text."""

import pytest

from mplslab.topologies import InputError, load_network

MBIT = 1_000_000

CSV = """\
source,target,capacity,cost,delay,directed
Zürich,Lausanne (University),1200,1,2.5,false
Lausanne (University),Genève,2.5,4,0.75,no
Genève,Zürich,10000,2,3,yes
"""

GRAPHML = """\
<?xml version="1.0" encoding="utf-8"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
  <key attr.name="LinkSpeedRaw" attr.type="double" for="edge" id="d0"/>
  <key attr.name="LinkLabel" attr.type="string" for="edge" id="d1"/>
  <key attr.name="label" attr.type="string" for="node" id="d2"/>
  <key attr.name="Internal" attr.type="int" for="node" id="d3"/>
  <key attr.name="Longitude" attr.type="double" for="node" id="d4"/>
  <key attr.name="Latitude" attr.type="double" for="node" id="d5"/>
  <graph edgedefault="undirected">
    <node id="0"><data key="d2">Zürich</data><data key="d3">1</data>
      <data key="d4">8.5</data><data key="d5">47.4</data></node>
    <node id="1"><data key="d2">R&amp;D</data>
      <data key="d4">6.1</data><data key="d5">46.2</data></node>
    <node id="2"><data key="d2">R&amp;D</data></node>
    <edge source="0" target="1"><data key="d0">1000000000.0</data></edge>
    <edge source="0" target="1"><data key="d1">OC-48</data></edge>
    <edge source="1" target="2"><data key="d1">2-34 Mbit/s</data></edge>
    <edge source="2" target="2"/>
    <edge source="0" target="2"><data key="d1">Dark Blue</data></edge>
  </graph>
</graphml>
"""

GML = """\
# The same network as GRAPHML, in another order.
graph [
  node [ id 0 label "Z&#252;rich" Internal 1 Longitude 8.5 Latitude 47.4 ]
  node [ id 2 label "R&D" ]
  node [ id 1 label "R&amp;D" Longitude 6.1 Latitude 46.2 ]
  edge [ source 2 target 1 LinkLabel "2-34 Mbit/s" ]
  edge [ source 0 target 1 LinkLabel "OC-48" ]
  edge [ source 0 target 2 LinkLabel "Dark Blue" ]
  edge [ source 0 target 1 LinkSpeed "1" LinkSpeedUnits "G" LinkSpeedRaw 1000000000.0 ]
  edge [ source 2 target 2 ]
]
"""

SNDLIB = """\
?SNDlib native format; type: network; version: 1.0
META (
  unit = MBITPERSEC
  origin = an unmatched ( in free text
)
NODES (
  Aa ( 13.4 52.5 ) () ()
  Bb ( 11.6 48.1 )  # a comment
  Cc
)
LINKS (
  L1 ( Aa Bb ) 100.00 0.00 0.00 0.00 ( 40.00 1.00 )
  L2 ( Bb Cc ) 0.00 0.00 0.00 0.00 ( 622.00 4.00 155.00 1.00 )
  L3 ( Cc Aa ) 0.00 0.00 0.00 0.00 ( )
)
# DEMAND SECTION
DEMANDS (
  D1 ( Aa Cc ) 1 7.50 UNLIMITED
  D2 ( Cc Aa ) 2 4.00 UNLIMITED
)
ADMISSIBLE_PATHS (
  D1 (
    P_0 ( L1 L2 )
  )
)"""

SNDLIB_XML = """\
<?xml version="1.0" encoding="ISO-8859-1"?>
<network xmlns="http://sndlib.zib.de/network" version="1.0">
 <meta><unit>MBITPERSEC</unit></meta>
 <networkStructure>
  <nodes coordinatesType="geographical">
   <node id="Aa"><coordinates><x>13.4</x><y>52.5</y></coordinates></node>
   <node id="Bb"><coordinates><x>11.6</x><y>48.1</y></coordinates></node>
   <node id="Cc"/>
  </nodes>
  <links>
   <link id="L1"><source>Aa</source><target>Bb</target>
    <preInstalledModule><capacity>100.0</capacity></preInstalledModule></link>
   <link id="L2"><source>Bb</source><target>Cc</target><additionalModules>
    <addModule><capacity>622.0</capacity></addModule>
    <addModule><capacity>155.0</capacity></addModule></additionalModules></link>
   <link id="L3"><source>Cc</source><target>Aa</target></link>
  </links>
 </networkStructure>
 <demands>
  <demand id="D1"><source>Aa</source><target>Cc</target><demandValue> 7.5 </demandValue>
   <admissiblePaths><admissiblePath id="P_0"/></admissiblePaths></demand>
  <demand id="D2"><source>Cc</source><target>Aa</target>
   <routingUnit>2</routingUnit><demandValue>4.0</demandValue></demand>
 </demands>
</network>
"""

REPETITA = """\
NODES 3
label x y
Oslo,+NO 10.7 59.9
Bergen 5.3 60.4
Bodø 14.4 67.3

EDGES 3
label src dest weight bw delay
edge_0 0 1 10 2000000 1500
edge_1 1 2 1 500 250
edge_2 1 0 30 1000000 1500
"""

BRITE = """\
Topology: ( 3 Nodes, 2 Edges )
Model (1 - RTWaxman):  3 1000 100 1  2  0.15 0.2 1 1 10.0 1024.0

Nodes: ( 3 )
30\t1\t3\t1\t1\t-1\tRT_NODE
31\t5\t8\t2\t2\t-1\tRT_NODE
32\t9\t2\t1\t1\t-1\tRT_NODE

Edges: ( 2 )
0\t30\t31\t6.4\t0.02\t7.2E-5\t-1\t-1\tE_RT\tU
1\t31\t32\t7.2\t-1.0\t10.0\t-1\t-1\tE_RT\tD
"""

JSON = """\
{"directed": false, "multigraph": false, "graph": {"demands": {"0": {"1": 2.5}}},
 "nodes": [{"id": 0, "name": "Zürich", "pos": [1, 2]}, {"id": 1, "name": "Bern", "pos": [3, 4]}],
 "edges": [{"source": 0, "target": 1, "bw": 100, "delay": "5ms"}]}
"""

YAML = """\
version: 1
name: backbone
sizes: [500k, 2]
nodes:
  - name: NO
    longitude: 10.7
    latitude: 59.9
    capacity: 5G
    dpid: 0x1f
    host: {port: 1, ip: 10.1.0.1, mac: 02:00:00:00:00:0A}
  - {name: 010, longitude: 8.5, latitude: 47.4, dpid: 0000000000000020}
  - {name: "Zürich: 1, east", dpid: 3, host: {port: 1, ip: 10.1.0.3, mac: "02:00:00:00:00:03"}}
links:
  - &core {source: NO, target: 010, capacity: 10G, colours: [red, gold], ports: [2, 1]}
  - {<<: *core, delay: 0.5s, ports: [3, 2], back: {capacity: 1G, cost: 7}}
  - {source: 010, target: "Zürich: 1, east", capacity: STM-1, directed: yes, ports: [3, 2]}
pairs:
  - {source: NO, target: "Zürich: 1, east", weight: 4, demand: 100}
  - {source: 010, target: NO, demand: 2.5}
"""

SAMPLES = {
    "csv": CSV,
    "graphml": GRAPHML,
    "gml": GML,
    "sndlib": SNDLIB,
    "sndlib-xml": SNDLIB_XML,
    "repetita": REPETITA,
    "brite": BRITE,
    "json": JSON,
    "yaml": YAML,
}


def write(folder, content, name="net.txt"):
    """Write text or bytes under a name that says nothing of the format."""
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def load(folder, content, **options):
    return load_network(write(folder, content), **options)


def refusal(folder, content, **options):
    """Return the message with which `content` is refused, which must be one line."""
    with pytest.raises(InputError) as caught:
        load(folder, content, **options)
    assert "\n" not in str(caught.value)
    return str(caught.value)


def megabits(network):
    return [arc.capacity / MBIT for arc in network.cables]


def assumes(network, *words):
    return any(all(word in sentence for word in words) for sentence in network.assumptions)


def totals(network):
    """Return the number of links, of arcs, and the Mbit/s of all arcs."""
    return len(network.cables), len(network.arcs), sum(a.capacity for a in network.arcs) / MBIT
