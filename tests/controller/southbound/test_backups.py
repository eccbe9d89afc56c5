"""Packets on model switches take the backups that the route server promises."""

import random
from contextlib import ExitStack, suppress

import pytest
from support.lsps import M, ask, assert_sound, mesh, via, ways
from support.model_switch import connected_fabric, served_fabric
from support.testbed import wait_until

from mplslab.controller.errors import Rejected
from mplslab.controller.lsp import PROTECTIONS, RISKS, Lsp
from mplslab.controller.server import RouteServer
from mplslab.controller.southbound import failover, installer
from mplslab.controller.status import Audit
from mplslab.controller.store.state_file import Store
from mplslab.topologies import Link, Network

# Each pair of letters is a link; a third letter is its group.
LINKS = "abx bcx cd da ae be ce de ef fc fc gay gb gfy"
NETWORK = Network.from_links(
    "wheel", [Link(*link[:2], 20_000_000, srlg=frozenset(link[2:])) for link in LINKS.split()]
)
BRIDGE = mesh("ab cd ax cx xy yb yd")


@pytest.fixture(autouse=True)
def no_waiting(monkeypatch):
    monkeypatch.setattr(installer, "DRAIN_SECONDS", 0)
    monkeypatch.setattr(failover, "_CACHE_SECONDS", 0)


def set_up(server, fabric, arcs, up):
    for arc in arcs:
        fabric.set_link_up(arc, up)
    server.counters()  # a round trip, so that every port's event has come
    assert all(server.wait_for_link(arc, up) for arc in arcs)


def test_in_a_hold_each_failure_is_met_as_planned_and_all_ends_as_it_began():
    draw = random.Random(1)
    with served_fabric(NETWORK) as (server, fabric):
        specs = [
            ask(
                draw.sample(NETWORK.nodes, 2),
                two_way=draw.random() < 0.3,
                protection=draw.choice([None, "local", *PROTECTIONS]),
                protect_against=draw.choice(RISKS),
                constraints=via(draw.choice(["", "", "E"])),
            )
            for _ in range(90)
        ]
        admitted = server.add_batch([s for s in specs if "e" not in s.source + s.target])
        assert sum(isinstance(lsp, Lsp) for lsp in admitted) > 40
        before, usual, depths = (server.lsps(), fabric.contents()), server.guarantees(), set()
        assert {failure.kind for failure in server.failures()} == set(RISKS)
        with server.hold():
            for failure in server.failures():
                set_up(server, fabric, failure.arcs, False)
                planned = server.guarantees_under(failure)
                assert len(planned) < len(usual) or set(planned) != set(usual)
                fabric.assert_carries(planned)
                depths.update(len(stack) for each in planned for stack in each.stacks)
                set_up(server, fabric, failure.arcs, True)
                fabric.assert_carries(usual)
        assert (server.lsps(), fabric.contents()) == before and depths == {1, 2}


@pytest.mark.parametrize("seed", range(2))
def test_switches_and_state_file_follow_any_history_with_restarts(seed, tmp_path):
    draw, down = random.Random(seed), set()

    def protection():
        return {"protection": draw.choice(PROTECTIONS), "protect_against": draw.choice(RISKS)}

    def add():
        ends, size, priority = draw.sample("abc", 2), draw.randint(3, 9), draw.choice([0, 4, 7])
        server.add(ask(ends, size, priority, two_way=draw.random() < 0.3, **protection()))

    def change():
        fields = draw.choice([protection(), {"bandwidth": draw.randint(1, 9) * M}])
        server.change(draw.choice(server.lsps()).id, **fields)

    def resize():
        server.set_capacity(draw.choice(NETWORK.arcs).id, draw.randint(5, 20) * M)

    def flip():
        arc = draw.choice(sorted(down) if len(down) > 1 else [x.id for x in NETWORK.cables])
        down.symmetric_difference_update({arc})
        fabric.set_link_up(arc, arc not in down)
        for site in fabric.port_map.sites.values():  # so that every port's event has come
            fabric.controller.send(site.dpid, []).wait()
        assert server.closed or server.wait_for_link(arc, arc not in down)

    def start():
        store = running.enter_context(Store(tmp_path / "state.db", NETWORK))
        server = RouteServer(NETWORK, "min-hop", switches=fabric.controller, store=store)
        return running.enter_context(server)

    with connected_fabric(NETWORK) as fabric, ExitStack() as running:
        server = start()
        add()
        for restart in range(4):
            for step in draw.choices([add, add, add, change, change, resize, flip], k=8):
                with suppress(Rejected):
                    step()
                assert_sound(server)
                fabric.assert_keeps(server)
            before = server.lsps(), fabric.contents()
            running.close()
            if restart % 2:
                flip()
            server = start()
            assert restart % 2 or (server.lsps(), fabric.contents()) == before
            assert server.audit(mend=False) == []
            assert_sound(server)
            fabric.assert_keeps(server)


