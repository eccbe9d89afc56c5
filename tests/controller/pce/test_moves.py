import random
from collections import Counter
from contextlib import suppress

import pytest
from support.lsps import THREE_WAYS, M, ask, assert_sound, mesh, reason, via, ways
from support.routing import all_paths, random_network

from mplslab.controller.errors import Rejected
from mplslab.controller.lsp import Constraints, LspSpec
from mplslab.controller.pce.allocator import Allocator
from mplslab.controller.pce.cspf import obeys
from mplslab.controller.server import RouteServer
from mplslab.topologies import InputError


def crowded(sizes=(4,), moves=3, algorithm="min-hop", **fields):
    """7 Mbit/s from a to d fit only once the direct link has lost 4, for which abd has space."""
    server = RouteServer(THREE_WAYS, algorithm, moves=moves)
    for size in sizes:
        server.add(ask("ad", size, **fields))
    for hop, size in (("d", 3), ("b", 6), ("c", 10)):
        server.add(ask("ad", size, constraints=via(hop)))
    return server


def test_an_lsp_moves_so_that_a_request_fits_and_a_dry_run_says_so():
    server = crowded()
    assert [move.lsp for move in server.dry_run(ask("ad", 7)).moves] == [1]
    assert ways(server)[1] == "ad"
    lsp, impact = server.admit(ask("ad", 7))
    assert (ways(server)[1], ways(server)[lsp.id]) == ("abd", "ad")
    assert (impact.moved, impact.preempted, impact.fallbacks) == ((1,), (), ())
    assert_sound(server)


@pytest.mark.parametrize(
    ("settings", "size"),
    [
        ({"moves": 0}, 7),
        ({}, 7.000001),
        ({"pinned": True}, 7),
        ({"constraints": Constraints(max_hops=1)}, 7),
        ({"constraints": Constraints(exclude_nodes=frozenset("b"))}, 7),
        ({"sizes": (1, 1, 1, 1), "moves": 3}, 7),
    ],
)
def test_a_failed_attempt_moves_nothing(settings, size):
    server = crowded(**settings)
    before = server.lsps(), server.links(), server.revision
    assert reason(server.add, ask("ad", size)).kind == "capacity"
    assert (server.lsps(), server.links(), server.revision) == before


def test_moves_are_counted_and_go_before_pre_emption():
    server = crowded((1, 1, 1, 1), moves=4)
    with server.recording() as change:
        server.add_batch([ask("ad", 7, priority=0)])
    assert (sorted(change.moves), change.preempted) == ([1, 2, 3, 4], set())


@pytest.mark.parametrize(("waiting", "priority", "admitted"), [(7, 4, 0), (7, 3, 1), (11, 4, 1)])
def test_nothing_moves_for_a_request_that_a_waiting_lsp_would_displace(waiting, priority, admitted):
    server = RouteServer(THREE_WAYS, "min-hop", moves=3)
    server.add(ask("ad", 7, priority=3, constraints=via("d")))
    server.add(ask("ad", 4, priority=0, constraints=via("d")))
    server.change(1, bandwidth=waiting * M)
    server.change(2, constraints=Constraints())
    for hop, size in (("b", 6), ("c", 10)):
        server.add(ask("ad", size, priority=0, constraints=via(hop)))
    before = ways(server)
    assert (before[1], before[2]) == ("", "ad")
    with suppress(Rejected):
        server.add(ask("ad", 7, priority))
    assert ways(server) == (before | {2: "abd", 5: "ad"} if admitted else before)


def test_nothing_moves_for_a_request_that_the_algorithm_then_declines():
    class NothingLarge:
        def route(self, graph, request):
            return None if request.bandwidth == 7 * M else ["a", "d"] * graph.has_edge("a", "d")

    server = RouteServer(THREE_WAYS, NothingLarge(), moves=3)
    server.add(ask("ad", 4))
    for arc in (2, 6):
        server.set_capacity(arc, 6 * M)
    reason(server.add, ask("ad", 7))
    assert ways(server) == {1: "ad"}
    server.add(ask("ad", 8))
    assert ways(server) == {1: "abd", 2: "ad"}


