"""The report's first lines claim what the figures bear out, and no more."""

import pytest
from support.reports import lsp_row, verification

from mplslab.study.report.guarantees import guarantee_finding
from mplslab.study.report.ranking import best_algorithm
from mplslab.study.statistics import half_width, mean
from mplslab.topologies.units import number, percent


def result(algorithm, accepted, rejected=None, load=None, lost=0):
    by_run = {"accepted_bandwidth": accepted, "rejected": rejected or [2000 - a for a in accepted]}
    by_run["carried_bandwidth"] = [each - lost for each in accepted]
    return {
        "lost_bandwidth": lost,
        "algorithm": algorithm,
        "load": load,
        "requests": 1000,
        "rejection_ratio": mean(by_run["rejected"]) / 1000,
        "share_of_bound": None,
        "by_run": by_run,
        "ci95": {name: half_width(values) for name, values in by_run.items()},
        **{name: mean(values) for name, values in by_run.items()},
    }


def answer(*results):
    runs = len(results[0]["by_run"]["rejected"])
    return best_algorithm({"results": results, "runs": runs, "workload": {"from_file": False}})


def test_one_run_names_the_winner_and_warns_of_luck():
    found = answer(result("a", [1500]), result("b", [1600]))
    assert found.headline == "b accepted the most bandwidth."
    assert "a accepted 100 Mbit/s less" in found.detail
    assert "luck" in found.detail


def test_equal_results_are_a_tie():
    found = answer(result("a", [1600]), result("b", [1500]), result("c", [1600]))
    assert found.headline == "A tie: a and c accepted the most bandwidth."


def test_a_lead_within_chance_makes_no_winner():
    found = answer(result("a", [1500, 1530, 1490]), result("b", [1510, 1500, 1495]))
    assert found.headline == "Too close to call between a and b."
    assert "5 ± 54 Mbit/s" in found.detail  # differences -10, 30, -5; t = 4.303


def test_a_lead_in_every_run_counts_though_the_intervals_overlap_and_says_so():
    found = answer(result("a", [1010, 1511, 1909]), result("b", [1000, 1500, 1900]))
    assert found.headline == "a accepted the most bandwidth."
    assert "intervals overlap" in found.detail


def test_it_is_said_when_counting_requests_gives_another_winner():
    found = answer(result("a", [1600], rejected=[90]), result("b", [1500], rejected=[40]))
    assert "By number of requests, b rejected fewest." in found.detail


def test_nobody_wins_when_nothing_was_rejected():
    found = answer(result("a", [2000]), result("b", [2000]))
    assert found.headline == "A tie: every algorithm accepted every request."


def test_the_winner_of_a_sweep_is_not_credited_with_loads_where_it_lost():
    counts = {("a", 10): 5, ("b", 10): 1, ("a", 20): 50, ("b", 20): 90}
    found = answer(*(result(name, [1], [count], load) for (name, load), count in counts.items()))
    assert found.headline == "a rejected the fewest requests, but not at every load."
    assert "behind at 10 erlangs" in found.detail


@pytest.mark.parametrize(
    ("second", "tone", "headline"),
    [
        (verification([lsp_row(2)]), "pass", "Every guarantee held, for 2 LSPs"),
        (verification([lsp_row(2, 0.5, "fail")], "fail"), "fail", "Guarantees were broken, for 1"),
        (verification([lsp_row(2)], "fail", ["iperf3 fell short."]), "fail", "A guarantee was"),
        (verification([lsp_row(2)], "inconclusive", ["Too slow."]), "inconclusive", "Inconclusive"),
    ],
)
def test_the_worst_algorithms_verdict_is_the_reports(second, tone, headline):
    checks = {"a": verification([lsp_row(1)]), "b": second}
    found = guarantee_finding([{"algorithm": a, "verification": c} for a, c in checks.items()])
    assert found.tone == tone
    assert found.headline.startswith(headline)
    assert all(reason in found.detail for reason in second["reasons"])


def test_a_run_without_lsps_does_not_claim_that_guarantees_held():
    found = guarantee_finding([{"algorithm": "a", "verification": verification([], rounds=0)}])
    assert "no guarantee was tested" in found.headline


def test_rounding_never_turns_nearly_all_into_all_or_few_into_none():
    assert percent(0.99999) == "99.99%"
    assert percent(2e-7) == "0.00002%"
    assert number(10784.4, 27.3) == "10,784 ± 27"


@pytest.mark.parametrize("rejected", [[0], [5]])
def test_dropping_lsps_at_a_failure_does_not_win(rejected):
    found = answer(result("a", [1031], rejected, lost=114), result("b", [960], rejected))
    assert found.headline == "b carried the most bandwidth."
    assert "a carried 43 Mbit/s less" in found.detail


def test_dropping_lsps_does_not_win_a_sweep_either():
    dropper = [result("a", [1031], [0], load, lost=114) for load in (1, 2)]
    found = answer(*dropper, *(result("b", [960], [9], load) for load in (1, 2)))
    assert found.headline == "b carried the most bandwidth."
    assert "b carried 1,920 Mbit/s a run, and a 86 less" in found.detail


def test_a_sweep_that_is_level_everywhere_says_so():
    rejected = {"a": [5, 9, 4], "b": [6, 7, 6]}
    found = answer(*(result(a, [1] * 3, rejected[a], load) for load in (1, 2) for a in rejected))
    assert "At no load is one algorithm clearly ahead" in found.detail
