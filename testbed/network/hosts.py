"""Make a Mininet host fit to send through userspace switches, and open sockets on it."""

import ctypes
import fcntl
import socket
import struct
import subprocess
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from pyroute2 import netns

from ...controller.portmap import Site

_SIOCETHTOOL, _SIOCGIFFLAGS = 0x8946, 0x8913
_IFF_UP, _IFF_RUNNING = 0x1, 0x40
_ETHTOOL_STXCSUM = 0x17
# The kernel may take a second to report a carrier.
_LINK_SECONDS = 2


@contextmanager
def on_host(pid: int) -> Iterator[None]:
    """Put this thread in a host's network. Sockets and processes made meanwhile stay there."""
    with (
        Path("/proc/thread-self/ns/net").open() as home,
        Path(f"/proc/{pid}/ns/net").open() as host,
    ):
        netns.setns(host.fileno(), fork=False)
        try:
            yield
        finally:
            netns.setns(home.fileno(), fork=False)


def interface_trouble(pid: int, interface: str) -> str | None:
    """Say why a host cannot send or receive, if it cannot."""
    request, deadline = struct.pack("16s24x", interface.encode()), time.monotonic() + _LINK_SECONDS
    while time.monotonic() < deadline:
        try:
            with on_host(pid), socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as control:
                (flags,) = struct.unpack_from("H", fcntl.ioctl(control, _SIOCGIFFLAGS, request), 16)
        except OSError:
            return "is gone"
        if not flags & _IFF_UP:
            return f"is down: run `ip link set {interface} up` there"
        if flags & _IFF_RUNNING:
            return None
        time.sleep(0.02)
    return "has no link to its switch"


def silence_ipv6(scopes: Iterable[str] = ("all", "default")) -> None:
    """Keep router solicitations off the wires. The setting belongs to the present namespace."""
    for scope in scopes:
        with suppress(FileNotFoundError):
            Path(f"/proc/sys/net/ipv6/conf/{scope}/disable_ipv6").write_text("1")


def prepare_host(pid: int, interface: str, neighbours: Iterable[Site]) -> None:
    with on_host(pid):
        silence_ipv6()
        _disable_offloads(interface)
        commands = "".join(
            f"neighbour replace {site.host_ip} lladdr {site.host_mac} dev {interface}\n"
            for site in neighbours
        )
        subprocess.run(["ip", "-batch", "-"], input=commands, text=True, check=True)


def _disable_offloads(interface: str) -> None:
    """A userspace switch finishes no checksums, so TCP would stall while ping works.

    Segmentation offload depends on checksum offload, and goes with it.
    """
    setting = ctypes.create_string_buffer(struct.pack("II", _ETHTOOL_STXCSUM, 0))
    request = struct.pack("16sP16x", interface.encode(), ctypes.addressof(setting))
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as control:
        fcntl.ioctl(control, _SIOCETHTOOL, request)
