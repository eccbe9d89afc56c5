"""Standby, shared and local protection, against every single failure tried in turn."""

import random
from collections import Counter
from dataclasses import replace

import pytest
from support.failures import must_survive, single_failures
from support.lsps import THREE_WAYS, M, arc, ask, assert_sound, mesh, reason, via, way, ways

from mplslab.controller.errors import Rejected
from mplslab.controller.lsp import PROTECTIONS, RISKS, Constraints, Hop
from mplslab.controller.pce.backup_pool import BackupPool
from mplslab.controller.server import RouteServer
from mplslab.topologies import Link, Network, Switch

# Two separate working links, ab and cd, whose only other ways both cross xy.
BRIDGE = mesh("ab cd ax cx xy yb yd")


def random_network(draw):
    ring = list(zip("abcdefg", "bcdefga", strict=True))
    links = [
        Link(
            *ends,
            draw.randint(6, 14) * M,
            directed=ends not in ring and draw.random() < 0.15,
            srlg=frozenset(group for group in "xyz" if draw.random() < 0.12),
        )
        for ends in ring + [tuple(draw.sample("abcdefg", 2)) for _ in range(draw.randint(4, 8))]
    ]
    limits = {"c": 25 * M} if draw.random() < 0.3 else {}
    return Network.from_links("random", links, node_capacity=limits)


def random_history(seed, seen):
    draw = random.Random(seed)
    server, down = RouteServer(network := random_network(draw), "min-hop"), set()

    def protection():
        kind = draw.choice([None, "standby", "shared", "shared", "local", "local"])
        return {"protection": kind, "protect_against": draw.choice(RISKS)}

    def add():
        size, priority = draw.randint(1, 4), draw.choice([0, 4, 7, 7])
        ends, two_way = draw.sample("abcdefg", 2), draw.random() < 0.25
        try:
            lsp, impact = server.admit(ask(ends, size, priority, two_way=two_way, **protection()))
        except Rejected as rejection:
            if draw.random() < 0.2:  # reasons are slow
                assert rejection.reason.would_fit < size * M
            return
        assert not server.risks.exposed(lsp.spec, lsp)
        assert all(server.lsp(key).spec.hold_priority > priority for key in impact.preempted)
        seen[lsp.spec.protection, lsp.spec.protect_against] += 1
        seen["pre-empted"] += len(impact.preempted)

    def change():
        fields = draw.choice([protection(), {"bandwidth": draw.randint(1, 5) * M}])
        before = server.lsps(), server.links()
        try:
            server.change(draw.choice(before[0]).id, **fields)
        except Rejected:
            assert (server.lsps(), server.links()) == before

    def fail():
        failure = draw.choice(list(single_failures(network)))
        safe = [lsp for lsp in server.lsps() if must_survive(server, lsp, *failure)]
        down.update(failure[-1])
        impact = server.set_down(down)
        assert all(server.lsp(lsp.id).up or lsp.id in impact.preempted for lsp in safe)
        seen.update((lsp.spec.protection, "survived") for lsp in safe)

    def restore():
        down.clear()
        server.set_down(down)

    def resize():
        server.set_capacity(draw.choice(network.arcs).id, draw.randint(2, 14) * M)

    def delete():
        server.delete(draw.choice(server.lsps()).id)

    for _ in range(50):
        steps = [add] * 9 + [change, change, fail, fail, restore, restore, resize, delete]
        draw.choice([*steps, server.reoptimize] if server.lsps() else [add])()
        assert_sound(server)
    server.clear()
    assert not any(link.reserved or link.backup for link in server.links())


def test_through_any_history_every_single_failure_fits_and_spares_the_protected():
    seen = Counter()
    for seed in range(25):
        random_history(seed, seen)
    assert min(seen[kind, what] for kind in PROTECTIONS for what in (*RISKS, "survived")) >= 10
    assert seen["pre-empted"] >= 10


def test_the_brute_force_sees_a_pool_that_is_one_bit_short(monkeypatch):
    server = RouteServer(BRIDGE, "min-hop")
    add = BackupPool.add

    def oversell(pool, claim):
        add(pool, claim)
        pool.reserved -= pool.reserved > 0

    monkeypatch.setattr(BackupPool, "add", oversell)
    server.add(ask("ab", protection="shared"))
    with pytest.raises(AssertionError, match="'link', None"):
        assert_sound(server)


@pytest.mark.parametrize("protection", ["shared", "local"])
def test_backups_share_a_link_only_if_no_failure_needs_both(protection):
    server, middle = RouteServer(BRIDGE, "min-hop"), arc(BRIDGE, "xy")
    for ends, size, backup in (("ab", 6, 6), ("cd", 4, 6), ("cd", 3, 7), ("ab", 4, 10)):
        server.add(ask(ends, size, protection=protection))
        assert server.link(middle).backup == server.link(middle).reserved == backup * M
    assert reason(server.add, ask("xy", constraints=via("y"))).would_fit == 0
    server.delete(1)
    assert server.link(middle).backup == 7 * M


@pytest.mark.parametrize("protection", ["shared", "local"])
def test_who_is_left_without_a_backup_says_so_and_a_second_failure_overloads_nothing(protection):
    server = RouteServer(BRIDGE, "min-hop")
    server.add_batch([ask(ends, 8, protection=protection) for ends in ("ab", "cd")])
    assert server.link_changed(0, False).moved == (1,)
    second = server.lsp(2)
    assert [str(failure) for failure in server.risks.exposed(second.spec, second)] == ["link c->d"]
    assert server.link_changed(2, False).lost == (2,) and ways(server)[1] == "axyb"
    server.set_down(())
    assert not any(server.risks.exposed(lsp.spec, lsp) for lsp in server.lsps()[:1])
    assert_sound(server)


