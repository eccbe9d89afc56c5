"""Changes on model switches, watched after every single message."""

from itertools import count

import pytest
from support.lsps import THREE_WAYS, M, ask, assert_sound, mesh, via, ways
from support.model_switch import connected_fabric, served_fabric
from support.testbed import wait_until

from mplslab.controller.errors import SwitchError
from mplslab.controller.lsp import TrafficMatch
from mplslab.controller.server import RouteServer
from mplslab.controller.southbound import installer
from mplslab.controller.status import Audit
from mplslab.topologies import MachineError


@pytest.fixture(autouse=True)
def short_drain(monkeypatch):
    monkeypatch.setattr(installer, "DRAIN_SECONDS", 0.002)


def watch(fabric, look):
    seen = []
    fabric.after_each_change = lambda switch: seen.append(look())
    return seen


def test_no_packet_is_lost_at_any_moment_of_an_lsps_life():
    with served_fabric(THREE_WAYS) as (server, fabric):
        trips = watch(
            fabric, lambda: (fabric.send("a", "d", 6, 5, 10000), fabric.send("d", "a", 6, 10000))
        )
        lsp = server.add(ask("ad", two_way=True, constraints=via("b")))
        admitted = len(trips)
        server.change(lsp.id, constraints=via("c"), bandwidth=2 * M, protection="standby")
        server.change(lsp.id, constraints=via("d"), match=TrafficMatch(6))
        assert all(trip.lsps == {lsp.id} for pair in trips[admitted:] for trip in pair)
        fabric.assert_keeps(server)
        server.delete(lsp.id)
        assert {(out.delivered_to, back.delivered_to) for out, back in trips} == {("d", "a")}


def test_a_victim_is_off_the_link_before_its_successor_is_on_it():
    with served_fabric(mesh("sa ad ab bd")) as (server, fabric):
        server.add(ask("ad", 10))
        trips = watch(
            fabric,
            lambda: (fabric.send("a", "d", 17, 5, 10000), fabric.send("s", "d", 17, 5, 10001)),
        )
        server.add(ask("sd", 10, priority=0, constraints=via("ad")))
        assert ways(server) == {1: "abd", 2: "sad"}
        assert not any(new.lsps and 2 in victim.links for victim, new in trips)
        assert all(victim.lsps == {1} and victim.delivered_to for victim, _ in trips)


@pytest.mark.parametrize(
    "operation",
    [
        lambda server: server.add(ask("ad", 10, priority=0, two_way=True, protected=True)),
        lambda server: server.add(ask("ae", two_way=True, protection="local")),
        lambda server: server.change(1, protection="local"),
        lambda server: server.add_batch([ask("ae"), ask("db")]),
        lambda server: server.change(1, bandwidth=3 * M, constraints=via("c")),
        lambda server: server.change(1, bandwidth=1 * M, match=TrafficMatch(dscp=46)),
    ],
)
def test_whichever_message_a_switch_refuses_everything_is_rolled_back(operation):
    with served_fabric(THREE_WAYS) as (server, fabric):
        server.add(ask("ad", 2))
        before = server.lsps(), server.links(), server.revision, fabric.contents()
        for refused in count():
            numbers = count()
            fabric.refuses = lambda switch, numbers=numbers, at=refused: next(numbers) == at
            try:
                operation(server)
                break
            except SwitchError as error:
                assert "refused a" in str(error) and "nothing was changed" in str(error)
            assert (server.lsps(), server.links(), server.revision, fabric.contents()) == before
        assert refused == next(numbers) >= 2
        fabric.assert_keeps(server)


def test_a_silent_switch_fails_the_request_and_keeps_nothing_when_it_wakes():
    with (
        connected_fabric(THREE_WAYS) as fabric,
        RouteServer(THREE_WAYS, "min-hop", switches=fabric.controller) as server,
    ):
        before, sleeper = fabric.contents(), fabric.switches["d"]
        fabric.controller.connection(sleeper.dpid).timeout = 0.05
        sleeper.awake.clear()
        with pytest.raises(SwitchError, match="the switch of 'd' did not answer"):
            server.add(ask("ad"))
        fabric.controller.connection(sleeper.dpid).timeout = 30
        sleeper.awake.set()
        assert (server.audit(mend=False), server.lsps(), fabric.contents()) == ([], [], before)


def test_a_switch_that_drops_out_midway_is_cleaned_when_it_returns():
    with served_fabric(THREE_WAYS) as (server, fabric):
        before, quitter = fabric.contents(), fabric.switches["d"]
        fabric.after_each_change = lambda switch: switch is quitter and switch.disconnect()
        with pytest.raises(SwitchError, match="'d' lost its connection"):
            server.add(ask("ad"))
        assert fabric.contents() != before
        fabric.after_each_change = lambda switch: None
        quitter.connect(fabric.controller.port)
        wait_until(lambda: fabric.contents() == before)


def test_a_batch_needs_no_more_barriers_than_one_lsp():
    with served_fabric(mesh("ab:500 bc:500")) as (server, fabric):
        before = [switch.barriers for switch in fabric.switches.values()]
        server.add_batch([ask("ac")] * 200)
        assert [s.barriers - n for s, n in zip(fabric.switches.values(), before, strict=True)] == [
            2,
            1,
            1,
        ]
        assert server.audit(mend=False) == []


def test_an_audit_mends_only_what_differs():
    with served_fabric(THREE_WAYS) as (server, fabric):
        server.add_batch([ask("ad", constraints=via("b")), ask("ad", constraints=via("b"))])
        right, middle = fabric.contents(), fabric.switches["b"]
        first, second = (key for key, flow in middle.flows.items() if flow.cookie)
        middle.flows[999, first[1]] = middle.flows[second] = middle.flows.pop(first)
        middle.flows[second] = middle.flows[second]._replace(encoded=right["b"][0][second])
        fabric.switches["a"].meters[1] = right["a"][1][1][:-8] + bytes(8)
        assert server.audit(mend=False) == [Audit("a", 0, 1, 0), Audit("b", 1, 1, 1)]
        changes = watch(fabric, list)
        server.audit()
        assert (len(changes), fabric.contents()) == (4, right)
        fabric.assert_keeps(server)


def test_a_new_server_clears_what_another_left_behind():
    with connected_fabric(THREE_WAYS) as fabric:
        for _ in range(2):
            with RouteServer(THREE_WAYS, "min-hop", switches=fabric.controller) as server:
                fabric.assert_keeps(server)
                server.add(ask("ad", protected=True))
                assert_sound(server)


def test_a_switch_that_never_connects_is_named():
    with connected_fabric(mesh("ab")) as fabric:
        server = RouteServer(mesh("ab bc"), "min-hop", switches=fabric.controller)
        wait_until(lambda: fabric.controller.connection(1) and fabric.controller.connection(2))
        with pytest.raises(MachineError, match=r"1 of 3 switches did not connect .* that of 'c'"):
            server.start(timeout=0.01)
