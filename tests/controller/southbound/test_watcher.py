import socket
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from support.lsps import THREE_WAYS, arc, ask, assert_sound, via, ways
from support.model_switch import served_fabric
from support.testbed import wait_until

from mplslab.controller.southbound import installer, watcher
from mplslab.controller.southbound.switches import Switches
from mplslab.topologies import MachineError


@pytest.fixture(autouse=True)
def short_drain(monkeypatch):
    monkeypatch.setattr(installer, "DRAIN_SECONDS", 0.002)


def test_a_link_is_down_while_either_of_its_ports_is():
    with served_fabric(THREE_WAYS) as (server, fabric):
        server.add(ask("ad"))
        fabric.switches["d"].set_port(server.port_map.ports[0][1], False)
        assert server.wait_for_link(0, False) and not server.link(1).up
        fabric.switches["a"].set_port(server.port_map.ports[0][0], True)
        assert not server.wait_for_link(0, True, timeout=0.05)
        assert ways(server) == {1: "abd"}
        fabric.assert_keeps(server)


def test_a_protected_lsp_switches_while_the_server_is_stuck_on_another_request():
    with served_fabric(THREE_WAYS) as (server, fabric), ThreadPoolExecutor(1) as pool:
        lsp = server.add(ask("ad", protected=True, two_way=True))
        guarantees, asked = server.guarantees(), threading.Event()
        fabric.after_each_change = lambda switch: asked.set()
        fabric.switches["e"].awake.clear()
        stuck = pool.submit(server.add, ask("ce"))
        assert asked.wait(30)
        fabric.set_link_up(0, False)
        standby = [list(leg.labels) for leg in lsp.standby]
        wait_until(lambda: [fabric.follow(guarantee).labels for guarantee in guarantees] == standby)
        assert not stuck.done()
        fabric.switches["e"].awake.set()
        assert stuck.result().up and server.wait_for_link(0, False)
        fabric.assert_keeps(server)


def test_a_link_that_fails_only_for_a_moment_leaves_database_and_switches_agreeing():
    with served_fabric(THREE_WAYS) as (server, fabric):
        server.add(ask("ad", protected=True))
        for up in (False, True):
            fabric.set_link_up(0, up)
        wait_until(lambda: ways(server) == {1: "abd"} and server.link(0).up)
        assert server.audit(mend=False) == []


def test_a_switch_that_stays_away_has_failed_and_is_refilled_on_its_return(monkeypatch):
    monkeypatch.setattr(watcher, "GRACE_SECONDS", 0.01)
    with served_fabric(THREE_WAYS) as (server, fabric):
        server.add_batch([ask("ad", constraints=via("D")), ask("cd"), ask("ab")])
        gone = fabric.switches["a"]
        gone.disconnect()
        assert server.wait_for_link(0, False)
        assert ways(server) == {1: "", 2: "ced", 3: ""} and server.missing_switches() == ["a"]
        gone.flows, gone.meters = {}, {}
        gone.connect(fabric.controller.port)
        assert server.wait_for_link(0, True)
        assert ways(server) == {1: "ad", 2: "ced", 3: "ab"}
        fabric.assert_keeps(server)


def test_a_short_loss_of_the_connection_moves_nothing(monkeypatch):
    monkeypatch.setattr(watcher, "GRACE_SECONDS", 60)
    with served_fabric(THREE_WAYS) as (server, fabric):
        lsp, switch = server.add(ask("ad")), fabric.switches["d"]
        changes, barriers = switch.changes, switch.barriers
        switch.disconnect()
        switch.connect(fabric.controller.port)
        wait_until(lambda: switch.barriers > barriers)
        assert (server.lsps(), switch.changes) == ([lsp], changes)


def test_an_lsp_whose_new_path_a_switch_refuses_is_shown_as_down():
    with served_fabric(THREE_WAYS) as (server, fabric):
        server.add_batch([ask("ad", 6), ask("ad", 4, constraints=via("D")), ask("ab", 4)])
        fabric.refuses = lambda switch: switch is fabric.switches["c"]
        fabric.set_link_up(arc(THREE_WAYS, "ad"), False)
        assert server.wait_for_link(0, False)
        assert ways(server) == {1: "abd", 2: "", 3: "ab"}
        assert "the switch of 'c' refused a rule" in server.lsp(2).down_reason
        assert_sound(server)
        fabric.assert_keeps(server)


def test_a_refused_standby_does_not_take_the_working_path_with_it():
    with served_fabric(THREE_WAYS) as (server, fabric):
        server.add(ask("ad", protected=True))
        fabric.refuses = lambda switch: switch is fabric.switches["c"]
        fabric.set_link_up(0, False)
        assert server.wait_for_link(0, False)
        assert ways(server) == {1: "abd"} and not server.lsp(1).standby
        fabric.assert_keeps(server)


def test_an_algorithm_that_raises_leaves_database_and_switches_agreeing():
    with served_fabric(THREE_WAYS) as (server, fabric):
        server.add_batch([ask("ad", protected=True), ask("ad")])
        server.router.algorithm.route = lambda request, usable: 1 / 0
        with pytest.raises(ZeroDivisionError):
            server.change(2, constraints=via("c"))
        fabric.set_link_up(0, False)
        assert server.wait_for_link(0, False) and ways(server) == {1: "abd", 2: ""}
        assert_sound(server)
        fabric.assert_keeps(server)


def test_a_client_that_is_no_switch_disturbs_nothing():
    with served_fabric(THREE_WAYS) as (server, fabric):
        with socket.create_connection(("127.0.0.1", fabric.controller.port)) as stranger:
            stranger.sendall(b"GET / HTTP/1.0\r\n\r\n".ljust(22000))
            assert server.add(ask("ad")).up
        fabric.assert_keeps(server)


def test_a_port_in_use_is_one_clear_error():
    with (
        socket.create_server(("127.0.0.1", 0)) as taken,
        pytest.raises(MachineError, match="Address already in use; choose another"),
    ):
        Switches(taken.getsockname()[1]).__enter__()
