"""Small networks, requests, and what must always be true of a route server's LSPs."""

from collections import Counter

import pytest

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


def ask(ends, megabits=1, priority=7, **fields):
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
    allocators = (ids.labels, *ids.meters.values(), *ids.ports.values())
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
        for leg in lsp.legs:
            assert all(links[arc_id].up for arc_id in leg.links)
            by_arc.update(dict.fromkeys(leg.links, spec.bandwidth))
            by_node.update(dict.fromkeys(network.nodes_along(leg.links), spec.bandwidth))
            labels += leg.labels
        cables = {twin for arc_id in lsp.links for twin in network.both_directions(arc_id)}
        assert cables.isdisjoint(lsp.standby_links)
    assert len(labels) == len(set(labels))
    assert all(by_arc[link.id] == link.reserved <= link.capacity for link in links)
    assert all(by_node[node] <= limit for node, limit in network.node_capacity.items())
