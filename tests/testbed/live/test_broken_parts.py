"""A running testbed tells the truth when one of its parts breaks."""

import os
import signal
import subprocess
from contextlib import contextmanager

import pytest
from support.api import add, client_for
from support.testbed import MPLSLAB, descendants, up, wait_until

pytestmark = pytest.mark.switches


@pytest.fixture(scope="module")
def bed(tmp_path_factory):
    links = tmp_path_factory.mktemp("network") / "line.csv"
    links.write_text("source,target,capacity\na,b,10\nb,d,10\n")
    with up(links, "--scale", 1) as bed:
        assert bed.command("lsp", "add", "a", "d", 1, "--name", "kept").returncode == 0
        yield bed


def state(bed):
    with client_for(bed.port) as api:
        return api.get("/status").json()["state"]


@contextmanager
def verifying(bed):
    """Start a verification that one slow LSP would stretch to over a minute and a half."""
    with client_for(bed.port) as api:
        slow = add(api, 0.001)["id"]
    with subprocess.Popen([*MPLSLAB, "verify", "--port", str(bed.port)]) as client:
        wait_until(lambda: state(bed) == "verifying")
        yield client
        client.kill()
    # Both wait for a verification that is still running.
    assert bed.command("lsp", "delete", slow, timeout=60).returncode == 0
    assert bed.command("trace", "kept", timeout=60).returncode == 0


def test_a_verification_ends_with_its_client_and_a_change_says_that_it_waits(bed):
    command = [*MPLSLAB, "lsp", "set", "kept", "--bandwidth", "2", "--port", str(bed.port)]
    with verifying(bed):
        change = subprocess.Popen(command, stderr=subprocess.PIPE, text=True)
        assert "Waiting for a verification" in change.stderr.readline()
    with change:
        assert change.wait(60) == 0
    with client_for(bed.port) as api:
        assert api.get("/verifications/latest").status_code == 404


def test_a_verification_ends_with_the_route_server(bed):
    with verifying(bed) as client:
        os.kill(bed.route_server_pid(), signal.SIGKILL)
        assert client.wait(60) == 3


def test_a_cancelled_verification_mends_its_cut_and_moves_no_lsp(bed):
    with client_for(bed.port) as api:
        before = api.get("/lsps").json()
        command = [*MPLSLAB, "verify", "--failures", "--port", str(bed.port)]
        with subprocess.Popen(command) as client:
            wait_until(lambda: not all(link["up"] for link in api.get("/links").json()), 90)
            client.kill()
        assert bed.command("trace", "kept", timeout=60).returncode == 0
        assert all(link["up"] for link in api.get("/links").json())
        assert api.get("/lsps").json() == before


def test_a_host_whose_interface_is_down_is_named(bed):
    bed.run_on("d", "ip", "link", "set", "eth0", "down")
    traced, verified = bed.command("trace", "kept"), bed.command("verify")
    bed.run_on("d", "ip", "link", "set", "eth0", "up")
    assert (traced.returncode, verified.returncode) == (3, 3)
    assert "eth0 of the host at d is down" in traced.stderr
    assert "eth0 of the host at d is down" in verified.stdout
    assert "INCONCLUSIVE" in verified.stdout


def test_dead_switches_come_back_with_their_rules_until_they_die_too_often(bed):
    def kill_switches():
        processes = descendants(bed.process.pid).items()
        os.kill(next(pid for pid, line in processes if "ovs-vswitchd" in line), signal.SIGKILL)

    for crashes in (1, 2):
        kill_switches()
        wait_until(lambda n=crashes: bed.output().count("starting the switches again") == n)
        wait_until(lambda: bed.command("trace", "kept").returncode == 0)
    kill_switches()
    assert bed.process.wait(60) == 3
    assert "ovs-vswitchd was killed by SIGKILL: it ended 3 times" in bed.output()
