"""The verdicts of `reproduce`. The long experiments are left to the command itself."""

import json
import math
import runpy
from operator import itemgetter
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.stats import ttest_rel
from support.sources import CHECKOUT

from mplslab.study import reproduce
from mplslab.study.published import EXPERIMENTS, batches, criteria
from mplslab.study.published.capone import load_at_rare
from mplslab.study.published.document import count_by_kind
from mplslab.study.published.estimates import Estimate, change, jackknife, mean, proportion
from mplslab.study.published.rows import judge, judge_all
from mplslab.topologies import InputError

docs = SimpleNamespace(**runpy.run_path(CHECKOUT / "docs" / "make_reproduction.py"))
RENEW = "docs are stale: mplslab reproduce {} --json | python docs/make_reproduction.py"


def runs(*values):
    return mean(np.array(values, dtype=float))


@pytest.mark.parametrize(
    ("criterion", "estimate", "outcome"),
    [
        (criteria.bandwidth(1000), runs(1009, 1009), "match"),
        (criteria.bandwidth(1000), runs(1011, 1011), "miss"),
        (criteria.bandwidth(1000), runs(989, 989), "miss"),
        (criteria.bandwidth(1000), runs(900, 1100), "undecided"),
        (criteria.bandwidth(1000), runs(1000), "undecided"),
        (criteria.bandwidth(1000), runs(1000, math.nan), "miss"),
        (criteria.exactly(5), Estimate(5), "match"),
        (criteria.exactly(5), Estimate(5.001), "miss"),
        (criteria.exactly(5), runs(4, 6), "miss"),
        (criteria.mean_of_20(0, 0, 0), runs(*[0] * 99, 1), "miss"),
        (criteria.mean_of_20(80, 0, 150), runs(104, 104), "match"),
        (criteria.mean_of_20(80, 0, 150), runs(106, 106), "miss"),
        (criteria.in_networks(15, 15), proportion(15, 15), "match"),
        (criteria.in_networks(15, 15), proportion(14, 15), "undecided"),
        (criteria.in_networks(6, 10), proportion(9, 15), "undecided"),
        (criteria.in_networks(6, 10), proportion(3, 15), "miss"),
    ],
)
def test_a_figure_matches_only_if_its_interval_lies_in_its_range(criterion, estimate, outcome):
    row = judge("", None, criterion, estimate)
    assert (row["outcome"], row["verdict"] == "match") == (outcome, outcome == "match")


@pytest.mark.parametrize("count", [3, 10, 30])
def test_a_claim_just_short_of_true_seldom_passes_however_many_the_runs(count):
    random, outcomes = np.random.default_rng(count), []
    for _ in range(400):
        theirs = random.normal(100, 10, count)
        ours = 0.951 * theirs + random.normal(0, 3, count)
        outcomes.append(criteria.FEWER.outcome(change(ours, theirs)))
    assert outcomes.count("match") <= 0.05 * len(outcomes)


def test_a_comparison_is_paired():
    theirs = np.random.default_rng(0).uniform(50, 150, 10)
    assert criteria.FEWER.outcome(change(0.9 * theirs, theirs)) == "match"
    assert criteria.FEWER.outcome(change(0.9 * theirs[::-1], theirs)) == "undecided"
    assert criteria.FEWER.outcome(change(0 * theirs, 0 * theirs)) == "miss"
    assert criteria.HIGHER.slack(change(theirs, 0 * theirs)) == math.inf


def test_the_jackknife_of_a_difference_is_students_paired_interval():
    a, b = np.random.default_rng(0).normal(size=(2, 8))
    found = jackknife(lambda a, b: a.mean() - b.mean(), a, b)
    assert found.interval == pytest.approx(tuple(ttest_rel(a, b).confidence_interval()))


def test_a_claim_about_several_cases_is_as_good_as_its_weakest():
    cases = {"clear": runs(-30, -30), "narrow": runs(-6, -6), "noisy": runs(-90, -10)}
    row = judge_all("", None, criteria.FEWER, cases)
    assert (row["outcome"], row["measured"], row["kind"]) == ("undecided", -50, "qualitative")
    assert row["note"] == "clear: -30; narrow: -6; noisy: -50"
    del cases["noisy"]
    assert judge_all("", None, criteria.FEWER, cases)["measured"] == -6


