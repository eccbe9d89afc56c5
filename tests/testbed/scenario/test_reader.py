import re

import pytest
from support.sources import CHECKOUT

from mplslab.controller.lsp import TrafficMatch
from mplslab.testbed.scenario.lessons import LESSONS, find_scenario
from mplslab.testbed.scenario.reader import read_scenario
from mplslab.topologies import InputError

# A case adds its own lines from line 8 on.
START = """\
version: 1
network: {links: [[a, b, 10], [b, c, 10], [x, y, 10]]}
duration: 10
lsps:
  - {name: gold, source: a, target: c, bandwidth: 2}
  - {name: web, source: a, target: b, bandwidth: 2, protocol: tcp, target_port: 5001, dscp: 8}
flows:
  - {name: voice, lsp: gold, rate: 1, start: 1}
"""


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "s.yaml").write_text(text)
        return read_scenario(tmp_path / "s.yaml", **options)

    return read


def mistakes(read, text, **options):
    with pytest.raises(InputError) as error:
        read(text, **options)
    return [line.partition("s.yaml, ")[2] or line for line in str(error.value).splitlines()]


def test_a_flow_gets_the_header_of_its_lsp_and_no_other_flow_does(read):
    scenario = read(
        START + "  - {name: get, lsp: web, protocol: tcp}\n"
        "  - {name: rest, source: a, target: c, rate: 500k}\n"
        "  - {name: more, lsp: gold, rate: 1}\n"
    )
    voice, get, rest, more = scenario.flows
    assert scenario.lsps[0].match == TrafficMatch(target_port=voice.target_port)
    assert (get.target_port, get.dscp, get.rate) == (5001, 8, None)
    assert len({5001, voice.target_port, rest.target_port}) == 3
    assert more.target_port == voice.target_port
    assert more.source_port != voice.source_port


def test_files_are_found_beside_the_scenario(read, tmp_path):
    (tmp_path / "net.csv").write_text("source,target,capacity\na,b,100\n")
    (tmp_path / "lsps.csv").write_text("source,target,bandwidth,note\na,b,3,x\n")
    scenario = read("network: net.csv\nshrink: 10\nduration: 1 min\nlsps: lsps.csv")
    assert (scenario.network.arcs[0].capacity, scenario.duration) == (10**7, 60)
    assert [spec.bandwidth for spec in scenario.lsps] == [3 * 10**6]
    assert "lsps.csv: Ignored columns" in scenario.network.assumptions[-1]


def test_events_go_by_time_and_then_by_the_file(read):
    events = "events: [{at: 2, restore: 'b:a'}, {at: 1s, fail: [a, b]}, {at: 2, delete: gold}]"
    assert [e.action for e in read(START + events).events] == ["fail", "restore", "delete"]


def test_a_link_is_down_while_it_or_either_of_its_nodes_has_failed(read):
    steps = ["fail: [b, a]", "fail: {node: b}", "fail: {node: c}", "restore: {node: b}"]
    steps += ["restore: [a, b]", "restore: {node: c}"]
    events = read(START + "events:" + "".join(f"\n  - {{at: 1, {s}}}" for s in steps)).events
    assert [event.cables for event in events] == [(0,), (2,), (), (), (0,), (2,)]


