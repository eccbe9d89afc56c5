"""--decisions holds enough to replay a run: here with nothing of mplslab but the network."""

import json
from collections import Counter

import numpy as np
import pandas as pd
import pytest
from support.traces import write_mixed_trace

from mplslab.study import simulate
from mplslab.topologies import InputError, Link, Network, load_network
from mplslab.topologies.units import MBIT

SMALL = load_network("kl2+", shrink=100)
EVENTS = {"fail": ["1:3@0", "2:3@30", "1:3@70"], "repair": "1:3@40", "fail_node": "10@55"}
TRIANGLE = Network.from_links(
    "triangle",
    [
        Link("a", "b", 10 * MBIT, delay=9),
        Link("a", "c", 4 * MBIT, delay=1),
        Link("c", "b", 4 * MBIT, delay=1),
    ],
    pairs=(("a", "b"),),
)


@pytest.fixture
def decided(tmp_path):
    def run(*arguments, rows=None, **options):
        if rows:
            (tmp_path / "trace.csv").write_text("\n".join(rows))
            options["requests"] = tmp_path / "trace.csv"
        path = tmp_path / "decisions.jsonl"
        [result] = simulate(*arguments, decisions=path, bounds=False, **options)["results"]
        return result, [json.loads(line) for line in path.read_text().splitlines()]

    return run


def history(lines):
    return [e for line in lines for e in (*line.get("before", ()), line, *line.get("after", ()))]


def working_and_standby(alive):
    reserved = Counter()
    for lsp in alive.values():
        shared = lsp.get("protection") != "standby"
        for arc in lsp["links"] + ([] if shared else lsp.get("standby_links", [])):
            reserved[arc] += lsp["bandwidth"]
    return reserved


def replay(network, lines):
    """Return the LSPs alive at the end, and the figures. No link is ever over its capacity."""
    alive, down, figures, entries = {}, set(), Counter(), history(lines)
    for at, entry in enumerate(entries):
        event, counted = entry.get("event"), entry.get("event") != "warm-up"
        if event in ("fail", "repair"):
            down = down - set(entry["links"]) if event == "repair" else down | set(entry["links"])
        else:
            now = next(each["arrival"] for each in entries[at:] if "arrival" in each)
            alive = {key: x for key, x in alive.items() if (x["departure"] or 1e99) > now}
        for change in entry.get("changes", ()):
            old = alive.pop(change["id"])
            if change["links"]:
                alive[change["id"]] = old | {"standby_links": []} | change
                figures["rerouted"] += event == "fail" and change["links"] != old["links"]
            elif counted:
                figures["lost" if event else "preempted"] += 1
                figures["carried_bandwidth"] -= old["bandwidth"]
        if "id" in entry and entry["links"]:
            alive[entry["id"]] = entry
            figures["carried_bandwidth"] += counted * entry["bandwidth"]
            figures["fallbacks"] += counted and "fallback" in entry
        for arc, amount in working_and_standby(alive).items():
            assert amount * MBIT <= network.arcs[arc].capacity * (arc not in down)
    return alive, figures


@pytest.mark.parametrize("options", [{}, {"moves": 2}, {"protection": "standby"}], ids=str)
def test_the_decisions_alone_give_the_state_at_the_end(decided, options):
    options = {"requests": 70, "load": 80, "warmup": 90, **EVENTS, **options}
    result, lines = decided(SMALL, "min-hop", **options)
    alive, figures = replay(SMALL, lines)
    assert [line["id"] for line in lines] == list(range(91, 161))
    assert result["reserved"] == [working_and_standby(alive)[arc.id] for arc in SMALL.arcs]
    assert {name: result.get(name, 0) for name in figures} == figures
    assert figures["rerouted"] > 0
    assert (figures["lost"] == 0) == ("protection" in options)
    assert (result["moves"] > 0) == ("moves" in options)


