"""The first process of a sandbox: prepare it, run the job, and report back."""

import os
import resource
import subprocess
import sys
import traceback
from contextlib import suppress
from multiprocessing.connection import Connection
from pathlib import Path

from ...topologies import MachineError, MplslabError
from ..network.ovs import private_folder
from .launch import progress_over

# Enough for the largest network; more would slow mnexec, which closes each one in turn.
_OPEN_FILES = 8192
_NICENESS = -10


def _prepare() -> None:
    commands = [["mount", "-n", "-t", "tmpfs", "-o", "mode=700", "tmpfs", str(private_folder())]]
    if os.getpid() == 1:  # under the Mininet plugin, only the mounts are this process's own
        commands += [
            ["mount", "-n", "-t", "sysfs", "sysfs", "/sys"],
            ["ip", "link", "set", "lo", "up"],
        ]
    for command in commands:
        done = subprocess.run(command, capture_output=True, text=True)
        if done.returncode:
            raise MachineError(
                f"`{' '.join(command)}` failed in the sandbox ({' '.join(done.stderr.split())}): "
                "use a virtual machine or a privileged container"
            )
    hard_limit = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    resource.setrlimit(resource.RLIMIT_NOFILE, (min(_OPEN_FILES, hard_limit), hard_limit))
    # Switches and generators stand in for hardware, so other work must not hold them up.
    with suppress(OSError):
        os.setpriority(os.PRIO_PROCESS, 0, _NICENESS)
        Path("/proc/self/autogroup").write_text(str(_NICENESS))


def main() -> None:
    channel = Connection(int(sys.argv[1]))
    os.dup2(int(sys.argv[2]), 2)
    report: tuple[str, object]
    try:
        sys.path[:] = channel.recv()
        _prepare()
        report = ("result", channel.recv()(progress_over(channel)))
    except MplslabError as error:
        report = ("error", error)
    except BaseException:
        report = ("error", RuntimeError(f"in the sandbox:\n{traceback.format_exc()}"))
    sys.stdout.flush()
    with suppress(ConnectionError):
        channel.send(report)
    os._exit(0)  # os-ken's threads never end


if __name__ == "__main__":
    main()
