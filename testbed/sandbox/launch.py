"""Run a job in network, PID and mount namespaces of its own, which die with the caller.

The kernel takes everything down with the namespaces, so there is no clean-up code to go wrong:
even after kill -9, no process, interface or mount is left.
"""

import os
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from importlib import import_module
from multiprocessing import Pipe
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, TypeVar

from ...topologies import MachineError
from .machine import check_machine

Result = TypeVar("Result")
# Called with the name of a step, how much of it is done, and of how much.
Progress = Callable[[str, float, float], None]

_PROGRESS_INTERVAL = 0.1
_ENTER = (
    *("setpriv", "--pdeathsig", "KILL"),
    *("unshare", "--net", "--pid", "--mount", "--fork", "--mount-proc", "--kill-child"),
)


@dataclass(frozen=True)
class Remote:
    """A function of the testbed by name, so that only the sandbox imports Mininet and os-ken."""

    module: str
    function: str

    def __call__(self, *arguments: object) -> Any:
        return getattr(import_module(f"mplslab.testbed.{self.module}"), self.function)(*arguments)


def no_progress(step: str, done: float, total: float) -> None:
    """Show nothing."""


def progress_over(channel: Connection) -> Progress:
    """Send each new step, and ten times a second how far it is. Raises if the reader has left."""
    last_step, last_time = "", 0.0

    def progress(step: str, done: float, total: float) -> None:
        nonlocal last_step, last_time
        if step != last_step or done >= total or time.monotonic() > last_time + _PROGRESS_INTERVAL:
            last_step, last_time = step, time.monotonic()
            channel.send(("progress", (step, done, total)))

    return progress


def run_in_sandbox(
    job: Callable[[Progress], Result],
    progress: Progress = no_progress,
    *,
    pass_fds: Sequence[int] = (),
    grace_seconds: float = 0,
) -> Result:
    """Return `job(progress)`, or raise what it raised. Job and result must be picklable.

    If the caller is interrupted, the job gets SIGTERM and `grace_seconds` to end by itself.
    """
    check_machine()
    channel, far_end = Pipe()
    inside = [sys.executable, "-P", "-m", f"{__package__}.init", str(far_end.fileno())]
    with channel, tempfile.TemporaryFile() as startup_errors:
        user_stderr = os.dup(2)
        with far_end:
            sandbox = subprocess.Popen(
                [*_ENTER, *inside, str(user_stderr)],
                stdin=subprocess.DEVNULL,
                stdout=2,  # standard output is kept for results, whatever an algorithm prints
                stderr=startup_errors,
                pass_fds=[far_end.fileno(), user_stderr, *pass_fds],
                start_new_session=True,  # Ctrl-C is the caller's to handle
            )
        os.close(user_stderr)
        try:
            channel.send(sys.path)
            channel.send(job)
            while True:
                kind, value = channel.recv()
                if kind != "progress":
                    break
                progress(*value)
        except (EOFError, ConnectionError):
            _end(sandbox)
            startup_errors.seek(0)
            raise _why_it_died(startup_errors.read().decode(errors="replace")) from None
        except KeyboardInterrupt:
            _signal_and_wait(sandbox, signal.SIGTERM, grace_seconds)
            raise
        finally:
            _end(sandbox)
    if kind == "error":
        raise value
    result: Result = value
    return result


def _signal_and_wait(sandbox: "subprocess.Popen[Any]", signal_number: int, seconds: float) -> None:
    """Signal the sandbox's first process; `unshare` exits once the kernel has ended the rest."""
    if sandbox.poll() is None:
        with suppress(OSError, IndexError, subprocess.TimeoutExpired):
            children = Path(f"/proc/{sandbox.pid}/task/{sandbox.pid}/children").read_text()
            os.kill(int(children.split()[0]), signal_number)
            sandbox.wait(seconds)


def _end(sandbox: "subprocess.Popen[Any]") -> None:
    _signal_and_wait(sandbox, signal.SIGKILL, 30)
    sandbox.kill()
    sandbox.wait()


def _why_it_died(startup_errors: str) -> MachineError:
    last_line = startup_errors.strip().rpartition("\n")[2]
    if "not permitted" in last_line:
        return MachineError(
            f"this machine does not allow namespaces ({last_line}): "
            "use a virtual machine or a privileged container"
        )
    return MachineError(f"the testbed ended unexpectedly: {last_line or 'is memory short?'}")
