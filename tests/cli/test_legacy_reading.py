"""What was stored when a row and its reverse were two links still opens whole."""

import re
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest
from support.api import client_for
from support.network_files import refusal, write
from support.testbed import MPLSLAB, free_port

from mplslab.cli.commands.serve import ServerOptions
from mplslab.cli.commands.up import up
from mplslab.cli.options.delay import WiredNetworkOptions
from mplslab.cli.options.network import NetworkOptions
from mplslab.controller.store.state_file import Store
from mplslab.topologies import InputError, load_network
from mplslab.topologies.load import load_legacy

TABLE = "src\tdst\tcapacity\n1\t2\t100\n2\t1\t100\n2\t3\t40\n3\t2\t40\n"


@pytest.fixture
def old_state(tmp_path):
    with closing(sqlite3.connect(tmp_path / "old.db")) as database:
        database.executescript(Path(__file__).with_name("state-both-directions.sql").read_text())
    return tmp_path / "old.db"


def loaded(path, state):
    return NetworkOptions(str(path)).load(ServerOptions(state=state).has_state_of)


@pytest.mark.skipif(sys.platform != "linux", reason="os-ken is installed on Linux only")
def test_serve_restores_lsps_that_fit_only_under_the_old_reading(tmp_path, old_state):
    ports = ["--port", "0", "--openflow-port", str(free_port())]
    command = [*MPLSLAB, "serve", write(tmp_path, TABLE), "-a", "sp", "--state", old_state, *ports]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, text=True, **pipes) as server:
        try:
            with client_for(re.search(r"127.0.0.1:(\d+)", server.stdout.readline())[1]) as api:
                lsps, links = api.get("/lsps").json(), api.get("/links").json()
        finally:
            server.kill()
        assert "read the old way" in server.stderr.read()
    # 60 Mbit/s cross from 2 to 3, where the file means one link of 40.
    assert [(lsp["bandwidth"], lsp["path"]) for lsp in lsps] == [(30, ["1", "2", "3"])] * 2
    assert (len(links), sum(link["reserved"] for link in links)) == (8, 120)


def test_any_other_state_file_gets_the_new_reading(tmp_path, old_state):
    path, state = write(tmp_path, TABLE), tmp_path / "new.db"
    assert len(loaded(path, state).arcs) == 4
    Store(state, load_network(path)).close()
    assert len(loaded(path, state).arcs) == 4
    assert len(loaded(write(tmp_path, TABLE.replace("40", "41")), old_state).arcs) == 4


def test_a_file_that_is_now_refused_opens_only_with_its_state(tmp_path):
    text, state = "0,80,30\n80,0,60\n30,60,0\n", tmp_path / "state.db"
    assert "--layout" in refusal(tmp_path, text)
    with pytest.raises(InputError, match="--layout"):
        loaded(write(tmp_path, text), state)
    Store(state, load_network(write(tmp_path, text), layout="list")).close()
    assert len(loaded(write(tmp_path, text), state).nodes) == 4


@pytest.mark.parametrize(
    ("text", "nodes", "capacity"),
    [
        ("Capacities in Gbps\nfrom,to,bw\na,b,10\n", ("a", "b"), 10),
        ("from,to,bw,unit\na,b,10,Gbps\n", ("a", "b"), 10),
        ("from,to,port speed\na,b,10\n", ("a", "b"), 1000),
        ("# node1 node2 weight\na b 10\n", ("b", "10"), 1000),
        ("A, B, OC-48\nB, C, OC-3\n", ("B,", "C,"), 1000),
    ],
)
def test_the_old_reading_repeats_the_old_mistakes(tmp_path, text, nodes, capacity):
    old = load_legacy(write(tmp_path, text))
    assert (old.nodes, old.arcs[0].capacity) == (nodes, capacity * 10**6)
    assert old.arcs != load_network(write(tmp_path, text)).arcs


def test_up_builds_the_network_of_the_old_reading(tmp_path, old_state, monkeypatch):
    def stop_before_building(network, _scale):
        raise InputError(f"{len(network.arcs)} arcs")

    monkeypatch.setattr("mplslab.cli.commands.up.check_size", stop_before_building)
    with pytest.raises(InputError, match="8 arcs"):
        up(WiredNetworkOptions(str(write(tmp_path, TABLE))), ServerOptions(state=old_state))
