"""Inside the sandbox of `up`: keep the network, and restart what dies."""

import signal
import subprocess
import sys
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

from ...controller.daemon import Settings
from ...topologies import MachineError, MplslabError
from ...traffic.guarantee import Cut, Guarantee
from ...traffic.probing.results import Trace, Verification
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
_MOST_CRASHES, _CRASH_SECONDS = 3, 60


class Supervisor:
    def __init__(self, testbed: Testbed, settings: Settings, listener_fd: int) -> None:
        self._testbed = testbed
        # Without --state the LSPs still outlive the route server, though not the testbed.
        self._settings = replace(settings, state=settings.state or private_folder() / "state.db")
        self._listener_fd = listener_fd
        self._stopping = threading.Event()
        self._ready = threading.Event()
        self._measuring = threading.Lock()  # a cancelled verification takes a moment to end
        self._crashes: list[float] = []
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
                "verify": self._verify,
                "wait_for_measurement": self._wait_for_measurement,
                "trace": self._trace,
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

    def _verify(
        self, guarantees: Sequence[Guarantee], cuts: Sequence[Cut] | None, progress: Progress
    ) -> Verification:
        with self._measuring:
            self._testbed.last_loaded = time.monotonic()  # by the user's traffic, for all we know
            return Verifier(self._testbed, guarantees, progress=progress, cuts=cuts).run()

    def _wait_for_measurement(self) -> None:
        with self._measuring:
            pass

    def _trace(self, guarantee: Guarantee) -> Trace:
        with self._measuring:
            return trace(self._testbed, guarantee)

    def _keep_switches(self) -> None:
        """Start a dead switch daemon again, unless it keeps dying."""
        daemon = self._testbed.daemon
        if daemon is None or not (cause := daemon.why_it_ended()):
            return
        now = time.monotonic()
        self._crashes = [*(t for t in self._crashes if t > now - _CRASH_SECONDS), now]
        if len(self._crashes) >= _MOST_CRASHES:
            raise MachineError(f"{cause}: it ended {_MOST_CRASHES} times within a minute")
        print(f"{cause}; starting the switches again.", file=sys.stderr, flush=True)
        daemon.restart()

    def _announce(self, progress: Progress) -> None:
        self._ready.set()
        progress(READY, 1, 1)

    def _run_route_server(self) -> int | None:
        """Return its exit status, or None if the testbed is to end."""
        self._ready.clear()
        command = [sys.executable, "-P", "-m", f"{__package__}.route_server"]
        server = subprocess.Popen(command, pass_fds=[self._listener_fd])
        try:
            while not self._stopping.is_set():
                self._keep_switches()
                with suppress(subprocess.TimeoutExpired):
                    return server.wait(0.1)
            return None
        finally:
            server.terminate()  # lets it close the state file
            with suppress(subprocess.TimeoutExpired):
                server.wait(STOP_SECONDS)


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
    serve_exec(exec_fd, testbed)
    progress("Starting the route server", 0, 1)
    Supervisor(testbed, settings, listener_fd).run(progress)
