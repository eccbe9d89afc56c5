"""`lsp export` and `lsp add --file`, against a route server without switches."""

import csv
import json
import sys
from dataclasses import fields
from types import SimpleNamespace

import pytest
from support.api import add, diamond, hosted
from support.testbed import up

from mplslab.cli.main import main
from mplslab.controller.lsp import Constraints, LspSpec, TrafficMatch
from mplslab.controller.lspfile.reading import read_lsps
from mplslab.controller.lspfile.settings import SETTINGS, settings_of
from mplslab.topologies import InputError, save_network
from mplslab.topologies.formats.source import Source

CITY, FORMULA = "Washington, DC", "=Zürich()"
NETWORK = diamond(b=FORMULA, c=CITY)
# Between them they state every setting: a test below sees to that.
REQUESTS = [
    {"name": "=1+1", "two_way": True, "setup_priority": 3, "hold_priority": 0, "protected": True},
    {"name": "'=x", "match": {"protocol": "udp", "source_port": 7, "target_port": 9, "dscp": 0}},
    {"name": "null", "match": {}, "bandwidth": "1.234M", "pinned": True},
    {"name": "1,5 x", "target": FORMULA, "match": {"protocol": 47}, "bandwidth": "1 bit/s"},
    {"name": "-", "constraints": {"hops": [{"node": CITY, "loose": True}, "d"], "max_hops": 2}},
    {"name": "# one", "constraints": {"exclude_nodes": [CITY], "exclude_links": [4, 7]}},
    {"source": FORMULA, "constraints": {"include_any": ["red"], "include_all": ["red"]}},
    {"name": "'s", "constraints": {"exclude_colours": ["red"], "max_delay": 0}},
    {"protection": "shared", "protect_against": "node", "constraints": {"standby_hops": [CITY]}},
]


@pytest.fixture(scope="module")
def running():
    with hosted(NETWORK) as api:
        yield api


@pytest.fixture
def api(running):
    running.server.clear()
    return running


@pytest.fixture
def lsp(api, monkeypatch, capsys):
    def run(*words):
        monkeypatch.setattr(sys, "argv", ["mplslab", "lsp", *map(str, words), f"--port={api.port}"])
        with pytest.raises(SystemExit) as ending:
            main()
        out, err = capsys.readouterr()
        return SimpleNamespace(status=ending.value.code or 0, out=out, err=err)

    return run


def add_all(api):
    return [add(api, **{"bandwidth": 1} | request) for request in REQUESTS]


def specs(api):
    return [each.spec for each in api.server.lsps()]


def read(text, name="x.yaml"):
    return [each.spec for each in read_lsps(Source(name, text), NETWORK)]


def test_the_requests_here_state_every_setting_that_an_lsp_has(api):
    stated = {name for each in add_all(api) for name in settings_of(each)}
    assert stated == set(SETTINGS) - {"protected"}  # which `protection` stands for
    held = {field.name for part in (LspSpec, Constraints, TrafficMatch) for field in fields(part)}
    assert held - set(SETTINGS) == {"match", "constraints"}


@pytest.mark.parametrize("name", ["lsps.yaml", "lsps.csv"])
@pytest.mark.parametrize("filled", [True, False])
def test_an_export_read_back_gives_the_same_lsps(api, lsp, tmp_path, name, filled):
    if filled:
        add_all(api)
    before = specs(api)
    assert lsp("export", tmp_path / name).status == 0
    api.server.clear()
    done = lsp("add", "--file", tmp_path / name)
    assert (done.status, done.err) == (0, "")
    assert specs(api) == before


def test_no_cell_is_a_formula(api, lsp, tmp_path):
    add_all(api)
    lsp("export", tmp_path / "lsps.csv")
    with (tmp_path / "lsps.csv").open(encoding="utf-8-sig") as file:
        cells = [cell for row in csv.reader(file) for cell in row]
    assert f"'{FORMULA}" in cells
    assert not [cell for cell in cells if cell.startswith(tuple("=+-@"))]


