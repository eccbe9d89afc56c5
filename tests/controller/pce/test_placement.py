"""Constraints, standby paths and reasons, against every simple path that NetworkX lists."""

import random
from collections import Counter
from itertools import permutations

import networkx as nx
import pytest
from support.lsps import THREE_WAYS, M, arc, ask, assert_sound, mesh, reason, via, way

from mplslab.controller.errors import Rejected
from mplslab.controller.lsp import Constraints, Hop
from mplslab.controller.server import RouteServer
from mplslab.topologies import Link, Network


def random_case(draw):
    def maybe(value, otherwise=None):
        return value if draw.random() < 0.2 else otherwise

    links = [
        Link(
            *draw.sample("abcdef", 2),
            draw.randint(1, 9) * M,
            delay=draw.randint(0, 4),
            colours=frozenset(draw.choice(["r", "g", "rg", "rg"]) if number else "rg"),
            directed=draw.random() < 0.15,
        )
        for number in range(draw.randint(7, 13))
    ]
    limits = {node: draw.randint(2, 16) * M for node in "abcdef" if draw.random() < 0.15}
    none = frozenset()
    constraints = Constraints(
        maybe(
            tuple(Hop(n, draw.random() < 0.7) for n in draw.sample("bcd", draw.randint(1, 2))), ()
        ),
        maybe(frozenset({draw.randrange(7)}), none),
        maybe(frozenset("e"), none),
        *draw.sample([maybe(frozenset("r"), none), none, none], 3),
        maybe(draw.randint(1, 3)),
        maybe(draw.randint(2, 7)),
    )
    kind = {"two_way": draw.random() < 0.3, "protected": draw.random() < 0.4}
    spec = ask("af", draw.randint(1, 6), constraints=constraints, **kind)
    return Network.from_links("random", links, "abcdef", node_capacity=limits), spec


def permitted(network, spec, path):
    limits, arcs = spec.constraints, [network.arcs[arc_id] for arc_id in path]
    return (
        len(path) <= (limits.max_hops or 99)
        and sum(a.delay for a in arcs) <= (limits.max_delay or 99)
        and not limits.exclude_nodes & set(network.nodes_along(path))
        and not any({a.id, a.reverse} & limits.exclude_links for a in arcs)
        and all(a.colours >= limits.include_all | limits.include_any for a in arcs)
        and not any(a.colours & limits.exclude_colours for a in arcs)
        and not (spec.two_way and any(a.reverse is None for a in arcs))
    )


def visits(network, spec, path):
    rest = network.nodes_along(path)[1:]
    for hop in spec.constraints.hops:
        if hop.node not in (rest if hop.loose else rest[:1]):
            return False
        rest = rest[rest.index(hop.node) + 1 :]
    return True


