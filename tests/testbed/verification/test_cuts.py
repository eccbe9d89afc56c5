"""`--failures` on real switches: it passes sound backups, and fails those that are not."""

import pytest
from support.cuts import cut_with_each_fault

from mplslab.testbed.sandbox.launch import run_in_sandbox

pytestmark = pytest.mark.switches


@pytest.fixture(scope="module")
def results():
    return run_in_sandbox(cut_with_each_fault)


def harmed(row, cause):
    return [lsp["id"] for lsp in row["lsps"] if any(cause in text for text in lsp["problems"])]


@pytest.mark.parametrize("protection", ["local", "shared"])
def test_sound_backups_pass_on_congested_links(results, protection):
    row, _ = results[protection]
    assert (row["verdict"], row["reason"], row["name"]) == ("pass", None, "a->b")
    assert (row["lsps_tested"], row["lsps_repaired"], row["lsps_unprotected"]) == (11, 10, 1)
    assert row["backup_links_congested"] == row["backup_links"] == 3
    assert row["outage_ms"] is not None


def test_a_removed_bypass_rule_fails_the_lsps_that_need_it(results):
    row, _ = results["no bypass rule"]
    assert (row["verdict"], row["outage_ms"]) == ("fail", None)
    assert len(harmed(row, "not seen past c")) == len(row["lsps"]) == 10


def test_backup_bandwidth_oversold_by_a_fifth_fails(results):
    row, _ = results["oversold"]
    assert row["verdict"] == "fail"
    assert len(harmed(row, "link a → c is too slow")) == len(row["lsps"]) == 12


def test_the_testbed_ends_as_it_began(results):
    assert {case: same for case, (_, same) in results.items()} == dict.fromkeys(results, True)
