"""Let root, on this machine, into a live testbed: onto a host, or among the wires.

The testbed hands over its namespaces on an abstract Unix socket, which leaves no file behind.
"""

import json
import os
import shlex
import shutil
import socket
import struct
import threading
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn

from ...topologies import InputError
from ..network.ovs import private_folder

if TYPE_CHECKING:
    from ..network.testbed import Testbed

_NAMESPACES = {"net": "--net", "mnt": "--mount", "pid": "--pid"}
_MESSAGE_BYTES = 1 << 16
_HOST, _WIRES = b"?", b"!"  # the first byte of a request


def _name(port: int) -> str:
    return f"\0mplslab-{port}"


def _peer_is_root(connection: socket.socket) -> bool:
    credentials = connection.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, 12)
    return bool(struct.unpack("3i", credentials)[1] == 0)


def listen_for_exec(port: int) -> socket.socket:
    """Listen for `exec`. An abstract name belongs to a network namespace: call this outside."""
    exec_socket = socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET)
    try:
        exec_socket.bind(_name(port))
    except OSError as error:
        exec_socket.close()
        raise InputError(f"another testbed has port {port}: choose another with --port") from error
    exec_socket.listen()
    return exec_socket


def serve_exec(exec_fd: int, testbed: "Testbed") -> None:
    exec_socket = socket.socket(fileno=exec_fd)
    environment = {name: value for name, value in os.environ.items() if name.startswith("OVS_")}
    host_reply = json.dumps(environment).encode()
    _wrap_ofctl()

    def answer(connection: socket.socket, opened: ExitStack) -> None:
        def keep(descriptor: int) -> int:
            opened.callback(os.close, descriptor)
            return descriptor

        request = connection.recv(_MESSAGE_BYTES)
        if request == _WIRES:
            listing = keep(os.memfd_create("links"))  # too long for a message
            os.write(listing, json.dumps(_links(testbed)).encode())
            namespace = keep(os.open("/proc/thread-self/ns/net", os.O_RDONLY))
            socket.send_fds(
                connection, [b"ok"], [namespace, keep(os.pidfd_open(os.getpid())), listing]
            )
            return
        try:
            pid = testbed.hosts[testbed.network.require_node(os.fsdecode(request[1:]), "exec")].pid
        except InputError as error:
            connection.send(os.fsencode(str(error)))
            return
        namespaces = [keep(os.open(f"/proc/{pid}/ns/{n}", os.O_RDONLY)) for n in _NAMESPACES]
        socket.send_fds(connection, [host_reply], namespaces)

    def accept() -> None:
        while True:
            with exec_socket.accept()[0] as connection, suppress(OSError), ExitStack() as opened:
                connection.settimeout(5)
                if _peer_is_root(connection):
                    answer(connection, opened)

    threading.Thread(target=accept, daemon=True).start()


def _tools() -> Path:
    return private_folder() / "bin"


def _wrap_ofctl() -> None:
    """Left to itself ovs-ofctl speaks OpenFlow 1.0, which has no meters and no groups."""
    if real := shutil.which("ovs-ofctl"):
        _tools().mkdir(exist_ok=True)
        wrapper = _tools() / "ovs-ofctl"
        # The module would remark on every set_mpls_ttl that it prints.
        command = shlex.join([real, "-O", "OpenFlow13", "-vofp_actions:warn"])
        wrapper.write_text(f'#!/bin/sh\nexec {command} "$@"\n')
        wrapper.chmod(0o700)


def _links(testbed: "Testbed") -> list[dict[str, Any]]:
    links = []
    for arc in testbed.network.arcs:
        lane = testbed.lanes[arc.id]
        ends = {"source": arc.source, "target": arc.target}
        ports = {"source_port": lane.near.port, "target_port": lane.far.port}
        links.append({"id": arc.id, "reverse": arc.reverse, **ends, **ports})
    return links


def _ask(port: int, request: bytes) -> tuple[bytes, list[int]]:
    with socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET) as connection:
        try:
            connection.connect(_name(port))
            if not _peer_is_root(connection):
                raise ConnectionRefusedError
            connection.send(request)
            reply, descriptors, _, _ = socket.recv_fds(connection, _MESSAGE_BYTES, len(_NAMESPACES))
            if not reply:
                raise ConnectionResetError
        except OSError as error:
            raise InputError(
                f"no testbed is up on port {port}: start one with `sudo mplslab up kl1`, "
                "or name another with --port"
            ) from error
    if not descriptors:
        raise InputError(os.fsdecode(reply))
    return reply, descriptors


def exec_on_host(port: int, node: str, command: Sequence[str]) -> NoReturn:
    """Become `command` on the node's host. It ends, at the latest, with the testbed."""
    reply, namespaces = _ask(port, _HOST + os.fsencode(node))
    enter = [
        f"{flag}=/proc/self/fd/{descriptor}"
        for flag, descriptor in zip(_NAMESPACES.values(), namespaces, strict=True)
    ]
    # nsenter waits for the command; with this, killing the one ends the other.
    tied = ["setpriv", "--pdeathsig", "KILL", "--", *command]
    arguments = ["nsenter", *enter, "-W", str(Path.cwd()), "--", *tied]
    search_path = os.pathsep.join([str(_tools()), *os.get_exec_path()])
    os.execvpe(arguments[0], arguments, {**os.environ, **json.loads(reply), "PATH": search_path})


@dataclass(frozen=True)
class Wires:
    """What a capture needs of a testbed."""

    namespace: int  # a descriptor of the switches' network namespace
    ended: int  # one that becomes readable when the testbed ends
    links: list[dict[str, Any]]  # each arc's id, nodes, reverse, and its switches' interfaces


@contextmanager
def reach_wires(port: int) -> Iterator[Wires]:
    namespace, ended, listing = descriptors = _ask(port, _WIRES)[1]
    try:
        yield Wires(namespace, ended, json.loads(os.pread(listing, os.fstat(listing).st_size, 0)))
    finally:
        for descriptor in descriptors:
            os.close(descriptor)
