"""Drive the real `mplslab` command, as a user would."""

import json
import os
import signal
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager, suppress
from pathlib import Path

MPLSLAB = [sys.executable, "-m", "mplslab.cli"]


def mplslab(*arguments, timeout=500, **options):
    command = [*MPLSLAB, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=timeout, **options)


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, f"still false after {seconds} s"
        time.sleep(0.02)
    return result


def descendants(pid):
    """Return the command line of every process below `pid`, by pid."""
    found = {}
    for children in Path(f"/proc/{pid}/task").glob("*/children"):
        with suppress(OSError):
            for child in map(int, children.read_text().split()):
                found[child] = Path(f"/proc/{child}/cmdline").read_text().replace("\0", " ")
                found |= descendants(child)
    return found


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


class Up:
    """A running `mplslab up`."""

    def __init__(self, process, port, output):
        self.process = process
        self.output = output  # returns what it has printed so far
        self.port = port
        self.url = f"http://127.0.0.1:{port}"

    def command(self, *arguments, **options):
        """Run a client command, such as `lsp list`, against this testbed."""
        return mplslab(*arguments, "--port", self.port, **options)

    def json(self, *arguments):
        done = self.command(*arguments, "--json")
        assert done.stdout, done.stderr
        return json.loads(done.stdout)

    def on_host(self, node, *command):
        """Return the arguments that run `command` on a host, where ovs-ofctl works too."""
        return [*MPLSLAB, "exec", "--port", str(self.port), node, "--", *map(str, command)]

    def run_on(self, node, *command):
        done = subprocess.run(self.on_host(node, *command), capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    def route_server_pid(self):
        def running():
            processes = descendants(self.process.pid)
            return [pid for pid, line in processes.items() if "live.route_server" in line]

        return wait_until(running)[0]


@contextmanager
def up(network, *options):
    """Start `mplslab up`, yield once it answers, and end it."""
    port = free_port()
    command = [*MPLSLAB, "up", str(network), "--port", str(port), *map(str, options)]
    with tempfile.TemporaryFile("w+") as log:
        process = subprocess.Popen(command, stdout=log, stderr=log)

        def output():
            return os.pread(log.fileno(), 1 << 20, 0).decode()

        try:
            wait_until(lambda: "http://" in output() or process.poll() is not None, 120)
            assert process.poll() is None, output()
            yield Up(process, port, output)
        finally:
            process.send_signal(signal.SIGINT)
            with suppress(subprocess.TimeoutExpired):
                process.wait(90)
            process.kill()
            print(output())
