import errno
import os
import signal
import subprocess
from dataclasses import replace
from functools import partial
from pathlib import Path
from unittest.mock import Mock

import pytest
from pyroute2 import NetlinkError
from support import sabotage
from support.testbed import MPLSLAB, descendants, mplslab, wait_until

from mplslab.testbed.network import wires
from mplslab.testbed.sandbox.launch import run_in_sandbox
from mplslab.testbed.sandbox.machine import check_machine, check_size
from mplslab.topologies import InputError, MachineError

FAILS_ON_THE_SWITCHES = """
from pathlib import Path

class Late:
    def route(self, graph, request):
        if Path("/sys/class/net/s1-eth1").exists():
            raise ValueError("not today")
"""


def host_state(folder):
    return sabotage.shell(
        f"ip -br link; ip netns; cat /proc/mounts; ls -A /var/lib/openvswitch /run {folder}; "
        "sysctl net.core.rmem_default net.core.rmem_max net.core.wmem_max fs.file-max "
        "net.core.netdev_max_backlog net.ipv4.neigh.default.gc_thresh1 kernel.pty.max "
        "net.ipv6.conf.all.disable_ipv6 2>&1; true"
    )


def is_running(pid):
    try:
        return ") Z " not in Path(f"/proc/{pid}/stat").read_text()
    except OSError:
        return False


@pytest.mark.switches
@pytest.mark.parametrize(
    ("ending", "status"), [("success", 0), ("error", 2), ("SIGINT", 130), ("SIGKILL", -9)]
)
def test_nothing_is_left_behind(ending, status, line, tmp_path):
    (tmp_path / "late.py").write_text(FAILS_ON_THE_SWITCHES)
    (scratch := tmp_path / "tmp").mkdir()
    options = {"success": ["--no-verify"], "error": ["-a", f"{tmp_path}/late.py:Late"]}
    before = host_state(scratch)
    process = subprocess.Popen(
        [*MPLSLAB, *map(str, line), *options.get(ending, [])],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
        env={**os.environ, "TMPDIR": str(scratch)},
    )
    seen = {}

    def all_hosts_run():
        seen.update(descendants(process.pid))
        return any("mininet:h3" in command for command in seen.values())

    wait_until(all_hosts_run)
    if ending.startswith("SIG"):
        process.send_signal(getattr(signal, ending))
    errors = process.communicate(timeout=60)[1]
    assert process.returncode == status, errors
    assert "Traceback" not in errors
    assert any("ovs-vswitchd" in command for command in seen.values())
    wait_until(lambda: not any(map(is_running, seen)), 10 if ending == "SIGKILL" else 0)
    assert host_state(scratch) == before


@pytest.mark.switches
def test_two_runs_disturb_neither_each_other_nor_the_hosts_open_vswitch(line):
    job = partial(sabotage.two_runs_beside_another_open_vswitch, [*line, "--scale", 0.05])
    before, after, runs = run_in_sandbox(job)
    assert [run.returncode for run in runs] == [0, 0], runs
    assert "priority=7" in before
    assert after == before


def test_without_root_the_remedy_is_sudo(monkeypatch):
    monkeypatch.setattr(os, "geteuid", lambda: 1000)
    with pytest.raises(MachineError, match="need root: put sudo in front"):
        check_machine()


@pytest.mark.switches
def test_a_missing_program_is_one_line_with_its_package(tmp_path):
    done = mplslab("run", "kl1", env={**os.environ, "PATH": str(tmp_path)})
    assert (done.returncode, done.stderr.count("\n")) == (3, 1)
    assert "sudo apt install util-linux" in done.stderr


@pytest.mark.switches
def test_a_machine_that_forbids_namespaces_says_so(line):
    command = ["setpriv", "--bounding-set", "-sys_admin", *MPLSLAB, *map(str, line)]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 3
    assert "use a virtual machine or a privileged container" in done.stderr.splitlines()[-1]


def test_a_missing_kernel_feature_names_its_module():
    netlink = Mock(**{"tc.side_effect": NetlinkError(errno.ENOENT)})
    with pytest.raises(MachineError, match="modprobe -a sch_htb"):
        wires.add_shaper(netlink, Mock(), 1000)


def test_a_network_too_large_to_emulate_is_refused_with_its_size_and_the_limit():
    large = replace(sabotage.CHAIN, nodes=(*"abc", *map(str, range(118))))
    with pytest.raises(InputError, match=r"121 nodes and 3 links.*120 nodes and 300 links"):
        check_size(large, None)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["kl3"], "did you mean"),
        (["kl1", "-a", "mria"], "did you mean 'mira'"),
        (["kl1", "--scale", "nan"], "--scale: nan is not a factor"),
        (["kl1", "--scale", "100"], "lower --scale"),
        (["kl1", "--packet-size", "9000"], "not between 100 and 1500"),
        (["kl1", "--datapath", "dpdk"], "neither 'user' nor 'kernel'"),
        (["kl1", "--pcap", "/no/such/folder/a.pcap"], "there is no folder"),
    ],
)
def test_bad_input_is_one_line_and_status_2(arguments, message):
    done = mplslab("run", *arguments)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1)
    assert message in done.stderr
