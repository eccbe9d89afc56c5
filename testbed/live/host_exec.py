"""Let root, on this machine, run a command on a host of a standing testbed.

The testbed hands over its namespaces on an abstract Unix socket, which leaves no file behind.
"""

import os
import socket
import struct
import threading
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import NoReturn

from ...topologies import InputError, Network
from ..network.ovs import ovs_environment

_NAMESPACES = {"net": "--net", "mnt": "--mount", "pid": "--pid"}
_MESSAGE_BYTES = 1 << 16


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


def serve_exec(exec_fd: int, network: Network, host_pids: Mapping[str, int]) -> None:
    exec_socket = socket.socket(fileno=exec_fd)

    def answer(connection: socket.socket) -> None:
        node = os.fsdecode(connection.recv(_MESSAGE_BYTES)[1:])
        try:
            pid = host_pids[network.require_node(node, "exec")]
        except InputError as error:
            connection.send(os.fsencode(str(error)))
            return
        with ExitStack() as files:
            opened = [files.enter_context(Path(f"/proc/{pid}/ns/{n}").open()) for n in _NAMESPACES]
            socket.send_fds(connection, [b"ok"], [file.fileno() for file in opened])

    def accept() -> None:
        while True:
            with exec_socket.accept()[0] as connection, suppress(OSError):
                connection.settimeout(5)
                if _peer_is_root(connection):
                    answer(connection)

    threading.Thread(target=accept, daemon=True).start()


def exec_on_host(port: int, node: str, command: Sequence[str]) -> NoReturn:
    """Become `command` on the node's host. It ends, at the latest, with the testbed."""
    with socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET) as connection:
        try:
            connection.connect(_name(port))
            if not _peer_is_root(connection):
                raise ConnectionRefusedError
            connection.send(b"?" + os.fsencode(node))  # a message may not be empty
            reply, namespaces, _, _ = socket.recv_fds(connection, _MESSAGE_BYTES, len(_NAMESPACES))
        except OSError as error:
            raise InputError(
                f"no testbed is up on port {port}: start one with `sudo mplslab up kl1`, "
                "or name another with --port"
            ) from error
    if not namespaces:
        raise InputError(os.fsdecode(reply))
    enter = [
        f"{flag}=/proc/self/fd/{descriptor}"
        for flag, descriptor in zip(_NAMESPACES.values(), namespaces, strict=True)
    ]
    # nsenter waits for the command; with this, killing the one ends the other.
    tied = ["setpriv", "--pdeathsig", "KILL", "--", *command]
    arguments = ["nsenter", *enter, "-W", str(Path.cwd()), "--", *tied]
    os.execvpe(arguments[0], arguments, {**os.environ, **ovs_environment()})
