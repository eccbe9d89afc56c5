"""The simulator against queueing theory, and its figures against its own list of decisions."""

import json
import tracemalloc
from collections import Counter
from statistics import fmean

import networkx as nx
import numpy as np
import pytest
from scipy import stats

from mplslab.study import results, simulate
from mplslab.topologies import InputError, Link, Network, load_network
from mplslab.topologies.units import MBIT

SMALL = load_network("kl1", shrink=50)


def one_link(capacity):
    link = Link("a", "b", capacity * MBIT, directed=True)
    return Network.from_links("link", [link], pairs=(("a", "b"),))


def erlang_b(circuits, load):
    return stats.poisson.pmf(circuits, load) / stats.poisson.cdf(circuits, load)


def kaufman_roberts(capacity, loads):
    """Return each size's blocking, given its erlangs."""
    odds = [1.0]
    for busy in range(1, capacity + 1):
        terms = (load * size * odds[busy - size] for size, load in loads.items() if size <= busy)
        odds.append(sum(terms) / busy)
    return {size: sum(odds[-size:]) / sum(odds) for size in loads}


@pytest.mark.parametrize(
    ("circuits", "load", "shape"), [(1, 0.5, None), (10, 7, None), (100, 105, None), (10, 7, 2.5)]
)
def test_one_link_blocks_as_erlang_says_whatever_the_lifetimes(circuits, load, shape):
    options = {"sizes": 1, "load": load, "pareto": shape, "requests": 100_000, "runs": 5}
    [result] = simulate(one_link(circuits), "min-hop", **options)["results"]
    assert result["rejection_ratio"] == pytest.approx(erlang_b(circuits, load), rel=0.03)


def test_heavy_tails_start_in_the_steady_state_or_the_notes_say_that_they_do_not():
    options = {"sizes": 1, "load": 95, "pareto": 1.3, "requests": 10_000, "bounds": False}
    document = simulate(one_link(100), "min-hop", runs=200, **options)
    [result] = document["results"]
    assert result["ci95"]["rejection_ratio"] < 0.004
    assert result["rejection_ratio"] == pytest.approx(erlang_b(100, 95), abs=0.004)
    assert not document["notes"]
    assert "steady state" in simulate(one_link(100), "min-hop", warmup=0, **options)["notes"][0]


def test_mixed_sizes_block_as_kaufman_and_roberts_say():
    options = {"sizes": "1,2,6", "load": 9, "requests": 100_000, "runs": 5}
    [result] = simulate(one_link(30), "min-hop", **options)["results"]
    blocking = kaufman_roberts(30, {1: 3, 2: 3, 6: 3})
    assert result["rejection_ratio"] == pytest.approx(fmean(blocking.values()), rel=0.02)
    lost = sum(size * share for size, share in blocking.items()) / 9
    assert result["rejected_bandwidth"] / result["offered_bandwidth"] == pytest.approx(
        lost, rel=0.02
    )


@pytest.fixture
def decided(tmp_path):
    def run(*arguments, **options):
        path = tmp_path / "decisions.jsonl"
        document = simulate(*arguments, decisions=path, **options)
        return document, [json.loads(line) for line in path.read_text().splitlines()]

    return run


def test_every_figure_follows_from_the_decisions(decided, monkeypatch):
    monkeypatch.setattr("mplslab.traffic.workload.requests.CHUNK", 37)
    document, lines = decided(SMALL, "min-hop", requests=300)
    [result] = document["results"]
    accepted = [line["bandwidth"] if line["path"] else 0 for line in lines]
    assert result["requests"] == len(lines) == 300
    assert result["rejected"] == accepted.count(0) > 0
    assert result["first_rejection"] == accepted.index(0) + 1
    assert result["accepted_bandwidth"] == sum(accepted)
    assert result["rejected_bandwidth"] == sum(x["bandwidth"] for x in lines if not x["path"])
    assert result["mean_hops"] == pytest.approx(fmean(len(x["links"]) for x in lines if x["path"]))
    curve = result["curve"]
    assert curve["accepted_bandwidth"] == [sum(accepted[:n]) for n in curve["requests"]]
    assert curve["rejected"] == [accepted[:n].count(0) for n in curve["requests"]]
    assert (curve["requests"][0], curve["requests"][-1]) == (0, 300)

    shares = []
    for pair, ends in zip(result["pairs"], SMALL.pairs, strict=True):
        own = [line for line in lines if (line["source"], line["target"]) == ends]
        carried = sum(line["bandwidth"] for line in own if line["path"])
        assert (pair["source"], pair["target"], pair["requests"]) == (*ends, len(own))
        assert pair["rejected"] == sum(line["path"] is None for line in own)
        assert pair["accepted_bandwidth"] == carried
        shares.append(carried / sum(line["bandwidth"] for line in own))
    assert result["fairness"] == pytest.approx(fmean(shares) ** 2 / fmean(np.square(shares)))


