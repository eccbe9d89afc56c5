"""`mplslab serve`, before any switch has connected."""

import re
import socket
import subprocess
import sys

import pytest
from support.api import client_for, request
from support.testbed import MPLSLAB, free_port, mplslab

from mplslab.controller.endpoint import listen, open_endpoint
from mplslab.topologies import InputError


@pytest.mark.skipif(sys.platform != "linux", reason="os-ken is installed on Linux only")
def test_serve_answers_and_says_whom_it_waits_for_until_down_ends_it():
    options = ["-a", "sp", "--port", "0", "--openflow-port", str(free_port()), "--token", "s3&t"]
    command = [*MPLSLAB, "serve", "kl1", *options]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, text=True, **pipes) as server:
        try:
            address, port = re.search(
                r"(http://127.0.0.1:(\d+)/.*)", server.stdout.readline()
            ).groups()
            with client_for(port) as api:
                assert api.get(address).status_code == 200
                api.headers["authorization"] = "Bearer s3&t"
                status = api.get("/status").json()
                assert (status["state"], len(status["missing_switches"])) == ("waiting", 15)
                assert api.get("/lsps").json() == []
                assert api.get(f"{api.page}metrics").status_code == 200
                assert api.post("/dry-runs", json=request(1, "1", "13")).json()["path"]
                assert api.post("/verifications").status_code == 501
                refused = api.post("/lsps", json=request(1, "1", "13"))
                assert refused.status_code == 503
                assert "waiting for the switches of 1, 2," in refused.json()["detail"]
            assert mplslab("down", "--port", port, "--token", "s3&t").returncode == 0
            assert server.wait(90) == 0
            assert "ready" not in server.stderr.read()
        finally:
            server.kill()


def test_a_token_is_made_up_only_beyond_loopback(monkeypatch):
    class Unbound:
        def __init__(self, host, port):
            self.getsockname = lambda: (host, port)

    monkeypatch.setattr("mplslab.controller.endpoint.listen", Unbound)
    assert open_endpoint("127.0.0.1", 80, None).address == "http://127.0.0.1:80/"
    assert open_endpoint("::1", 80, None).address == "http://[::1]:80/"
    one, other = (open_endpoint("0.0.0.0", 80, None) for _ in range(2))
    assert one.address == f"http://127.0.0.1:80/?token={one.token}"
    assert one.token != other.token and len(one.token) >= 20


def test_a_port_that_is_taken_is_named_with_a_remedy():
    with socket.create_server(("127.0.0.1", 0)) as other:
        port = other.getsockname()[1]
        with pytest.raises(InputError, match=f"--port: {port} is taken; pick another"):
            listen("127.0.0.1", port)
