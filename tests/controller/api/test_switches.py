"""Label tables and the audit, on model switches."""

import pytest
from support.api import add, hosted
from support.lsps import mesh
from support.model_switch import served_fabric
from support.testbed import wait_until

from mplslab.controller.southbound import installer

NETWORK = mesh("ab bd ac cd")


@pytest.fixture
def api(monkeypatch):
    monkeypatch.setattr(installer, "DRAIN_SECONDS", 0)
    with served_fabric(NETWORK) as (server, fabric), hosted(NETWORK, server=server) as api:
        api.fabric = fabric
        yield api


def table(api, node, *keys):
    return [tuple(map(row.get, keys)) for row in api.get(f"/label-table?node={node}").json()]


def forget(switch, label):
    (key,) = (key for key in switch.flows if ("mpls_label", label) in key[1])
    return key, switch.flows.pop(key)


def test_the_tables_along_an_lsp_push_swap_and_pop_its_labels(api):
    lsp = add(api, 1, protected=True, match={"protocol": "udp", "target_port": 7, "dscp": 46})
    (first, second), standby = lsp["labels"], lsp["standby_labels"]
    keys = "in_label", "previous_hop", "action", "out_labels", "next_hop", "to_host", "role"
    assert table(api, "a", *keys) == [(None, None, "push", [first], "b", False, "working")]
    assert table(api, "a", "fec", "lsp", "link") == [("udp to 10.0.0.3:7 dscp 46", 1, 0)]
    assert table(api, "b", *keys) == [(first, "a", "swap", [second], "d", False, "working")]
    assert table(api, "d", *keys) == [
        (second, "b", "pop", [], None, True, "working"),
        (standby[1], "c", "pop", [], None, True, "standby"),
    ]
    forget(api.fabric.switches["b"], first)
    assert table(api, "b") == []  # it is the switch's word, not the database's
    assert api.get("/label-table?node=x").status_code == 422


def test_a_table_shows_each_backup_with_its_stack_and_which_is_in_use(api):
    lsp = add(api, 1, match={}, protection="local", protect_against="node")
    (first, second), (round_b, round_bd) = lsp["labels"], lsp["bypasses"]
    keys = "action", "out_labels", "next_hop", "active"

    def backups(node):
        return [tuple(map(x.get, keys)) for (x,) in table(api, node, "backup") if x]

    assert backups("a") == [("push, push", [round_b["labels"][0], first], "c", False)]
    # This bypass leaves by the link that the packet came in by.
    assert backups("b") == [("swap, push", [round_bd["labels"][0], second], "a", False)]
    assert set(table(api, "c", "in_label", "action", "next_hop", "lsp", "role")) == {
        (x["labels"][-1], "pop", "d", None, "bypass") for x in lsp["bypasses"]
    }
    assert set(table(api, "d", "in_label", "previous_hop", "role")) == {
        (second, "b", "working"),
        (first, "c", "merge"),
        (second, "c", "merge"),
    }
    with api.server.hold():
        api.fabric.set_link_up(lsp["links"][1], False)
        wait_until(lambda: backups("b")[0][-1])
        assert not backups("a")[0][-1]


def test_an_audit_names_a_lost_group_and_its_rule(api):
    lsp = add(api, 1, match={}, protection="local")
    sound, switch, bypass = api.fabric.contents(), api.fabric.switches["a"], lsp["bypasses"][0]
    del switch.groups[bypass["group"]]
    switch.flows = {key: flow for key, flow in switch.flows.items() if not flow.groups}
    mended = api.post("/audit").json()
    assert {row["expected"] for row in mended["differences"]} == {
        f"meter 1, push {lsp['labels'][0]} to group {bypass['group']}",
        f"forward to b, else push {bypass['labels'][0]} to c",
    }
    assert (mended["remaining"], api.fabric.contents()) == ([], sound)


def test_an_audit_names_each_difference_and_changes_nothing_unless_it_mends(api):
    assert api.get("/events").json() == []  # new switches are not "mended"
    first, second = add(api, 1)["labels"]
    sound, switches = api.fabric.contents(), api.fabric.switches
    assert api.get("/audit").json() == {"switches": 4, "missing_switches": [], "differences": []}
    key, swap = forget(switches["b"], first)
    switches["c"].flows[key] = swap
    ((meter, setting),) = switches["a"].meters.items()
    switches["a"].meters[meter] = setting[:10] + (1019).to_bytes(4) + setting[14:]
    broken = api.fabric.contents()

    found = api.get("/audit").json()["differences"]
    assert [tuple(row.values()) for row in found] == [
        ("a", "wrong", "meter 1", 1, "1020 kbit/s, burst 250 kbit", "1019 kbit/s, burst 250 kbit"),
        ("b", "missing", f"label {first} from a", 1, f"swap {second} to d", None),
        ("c", "excess", f"label {first} from a", 1, None, f"swap {second} to d"),
    ]
    assert api.fabric.contents() == broken
    mended = api.post("/audit").json()
    assert (mended["differences"], mended["remaining"], mended["lost"]) == (found, [], [])
    assert api.fabric.contents() == sound
    assert [event["kind"] for event in api.get("/events?since=1").json()] == ["mended"] * 3


def test_mending_tells_of_an_lsp_that_a_switch_will_not_take_back(api):
    forget(api.fabric.switches["b"], add(api, 1)["labels"][0])
    api.fabric.refuses = lambda switch: True
    assert api.post("/audit").json()["lost"] == [1]


def test_a_switch_that_is_gone_is_not_vouched_for(api):
    add(api, 1)
    api.fabric.switches["a"].disconnect()
    wait_until(api.server.missing_switches)
    assert api.get("/audit").json() == {"switches": 3, "missing_switches": ["a"], "differences": []}
    refused = api.get("/label-table?node=a")
    assert (refused.status_code, refused.json()) == (
        503,
        {"detail": "the switch of a is not connected"},
    )