def test_an_export_that_would_read_back_otherwise_is_refused(api, lsp, tmp_path):
    add(api, name="space ")
    assert "write .yaml" in lsp("export", tmp_path / "lsps.csv").err
    assert not list(tmp_path.iterdir())


def test_a_rejection_names_its_line_and_the_others_are_admitted(api, lsp, tmp_path):
    (tmp_path / "x.csv").write_text("From;To;Bandwidth (Gbps)\na;d;0,06\na;d;0,06\na;d;0,01\n")
    done = lsp("add", "--file", tmp_path / "x.csv", "--json")
    outcome = json.loads(done.out)
    assert done.status == 2
    assert [each["bandwidth"] for each in outcome["lsps"]] == [60, 10]
    assert [each["place"][-6:] for each in outcome["rejected"]] == ["line 3"]
    assert "line 3: rejected" in done.err


def test_every_mistake_is_listed_and_nothing_is_admitted(api, lsp, tmp_path):
    rows = ["a,d,1,x", "a,e,1,", "a,d,fast,", "a,d,1,x"]
    (tmp_path / "x.csv").write_text("\n".join(["source,target,bandwidth,name", *rows]))
    done = lsp("add", "--file", tmp_path / "x.csv")
    assert done.status == 2
    assert [line.split(", ")[1][:6] for line in done.err.splitlines()] == [
        f"line {number}" for number in (3, 4, 5)
    ]
    assert specs(api) == []


def test_links_go_by_name_and_the_apis_nesting_is_taken():
    flat = "- {source: a, target: d, bandwidth: 1, all_traffic: yes, exclude_links: [4]}"
    nested = "- {source: a, target: d, bandwidth: 1M, match: {}, constraints: {exclude_links: %s}}"
    assert read(flat) == read(nested % f'["a:{CITY}"]') == read(nested % f'[[a, "{CITY}"]]')


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ("max_hop: 2", "line 6: an LSP has no key 'max_hop'; did you mean 'max_hops'?"),
        ("dscp: 64", "line 6: dscp: should be less than or equal to 63, not 64"),
        ("protocol: sctp", "line 6: protocol: give icmp, tcp, udp"),
        ("two_way: perhaps", "line 6: two_way: 'perhaps' is neither"),
        ("hops: [e]", "line 6: hops: diamond has no node 'e'"),
        ("exclude_links: ['a:d']", "line 6: exclude_links: no link leads from a to d"),
        ("exclude_links: 8", "line 6: exclude_links: there is no link '8'"),
        ("include_any: [rde]", "line 6: include_any: no link of diamond has the colour 'rde'"),
        ("dscp: 1\n    all_traffic: true", "line 3: all_traffic: leave out"),
        ("name: [x]", "line 6: name must be a single value"),
    ],
)
def test_a_mistake_names_its_line(more, message):
    with pytest.raises(InputError) as error:
        read(f"version: 1\nlsps:\n  - source: a\n    target: d\n    bandwidth: 1\n    {more}\n")
    assert str(error.value).startswith(f"x.yaml, {message}")


@pytest.mark.parametrize("text", ["version: 2\nnew: 1", "source,target,bandwidth,version\na,d,1,2"])
def test_a_later_version_is_refused(text):
    with pytest.raises(InputError, match="format version '2' is unknown"):
        read(text)


@pytest.mark.switches
def test_up_starts_with_a_files_lsps_and_does_not_repeat_those_of_its_state(tmp_path):
    save_network(NETWORK, tmp_path / "net.yaml")
    options = "--lsps", tmp_path / "x.csv", "--state", tmp_path / "state"
    for count in (1, 2):
        (tmp_path / "x.csv").write_text("source,target,bandwidth\n" + "a,d,5\n" * count)
        with up(tmp_path / "net.yaml", *options) as testbed:
            assert [each["id"] for each in testbed.json("lsp", "list")["lsps"]] == [1, 2][:count]
