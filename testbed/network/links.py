"""Mininet link classes whose interfaces pyroute2 makes."""

from typing import Any

from mininet.link import Link
from pyroute2 import IPRoute

from .wires import Lane, add_veth, lay_wire


class HostLink(Link):  # type: ignore[misc]
    """The unshaped link from a switch to its host: the LSP's meter is the limit there."""

    def __init__(self, switch: Any, host: Any, netlink: IPRoute, **parameters: Any) -> None:
        self._netlink = netlink
        super().__init__(switch, host, **parameters)

    def makeIntfPair(self, port: str, interface: str, *rest: Any, **_: Any) -> None:
        host = rest[-1]
        add_veth(self._netlink, port, {"ifname": interface, "net_ns_pid": host.pid}, mtu=1500)


class WireLink(Link):  # type: ignore[misc]
    """A link between two switches, over a wire that can be shaped and cut."""

    lane: Lane  # from the first switch to the second

    def __init__(self, first: Any, second: Any, netlink: IPRoute, **parameters: Any) -> None:
        self._netlink = netlink
        super().__init__(first, second, **parameters)

    def makeIntfPair(self, first_port: str, second_port: str, *_: Any, **__: Any) -> None:
        self.lane = lay_wire(self._netlink, first_port, second_port)
