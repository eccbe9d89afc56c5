"""`mn --custom $(mplslab plugin)`, with Debian's own mn, which runs under the system's Python."""

import json
import re

import pytest
from support.plain_mininet import run_shell

pytestmark = pytest.mark.switches

MN = "/usr/bin/mn --custom $(mplslab plugin)"


def documents(output):
    """Return the JSON objects that were printed at the prompt."""
    pieces = re.split(r"^(?:mininet> )?\{", output, flags=re.MULTILINE)[1:]
    return [json.JSONDecoder().raw_decode("{" + piece)[0] for piece in pieces]


def test_the_documented_command_gives_a_prompt_that_routes_lsps(tmp_path):
    typed = """\
h1 ping -c1 -W5 h13
lsp add h1 13 10 --json
mplslab trace 1 --json
lsp add h1 h13 1000000
lsp add 'h1
link s1 s2 down
link s1 s3 down
link fail s3 s4
mplslab trace 1 --json
lsp add h5 h12 1 --protocol icmp --hops s2,s11 --json
h5 ping -q -i 0.1 -w 60 h12 >/dev/null &
capture s2 s11 --count 1 --json
h5 kill %ping
"""
    session = run_shell(f"{MN} --topo kl1 --controller mplslab", tmp_path, typed)
    lsp, first_trace, second_trace, steered, captured = documents(session.output)

    assert "1 received" in session.output
    assert (lsp["source"], lsp["target"]) == ("1", "13")
    assert first_trace["delivered"]
    assert [hop["label"] for hop in first_trace["hops"]] == lsp["labels"]
    assert "mplslab: rejected" in session.output
    assert "mplslab: No closing quotation" in session.output
    # Mininet's own `link` command left node 1 only its link to 4.
    assert lsp["path"][1] != "4"
    assert second_trace["delivered"]
    assert second_trace["hops"][0]["target"] == "4"
    assert steered["path"][:3] == ["5", "2", "11"]
    assert captured["packets"][0]["stack"][0]["label"] == steered["labels"][1]
    assert (session.status, session.leftovers) == (0, [])


def test_packets_bear_out_guarantees_on_a_users_topology_with_tc_links(tmp_path):
    # A switch that is started again has new sockets, and its old ones count for nothing.
    typed = """\
lsp add h1 h3 6
lsp add h2 h4 4
lsp add h2 h3 1
switch s2 stop
switch s2 start
sh timeout 60 sh -c 'until mplslab trace 1 && mplslab trace 2; do :; done >/dev/null 2>&1'
mplslab verify --json
"""
    command = f"{MN},$EXAMPLES/mininet_dumbbell.py --topo dumbbell --link tc --controller mplslab"
    session = run_shell(command, tmp_path, typed)
    (verification,) = documents(session.output)

    assert session.output.count("mplslab: rejected") == 1  # the shared link has bw=10
    assert verification["verdict"] == "pass"
    assert verification["links_congested"] == verification["links_used"] == 5
    assert [(lsp["observed_path"], lsp["reserved_bps"]) for lsp in verification["lsps"]] == [
        (["h1", "s1", "s2", "h3"], 6_000_000),
        (["h2", "s1", "s2", "h4"], 4_000_000),
    ]
    assert (session.status, session.leftovers) == (0, [])


def test_hosts_with_one_link_can_have_protected_lsps(tmp_path):
    (tmp_path / "ring.py").write_text("""\
from mininet.topo import Topo

class Ring(Topo):
    def build(self):
        s1, s2, s3 = (self.addSwitch(f"s{number}") for number in (1, 2, 3))
        h1, h2 = self.addHost("h1"), self.addHost("h2")
        for ends in (h1, s1), (h2, s2), (s1, s2), (s1, s3), (s3, s2):
            self.addLink(*ends, bw=10)

topos = {"ring": Ring}
""")
    typed = """\
lsp add h1 h2 6 --protected --json
lsp add h1 h2 3 --protection local --protect-against node --json
mplslab link fail s1 s2 --json
mplslab trace 1 --json
"""
    session = run_shell(f"{MN},ring.py --topo ring --controller mplslab", tmp_path, typed)
    standby, local, cut, trace = documents(session.output)

    detour = ["h1", "s1", "s3", "s2", "h2"]
    assert standby["standby_path"] == detour
    assert [bypass["path"] for bypass in local["bypasses"]] == [detour[1:-1]]
    assert (cut["moved"], cut["lost"]) == ([1, 2], [])
    assert trace["delivered"]
    assert [hop["target"] for hop in trace["hops"]] == detour[1:]
    assert (session.status, session.leftovers) == (0, [])


def test_a_mistake_ends_mn_with_one_line_and_without_its_clean_up(tmp_path):
    mistakes = {
        "--topo net,nowhere.csv --controller mplslab": "nowhere.csv",
        "--topo kl1,shrinc=2 --controller mplslab": "no option 'shrinc'",
        "--topo kl1 --controller mplslab,scale=big": "scale=big is not a number",
        "--topo kl1 --controller mplslab,algorithm=myra": "myra",
        "--topo single,1 --controller mplslab": "needs two hosts",
        "--switch ovsbr --controller mplslab": "needs Open vSwitch",
    }
    script = "".join(f"{MN} -v output {flags} || echo status $?\n" for flags in mistakes)
    session = run_shell(script, tmp_path)
    lines = [line for line in session.output.splitlines() if "resource limits" not in line]

    assert lines[1::2] == ["status 2"] * len(mistakes)
    for line, cause in zip(lines[::2], mistakes.values(), strict=True):
        assert line.startswith("mplslab: ")
        assert cause in line
    assert session.leftovers == []


def test_wires_fit_any_switch_names_and_a_later_exception_spares_other_bridges(tmp_path):
    (tmp_path / "names.py").write_text("""\
from mininet.topo import Topo
from mplslab.testbed.plugin import controller

class Names(Topo):
    def build(self):
        names = "mpls1", "aggswitch1", "wmpls1"
        chain = [self.addSwitch(name, dpid=str(dpid)) for dpid, name in enumerate(names, 1)]
        for ends in zip([self.addHost("h1"), *chain], [*chain, self.addHost("h2")]):
            self.addLink(*ends)

topos = {"names": Names}
controller.start_access_switches = lambda *_: 1 / 0  # the step after the wires
""")
    script = f"""\
ovs-vsctl add-br other -- set bridge other datapath_type=netdev
{MN},names.py --topo names --controller mplslab || echo status $?
"""
    session = run_shell(script, tmp_path)

    assert session.output.endswith("mplslab: ZeroDivisionError: division by zero\nstatus 3\n")
    assert session.leftovers == ["other"]