def test_a_mixed_trace_replays_and_every_lsp_keeps_its_hop_limit(decided, tmp_path):
    trace = write_mixed_trace(tmp_path / "mixed.csv", SMALL, 160)
    result, lines = decided(SMALL, "wsp", requests=trace, warmup=60, **EVENTS)
    alive, figures = replay(SMALL, lines)
    assert {name: result[name] for name in figures} == figures
    assert all(figures[name] for name in ("preempted", "lost", "fallbacks"))
    assert all(len(lsp["links"]) <= lsp.get("max_hops", 99) for lsp in alive.values())
    working = sum(lsp["bandwidth"] * len(lsp["links"]) for lsp in alive.values())
    assert result["backup_bandwidth"] == sum(result["reserved"]) - working > 0
    assert result["backup_per_working"] == pytest.approx(result["backup_bandwidth"] / working)


def test_the_requests_of_the_decisions_give_the_same_decisions_as_a_trace(decided):
    options = {"warmup": 90, "moves": 1, **EVENTS}
    _, lines = decided(SMALL, "mira", requests=70, load=80, **options)
    table = pd.DataFrame([entry for entry in history(lines) if "id" in entry])
    table["duration"] = table.departure - table.arrival
    table = table[["source", "target", "bandwidth", "arrival", "duration"]]
    _, again = decided(SMALL, "mira", requests=table, **options)
    for key in ("id", "links", "outcome", "changes"):
        assert [e.get(key) for e in history(again)] == [e.get(key) for e in history(lines)]


def test_a_stronger_request_moves_one_lsp_aside_and_drops_another(decided):
    rows = ["source,target,bandwidth,setup_priority", "a,b,4,", "a,b,6,", "a,b,10,0"]
    result, lines = decided(TRIANGLE, "min-hop", rows=rows)
    assert lines[2]["changes"] == [{"id": 1, "links": [2, 4]}, {"id": 2, "links": None}]
    assert (result["displaced"], result["preempted"], result["preempted_bandwidth"]) == (2, 1, 6)
    assert result["curve"]["carried_bandwidth"] == [0, 4, 10, 14]


def test_limits_bind_only_the_rows_that_state_them(decided):
    rows = ["source,target,bandwidth,max_hops,max_delay", "a,b,1,,2", "a,b,10,,", "a,b,1,1,"]
    _, lines = decided(TRIANGLE, "min-hop", rows=[*rows, "a,b,1,,"])
    assert ["".join(line["path"] or "") for line in lines] == ["acb", "ab", "", "acb"]


def test_a_row_overrides_the_protection_of_the_command(decided):
    rows = ["source,target,bandwidth,protection", "a,b,3,", "a,b,3,none", "a,b,3,"]
    result, lines = decided(TRIANGLE, "min-hop", rows=rows, protection="standby")
    assert [(line["links"], line.get("standby_links")) for line in lines] == [
        ([0], [2, 4]),
        ([0], None),
        (None, None),
    ]
    assert (result["backup_per_working"], result["unprotected"]) == (1, 0)
    result, _ = decided(TRIANGLE, "min-hop", rows=rows, protection="standby", fail_node="c@3")
    assert (result["backup_per_working"], result["unprotected"], result["lost"]) == (0, 1, 0)


def test_a_repaired_link_is_used_again_and_what_was_lost_stays_lost(decided):
    events = {"fail_node": "a@2", "repair": "a:b@3"}
    result, lines = decided(TRIANGLE, "min-hop", sizes=4, requests=6, **events)
    assert [line["links"] for line in lines] == [[0], [0], None, [0], [0], None]
    assert (result["lost"], result["carried_bandwidth"]) == (2, 8)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"protection": "yes"}, "--protection: 'yes' is none of standby, shared, local"),
        ({"protect_against": "node"}, "--protect-against: also give --protection"),
        ({"moves": 17}, "--moves: 17 is not a whole number from 0 to 16"),
        ({"fail": 5}, "--fail: '5' is not of the form A:B@N"),
        ({"fail_node": "a"}, "--fail-node: 'a' is not of the form NODE@N"),
        ({"fail_node": "z@1"}, "--fail-node: .*'z'"),
        ({"fail_node": np.array(["a@1", "a@2"])}, "'a@2' has no link that is up by then"),
        ({"fail": "a:b@5", "repair": "a:b@5"}, "--repair: the link of 'a:b@5' is not down by then"),
    ],
)
def test_options_that_make_no_sense_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        simulate(TRIANGLE, "min-hop", **options)
