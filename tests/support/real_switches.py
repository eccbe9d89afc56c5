"""Run a test's body inside a sandbox, with a route server on real switches."""

import runpy
import socket
import threading
import time
from contextlib import contextmanager, suppress
from functools import partial

import pytest
from support.lsps import THREE_WAYS
from support.sabotage import shell
from support.testbed import wait_until

from mplslab.controller.server import RouteServer
from mplslab.controller.southbound.switches import Switches
from mplslab.testbed.network.ovs import OPENFLOW_PORT
from mplslab.testbed.network.testbed import Testbed
from mplslab.testbed.sandbox.launch import run_in_sandbox

SO_RCVBUFFORCE = 33


def on_real_switches(body, moves=0):
    """Make a test of `body(server, testbed)`, on the network THREE_WAYS."""

    def test():
        run_in_sandbox(partial(_inside, body.__code__.co_filename, body.__name__, moves))

    test.body = body
    return pytest.mark.switches(test)


def _inside(file, name, moves, progress):
    with Switches(OPENFLOW_PORT) as switches:
        testbed = Testbed(THREE_WAYS, 1)
        with RouteServer(THREE_WAYS, "min-hop", switches=switches, moves=moves) as server:
            runpy.run_path(file)[name].body(server, testbed)


def socket_pair(testbed, lsp, kind=socket.SOCK_DGRAM):
    """Return a socket on the LSP's source host, connected to one on its own port."""
    address = testbed.port_map.sites[lsp.spec.target].host_ip, lsp.own_port
    with testbed.on_host(lsp.spec.target):
        receiver = socket.socket(type=kind)
    receiver.setsockopt(socket.SOL_SOCKET, SO_RCVBUFFORCE, 32 << 20)
    receiver.settimeout(20)
    receiver.bind(address)
    if kind == socket.SOCK_STREAM:
        receiver.listen()
    with testbed.on_host(lsp.spec.source):
        sender = socket.socket(type=kind)
    sender.settimeout(20)
    sender.connect(address)
    return sender, receiver.accept()[0] if kind == socket.SOCK_STREAM else receiver


@contextmanager
def losing_nothing(server, testbed, lsp):
    """Send about 1,000 packets a second meanwhile; each must enter the LSP and arrive."""
    (sender, receiver), sent, stop = socket_pair(testbed, lsp), [], threading.Event()

    def send():
        while not stop.is_set() and len(sent) < 30_000:
            sent.append(b"%d" % len(sent))
            sender.send(sent[-1])
            time.sleep(0.001)

    time.sleep(0.1)  # for the switch to drop flows that it cached before the LSP existed
    thread = threading.Thread(target=send)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()
    received = set()
    with sender, receiver, suppress(TimeoutError):
        while len(received) < len(sent):
            received.add(receiver.recv(16))
    assert len(received) == len(sent) > 100, f"{len(received)} of {len(sent)} arrived"
    ingress = f"s{testbed.port_map.sites[lsp.spec.source].dpid}"
    count = f"ovs-ofctl -O OpenFlow13 dump-aggregate {ingress} cookie={lsp.id}/-1"
    wait_until(lambda: f"packet_count={len(sent)} " in shell(count), 10)
