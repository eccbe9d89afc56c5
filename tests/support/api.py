"""The real API on a real socket, over a route server without switches."""

import threading
from contextlib import contextmanager

import httpx
from support.model_path import paper_verification

from mplslab.controller.api.host import ApiHost
from mplslab.controller.endpoint import listen
from mplslab.controller.server import RouteServer
from mplslab.topologies import Link, Network

MBIT = 10**6


def diamond(a="a", b="b", c="c", d="d"):
    """Two ways from a to d: 100 Mbit/s through b (links 0, 2), and 50 through c (4, 6)."""
    wide = [Link(a, b, 100 * MBIT, delay=5), Link(b, d, 100 * MBIT, colours=frozenset({"red"}))]
    narrow = [Link(a, c, 50 * MBIT, cost=2), Link(c, d, 50 * MBIT, cost=2)]
    return Network.from_links("diamond", wide + narrow)


class PaperLab:
    """Stands in for hosts and wires. It calls `meanwhile` in the middle of a verification."""

    def __init__(self, server):
        self.server = server
        self.capacities = {}
        self.verdicts = {}
        self.meanwhile = lambda: None

    def set_link_up(self, arc_id, up):
        self.server.link_changed(arc_id, up)

    def set_link_capacity(self, arc_id, capacity):
        self.capacities[arc_id] = capacity

    def verify(self, guarantees, cuts, progress):
        self.progress = progress
        self.meanwhile()
        network, verdicts = self.server.network, self.verdicts
        return paper_verification(network, guarantees, [verdicts.get(g.id) for g in guarantees])


@contextmanager
def hosted(network, *, algorithm="sp", lab=True, token=None, port=0, scale=0.01, server=None):
    """Yield an HTTP client for /api/v1, which also has .server, .lab, .service, .port and .page."""
    server = server or RouteServer(network, algorithm, scale=scale)
    paper_lab = PaperLab(server) if lab else None
    with listen("127.0.0.1", port) as listener:
        host = ApiHost(server, listener, algorithm=algorithm, lab=paper_lab, token=token)
        thread = threading.Thread(target=host.run)
        thread.start()
        port = listener.getsockname()[1]
        try:
            with client_for(port) as api:
                api.server, api.lab, api.service = server, paper_lab, host.service
                yield api
        finally:
            host.stop()
            thread.join()


def client_for(port):
    origin = f"http://127.0.0.1:{port}"
    api = httpx.Client(base_url=f"{origin}/api/v1", trust_env=False, verify=False, timeout=120)
    api.port, api.page = port, f"{origin}/"
    return api


def request(bandwidth=10, source="a", target="d", **more):
    return {"source": source, "target": target, "bandwidth": bandwidth, **more}


def add(api, *ends, **more):
    answer = api.post("/lsps", json=request(*ends, **more))
    assert answer.status_code == 201, answer.text
    return answer.json()
