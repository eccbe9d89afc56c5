"""The commands that work on a running testbed, against a route server with no switches."""

import json
import os
import sys
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from types import SimpleNamespace

import pytest
from support.api import MBIT, add, diamond, hosted
from support.testbed import free_port, mplslab

from mplslab.cli.main import main
from mplslab.topologies import Link, Network


@pytest.fixture
def run(monkeypatch, capsys):
    def run(port, *arguments):
        monkeypatch.setattr(sys, "argv", ["mplslab", *map(str, arguments), "--port", str(port)])
        with pytest.raises(SystemExit) as ending:
            main()
        out, err = capsys.readouterr()
        return SimpleNamespace(status=ending.value.code or 0, out=out, err=err)

    return run


@pytest.fixture(scope="module")
def running():
    with hosted(diamond(c="Washington, DC")) as api:
        yield api


@pytest.fixture
def api(running):
    running.server.clear()
    return running


def test_add_shows_both_rates_and_commands_for_this_testbed(run, api):
    done = run(api.port, "lsp", "add", "a", "Washington, DC", 20, "--name", "[bold]x")
    assert done.status == 0
    assert "([bold]x)" in done.out
    assert "20 Mbit/s, emulated as 200 kbit/s" in done.out
    assert f"sudo mplslab exec --port {api.port} 'Washington, DC' -- iperf3 -s" in done.out
    row = run(api.port, "lsp", "list").out.splitlines()[1]
    assert all(text in row for text in ("[bold]x", "20 Mbit/s", "200 kbit/s", "a → Washington"))


def test_set_keeps_the_constraints_that_it_does_not_mention(run, api):
    add(api, name="a/b?c", constraints={"max_hops": 5})

    def change(*options):
        return json.loads(run(api.port, "lsp", "set", "a/b?c", *options, "--json").out)

    lsp = change("--hops", "loose:Washington, DC", "--protocol", 17)
    hops = [{"node": "Washington, DC", "loose": True}]
    assert lsp["constraints"] == {"hops": hops, "max_hops": 5}
    assert (lsp["match"], lsp["port"]) == ({"protocol": "udp"}, None)
    lsp = change("--unconstrained", "--exclude-links", "d:b,1", "--own-port")
    assert (lsp["constraints"], lsp["match"]) == ({"exclude_links": [1, 3]}, None)


def test_a_rejection_ends_with_status_2_and_its_reason_in_json_too(run, api):
    done = run(api.port, "lsp", "add", "a", "d", "1G", "--json")
    assert (done.status, json.loads(done.out)["would_fit"]) == (2, 100)
    assert done.err.startswith("mplslab: rejected: no room for 1 Gbit/s")


def test_add_and_set_warn_of_the_lsps_that_they_take_down(run, api):
    wide, narrow = add(api, 100)["id"], add(api, 50)["id"]
    done = run(api.port, "lsp", "add", "a", "d", 50, "--setup-priority", 0, "--name", "x", "--json")
    assert json.loads(done.out)["up"]
    assert f"down until there is room: LSP {narrow}." in done.err
    assert f"LSP {wide}." in run(api.port, "lsp", "set", "x", "--bandwidth", 100).err


def test_a_dry_run_tells_the_path_and_reserves_nothing(run, api):
    assert "a → b → d" in run(api.port, "lsp", "add", "a", "d", 5, "--dry-run").out
    assert run(api.port, "lsp", "add", "a", "d", 500, "--dry-run").status == 2
    assert api.server.lsps() == []


@pytest.mark.parametrize(
    ("arguments", "told"),
    [
        (["lsp", "add", "a", "washington", 1], "did you mean 'Washington, DC'?"),
        (["lsp", "add", "a", "d", "lots"], "'lots' is not a bandwidth"),
        (["lsp", "add", "a", "d", 1, "--all-traffic", "--dscp", 1], "--all-traffic: leave out"),
        (["lsp", "show", "vidoe"], "no LSP is named 'vidoe'; did you mean 'video'?"),
        (["lsp", "delete", "video", 99999], "no LSP 99999"),
        (["lsp", "set", "video"], "say what to change"),
        (["link", "fail", "a", "d"], "no link leads from a to d, only to: b, Washington, DC"),
        (["link", "fail", 99], "there is no link '99'"),
        (["link", "set", 0, "--capacity", 0], "--capacity: '0' is too small"),
    ],
)
def test_a_slip_gets_one_line_and_changes_nothing(run, api, arguments, told):
    add(api, name="video")
    before = api.server.lsps(), api.server.links()
    done = run(api.port, *arguments)
    assert (done.status, done.out, len(done.err.splitlines())) == (2, "", 1)
    assert told in done.err
    assert (api.server.lsps(), api.server.links()) == before


def test_parallel_links_are_named_by_id_and_fail_apart(run):
    with hosted(Network.from_links("twins", [Link("a", "d", MBIT)] * 2)) as api:
        lsp = add(api, 1)
        assert "name one by its id: 0, 2" in run(api.port, "link", "fail", "a", "d").err
        assert "a->d #0 (full), a->d #2 (1 Mbit" in run(api.port, "lsp", "add", "a", "d", 2).err
        done = run(api.port, "link", "fail", lsp["links"][0])
        assert f"Moved to another path: LSP {lsp['id']}." in done.out
        assert run(api.port, "link", "list").out.count("down") == 2


def test_link_set_changes_both_directions_unless_told_otherwise(run):
    with hosted(diamond()) as api:
        run(api.port, "link", "set", "a", "b", "--capacity", 30)
        run(api.port, "link", "set", "d:b", "--capacity", 40, "--one-way")
        assert [link.capacity // MBIT for link in api.server.links()[:4]] == [30, 30, 100, 40]


@pytest.mark.parametrize(("verdict", "status"), [("pass", 0), ("fail", 1), ("inconclusive", 3)])
def test_verify_ends_with_the_status_of_its_verdict(run, api, verdict, status):
    api.lab.verdicts = {add(api)["id"]: verdict}
    done = run(api.port, "verify", "--json")
    assert (done.status, json.loads(done.out)["verdict"]) == (status, verdict)


def test_the_token_comes_from_an_option_or_the_environment(run, monkeypatch):
    with hosted(diamond(), token="s3cret") as api:
        assert "give --token or set MPLSLAB_TOKEN" in run(api.port, "lsp", "list").err
        assert run(api.port, "lsp", "list", "--token", "s3cret").status == 0
        monkeypatch.setenv("MPLSLAB_TOKEN", "s3cret")
        assert run(api.port, "lsp", "list").status == 0


def test_no_server_or_another_program_on_the_port_gets_a_remedy(run):
    assert "sudo mplslab up" in run(free_port(), "lsp", "list").err
    with HTTPServer(("127.0.0.1", 0), BaseHTTPRequestHandler) as other:
        threading.Thread(target=other.handle_request).start()
        assert "is not mplslab" in run(other.server_port, "lsp", "list").err


def test_lsp_list_ignores_proxies_and_imports_nothing_heavy(api):
    proxy = f"http://127.0.0.1:{free_port()}"
    settings = {"http_proxy": proxy, "no_proxy": "", "PYTHONPROFILEIMPORTTIME": "1"}
    done = mplslab("lsp", "list", "--port", api.port, env=os.environ | settings)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert (done.stdout, "typer" in imported) == ("No LSPs.\n", True)
    assert not imported & {"numba", "scipy", "numpy", "networkx", "fastapi"}
