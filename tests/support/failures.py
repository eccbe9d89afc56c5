"""Try every single failure on a route server's LSPs, by following their packets."""

from collections import Counter


def single_failures(network):
    """Yield each link, node and group: its kind, its name if it is a node, and its arcs."""
    for arc in network.cables:
        yield "link", None, set(network.both_directions(arc.id))
    for node in network.nodes:
        yield "node", node, {arc.id for arc in network.arcs if node in (arc.source, arc.target)}
    for arcs in network.risk_groups.values():
        yield "srlg", None, set(arcs)


def journey(network, lsp, direction, down):
    """Return the arcs that a packet crosses, and whether it arrives."""
    links = lsp.route[direction].links
    if lsp.standby and down & set(links) and not down & set(lsp.standby_links):
        links = lsp.standby[direction].links
    next_arc = {network.arcs[arc].source: arc for arc in links}
    bypasses = {bypass.arc: bypass.links for bypass in lsp.bypasses}
    node, crossed = network.arcs[links[0]].source, []
    while node in next_arc:
        arc = next_arc[node]
        for step in bypasses.get(arc, [arc]) if arc in down else [arc]:
            if step in down:
                return crossed, False
            assert network.arcs[step].source == node
            crossed.append(step)
            node = network.arcs[step].target
    return crossed, node == network.arcs[links[-1]].target


def must_survive(server, lsp, kind, node, down):
    """Tell whether the failure hits an LSP that claims to be wholly protected against it."""
    spec = lsp.spec
    promised = spec.protected and kind in ("link", spec.protect_against)
    hit = down & set(lsp.links) and node not in (spec.source, spec.target)
    return bool(promised and hit and not server.risks.exposed(spec, lsp))


def assert_every_failure_fits(server):
    """Whatever is protected against, its LSPs arrive, and all that flows is within what is
    reserved."""
    network, lsps, links = server.network, [x for x in server.lsps() if x.up], server.links()
    for kind, node, down in single_failures(network):
        survivors = [lsp for lsp in lsps if must_survive(server, lsp, kind, node, down)]
        flow = Counter()
        for lsp in lsps if survivors or kind == "link" else ():
            for direction in range(lsp.spec.directions):
                crossed, arrives = journey(network, lsp, direction, down)
                assert arrives or lsp not in survivors, (kind, node, down, lsp)
                for arc in crossed:
                    flow[arc] += lsp.spec.bandwidth
        assert all(flow[link.id] <= link.reserved for link in links), (kind, node, down)
