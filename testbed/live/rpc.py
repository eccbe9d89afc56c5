"""The line between a live testbed and its route server, which is a process of its own."""

import threading
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from multiprocessing.connection import Client, Connection, Listener
from typing import Any

from ...topologies import MachineError, MplslabError
from ...traffic.guarantee import Cut, Guarantee
from ...traffic.probing.results import Trace, Verification
from ..network.ovs import private_folder
from ..sandbox.launch import Progress, progress_over


def _address() -> str:
    # Only root inside the sandbox can reach this folder, so what arrives is safe to unpickle.
    return str(private_folder() / "lab.sock")


def answer_calls(methods: Mapping[str, Callable[..., object]]) -> None:
    """Serve `call` in the background, a thread for each call.

    If the caller follows the progress, the method gets a `progress` that raises once it has left.
    """
    listener = Listener(_address(), backlog=64)

    def answer(connection: Connection) -> None:
        # The caller may be killed at any moment.
        with connection, suppress(EOFError, ConnectionError):
            name, arguments, followed = connection.recv()
            options = {"progress": progress_over(connection)}
            reply: tuple[str, object]
            try:
                reply = "result", methods[name](*arguments, **(options if followed else {}))
            except MplslabError as error:
                reply = "error", error
            except OSError as error:
                reply = "error", MachineError(f"the testbed could not do it: {error}")
            connection.send(reply)

    def accept() -> None:
        while True:
            threading.Thread(target=answer, args=[listener.accept()], daemon=True).start()

    threading.Thread(target=accept, daemon=True).start()


def call(name: str, *arguments: object, progress: Progress | None = None) -> Any:
    with Client(_address()) as connection:
        connection.send((name, arguments, progress is not None))
        while (reply := connection.recv())[0] == "progress" and progress:
            progress(*reply[1])
    kind, value = reply
    if kind == "error":
        raise value
    return value


class RemoteLab:
    """The testbed as the route server sees it."""

    def set_link_up(self, arc_id: int, up: bool) -> None:
        call("set_link_up", arc_id, up)

    def set_link_capacity(self, arc_id: int, capacity: int) -> None:
        call("set_link_capacity", arc_id, capacity)

    def verify(
        self, guarantees: Sequence[Guarantee], cuts: Sequence[Cut] | None, progress: Progress
    ) -> Verification:
        try:
            verification: Verification = call("verify", guarantees, cuts, progress=progress)
        finally:
            call("wait_for_measurement")  # one that was cancelled may have a cut to mend
        return verification

    def trace(self, guarantee: Guarantee) -> Trace:
        seen: Trace = call("trace", guarantee)
        return seen

    def shut_down(self) -> None:
        call("shut_down")
