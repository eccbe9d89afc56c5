"""The line between a standing testbed and its route server, which is a process of its own."""

import threading
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from multiprocessing.connection import Client, Connection, Listener
from typing import Any

from ...topologies import MplslabError
from ...traffic.guarantee import Guarantee
from ..network.ovs import private_folder


def _address() -> str:
    # Only root inside the sandbox can reach this folder, so what arrives is safe to unpickle.
    return str(private_folder() / "lab.sock")


def answer_calls(methods: Mapping[str, Callable[..., object]]) -> None:
    """Serve `call` in the background, a thread for each call."""
    listener = Listener(_address(), backlog=64)

    def answer(connection: Connection) -> None:
        # The caller may be killed at any moment.
        with connection, suppress(EOFError, ConnectionError):
            name, arguments = connection.recv()
            try:
                reply = methods[name](*arguments)
            except MplslabError as error:
                reply = error
            connection.send(reply)

    def accept() -> None:
        while True:
            threading.Thread(target=answer, args=[listener.accept()], daemon=True).start()

    threading.Thread(target=accept, daemon=True).start()


def call(name: str, *arguments: object) -> Any:
    with Client(_address()) as connection:
        connection.send((name, arguments))
        reply = connection.recv()
    if isinstance(reply, MplslabError):
        raise reply
    return reply


class RemoteLab:
    """The testbed as the route server sees it."""

    def set_link_up(self, arc_id: int, up: bool) -> None:
        call("set_link_up", arc_id, up)

    def set_link_capacity(self, arc_id: int, capacity: int) -> None:
        call("set_link_capacity", arc_id, capacity)

    def verify(self, guarantees: Sequence[Guarantee]) -> dict[str, Any]:
        return dict(call("verify", guarantees))

    def trace(self, guarantee: Guarantee) -> dict[str, Any]:
        return dict(call("trace", guarantee))

    def shut_down(self) -> None:
        call("shut_down")
