"""Inside the sandbox of `up`: keep the network, and restart the route server when it dies."""

import signal
import subprocess
import sys
import threading
from contextlib import suppress
from dataclasses import replace
from functools import partial

from ...controller.daemon import Settings
from ...topologies import MachineError, MplslabError
from ..network.ovs import private_folder
from ..network.testbed import Testbed
from ..options import EmulationOptions
from ..sandbox.launch import Progress
from ..verification.verifier import Verifier, trace
from .host_exec import serve_exec
from .launch import READY, STOP_SECONDS
from .rpc import answer_calls

# Lets the answer to `down` reach its caller.
_LAST_REPLY_SECONDS = 0.2


class Supervisor:
    def __init__(self, testbed: Testbed, settings: Settings, listener_fd: int) -> None:
        self._testbed = testbed
        # Without --state the LSPs still outlive the route server, though not the testbed.
        self._settings = replace(settings, state=settings.state or private_folder() / "state.db")
        self._listener_fd = listener_fd
        self._stopping = threading.Event()
        self._ready = threading.Event()
        self._errors: list[MplslabError] = []

    def run(self, progress: Progress) -> None:
        testbed = self._testbed
        answer_calls(
            {
                "settings": lambda: (self._settings, self._listener_fd),
                "ready": partial(self._announce, progress),
                "failed": self._errors.append,
                "set_link_up": testbed.set_link_up,
                "set_link_capacity": testbed.set_link_capacity,
                "verify": lambda guarantees: Verifier(testbed, guarantees).run(),
                "trace": partial(trace, testbed),
                "shut_down": lambda: threading.Timer(
                    _LAST_REPLY_SECONDS, self._stopping.set
                ).start(),
            }
        )
        signal.signal(signal.SIGTERM, lambda *_: self._stopping.set())
        while (status := self._run_route_server()) is not None:
            if self._errors:
                raise self._errors[0]
            if status >= 0 and not self._ready.is_set():
                raise MachineError(f"the route server ended at its start, with status {status}")
            print("The route server ended; starting it again.", file=sys.stderr, flush=True)

    def _announce(self, progress: Progress) -> None:
        self._ready.set()
        progress(READY, 1, 1)

    def _run_route_server(self) -> int | None:
        """Return its exit status, or None if the testbed is to end."""
        self._ready.clear()
        command = [sys.executable, "-P", "-m", f"{__package__}.route_server"]
        server = subprocess.Popen(command, pass_fds=[self._listener_fd])
        while not self._stopping.is_set():
            with suppress(subprocess.TimeoutExpired):
                return server.wait(0.1)
        server.terminate()  # lets it close the state file
        with suppress(subprocess.TimeoutExpired):
            server.wait(STOP_SECONDS)
        return None


def supervise(
    settings: Settings,
    options: EmulationOptions,
    listener_fd: int,
    exec_fd: int,
    progress: Progress,
) -> None:
    testbed = Testbed(
        settings.network,
        settings.scale,
        datapath=options.datapath,
        delay=options.delay,
        progress=progress,
    )
    serve_exec(exec_fd, testbed.network, {n: host.pid for n, host in testbed.hosts.items()})
    progress("Starting the route server", 0, 1)
    Supervisor(testbed, settings, listener_fd).run(progress)
