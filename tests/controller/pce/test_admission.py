import random
from dataclasses import replace

import pytest
from support.lsps import THREE_WAYS, M, arc, ask, assert_sound, mesh, reason, via, way, ways

from mplslab.algorithms import Request, Router
from mplslab.controller.errors import NotFound, Rejected
from mplslab.controller.lsp import Constraints, LspSpec, TrafficMatch
from mplslab.controller.pce import allocator
from mplslab.controller.pce.allocator import Allocator
from mplslab.controller.server import RouteServer
from mplslab.topologies import InputError, load_network


@pytest.fixture
def server():
    return RouteServer(THREE_WAYS, "min-hop")


@pytest.mark.parametrize("algorithm", ["min-hop", "wsp", "mira"])
def test_plain_requests_get_the_simulators_paths_whatever_dry_runs_come_between(algorithm):
    network, draw = load_network("kl1", shrink=50), random.Random(1)
    server, router = RouteServer(network, algorithm), Router(network, algorithm)
    alive, rejected = {}, 0
    for number in range(400):
        spec = LspSpec(*draw.choice(network.pairs), draw.choice(network.sizes))
        path = router.admit(Request(spec.source, spec.target, spec.bandwidth, number))
        if path is None:
            rejected += reason(server.add, spec).kind == "capacity"
            continue
        server.dry_run(spec, algorithm="swp")
        assert server.dry_run(spec).links == path
        alive[number] = server.add(spec)
        assert alive[number].links == path
        if number % 3 == 0:
            router.release(leaving := draw.choice(list(alive)))
            server.delete(alive.pop(leaving).id)
    assert rejected > 20
    assert_sound(server)


def test_ids_count_admitted_lsps_and_are_never_reused(server):
    server.delete(server.add(ask("ad")).id)
    reason(server.add, ask("ad", 11))
    assert server.add(ask("ad")).id == 2
    with pytest.raises(NotFound, match="there is no LSP 1"):
        server.delete_batch([2, 1])
    assert list(ways(server)) == [2]


def test_a_dry_run_reserves_nothing_and_can_ask_another_algorithm(server):
    server.add(ask("ad", 6))
    server.link_changed(arc(THREE_WAYS, "ab"), False)
    before = server.links(), server.revision
    assert way(server, server.dry_run(ask("ad")).links) == "ad"
    assert way(server, server.dry_run(ask("ad"), algorithm="swp").links) == "aced"
    assert (server.links(), server.revision) == before


def test_a_batch_answers_in_order_and_serves_the_strong_first():
    server = RouteServer(mesh("ab"), "min-hop")
    weak, strong = server.add_batch([ask("ab", 6), ask("ab", 6, priority=1)])
    assert isinstance(weak, Rejected) and strong.up
    with pytest.raises(InputError, match="request 2: target: mesh has no node 'z'"):
        server.add_batch([ask("ab"), ask("az")])
    assert server.lsps() == [strong]


def test_a_two_way_lsp_needs_room_in_both_directions_of_the_same_links(server):
    server.add(ask("da", 6))
    lsp = server.add(ask("ad", 6, two_way=True))
    assert [way(server, leg.links) for leg in lsp.route] == ["abd", "dba"]
    assert [(guarantee.source, guarantee.target) for guarantee in server.guarantees(lsp.id)] == [
        ("a", "d"),
        ("d", "a"),
    ]
    assert_sound(server)


def test_a_resize_shares_its_own_reservation_and_keeps_its_labels(server):
    old = server.add(ask("ad", 6))
    assert server.change(old.id, bandwidth=10 * M)[0].route == old.route
    assert server.link(old.links[0]).reserved == 10 * M


def test_a_move_shares_the_reservation_on_common_links():
    server = RouteServer(mesh("sa ad ab bd"), "min-hop")
    lsp = server.add(ask("sd", 10))
    moved, _ = server.change(lsp.id, constraints=via("B"))
    assert (way(server, moved.links), moved.own_port) == ("sabd", lsp.own_port)
    assert_sound(server)


