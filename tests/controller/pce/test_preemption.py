import random
from itertools import combinations

import networkx as nx
from support.lsps import THREE_WAYS, M, ask, assert_sound, mesh, reason, via, ways

from mplslab.controller.errors import Rejected
from mplslab.controller.server import RouteServer


def harm(victims):
    by_priority = [0] * 8
    for spec in (victim.spec for victim in victims):
        by_priority[spec.hold_priority] += spec.bandwidth * spec.directions
    return *by_priority, len(victims)


def least_harm(server, spec):
    """Try every set of weaker LSPs."""
    weaker = [
        lsp for lsp in server.lsps() if lsp.up and lsp.spec.hold_priority > spec.setup_priority
    ]
    subsets = (s for size in range(len(weaker) + 1) for s in combinations(weaker, size))
    links = server.links()
    for victims in sorted(subsets, key=harm):
        free = [link.capacity - link.reserved for link in links]
        for victim in victims:
            for arc_id in (arc_id for leg in victim.legs for arc_id in leg.links):
                free[arc_id] += victim.spec.bandwidth
        graph = nx.DiGraph((x.source, x.target) for x in links if free[x.id] >= spec.bandwidth)
        graph.add_nodes_from(server.network.nodes)
        if nx.has_path(graph, spec.source, spec.target):
            return harm(victims)
    return None


def test_no_set_of_victims_would_have_done_less_harm():
    displacing = 0
    for seed in range(150):
        draw, server = random.Random(seed), RouteServer(mesh("ab bc cd ac bd:6"), "min-hop")
        pairs = ["ab", "ac", "ad", "bd", "cd", "ad"]
        server.add_batch(
            [
                ask(
                    draw.choice(pairs),
                    draw.randint(1, 5),
                    draw.choice([2, 5, 7, 7]),
                    two_way=n == 0,
                )
                for n in range(9)
            ]
        )
        spec = ask("ad", draw.randint(4, 10), priority=draw.choice([0, 2, 4]))
        try:
            victims = [server.lsp(key) for key in server.dry_run(spec).preempts]
        except Rejected:
            assert least_harm(server, spec) is None
            continue
        assert harm(victims) == least_harm(server, spec)
        displacing += len(victims) > 1
        assert server.add(spec).up
        assert_sound(server)
    assert displacing > 30


def test_a_victim_is_rerouted_if_it_can_be_and_else_waits_for_room():
    server = RouteServer(mesh("ad ab:4 bd:4"), "min-hop")
    server.add_batch([ask("ad", 6), ask("ad", 4)])
    strong = server.add(ask("ad", 10, priority=0))
    assert ways(server) == {1: "", 2: "abd", 3: "ad"}
    assert server.lsp(1).down_reason == "pre-empted by LSP 3"
    server.delete(strong.id)
    assert ways(server) == {1: "ad", 2: "abd"}


def test_only_a_weaker_holding_priority_gives_way():
    server = RouteServer(mesh("ab"), "min-hop")
    server.add_batch([ask("ab", 6, hold_priority=3), ask("ab", 4, priority=4)], plan=False)
    assert reason(server.add, ask("ab", 5, priority=3)).would_fit == 4 * M
    assert server.dry_run(ask("ab", 5, priority=2)).preempts == (1,)


def test_a_victim_that_loses_only_its_standby_stays_where_it_is():
    server = RouteServer(THREE_WAYS, "min-hop")
    weak = server.add(ask("ad", 10, protected=True))
    server.add(ask("ad", 10, priority=0, constraints=via("b")))
    assert server.lsp(weak.id).route == weak.route and len(server.lsp(weak.id).standby_links) == 3


def test_a_full_node_is_freed_like_a_full_link():
    server = RouteServer(mesh("ab bc db", node_capacity={"b": 5 * M}), "min-hop")
    server.add_batch([ask("db", 3), ask("db", 2)])
    assert server.dry_run(ask("ac", 2, priority=0)).preempts == (2,)


def test_among_a_thousand_different_victims_none_is_displaced_needlessly():
    draw, server = random.Random(0), RouteServer(mesh("ab:600 bc:600"), "min-hop")
    server.add_batch(
        [ask(draw.choice(["ab", "bc", "ac"]), draw.uniform(0.5, 1.5)) for _ in range(1000)]
    )
    free = [link.capacity - link.reserved - 200 * M for link in server.links()]
    victims = [server.lsp(key) for key in server.dry_run(ask("ac", 200, priority=0)).preempts]
    for victim in victims:
        for arc_id in victim.links:
            free[arc_id] += victim.spec.bandwidth
    assert min(free) >= 0
    assert all(min(free[arc_id] for arc_id in v.links) < v.spec.bandwidth for v in victims)
