"""One switch that is gone has failed. If all are gone, nothing is known of any link."""

import time

import pytest
from support.api import add, hosted, request
from support.lsps import mesh, ways
from support.model_switch import served_fabric
from support.testbed import wait_until

from mplslab.controller.southbound import connection, installer, listings, switches, watcher

NETWORK = mesh("ab bd ac cd be")


@pytest.fixture
def api(monkeypatch):
    monkeypatch.setattr(installer, "DRAIN_SECONDS", 0)
    monkeypatch.setattr(watcher, "GRACE_SECONDS", 0.3)
    for module in (connection, switches):
        monkeypatch.setattr(module, "ECHO_SECONDS", 0.05)
    with served_fabric(NETWORK) as (server, fabric), hosted(NETWORK, server=server) as api:
        api.fabric = fabric
        yield api


def status(api):
    answer = api.get("/status").json()
    return answer["state"], answer["missing_switches"]


def test_a_switch_that_hangs_fails_and_only_requests_that_need_it_get_503(api, monkeypatch):
    monkeypatch.setattr(connection, "SILENCE_SECONDS", 0.7)
    assert add(api, 1, protected=True)["path"] == ["a", "b", "d"]
    time.sleep(1)  # those that answer their echoes stay
    assert status(api) == ("ready", [])
    api.fabric.switches["b"].awake.clear()
    wait_until(lambda: ways(api.server) == {1: "acd"})
    assert status(api) == ("degraded", ["b"])
    for ends in ("ab", "ae"):
        refused = api.post("/lsps", json=request(1, *ends))
        assert refused.status_code == 503 and "switch of b" in refused.json()["detail"]
    assert api.post("/lsps", json=request(11)).status_code == 409
    assert add(api, 1)["path"] == ["a", "c", "d"]


def test_metrics_do_not_wait_until_a_silent_switch_is_given_up(api, monkeypatch):
    monkeypatch.setattr(listings, "_COUNTER_SECONDS", 0.05)
    monkeypatch.setattr(connection, "SILENCE_SECONDS", 1000)
    api.fabric.controller.connection(2).timeout = 1000
    api.fabric.switches["b"].awake.clear()
    assert api.get(f"{api.page}metrics", timeout=20).status_code == 200
    api.fabric.switches["b"].awake.set()


@pytest.mark.parametrize("returning", ["abcde", "acde"])
def test_when_all_switches_go_the_lsps_are_kept_and_restored(api, monkeypatch, returning):
    monkeypatch.setattr(watcher, "RETURN_SECONDS", 1000 if "b" in returning else 1)
    add(api, 1)
    before = api.server.lsps()
    for switch in api.fabric.switches.values():
        switch.disconnect()
        switch.flows, switch.meters = {}, {}
    for number, node in enumerate(returning):
        if number < 2:
            time.sleep(0.45)  # longer than one switch may stay away
            assert status(api)[0] == "waiting" and api.server.lsps() == before
            refused = api.post("/lsps", json=request(1))
            assert refused.status_code == 503 and "waiting for the switches" in refused.text
        api.fabric.switches[node].connect(api.fabric.controller.port)
    wait_until(lambda: status(api)[0] != "waiting")
    if "b" in returning:
        assert (status(api), api.server.lsps()) == (("ready", []), before)
        api.fabric.assert_keeps(api.server)
    else:
        assert (status(api), ways(api.server)) == (("degraded", ["b"]), {1: "acd"})
