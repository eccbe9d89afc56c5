"""`mplslab play`, on real switches."""

import json
import os
import signal
import subprocess
import time

import pytest
from support.api import client_for, request
from support.testbed import MPLSLAB, descendants, free_port, mplslab, wait_until

from mplslab.testbed.scenario.lessons import LESSONS

SHORT = """\
network: {links: [[a, b, 10], [b, d, 10]]}
duration: 3
lsps: [{name: gold, source: a, target: d, bandwidth: 1}]
flows: [{name: greedy, lsp: gold, rate: 2}]
events: [{at: 0.5, add: {name: late, source: a, target: d, bandwidth: 10}}]
expect:
  - {flow: greedy, from: 1, min_rate: 1.9}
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
    # Inconclusive is no verdict: a pause of the machine earns one more try.
    for _ in range(2):
        done = mplslab("play", lesson, "--json", "--port", 0, cwd=tmp_path)
        if done.returncode != 3:
            break
    assert done.stdout, done.stderr
    rows = json.loads(done.stdout)["expectations"]
    assert [row for row in rows if row["verdict"] != "pass"] == []
    assert (done.returncode, len(rows) > 5) == (0, True)


def start(tmp_path, port):
    (tmp_path / "s.yaml").write_text(SHORT)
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
    with start(tmp_path, port) as process, client_for(port) as api:
        assert [lsp["name"] for lsp in api.get("/lsps").json()] == ["gold"]
        assert api.post("/lsps", json=request(1)).status_code == 403
        go(process)
        wait_until(lambda: "add late, 10 Mbit/s: rejected" in api.get("/events").text)
        output = process.communicate()[0]
    assert process.returncode == 1, output
    assert "NOT MET  line 7: greedy, 1 to 3 s: rate at least 1.9 Mbit/s; found 1.0" in output


@pytest.mark.switches
def test_switches_that_pause_give_status_3_in_place_of_that_verdict(tmp_path):
    with start(tmp_path, 0) as process:
        below = descendants(process.pid)
        (daemon,) = [pid for pid, line in below.items() if line.startswith("ovs-vswitchd")]
        go(process)
        for pause, signal_number in ((1.7, signal.SIGSTOP), (0.4, signal.SIGCONT)):
            time.sleep(pause)
            os.kill(daemon, signal_number)
        output = process.communicate()[0]
    assert process.returncode == 3, output
    assert "but the machine fell" in output