def widths_of_all_placements(network, spec):
    graph = nx.MultiDiGraph([(a.source, a.target, a.id, {}) for a in network.arcs])
    graph.add_nodes_from(network.nodes)
    every = [tuple(key for *_, key in p) for p in nx.all_simple_edge_paths(graph, "a", "f")]
    paths = [path for path in every if permitted(network, spec, path)]
    widths = {}
    for chosen in permutations(paths, 1 + spec.protected):
        cables = [min(network.both_directions(arc_id)) for path in chosen for arc_id in path]
        if visits(network, spec, chosen[0]) and len(cables) == len(set(cables)):
            uses = Counter(
                n for path in chosen for n in network.nodes_along(path) * spec.directions
            )
            shares = [limit // uses[n] for n, limit in network.node_capacity.items() if uses[n]]
            widths[chosen] = min(shares + [network.arcs[cable].capacity for cable in cables])
    return widths


def test_a_request_is_admitted_exactly_when_some_placement_obeys_and_fits():
    outcomes = Counter()
    for seed in range(600):
        network, spec = random_case(random.Random(seed))
        server, widths = RouteServer(network, "min-hop"), widths_of_all_placements(network, spec)
        try:
            lsp = server.add(spec)
        except Rejected as rejection:
            assert rejection.reason.would_fit == max(widths.values(), default=0) < spec.bandwidth
            outcomes[rejection.reason.kind] += 1
        else:
            assert widths[(lsp.links, lsp.standby_links)[: 1 + spec.protected]] >= spec.bandwidth
            assert_sound(server)
            outcomes["admitted"] += 1
    assert min(outcomes[kind] for kind in ("admitted", "capacity", "constraint", "standby")) > 20


def test_a_disjoint_pair_is_found_where_the_shortest_path_blocks_every_second_one():
    server = RouteServer(mesh("sa ab bt ac cd dt se ef fb"), "min-hop")
    assert way(server, server.dry_run(ask("st")).links) == "sabt"
    lsp = server.add(ask("st", protected=True))
    assert {way(server, lsp.links), way(server, lsp.standby_links)} == {"sacdt", "sefbt"}


def test_parallel_links_protect_each_other():
    lsp = RouteServer(mesh("ab ab"), "min-hop").add(ask("ab", protected=True))
    assert {lsp.links, lsp.standby_links} == {(0,), (2,)}


def test_hops_may_spell_out_the_whole_path():
    server = RouteServer(THREE_WAYS, "min-hop")
    assert way(server, server.add(ask("ad", constraints=via("aced"))).links) == "aced"


def test_a_rejection_names_the_cut_as_it_was_and_how_much_would_fit():
    network = mesh("sa:50 sx:1 ab:4 ac:3 bt ct")
    server = RouteServer(network, "min-hop")
    (rejection,) = server.add_batch([ask("st", 5)])
    server.add(ask("st", 4))
    assert rejection.reason.cut == (arc(network, "ab"), arc(network, "ac"))
    assert not rejection.by_choice and str(rejection) == (
        "no room for 5 Mbit/s from s to t: the cut is a->b (4 Mbit/s left), a->c (3 Mbit/s left); "
        "at most 4 Mbit/s would fit"
    )


def test_a_rejection_names_a_full_node():
    server = RouteServer(mesh("ab bc", node_capacity={"b": 3 * M}), "min-hop")
    why = reason(server.add, ask("ac", 4))
    assert (why.cut_nodes, why.would_fit) == (("b",), 3 * M)


@pytest.mark.parametrize(
    ("fields", "constraint", "message"),
    [
        ({"constraints": Constraints(max_hops=1)}, "max_hops", "keeps to the hop limit of 1"),
        ({"constraints": via("d")}, "hops", "no path from a to c follows the stated hops"),
        ({"constraints": via("bd")}, "hops", "such as the one over b->d (1 Mbit/s left)"),
        ({"constraints": Constraints(exclude_nodes=frozenset("b"))}, "exclude_nodes", "avoids"),
        ({"two_way": True}, "two_way", "has only two-way links"),
        ({"protected": True}, None, "there are no two link-disjoint paths from a to c"),
    ],
)
def test_a_rejection_names_the_constraint_in_the_way(fields, constraint, message):
    why = reason(RouteServer(mesh("a>b bc bd:1 dc"), "min-hop").add, ask("ac", 2, **fields))
    assert why.constraint == constraint and message in why.message


def test_a_rejection_tells_failed_links_from_missing_ones():
    server = RouteServer(mesh("ab c>b"), "min-hop")
    assert reason(server.add, ask("ac")).message == "mesh has no path from a to c"
    server.link_changed(0, False)
    assert reason(server.add, ask("ca")).message == "no path from c to a is up: b->a down"


def test_an_algorithm_may_decline_a_new_lsp_but_not_strand_an_admitted_one():
    server = RouteServer(THREE_WAYS, "min-hop")
    server.add(ask("ad"))
    server.router.algorithm.route = lambda request, usable: None
    for rejection in server.add_batch([ask("ad"), ask("ad", two_way=True)]):
        assert rejection.by_choice and rejection.reason.kind == "algorithm"
    assert server.link_changed(0, False).rerouted == (1,)
