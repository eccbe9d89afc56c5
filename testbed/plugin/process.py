"""The process that serves a Mininet network, seen from Mininet's side."""

import os
import signal
import socket
import subprocess
import sys
from functools import partial
from multiprocessing import Pipe

from ...controller.daemon import Settings
from ...topologies import MachineError
from ..live.host_exec import listen_for_exec
from ..live.launch import STOP_SECONDS
from ..sandbox import init
from .attached import Parts, attend

# Mininet's network and processes must stay in sight, so of a sandbox it gets only the mounts.
_ENTER = ("setpriv", "--pdeathsig", "TERM", "unshare", "--mount")


class AttachedProcess:
    def __init__(self, settings: Settings, parts: Parts, listener: socket.socket) -> None:
        self._ready = False
        self._channel, far_end = Pipe()
        with far_end, listen_for_exec(listener.getsockname()[1]) as exec_socket:
            sockets = listener.fileno(), exec_socket.fileno()
            self._process = subprocess.Popen(
                [*_ENTER, sys.executable, "-P", "-m", init.__name__, str(far_end.fileno()), "2"],
                stdin=subprocess.DEVNULL,
                pass_fds=[far_end.fileno(), *sockets],
                start_new_session=True,  # Ctrl-C at the prompt is Mininet's
            )
            self._channel.send([os.fspath(entry) for entry in sys.path])
            self._channel.send(partial(attend, settings, parts, *sockets))

    def wait_until_ready(self) -> None:
        """Return once the switches have their rules and the API answers."""
        if self._ready:
            return
        try:
            kind, value = self._channel.recv()
        except (EOFError, ConnectionError):
            raise MachineError("the route server ended at its start: see above") from None
        if kind == "error":
            raise value
        self._ready = True

    def stop(self) -> None:
        self._process.terminate()
        try:
            self._process.wait(STOP_SECONDS + 1)
        except subprocess.TimeoutExpired:
            os.killpg(self._process.pid, signal.SIGKILL)
            self._process.wait()
        self._channel.close()
