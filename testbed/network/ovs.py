"""The sandbox's own Open vSwitch daemons."""

import ctypes
import os
import signal
import socket
import struct
import subprocess
import time
from pathlib import Path

from ...topologies import MachineError

# The sandbox has a loopback of its own, so the usual port is always free.
OPENFLOW_PORT = 6653

_START_SECONDS = 120
_RECEIVE_BUFFER = 8 << 20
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


def start_ovs() -> "SwitchDaemon":
    """Start both daemons, for as long as the sandbox lives."""
    folder = private_folder()
    os.environ.update(ovs_environment())
    run_tool("ovsdb-tool", "create")
    _start_daemon("ovsdb-server", f"--remote=punix:{folder}/db.sock")
    # Slow LSPs send a packet every few seconds; their cached flows should outlast the gaps.
    settings = ("set", "Open_vSwitch", ".", "other_config:max-idle=60000")
    run_tool("ovs-vsctl", "--no-wait", "init", "--", *settings)
    return SwitchDaemon()


class SwitchDaemon:
    """ovs-vswitchd, the one process that is all the switches."""

    def __init__(self) -> None:
        self._process = _start_daemon("ovs-vswitchd")

    @property
    def pid(self) -> int:
        return self._process.pid

    def why_it_ended(self) -> str | None:
        """Return None while it runs."""
        if (status := self._process.poll()) is None:
            return None
        how = f"was killed by {signal.Signals(-status).name}" if status < 0 else None
        return f"ovs-vswitchd {how or f'ended with status {status}'}"

    def restart(self) -> None:
        """The database brings back the switches, without rules, and they call the route server."""
        self._process = _start_daemon("ovs-vswitchd")
        # Any change makes ovs-vsctl wait until the switches have their ports.
        run_tool("ovs-vsctl", "set", "Open_vSwitch", ".", f"external_ids:daemon={self.pid}")
        tend_switch_sockets(self.pid)


def require_datapath(bridge: str, datapath: str) -> None:
    """Open vSwitch takes a bridge that it cannot create, and only logs the failure."""
    if not Path("/sys/class/net", bridge).exists():
        remedy = "`sudo modprobe openvswitch`, or leave out --datapath kernel"
        if datapath == "user":
            remedy = "`sudo modprobe tun`"
        raise MachineError(f"Open vSwitch could not create its {datapath} datapath: run {remedy}")


def run_tool(*command: str) -> None:
    done = subprocess.run(command, capture_output=True, text=True, timeout=_START_SECONDS)
    if done.returncode:
        raise MachineError(f"{command[0]} failed: {' '.join(done.stderr.split())}")


def _start_daemon(name: str, *arguments: str) -> "subprocess.Popen[bytes]":
    # Not --detach: a session of its own would lose the sandbox's scheduling priority.
    daemon = subprocess.Popen(
        [name, "-vconsole:off", "-vsyslog:off", "--pidfile", "--log-file", *arguments]
    )
    deadline = time.monotonic() + _START_SECONDS
    while not (private_folder() / f"{name}.{daemon.pid}.ctl").exists():
        if daemon.poll() is not None or time.monotonic() > deadline:
            raise MachineError(f"{name} did not start: reinstall the package openvswitch-switch")
        time.sleep(0.01)
    return daemon


def tend_switch_sockets(daemon_pid: int) -> dict[str, int]:
    """Enlarge the buffer of each socket on which a userspace switch receives. Return their drops.

    The default holds some 90 packets, which a pause of milliseconds overflows, and can only be
    changed for the whole host. The drops tell what the machine lost from what the network lost.
    No socket is kept: one that outlived its switch would fill up and count drops for ever.
    """
    libc = ctypes.CDLL(None, use_errno=True)
    table = Path("/proc/thread-self/net/packet").read_text().splitlines()[1:]
    packet_sockets = {f"socket:[{row.split()[-1]}]" for row in table}
    drops = {}
    try:
        with os.fdopen(os.pidfd_open(daemon_pid)) as process:
            for entry in Path(f"/proc/{daemon_pid}/fd").iterdir():
                if (name := _target(entry)) not in packet_sockets:
                    continue
                copy = libc.syscall(_SYS_PIDFD_GETFD, process.fileno(), int(entry.name), 0)
                if copy < 0:
                    raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))
                with socket.socket(fileno=copy) as borrowed:
                    borrowed.setsockopt(socket.SOL_SOCKET, _SO_RCVBUFFORCE, _RECEIVE_BUFFER)
                    memory = borrowed.getsockopt(socket.SOL_SOCKET, _SO_MEMINFO, _MEMINFO.size)
                    drops[name] = _MEMINFO.unpack(memory)[-1]
    except (ProcessLookupError, FileNotFoundError) as error:
        raise MachineError("ovs-vswitchd has ended, and with it every switch") from error
    except OSError as error:
        raise MachineError(
            f"cannot reach the switches' sockets ({error.strerror}): "
            "this needs Linux 5.6 or later, and a container must be privileged"
        ) from error
    return drops


def _target(descriptor: Path) -> str:
    try:
        return str(descriptor.readlink())
    except FileNotFoundError:  # the daemon closed it meanwhile
        return ""
