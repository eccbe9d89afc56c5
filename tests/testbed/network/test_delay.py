import json
import re
from statistics import median

import pytest
from support import delays
from support.plain_mininet import run_shell

from mplslab.testbed.sandbox.launch import run_in_sandbox

pytestmark = pytest.mark.switches


@pytest.fixture(scope="module")
def found():
    return run_in_sandbox(delays.time_the_wires)


def test_each_direction_has_its_own_delay_and_keeps_order(found):
    for arrived, stated in zip(found["lanes"], [20, 3, 0, 0, 8, 8], strict=True):
        numbers, times = zip(*arrived, strict=True)
        assert list(numbers) == list(range(200))
        assert stated - 0.01 <= min(times) <= median(times) < stated + 1


def test_a_cut_loses_what_is_in_flight_and_the_machine_is_not_blamed(found):
    assert all(delay >= 20 for _, delay in found["cut"])  # only if the cut itself came late
    assert len(found["mended"]) == 5
    assert found["drops"] == 0


def test_a_stalled_or_dead_delay_process_is_the_machines_fault(found):
    if found["method"] == "netem":
        pytest.skip("this kernel has netem")
    assert found["stalled"] == []
    assert found["machine"] >= found["stalled_drops"] == 9000 - 8192
    assert found["lateness"] > 0.15
    assert "has ended" in found["killed"]


def test_delay_on_a_mininet_link_is_felt_and_counts_for_max_delay(tmp_path):
    typed = """\
h1 ping -c40 -i0.05 -W5 h2
lsp add h1 h2 1 --max-delay 29
lsp add h1 h2 1 --max-delay 30 --json
"""
    # The names of the first switch's ports differ only in the last letter that the kernel allows.
    (tmp_path / "line.py").write_text("""\
from mininet.topo import Topo

class Line(Topo):
    def build(self):
        chain = [self.addHost("h1"), *map(self.addSwitch, ["aggswitch1", "s2"]), self.addHost("h2")]
        for ends in zip(chain, chain[1:]):
            self.addLink(*ends)

topos = {"line": Line}
""")
    flags = "--topo line --link tc,bw=10,delay=10ms --controller mplslab"
    session = run_shell(f"/usr/bin/mn --custom $(mplslab plugin),line.py {flags}", tmp_path, typed)

    assert 60 <= float(re.search(r"mdev = ([\d.]+)", session.output)[1]) < 66  # six crossings
    assert session.output.count("delay limit of 29 ms") == 1
    lsp = json.JSONDecoder().raw_decode(session.output[session.output.index("{") :])[0]
    assert lsp["path"] == ["h1", "aggswitch1", "s2", "h2"]
    assert (session.status, session.leftovers) == (0, [])