def test_switches_repair_alone_and_no_packet_is_lost_as_the_server_then_moves_the_lsp(monkeypatch):
    monkeypatch.setattr(installer, "DRAIN_SECONDS", 0.01)
    with served_fabric(NETWORK) as (server, fabric):
        lsp = server.add(ask("ad", two_way=True, protection="local", constraints=via("B")))
        guarantees, trips = server.guarantees(), []
        fabric.after_each_change = lambda _: trips.extend(map(fabric.follow, guarantees))
        set_up(server, fabric, lsp.links[1:2], False)
        assert len(trips) > 10 and all(trip.delivered_to and trip.lsps == {1} for trip in trips)
        assert server.lsp(1).links != lsp.links and server.lsp(1).bypasses
        fabric.assert_keeps(server)


def test_two_failures_at_once_do_not_both_get_the_shared_bandwidth():
    with served_fabric(BRIDGE) as (server, fabric):
        server.add_batch([ask(ends, 8, protection="shared") for ends in ("ab", "cd")])
        guarantees, on_backup = server.guarantees(), []

        def count(_):
            trips = map(fabric.follow, guarantees)
            on_backup.append(sum(bool(trip.lsps) and 8 in trip.links for trip in trips))

        fabric.after_each_change = count
        with server._lock:  # busy, so that only the prepared switchover can act
            fabric.set_link_up(0, False)
            wait_until(lambda: 1 in on_backup)
            fabric.set_link_up(2, False)
            server.counters()
        assert server.wait_for_link(2, False) and ways(server) == {1: "axyb", 2: ""}
        assert max(on_backup) == 1
        fabric.assert_keeps(server)


def test_an_audit_mends_groups_and_bypasses():
    with served_fabric(BRIDGE) as (server, fabric):
        (bypass,) = server.add(ask("ab", protection="local")).bypasses
        right, start = fabric.contents(), fabric.switches["a"]
        start.groups[bypass.group + 1] = (
            start.groups[bypass.group + 1][:-16] + bytes.fromhex("00000010") + bytes(12)
        )
        fabric.switches["c"].groups[bypass.group] = start.groups[bypass.group]
        flows = fabric.switches["x"].flows
        del flows[max(flows, key=lambda key: key[0])]
        assert server.audit() == [Audit("a", 0, 1, 0), Audit("c", 0, 0, 1), Audit("x", 1, 0, 0)]
        assert fabric.contents() == right


def test_a_refused_bypass_does_not_take_the_working_path_with_it():
    with served_fabric(mesh("ad ab bd ac cd bc")) as (server, fabric):
        server.add(ask("ad", protection="local"))
        fabric.refuses = lambda switch: switch is fabric.switches["c"]
        set_up(server, fabric, [0], False)
        lsp = server.lsp(1)
        assert ways(server) == {1: "abd"} and server.risks.exposed(lsp.spec, lsp)
        assert_sound(server)
        fabric.assert_keeps(server)
