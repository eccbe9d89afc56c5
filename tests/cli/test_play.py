"""`mplslab play`, on real switches."""

import json
import os
import re
import signal
import subprocess
import time
from statistics import median

import pytest
from support.api import client_for, request
from support.testbed import MPLSLAB, descendants, free_port, mplslab, wait_until

from mplslab.testbed.scenario.lessons import LESSONS

FRAME = """\
network: {links: [[a, b, 10], [b, d, 10], [a, c, 5], [c, e, 5], [e, d, 5]]}
algorithm: min-hop
duration: 2
lsps: [{name: gold, source: a, target: d, bandwidth: 1}]
flows: [{name: greedy, lsp: gold, rate: 2}]
"""
UNMET = """\
events: [{at: 0.2, fail: {node: b}}, {at: 0.2, add: {source: a, target: d, bandwidth: 10}}]
expect:
  - {flow: greedy, from: 1, min_rate: 1.9}
  - {lsp: gold, at: 0.2, path: [a, b, d]}
"""


def test_a_lesson_can_be_copied_and_checked_and_a_mistake_stops_it(tmp_path):
    text = mplslab("play", "fish", "--source").stdout
    (tmp_path / "mine.yaml").write_text(text)
    assert json.loads(mplslab("play", tmp_path / "mine.yaml", "--check", "--json").stdout)["flows"]
    (tmp_path / "mine.yaml").write_text(text.replace("hops: [C, E, F]", "hops: [C, Q]"))
    done = mplslab("play", tmp_path / "mine.yaml")
    assert (done.returncode, done.stdout) == (2, "")
    assert done.stderr.endswith("line 36: hops: mine has no node 'Q'\n")


@pytest.mark.switches
@pytest.mark.parametrize("lesson", LESSONS)
def test_a_lesson_meets_its_expectations(lesson, tmp_path):
    # Inconclusive is no verdict: a pause of the machine earns another try.
    for _ in range(4):
        done = mplslab("play", lesson, "--json", "--port", 0, cwd=tmp_path)
        if done.returncode != 3:
            break
    assert done.stdout, done.stderr
    rows = json.loads(done.stdout)["expectations"]
    assert [row for row in rows if row["verdict"] != "pass"] == []
    assert (done.returncode, len(rows) > 5) == (0, True)


def start(tmp_path, more, port):
    (tmp_path / "s.yaml").write_text(FRAME + more)
    command = [*MPLSLAB, "play", tmp_path / "s.yaml", "--wait", "--port", str(port)]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    process = subprocess.Popen(command, text=True, **pipes)
    assert any("Press Enter" in line for line in process.stderr)
    return process


def go(process):
    process.stdin.write("\n")
    process.stdin.flush()


@pytest.mark.switches
def test_an_unmet_expectation_gives_status_1_and_the_page_follows_but_cannot_meddle(tmp_path):
    port = free_port()
    with start(tmp_path, UNMET, port) as process, client_for(port) as api:
        assert [lsp["name"] for lsp in api.get("/lsps").json()] == ["gold"]
        assert api.post("/lsps", json=request(1)).status_code == 403
        assert api.post("/shutdown", json={}).status_code == 403
        assert api.get("/scenario").json()["state"] == "waiting"
        go(process)
        wait_until(lambda: "10 Mbit/s: rejected" in api.get("/events").text)
        while (scenario := api.get("/scenario?since=4").json())["state"] != "over":
            time.sleep(0.2)
        output = process.communicate()[0]
    assert process.returncode == 1, output
    assert "line 9: LSP gold at 0.2 s: a → b → d; found a → c → e → d" in output
    if "but " not in output:  # else the machine stalled, and said so
        assert re.search(r"NOT MET +line 8: .* 1.9 Mbit/s; found (1\.0|9\d\d)", output), output
        assert all(sample["time"] > 1 for sample in scenario["samples"])
        assert 0.9 < median(sample["rates"][0] for sample in scenario["samples"]) < 1.15


@pytest.mark.switches
def test_switches_that_pause_give_status_3_in_place_of_that_verdict(tmp_path):
    with start(tmp_path, "expect: [{flow: greedy, min_rate: 1.9}]", 0) as process:
        below = descendants(process.pid)
        (daemon,) = [pid for pid, line in below.items() if line.startswith("ovs-vswitchd")]
        go(process)
        for pause, signal_number in ((0.9, signal.SIGSTOP), (0.4, signal.SIGCONT)):
            time.sleep(pause)
            os.kill(daemon, signal_number)
        output = process.communicate()[0]
    assert process.returncode == 3, output
    assert "but the machine fell" in output
