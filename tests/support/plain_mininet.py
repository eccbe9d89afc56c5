"""Run Mininet as its users do, but inside the sandbox, where its clean-up can harm nothing."""

import os
import subprocess
import sys
import sysconfig
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from support.sources import CHECKOUT

from mplslab.testbed.network.ovs import start_ovs
from mplslab.testbed.sandbox.launch import run_in_sandbox


@dataclass
class Session:
    status: int
    output: str
    leftovers: list[str]  # bridges, interfaces and processes


def run_shell(script, folder, typed=""):
    """Run a shell script in `folder`, on a machine whose Open vSwitch is running."""
    session = run_in_sandbox(partial(_run, script, folder, typed))
    print(session.output)
    return session


def _run(script, folder, typed, progress):
    os.chdir("/")
    _cover_tmp(keep=[folder, CHECKOUT, Path(sys.prefix)])
    start_ovs()
    before = _inventory()
    environment = {key: value for key, value in os.environ.items() if "MPLSLAB" not in key} | {
        "HOME": str(folder),
        "XDG_CACHE_HOME": str(folder),
        "PATH": f"{sysconfig.get_path('scripts')}:{os.environ['PATH']}",
        "EXAMPLES": str(CHECKOUT / "examples"),
    }
    with (folder / "output").open("w+") as output:
        done = subprocess.run(
            ["sh", "-ec", script],
            input=typed,
            stdout=output,
            stderr=output,
            text=True,
            cwd=folder,
            env=environment,
            timeout=240,
        )
        output.seek(0)
        return Session(done.returncode, output.read(), sorted(_inventory() - before))


def _cover_tmp(keep):
    """Give /tmp a private tmpfs, in which the folders to keep show through."""
    kept = {path: os.open(path, os.O_PATH) for path in keep if path.is_relative_to("/tmp")}
    subprocess.run(["mount", "-n", "-t", "tmpfs", "tmpfs", "/tmp"], check=True)
    for path, descriptor in sorted(kept.items()):
        path.mkdir(parents=True, exist_ok=True)
        source = f"/proc/{os.getpid()}/fd/{descriptor}"
        subprocess.run(["mount", "-n", "--no-canonicalize", "--bind", source, path], check=True)


def _inventory():
    bridges = subprocess.check_output(["ovs-vsctl", "list-br"], text=True).split()
    # Open vSwitch keeps the device of its userspace datapath for the next bridge.
    interfaces = {path.name for path in Path("/sys/class/net").iterdir()} - {"ovs-netdev"}
    commands = (path.read_text().replace("\0", " ") for path in Path("/proc").glob("*/cmdline"))
    return {*bridges, *interfaces, *filter(None, commands)}