def test_a_row_gives_the_difference_the_spread_and_the_tie_rule():
    row = judge("", "wsp:ties=random", criteria.bandwidth(200), runs(180, 200))
    assert (row["measured"], row["difference"], row["relative_difference"]) == (190, -10, -0.05)
    assert (row["low"], row["high"], row["ties"], row["range"]) == (180, 200, "random", [198, 202])


def test_the_load_at_a_rejection_ratio_is_interpolated_and_never_extrapolated():
    def load(below, above):
        return load_at_rare(400, np.full(3, below), np.full(3, above)).value

    assert load(0.001, 0.1) == pytest.approx(405)
    assert all(math.isnan(load(*ends)) for ends in [(0.02, 0.1), (0.001, 0.009), (0, 0.1)])


def test_a_trend_is_what_wong_calls_one():
    table_4_9 = [
        [127, 205, 164, 161, 141, 142],
        [91, 78, 77, 55, 58, 68],
        [214, 254, 187, 195, 183, 176],
    ]
    tables_4_11_and_12 = [[282, 200, 150, 138, 155, 100], [278, 195, 165, 133, 170, 80]]
    assert batches.falls(np.array(table_4_9 + tables_4_11_and_12).T).tolist() == [0, 0, 0, 1, 1]


def test_the_worst_cases_come_out_as_by_hand_and_no_reading_is_counted():
    document = reproduce("worst-cases")
    rows = document["experiments"][0]["rows"]
    found = {(r["figure"], r["algorithm"], r["reading"]): r["measured"] for r in rows}
    families = ("parking-lot", "concentrator", "distributor")
    for algorithm, accepted in {"mira": [1, 6, 5], "swp": [1, 6, 9], "pbr": [5, 5, 9]}.items():
        assert [found[family, algorithm, None] for family in families] == accepted
    assert found["concentrator", "mira", "tight"] == 5
    assert found["distributor", "pbr:split=false", "split=false"] == 10
    assert {(r["kind"], r["alternative"]) for r in rows if r["reading"]} == {("fitted", True)}
    assert (document["matched"], document["missed"]) == (9, 6)
    assert document["kinds"]["independent"] == {"match": 9, "undecided": 0, "miss": 6}
    assert not any(document["kinds"]["fitted"].values())


def test_an_unknown_experiment_is_refused_with_the_nearest():
    with pytest.raises(InputError, match="did you mean 'kl1-bounds'"):
        reproduce("kl1-bounds", "kl1-bound")


def test_the_page_is_the_rendering_of_the_stored_rows():
    assert docs.PAGE.read_text(encoding="utf-8") == docs.page(docs.stored()), RENEW.format(
        "kl1-bounds"
    )


@pytest.mark.parametrize("name", EXPERIMENTS)
def test_an_experiment_claims_and_decides_as_when_its_rows_were_stored(name):
    def claims(rows):
        stated = itemgetter("figure", "algorithm", "ties", "kind", "published", "claim", "test")
        return [
            (*stated(row), [end and round(end, 2) for end in row["range"]])
            for row in rows
            if not row["alternative"]
        ]

    rows, checksum = docs.in_miniature(name)
    json.dumps(rows, allow_nan=False)
    assert claims(rows) == claims(docs.stored()[name]), RENEW.format(name)
    assert checksum == docs.checksums()[name], RENEW.format(name)
    assert len({claim[:2] for claim in claims(rows)}) == len(claims(rows))


def test_the_checksum_notices_other_decisions(monkeypatch):
    monkeypatch.setattr(docs.Miniature, "read", lambda _, spec: f"{spec}:ties=highest")
    assert docs.in_miniature("kl1-by-pair")[1] != docs.checksums()["kl1-by-pair"]


def test_the_readme_gives_the_stored_counts():
    readme = " ".join((CHECKOUT / "README.md").read_text(encoding="utf-8").split())
    rows = [row for rows in docs.stored().values() for row in rows]
    for kind, counts in count_by_kind(rows).items():
        assert f"{counts['match']} of {sum(counts.values())} {kind}" in readme


@pytest.mark.parametrize("name", ["kl1-bounds", "kl2+-bounds", "worst-cases"])
def test_cheap_experiments_still_give_the_stored_numbers(name):
    [experiment] = reproduce(name)["experiments"]
    for row, stored in zip(experiment["rows"], docs.stored()[name], strict=True):
        assert row == stored, RENEW.format(name)