def test_the_scale_fits_the_flows_and_one_past_the_limit_is_refused(read):
    heavy = START + "  - {name: flood, source: a, target: c, rate: 1G}\n"
    assert (read(START).scale, read(heavy).scale) == (1, 0.02)
    assert mistakes(read, heavy + "scale: 1")[0].startswith("line 10: scale: at 1 the flows make")
    assert mistakes(read, heavy, scale=1)[0].startswith("--scale: at 1 the flows make")


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ("  - {name: voice, lsp: gold, rate: 1}", "name: there is a flow 'voice' already"),
        ("  - {name: f, lsp: glod, rate: 1}", "lsp: there is no LSP 'glod'; did you mean 'gold'?"),
        ("  - {name: f, lsp: gold}", "a flow needs 'rate'"),
        ("  - {name: f, lsp: web, rate: 1}", "protocol: web does not carry udp"),
        ("  - {name: f, lsp: gold, source: b, rate: 1}", "source: the source of gold is a"),
        ("  - {name: f, source: a, target: x, rate: 1}", "target: no links lead from a to x"),
        ("  - {name: f, lsp: gold, rate: 1, stop: 11}", "stop: 11 s is after the end"),
        ("  - {name: f, lsp: gold, rate: 1, start: 5, stop: 5}", "stop: 5 s is not after"),
        ("  - {name: f, lsp: gold, rate: 1, packet_size: 9000}", "packet_size: 9000 is not from"),
        ("algorithm: mine.py:Mine", "algorithm: there is no built-in algorithm 'mine.py:Mine'"),
        ("scale: 0", "scale: 0 is not a factor"),
        ("evnts: []", "a scenario has no key 'evnts'; did you mean 'events'?"),
        ("events: [{at: -1, fail: 0}]", "at: '-1' is negative"),
        ("events: [{at: 1, fail: [a, c]}]", "fail: no link leads from a to c"),
        ("events: [{at: 1, restore: [a, b]}]", "restore: at 1 s the link has not itself failed"),
        ("events: [{at: 1, fail: {node: q}}]", "node: s has no node 'q'"),
        ("events: [{at: 1, fail: 0, delete: gold}]", "an event needs one of fail, restore"),
        ("events: [{at: 2, delete: web}, {at: 3, delete: web}]", "delete: at 3 s there is no LSP"),
        ("events: [{at: 1, resize: {lsp: web, bandwidth: lots}}]", "bandwidth: 'lots' is not"),
        ("events: [{at: 1, add: {source: a, target: q, bandwidth: 1}}]", "target: s has no node"),
        ("expect: [{flow: voice}]", "say what is expected: min_rate"),
        ("expect: [{flow: voice, from: 0, min_rate: 1}]", "from: 0 to 10 s is no part of"),
        ("expect: [{flow: voice, min_rate: 2, max_rate: 1}]", "min_rate: it is above max_rate"),
        ("expect: [{flow: voice, max_loss: 0.5}]", "max_loss: '0.5' is not from 0% to 100%"),
        ("expect: [{flow: voice, from: 2, to: 2.01, min_rate: 1}]", "at scale 1, voice sends too"),
        ("expect: [{lsp: gold, path: [a, c]}]", "path: no link leads from a to c"),
        ("expect: [{path: [a, b]}]", "an expectation needs 'flow' or 'lsp'"),
    ],
)
def test_a_mistake_is_told_with_its_line(read, more, message):
    (told,) = mistakes(read, START + more)
    assert told.startswith(f"line 9: {message}")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("version: 2\nnew: 1", "line 1: format version '2' is unknown"),
        ("network: kl1", "line 1: a scenario needs 'duration'"),
        ("network: kl1\nduration: 2 h", "line 2: duration: 7200 s is not from 0.1 to 600 s"),
        ("duration: 1\nnetwork: kl11", "line 2: network: 'kl11' is neither a file nor"),
        ("duration: 1\nnetwork: waxman:500", "line 2: network: waxman:500 has 500 nodes"),
        ("duration: 1\nnetwork: kl1\nlsps: no.csv", "line 3: lsps: "),
    ],
)
def test_a_mistake_in_the_frame_is_told_with_its_line(read, text, message):
    assert mistakes(read, text)[0].startswith(message)


def test_all_mistakes_are_told_at_once_but_not_their_echoes(read):
    text = START.replace("bandwidth: 2}", "bandwidth: two}") + (
        "  - {name: get, lsp: web, protocol: tcp}\n"
        "events:\n  - {at: 1, delete: gold}\n  - {at: 99, fail: 0}\n"
        "expect:\n  - {flow: voice, min_rate: 1}\n  - {flow: get, max_loss: 1%}\n"
    )
    lines = [told.partition(":")[0] for told in mistakes(read, text)]
    assert lines == ["line 5", "line 12", "line 15"]


def test_every_lesson_and_the_manuals_example_read(read):
    assert {path.stem for path in find_scenario("fish").parent.glob("*.yaml")} == set(LESSONS)
    assert all(read_scenario(find_scenario(name)).expectations for name in LESSONS)
    manual = (CHECKOUT / "docs/scenarios.md").read_text()
    assert read(re.search(r"```yaml\n(.*?)```", manual, re.DOTALL)[1]).expectations
    with pytest.raises(InputError, match="did you mean 'fish'"):
        find_scenario("fsh")