def test_links_of_one_group_share_no_backup_once_an_lsp_is_protected_against_it():
    links = [
        replace(x, srlg=frozenset({"duct"} if x.source + x.target in "ab cd" else ()))
        for x in BRIDGE.links
    ]
    server = RouteServer(Network.from_links("ducted", links), "min-hop")
    server.add_batch([ask(ends, 4, protection="local") for ends in ("ab", "cd")])
    assert server.link(arc(BRIDGE, "xy")).backup == 4 * M
    guarded = {"protection": "local", "protect_against": "srlg", "constraints": via("b")}
    why = reason(server.add, ask("ab", 3, **guarded))
    assert (why.unprotectable, why.would_fit) == ("srlg duct", 2 * M)
    server.add(ask("ab", 2, **guarded))
    assert server.link(arc(BRIDGE, "xy")).backup == 10 * M


def test_one_bypass_serves_many_lsps():
    server = RouteServer(mesh("sa st ta ad ab bd"), "min-hop")
    lsps = server.add_batch([ask(ends, protection="local") for ends in ("ad", "sd", "td")])
    assert len({b for lsp in lsps for b in lsp.bypasses if way(server, [b.arc]) == "ad"}) == 1


def test_a_repaired_lsp_leaves_its_detour_for_a_good_path_and_is_protected_again():
    server = RouteServer(mesh("sa at ab bc ct sx xt sy yx yt"), "min-hop")
    lsp = server.add(ask("st", protection="local"))
    assert ways(server) == {1: "sat"}
    server.link_changed(lsp.links[1], False)
    lsp = server.lsp(1)
    assert len(lsp.links) == len(lsp.bypasses) == 2


def test_a_repaired_path_keeps_the_hop_limit():
    server = RouteServer(THREE_WAYS, "min-hop")
    limited = ask("ad", protection="local", constraints=Constraints(max_hops=1))
    assert reason(server.add, limited).unprotectable == "link a->d"


def test_a_weak_shared_backup_gives_way_before_any_path_does():
    server = RouteServer(mesh("ab ax xy yb"), "min-hop")
    server.add_batch([ask("ab", 6, protection="shared"), ask("xy", 4)])
    _, impact = server.admit(ask("xy", 6, priority=0, constraints=via("y")))
    assert (impact.preempted, impact.moved, impact.lost) == ((1,), (), ())
    assert not server.lsp(1).standby
    server.delete(3)
    assert server.lsp(1).standby


@pytest.mark.parametrize("protection", PROTECTIONS)
@pytest.mark.parametrize(
    ("links", "against", "culprit"),
    [
        ("ab ax xb bc cd cy yd", "link", "link b->c"),
        ("ab ax xb bd by yd", "node", "node b"),
        ("ab ax xb bd by:1 yd", "link", "link b->d"),
    ],
)
def test_a_refusal_names_what_cannot_be_protected(protection, links, against, culprit):
    server = RouteServer(mesh(links), "min-hop")
    why = reason(server.add, ask("ad", 2, protection=protection, protect_against=against))
    assert (why.kind, why.unprotectable) == ("standby", culprit)
    assert f"{culprit} cannot be protected" in why.message


@pytest.mark.parametrize("protection", ["standby", "shared"])
def test_a_stated_standby_is_followed_and_changes_places_with_the_working_path(protection):
    server = RouteServer(THREE_WAYS, "min-hop")
    stated = replace(via("b"), standby_hops=(Hop("c"),))
    lsp = server.add(ask("ad", protection=protection, constraints=stated))
    assert way(server, lsp.standby_links) == "aced"
    server.link_changed(lsp.links[0], False)
    assert ways(server) == {1: "aced"} and not server.lsp(1).standby
    server.set_down(())
    assert way(server, server.lsp(1).standby_links) == "abd"
    direct = Constraints(standby_hops=(Hop("d"),))
    assert server.add(ask("ad", protection=protection, constraints=direct)).standby_links == (0,)
    clash = ask("ad", protection=protection, constraints=replace(direct, hops=(Hop("d"),)))
    assert reason(server.add, clash).constraint == "standby_hops"


@pytest.mark.parametrize("protection", PROTECTIONS)
@pytest.mark.parametrize("against", ["link", "node"])
def test_access_links_and_their_switches_are_exempt_and_reserved_once(protection, against):
    bare = mesh("ga ia ab:20 bd:20 ac:20 cd:20 dh")
    switches = {
        node: Switch(at, *((1, f"10.0.0.{at}", f"02:00:00:00:00:0{at}") if node in "ghi" else ()))
        for at, node in enumerate(bare.nodes, 1)
    }
    arcs = tuple(replace(x, ports=(2 + x.id // 2,) * 2) for x in bare.arcs)
    server = RouteServer(replace(bare, arcs=arcs, switches=switches), "min-hop")
    kind = {"protection": protection, "protect_against": against}
    lsp = server.add(ask("gh", 10, two_way=True, **kind))
    assert server.link(0).reserved == 10 * M and not server.risks.exposed(lsp.spec, lsp)
    assert server.link_changed(lsp.links[1], False).moved == (1,)
    server.set_down(())
    lsp = server.lsp(1)
    assert not server.risks.exposed(lsp.spec, lsp)
    assert server.link_changed(0, False).lost == (1,)
    server.clear()
    server.set_down(())
    assert server.add(ask("gi", **kind)).up  # on one switch, with nothing to protect
    assert reason(RouteServer(bare, "min-hop").add, ask("gh", **kind)).unprotectable == "link g->a"