def test_reservations_and_maxflows_left_follow_from_the_decisions(decided):
    document, lines = decided(SMALL, "wsp", requests=70)
    [result] = document["results"]
    reserved = Counter()
    for line in lines:
        assert SMALL.nodes_along(line["links"]) == line["path"]
        reserved.update(dict.fromkeys(line["links"], line["bandwidth"]))
    assert result["reserved"] == [reserved[arc.id] for arc in SMALL.arcs]
    left = nx.DiGraph()
    for arc in SMALL.arcs:
        left.add_edge(arc.source, arc.target, capacity=arc.capacity // MBIT - reserved[arc.id])
    flows = [nx.maximum_flow_value(left, *pair) for pair in SMALL.pairs]
    assert [pair["max_flow_left"] for pair in result["pairs"]] == flows
    assert all(flows)


def test_every_algorithm_gets_the_same_requests_and_every_run_others(decided):
    _, lines = decided(SMALL, "min-hop,wsp:ties=random", requests=50, runs=2, load=80)
    asked = {}
    for line in lines:
        request = line["source"], line["target"], line["bandwidth"]
        asked.setdefault((line["algorithm"], line["run"]), []).append(request)
    assert [len(requests) for requests in asked.values()] == [50] * 4  # and no warm-up
    assert asked["min-hop", 0] == asked["wsp:ties=random", 0] != asked["min-hop", 1]
    assert asked["min-hop", 1] == asked["wsp:ties=random", 1]


def test_the_warm_up_fills_the_network_and_is_not_counted():
    [result] = simulate(one_link(10), "min-hop", sizes=1, requests=5, warmup=8)["results"]
    assert (result["accepted_bandwidth"], result["rejected"], result["first_rejection"]) == (
        2,
        3,
        3,
    )


def test_figures_are_means_with_students_interval():
    [result] = simulate(SMALL, "min-hop", requests=200, runs=6)["results"]
    runs = result["by_run"]["rejected"]
    low, high = stats.ttest_1samp(runs, 0).confidence_interval(0.95)
    assert len(set(runs)) > 1
    assert result["rejected"] == pytest.approx(fmean(runs))
    assert result["ci95"]["rejected"] == pytest.approx((high - low) / 2)
    assert sum(pair["rejected"] for pair in result["pairs"]) == pytest.approx(result["rejected"])


def test_the_bound_is_what_was_offered_until_the_network_is_the_limit():
    def result(requests, **options):
        return simulate(SMALL, "min-hop", requests=requests, **options)["results"][0]

    light, heavy = result(20), result(400)
    assert (light["bound"], light["share_of_bound"]) == (light["offered_bandwidth"], 1)
    assert heavy["bound"] == 10800 / 50
    assert heavy["share_of_bound"] == pytest.approx(heavy["accepted_bandwidth"] / 216)
    for options in ({"load": 50}, {"overbook": 2}, {"fail": "1:3@50"}, {"bounds": False}):
        assert result(400, **options)["bound"] is None


@pytest.mark.parametrize("warmup", [10, 80, 250])
def test_a_warm_up_leaves_the_share_of_the_bound_as_it_is_for_the_whole_run(warmup):
    [whole] = simulate(SMALL, "wsp", requests=300, runs=2)["results"]
    [rest] = simulate(SMALL, "wsp", requests=300 - warmup, warmup=warmup, runs=2)["results"]
    assert (rest["bound"], rest["share_of_bound"]) == (whole["bound"], whole["share_of_bound"])
    assert rest["warmup_bandwidth"] + rest["accepted_bandwidth"] == whole["accepted_bandwidth"]


def test_a_bound_past_its_limit_is_refused_before_any_request_is_routed():
    class Untouched:
        def route(self, graph, request):
            raise AssertionError

    with pytest.raises(InputError, match=r"--bounds: .* at most [\d,]+ pairs"):
        simulate("waxman:300", Untouched(), requests=10**9, bounds=True)


def test_algorithms_are_compared_as_a_paired_t_test_would():
    document = simulate(SMALL, "min-hop,wsp,swp,mira", requests=110, runs=6)
    runs = {result["algorithm"]: result["by_run"] for result in document["results"]}
    assert len(document["differences"]) == 2 * 6
    for row in document["differences"]:
        ours, theirs = (runs[row[name]][row["figure"]] for name in ("algorithm", "other"))
        test = stats.ttest_rel(*((theirs, ours) if row["figure"] == "rejected" else (ours, theirs)))
        low, high = test.confidence_interval(0.95)
        assert row["lead"] >= 0
        assert (row["lead"], row["ci95"]) == pytest.approx(((high + low) / 2, (high - low) / 2))
        assert row["significant"] == (test.pvalue < 0.05)
    assert {row["significant"] for row in document["differences"]} == {True, False}


def test_one_sequence_of_requests_makes_no_lead_significant_however_often_it_runs(tmp_path):
    trace = tmp_path / "trace.csv"
    trace.write_text("source,target,bandwidth\nS0,D0,1\nS1,D1,1\nS2,D2,1\n")
    repeated = simulate("parking-lot:2", "min-hop,pbr", requests=trace, runs=5)["differences"]
    once = simulate(SMALL, "min-hop,mira", requests=110)["differences"]
    assert all(row["lead"] > 0 and row["significant"] is None for row in repeated + once)


def test_a_rejection_by_choice_is_told_from_lack_of_capacity(tmp_path):
    trace = tmp_path / "trace.csv"
    trace.write_text("source,target,bandwidth\nS0,D0,1\nS1,D1,1\nS2,D2,1\n")
    greedy, pbr = simulate("parking-lot:2", "min-hop,pbr", requests=trace)["results"]
    assert (greedy["rejected"], greedy["rejected_by_choice"]) == (2, 0)
    assert (pbr["rejected"], pbr["rejected_by_choice"]) == (1, 1)


def test_a_failure_reroutes_what_fits_and_loses_the_rest(decided):
    links = [Link("a", "b", 10 * MBIT), Link("a", "c", 3 * MBIT), Link("c", "b", 3 * MBIT)]
    network = Network.from_links("triangle", links, pairs=(("a", "b"),))
    document, lines = decided(network, "min-hop", sizes=1, requests=7, fail="b:a@5")
    [result] = document["results"]
    assert (result["rerouted"], result["lost"], result["lost_bandwidth"]) == (3, 2, 2)
    assert (result["accepted_bandwidth"], result["carried_bandwidth"]) == (5, 3)
    assert result["curve"]["carried_bandwidth"] == [0, 1, 2, 3, 4, 3, 3, 3]
    assert [line["path"] for line in lines] == [["a", "b"]] * 5 + [None] * 2
    assert result["reserved"] == [0, 0, 3, 0, 3, 0]


def test_an_lsp_lost_to_a_failure_may_still_come_to_its_departure():
    [result] = simulate(SMALL, "min-hop", load=150, requests=400, fail="1:3@0")["results"]
    assert result["lost"] > 0
    assert result["reserved"][2] == 0


def test_with_many_pairs_the_bound_waits_to_be_asked_for_and_the_notes_say_so():
    waiting = simulate("waxman:40", "min-hop", requests=50)
    assert "ask for them with --bounds" in waiting["notes"][0]
    assert waiting["results"][0]["bound"] is None
    assert sum(pair["requests"] for pair in waiting["results"][0]["pairs"]) == 50
    [asked] = simulate("waxman:40", "min-hop", requests=50, bounds=True)["results"]
    assert asked["bound"] > 0
    assert None not in [pair["max_flow_left"] for pair in asked["pairs"]]


def test_past_the_most_pairs_listed_the_most_rejected_stay(monkeypatch):
    def rejected(document):
        return sorted(pair["rejected"] for pair in document["results"][0]["pairs"])

    everything = simulate("waxman:40", "min-hop", requests=5000, sizes=50)
    monkeypatch.setattr(results, "MOST_PAIRS_LISTED", 10)
    cut = simulate("waxman:40", "min-hop", requests=5000, sizes=50)
    assert rejected(cut) == rejected(everything)[-10:]
    assert any("only the 10 pairs" in note for note in cut["notes"])


def test_memory_does_not_grow_with_the_requests_made():
    def peak(requests):
        tracemalloc.start()
        try:
            simulate(SMALL, "min-hop", load=100, requests=requests)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    peak(1)
    assert peak(1_000_000) < 1.2 * peak(150_000)