def test_moves_are_taken_back_if_labels_run_out_even_in_a_batch(monkeypatch):
    server = crowded()
    before, labels = server.lsps(), server._db.identifiers.labels
    picks = iter([labels.pick, lambda _: Allocator("label", range(1)).pick(2)])
    monkeypatch.setattr(labels, "pick", lambda count: next(picks)(count))
    [result] = server.add_batch([ask("ad", 7)])
    assert isinstance(result, Rejected) and server.lsps() == before
    assert_sound(server)


def test_reoptimizing_all_leaves_a_pinned_lsp_and_a_failure_does_not():
    server = RouteServer(THREE_WAYS, "min-hop")
    for pinned in (True, False):
        server.add(ask("ad", pinned=pinned))
    assert server.link_changed(0, False).moved == (1, 2)
    server.link_changed(0, True)
    assert server.reoptimize().moved == (2,)
    assert server.reoptimize([1]).moved == (1,)


@pytest.mark.parametrize("moves", [-1, 17])
def test_the_number_of_moves_has_limits(moves):
    with pytest.raises(InputError, match=r"--moves: .* from 0 to 16"):
        RouteServer(mesh("ab"), moves=moves)


def held(lsp):
    return {arc for leg in lsp.legs for arc in leg.links}


def test_old_and_new_paths_fit_at_once_whatever_the_lsps_ask():
    moved = Counter()
    for seed in range(40):
        network = random_network(seed, nodes=7, links=16, limit_nodes=seed % 3 == 0)
        server, draw = RouteServer(network, "inverse-residual", moves=2), random.Random(seed)
        for _ in range(70):
            if (lsps := server.lsps()) and draw.random() < 0.25:
                server.delete(draw.choice(lsps).id)
            spec = LspSpec(
                *draw.choice(network.pairs),
                draw.choice([1, 1, 2, 3, 5]),
                two_way=draw.random() < 0.2,
                pinned=draw.random() < 0.1,
                constraints=Constraints(max_hops=draw.choice([None, None, 2])),
                protection=draw.choice([None] * 9 + ["shared", "standby"]),
            )
            free = {link.id: link.capacity - link.reserved for link in server.links()}
            with server.recording() as change:
                [result] = server.add_batch([spec])
            assert len(change.moves) <= 2 and not (isinstance(result, Rejected) and change.lsps)
            for old, new in map(change.lsps.get, change.moves):
                assert not (old.spec.pinned or old.spec.protected)
                assert new.spec == old.spec and obeys(network, new.spec, new.links)
                for arc in held(new) - held(old):
                    free[arc] -= new.spec.bandwidth
                moved[len(change.moves), new.spec.two_way] += 1
            if change.moves:
                assert min(free.values()) >= 0
                assert_sound(server)
    assert len(moved) == 4


def one_move_would_do(server, spec):
    """Try every path for every LSP."""
    network, free = server.network, server.router.ledger.available
    for lsp in server.lsps():
        without = free.copy()
        without[list(lsp.links)] += (size := lsp.spec.bandwidth)
        for path in all_paths(network, without, lsp.spec.source, lsp.spec.target, size):
            left = without.copy()
            left[list(path)] -= size
            if all_paths(network, left, spec.source, spec.target, spec.bandwidth):
                return True
    return False


def test_it_finds_nearly_every_single_move_that_an_exhaustive_search_does():
    outcomes = Counter()
    for seed in range(60):
        network = random_network(seed, nodes=5, links=12)
        server, draw = RouteServer(network, "min-hop", moves=1), random.Random(seed)
        for _ in range(18):
            spec = LspSpec(*draw.choice(network.pairs), draw.randint(1, 5))
            fits = all_paths(
                network, server.router.ledger.available, spec.source, spec.target, spec.bandwidth
            )
            possible = bool(fits) or one_move_would_do(server, spec)
            admitted = not isinstance(server.add_batch([spec])[0], Rejected)
            outcomes[bool(fits), possible, admitted] += 1
    assert outcomes[False, False, True] == outcomes[True, True, False] == 0
    assert outcomes[False, True, True] > 10 * outcomes[False, True, False] + 10
