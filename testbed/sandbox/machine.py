"""Tell, before anything is built, whether this machine can emulate this network."""

import os
import shutil
import sys
from pathlib import Path

from ...topologies import InputError, MachineError, Network
from ..options import check_link_rate

# One thread of Open vSwitch serves every switch, and slows down with each port it polls.
MAX_NODES = 120
MAX_LINKS = 300

_DEBIAN_PACKAGES = {
    "unshare": "util-linux",
    "nsenter": "util-linux",
    "setpriv": "util-linux",
    "mount": "mount",
    "ip": "iproute2",
    "ifconfig": "net-tools",
    "mnexec": "mininet",
    "ovsdb-tool": "openvswitch-switch",
    "ovsdb-server": "openvswitch-switch",
    "ovs-vsctl": "openvswitch-switch",
    "ovs-vswitchd": "openvswitch-switch",
    "iperf3": "iperf3",
}


def require_root() -> None:
    if sys.platform != "linux":
        raise MachineError(
            "real switches need Linux: use the virtual machine in vagrant/, or `mplslab simulate`"
        )
    if os.geteuid() != 0:
        raise MachineError("real switches need root: put sudo in front, or use `mplslab simulate`")


def check_machine() -> None:
    """Raise MachineError, with the remedy, unless a sandbox with switches can start here."""
    require_root()
    missing = [program for program in _DEBIAN_PACKAGES if not shutil.which(program)]
    if missing:
        packages = " ".join(dict.fromkeys(_DEBIAN_PACKAGES[program] for program in missing))
        raise MachineError(f"{missing[0]} is not on the PATH: run `sudo apt install {packages}`")
    if not Path("/dev/net/tun").exists():
        raise MachineError(
            "/dev/net/tun is missing: run `sudo modprobe tun`, or give the container that device"
        )


def check_size(network: Network, scale: float | None) -> None:
    """Refuse a network too large to emulate, or too fast at a scale that the user chose."""
    nodes, links = len(network.nodes), len(network.cables)
    if nodes > MAX_NODES or links > MAX_LINKS:
        raise InputError(
            f"{network.name} has {nodes} nodes and {links} links, and the limit for real switches "
            f"is {MAX_NODES} nodes and {MAX_LINKS} links; `mplslab simulate` takes larger networks"
        )
    check_link_rate(max((arc.capacity for arc in network.arcs), default=0), scale or 0)
