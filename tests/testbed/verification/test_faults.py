"""What "proven" means: the table of faults in docs/verification.md, on real switches."""

import pytest
from support.faults import verify_with_each_fault

from mplslab.testbed.sandbox.launch import run_in_sandbox

pytestmark = pytest.mark.switches


@pytest.fixture(scope="module")
def results():
    return run_in_sandbox(verify_with_each_fault)


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("tight meter", "its meter is too tight"),
        ("loose meter", "its meter is too loose"),
        ("large bucket", "its bucket is too large"),
        ("no meter", "no meter holds it"),
        ("wrong class", "its traffic class on"),
        ("slow link", "is too slow: it carries"),
    ],
)
def test_the_lsps_that_a_fault_harms_fail_with_its_cause_and_no_others(results, fault, cause):
    harmed, verification = results[fault]
    lsps = verification["lsps"]
    print(verification["reasons"])
    assert (verification["verdict"], len(lsps) > 200) == ("fail", True)
    assert {lsp["id"]: lsp["verdict"] for lsp in lsps if lsp["verdict"] != "pass"} == dict.fromkeys(
        harmed, "fail"
    )
    for lsp in (lsp for lsp in lsps if lsp["id"] in harmed):
        assert any(cause in problem for problem in lsp["problems"]), lsp["problems"]
    assert verification["lsps_proven"] == len(lsps) - len(harmed)
