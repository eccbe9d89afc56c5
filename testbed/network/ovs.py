"""The sandbox's own Open vSwitch daemons."""

import ctypes
import os
import socket
import struct
import subprocess
import time
from pathlib import Path

from ...topologies import MachineError

# The sandbox has a loopback of its own, so the usual port is always free.
OPENFLOW_PORT = 6653

_START_SECONDS = 120
_RECEIVE_BUFFER = 4 << 20
_SYS_PIDFD_GETFD = 438  # the same on every architecture
_SO_RCVBUFFORCE = 33
_SO_MEMINFO = 55
_MEMINFO = struct.Struct("9I")  # the last field counts drops


def private_folder() -> Path:
    """Return the folder that the sandbox covers with memory, to keep the daemons' files in.

    Covering one that exists leaves nothing on disk, and this one hides the host's database.
    """
    usual = Path("/var/lib/openvswitch")
    return usual if usual.is_dir() else Path("/mnt")


def ovs_environment() -> dict[str, str]:
    """Return the variables that point ovs-vsctl and ovs-ofctl at the sandbox's switches."""
    names = ("OVS_RUNDIR", "OVS_LOGDIR", "OVS_DBDIR", "OVS_SYSCONFDIR")
    return dict.fromkeys(names, str(private_folder()))


def start_ovs() -> int:
    """Start both daemons, for as long as the sandbox lives. Return the switch daemon's pid."""
    folder = private_folder()
    os.environ.update(ovs_environment())
    _run("ovsdb-tool", "create")
    _start_daemon("ovsdb-server", f"--remote=punix:{folder}/db.sock")
    # Slow LSPs send a packet every few seconds; their cached flows should outlast the gaps.
    settings = ("set", "Open_vSwitch", ".", "other_config:max-idle=60000")
    _run("ovs-vsctl", "--no-wait", "init", "--", *settings)
    return _start_daemon("ovs-vswitchd")


def require_datapath(bridge: str, datapath: str) -> None:
    """Open vSwitch takes a bridge that it cannot create, and only logs the failure."""
    if not Path("/sys/class/net", bridge).exists():
        remedy = "`sudo modprobe openvswitch`, or leave out --datapath kernel"
        if datapath == "user":
            remedy = "`sudo modprobe tun`"
        raise MachineError(f"Open vSwitch could not create its {datapath} datapath: run {remedy}")


def _run(*command: str) -> None:
    done = subprocess.run(command, capture_output=True, text=True, timeout=_START_SECONDS)
    if done.returncode:
        raise MachineError(f"{command[0]} failed: {' '.join(done.stderr.split())}")


def _start_daemon(name: str, *arguments: str) -> int:
    # Not --detach: a session of its own would lose the sandbox's scheduling priority.
    daemon = subprocess.Popen(
        [name, "-vconsole:off", "-vsyslog:off", "--pidfile", "--log-file", *arguments]
    )
    deadline = time.monotonic() + _START_SECONDS
    while not (private_folder() / f"{name}.{daemon.pid}.ctl").exists():
        if daemon.poll() is not None or time.monotonic() > deadline:
            raise MachineError(f"{name} did not start: reinstall the package openvswitch-switch")
        time.sleep(0.01)
    return daemon.pid


class SwitchSockets:
    """The sockets on which the userspace switches receive, borrowed from their daemon.

    Their default buffers hold some 90 packets, which a pause of milliseconds overflows, and that
    default can only be changed for the whole host. Their drop counters also tell what the machine
    lost from what the network lost.
    """

    def __init__(self, daemon_pid: int) -> None:
        self._sockets = _borrow_packet_sockets(daemon_pid)
        for borrowed in self._sockets:
            borrowed.setsockopt(socket.SOL_SOCKET, _SO_RCVBUFFORCE, _RECEIVE_BUFFER)

    def drops(self) -> int:
        return sum(
            _MEMINFO.unpack(borrowed.getsockopt(socket.SOL_SOCKET, _SO_MEMINFO, _MEMINFO.size))[-1]
            for borrowed in self._sockets
        )


def _borrow_packet_sockets(pid: int) -> list[socket.socket]:
    libc = ctypes.CDLL(None, use_errno=True)
    table = Path("/proc/thread-self/net/packet").read_text().splitlines()[1:]
    packet_sockets = {f"socket:[{row.split()[-1]}]" for row in table}
    sockets = []
    try:
        process = os.pidfd_open(pid)
        for entry in Path(f"/proc/{pid}/fd").iterdir():
            if _target(entry) in packet_sockets:
                copy = libc.syscall(_SYS_PIDFD_GETFD, process, int(entry.name), 0)
                if copy < 0:
                    raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))
                sockets.append(socket.socket(fileno=copy))
        os.close(process)
    except OSError as error:
        raise MachineError(
            f"cannot reach the switches' sockets ({error.strerror}): "
            "this needs Linux 5.6 or later, and a container must be privileged"
        ) from error
    return sockets


def _target(descriptor: Path) -> str:
    try:
        return str(descriptor.readlink())
    except FileNotFoundError:  # the daemon closed it meanwhile
        return ""