def test_a_failed_change_leaves_everything_as_it_was(server):
    lsp = server.add(ask("ad", 6, name="old", protected=True))
    before = server.lsps(), server.links(), server.revision
    assert reason(server.change, lsp.id, bandwidth=11 * M, name="new").would_fit == 10 * M
    with pytest.raises(InputError, match="target: it cannot be changed"):
        server.change(lsp.id, target="b")
    assert (server.lsps(), server.links(), server.revision) == before
    assert reason(server.add, ask("ad", name="old")).conflicts_with == lsp.id


def test_reoptimize_moves_only_what_the_algorithm_would_now_route_otherwise(server):
    first, detour, settled = (server.add(spec) for spec in (ask("ad", 9), ask("ad", 2), ask("ce")))
    assert server.reoptimize().rerouted == ()
    server.delete(first.id)
    assert server.reoptimize().rerouted == (detour.id,)
    assert ways(server)[detour.id] == "ad" and server.lsp(settled.id) == settled


def test_a_name_belongs_to_one_lsp_at_a_time(server):
    first = server.add(ask("ad", name="voice"))
    assert reason(server.add, ask("ab", name="voice")).conflicts_with == first.id
    server.change(first.id, name="video")
    assert server.add(ask("ab", name="voice")).up


def test_events_tell_each_change_once(server):
    server.add(ask("ad"))
    seen = server.revision
    server.link_changed(0, False)
    assert [event.message for event in server.events(seen)] == [
        "link a->d failed",
        "LSP 1 rerouted: 1 Mbit/s along a > b > d",
    ]
    assert server.events(server.revision) == []


def test_running_out_of_labels_displaces_nobody(monkeypatch):
    monkeypatch.setattr(allocator, "LABELS", range(16, 18))
    server = RouteServer(mesh("ab bc"), "min-hop")
    weak = server.add(ask("ab", 10))
    assert reason(server.add, ask("ac", priority=0)).kind == "exhausted"
    assert server.lsps() == [weak]


def test_an_allocator_goes_round_before_reusing_and_spills_into_its_next_range():
    pool = Allocator("port", range(3), range(10, 12))
    lent = []
    for _ in range(5):
        pool.claim(numbers := pool.pick())
        lent += numbers
        if len(lent) == 1:
            pool.give_back(numbers)
    assert lent == [0, 1, 2, 0, 10]


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"target": "a"}, "two different nodes"),
        ({"source": "A"}, "source: mesh has no node 'A'; did you mean 'a'"),
        ({"bandwidth": 0}, "bandwidth in bit/s: 0 is not"),
        ({"setup_priority": 8}, "setup_priority: 8 is not a whole number from 0 to 7"),
        ({"setup_priority": 2}, "hold_priority: 7 is weaker"),
        ({"name": "12"}, "would read as an id"),
        ({"name": "a\nb"}, "printable"),
        ({"match": TrafficMatch(1, target_port=5)}, "ports can be matched for TCP and UDP"),
        ({"match": TrafficMatch(target_port=0)}, "target_port: 0 is not"),
        ({"match": TrafficMatch(dscp=64)}, "dscp: 64 is not"),
        ({"constraints": via("bcb")}, "would visit 'b' twice"),
        ({"constraints": via("db")}, "would visit 'd' twice"),
        ({"constraints": Constraints(exclude_nodes=frozenset("d"))}, "has to visit 'd'"),
        ({"constraints": Constraints(exclude_links=frozenset({12}))}, "from 0 to 11"),
        ({"constraints": Constraints(include_any=frozenset({"red"}))}, "has the colour 'red'"),
        ({"constraints": Constraints(max_hops=0)}, "max_hops: 0 is not"),
        ({"constraints": Constraints(max_delay=float("nan"))}, "max_delay: nan is not"),
    ],
)
def test_a_senseless_request_is_refused_by_field(server, fields, message):
    with pytest.raises(InputError, match=message):
        server.add(replace(ask("ad"), **fields))
