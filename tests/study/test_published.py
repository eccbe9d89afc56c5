"""The verdicts of `reproduce`. The long experiments are left to the command itself."""

import json
import math

import pytest
from support.sources import CHECKOUT

from mplslab.study import reproduce
from mplslab.study.published import EXPERIMENTS, batches
from mplslab.study.published.dynamic import load_at
from mplslab.study.published.rows import exactly, inside_spread, within_one_percent
from mplslab.study.published.runner import ExperimentRunner
from mplslab.topologies import InputError


def rows(*names):
    return [row for experiment in reproduce(*names)["experiments"] for row in experiment["rows"]]


@pytest.mark.parametrize(
    ("row", "verdict"),
    [
        (lambda: within_one_percent("", "wsp", 1000, [1000, 1020]), "match"),
        (lambda: within_one_percent("", "wsp", 1000, [1000, 1021]), "miss"),
        (lambda: within_one_percent("", "wsp", 1000, [989]), "miss"),
        (lambda: within_one_percent("", "wsp", 1000, [None]), "miss"),
        (lambda: inside_spread("", "wsp", 10, [10, 90, None]), "match"),
        (lambda: inside_spread("", "wsp", 10, [11, 90]), "miss"),
        (lambda: inside_spread("", "wsp", 91, [11, 90]), "miss"),
        (lambda: exactly("", None, 5, 5), "match"),
        (lambda: exactly("", None, 5, 5.001), "miss"),
    ],
)
def test_a_figure_matches_only_if_it_passes_its_test(row, verdict):
    assert row()["verdict"] == verdict


def test_a_row_gives_the_difference_the_spread_and_the_tie_rule():
    row = within_one_percent("", "wsp:ties=random", 200, [180, 200])
    assert (row["measured"], row["difference"], row["relative_difference"]) == (190, -10, -0.05)
    assert (row["low"], row["high"], row["ties"]) == (180, 200, "random")


def test_the_load_at_a_rejection_ratio_is_interpolated_and_never_extrapolated():
    sweep = [(load, math.exp(load / 10 - 50)) for load in (400, 410, 420)]
    assert load_at(1e-4, sweep) == pytest.approx(10 * (50 + math.log(1e-4)))
    assert load_at(1e-2, sweep) is load_at(1e-9, sweep) is None
    assert load_at(1e-4, [(400, 0), (410, 1e-3)]) is None


def test_the_published_bounds_come_out_exactly():
    assert [row["verdict"] for row in rows("kl1-bounds", "kl2+-bounds")] == ["match"] * 10


def test_the_worst_cases_come_out_as_by_hand_and_a_miss_is_counted_as_one():
    document = reproduce("worst-cases")
    found = {(r["figure"], r["algorithm"]): r for r in document["experiments"][0]["rows"]}
    families = ("parking-lot", "concentrator", "distributor")
    by_hand = {
        "mira": [1, 6, 5],
        "swp": [1, 6, 9],
        "pbr:split=false": [5, 10, 10],
        "pbr": [5, 5, 9],
    }
    for algorithm, accepted in by_hand.items():
        assert [found[family, algorithm]["measured"] for family in families] == accepted
    assert found["concentrator", "mira"]["verdict"] == "miss"
    assert (document["matched"], document["missed"]) == (11, 4)  # other readings are not counted


def test_the_greedy_algorithms_reject_what_iliadis_and_bauer_report():
    verdicts = {
        r["algorithm"]: r["verdict"] for r in rows("kl1-rejected") if "Kar" not in r["figure"]
    }
    assert [verdicts[name] for name in ("min-hop", "wsp", "swp")] == ["match"] * 3


def test_cut_short_every_experiment_still_runs_and_the_figures_then_miss(monkeypatch):
    def brief(runner, network, algorithms, runs=20, **workload):
        workload |= {"requests": 40, "warmup": 0, "fail": "1:3@40" if "fail" in workload else ()}
        return plan(runner, network, algorithms, min(runs, 2), **workload)

    plan = ExperimentRunner.plan
    monkeypatch.setattr(ExperimentRunner, "plan", brief)
    monkeypatch.setattr(batches, "NETWORKS", 2)
    monkeypatch.setattr(batches, "BATCHES", (1, 20, 1000))
    document = json.loads(json.dumps(reproduce(), allow_nan=False))
    verdicts = {
        experiment["name"]: {row["verdict"] for row in experiment["rows"]}
        for experiment in document["experiments"]
    }
    assert list(verdicts) == list(EXPERIMENTS)
    for name in ("kl1-accepted", "kl1-first-rejection", "kl1-failure", "kl1-load", "capone-5"):
        assert verdicts[name] == {"miss"}
    assert [row["verdict"] for row in document["experiments"][-1]["rows"][1:]] == ["miss"] * 6


def test_an_unknown_experiment_is_refused_with_the_nearest():
    with pytest.raises(InputError, match="did you mean 'kl1-bounds'"):
        reproduce("kl1-bounds", "kl1-bound")


def test_the_docs_hold_every_experiment():
    page = (CHECKOUT / "docs" / "reproduction.md").read_text(encoding="utf-8")
    for name, experiment in EXPERIMENTS.items():
        assert f"{experiment.title}\n\n`mplslab reproduce {name}`" in page
