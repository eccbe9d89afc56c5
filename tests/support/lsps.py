"""Small networks, requests, and what must always be true of a route server's LSPs."""

from collections import Counter

import pytest
from support.failures import assert_every_failure_fits

from mplslab.controller.errors import Rejected
from mplslab.controller.lsp import Constraints, Hop, LspSpec
from mplslab.topologies import Link, Network

M = 1_000_000


def mesh(links, **details):
    """Build a network from "ab bc:5 c>d": links of 10 Mbit/s unless stated; ">" is one-way."""
    built = []
    for link in links.split():
        ends, _, capacity = link.partition(":")
        built.append(Link(ends[0], ends[-1], int(capacity or 10) * M, directed=">" in ends))
    return Network.from_links("mesh", built, **details)


# Three ways from a to d: of one, two and three links.
THREE_WAYS = mesh("ad ab bd ac ce ed")


def ask(ends, megabits=1, priority=7, protected=False, **fields):
    fields.setdefault("protection", "standby" if protected else None)
    fields = {"setup_priority": priority, "hold_priority": priority} | fields
    return LspSpec(ends[0], ends[1], int(megabits * M), **fields)


def via(hops):
    """Lower case is a strict hop, upper case a loose one."""
    return Constraints(tuple(Hop(node.lower(), loose=node.isupper()) for node in hops))


def arc(network, ends):
    return next(arc.id for arc in network.arcs if (arc.source, arc.target) == tuple(ends))


def way(server, links):
    return "".join(server.network.nodes_along(links))


def ways(server):
    return {lsp.id: way(server, lsp.links) for lsp in server.lsps()}


def reason(call, *arguments, **fields):
    with pytest.raises(Rejected) as caught:
        call(*arguments, **fields)
    return caught.value.reason


def identifiers_in_use(server):
    ids = server._db.identifiers
    allocators = (ids.labels, ids.groups, *ids.meters.values(), *ids.ports.values())
    return sum(len(lent) for allocator in allocators for lent in allocator.lent)


def assert_sound(server):
    """Add up the LSPs afresh, and compare with links and nodes."""
    network, by_arc, by_node, labels = server.network, Counter(), Counter(), []
    links = server.links()
    for lsp in server.lsps():
        spec = lsp.spec
        assert lsp.up != bool(lsp.down_reason) and (lsp.up or not lsp.standby)
        for route in filter(None, (lsp.route, lsp.standby)):
            nodes = network.nodes_along(route[0].links)
            assert (nodes[0], nodes[-1], len(set(nodes))) == (spec.source, spec.target, len(nodes))
            back = [nodes[::-1]] if spec.two_way else []
            assert [network.nodes_along(leg.links) for leg in route[1:]] == back
        for part in (*lsp.legs, *lsp.bypasses):
            assert all(links[arc_id].up for arc_id in part.links)
        labels += [label for leg in lsp.legs for label in leg.labels]
        for leg in lsp.legs if spec.protection == "standby" else lsp.route:
            by_arc.update(dict.fromkeys(leg.links, spec.bandwidth))
            by_node.update(dict.fromkeys(network.nodes_along(leg.links), spec.bandwidth))
        cables = {twin for arc_id in lsp.links for twin in network.both_directions(arc_id)}
        assert cables.isdisjoint(lsp.standby_links)
    labels += [x for b in {b for lsp in server.lsps() for b in lsp.bypasses} for x in b.labels]
    assert len(labels) == len(set(labels))
    shared = server._db.pool.reserved
    assert all(by_arc[x.id] + shared[x.id] == x.reserved <= x.capacity for x in links)
    assert all(by_node[node] <= limit for node, limit in network.node_capacity.items())
    assert_every_failure_fits(server)
