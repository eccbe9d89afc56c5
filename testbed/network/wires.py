"""Bandwidth-limited links, made with pyroute2.

Userspace Open vSwitch sends on all ports through one socket, so packets that wait in one port's
queue starve every link. A wire therefore is two veth pairs, and queues sit on the inner ends:

    port A ══ inner A ┄┄ mirror ┄┄ inner B ══ port B

A mirrored copy is free of the switch's socket; a redirected packet would not be.
"""

import errno
import socket
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from pyroute2 import IPRoute, NetlinkError
from pyroute2.netlink.rtnl import tcmsg

from ...topologies import MachineError
from ...traffic.guarantee import (
    FULL_FRAME,
    GUARANTEED_CLASS,
    best_effort_queue_bytes,
    guaranteed_queue_bytes,
    wire_bps,
)

CORE_MTU = 1600  # room for labels on a full-size packet

_ETH_P_ALL, _ETH_P_MPLS = 0x0003, 0x8847
_INGRESS = 0xFFFF0000
_ROOT, _LINK_CLASS = 0x10000, 0x10001
_GUARANTEED, _BEST_EFFORT = 0x10010, 0x10020
_QUEUE_HANDLES = {_GUARANTEED: 0x100000, _BEST_EFFORT: 0x200000}
# HTB wants a rate for each class; best effort lives on what it borrows.
_TOKEN_RATE = "800bit"

# pyroute2 knows only the queue limited in packets; the one limited in bytes has the same options.
tcmsg.plugins.setdefault("bfifo", tcmsg.plugins["pfifo"])


@contextmanager
def _kernel_feature(modules: str) -> Iterator[None]:
    try:
        yield
    except NetlinkError as error:
        if error.code not in (errno.ENOENT, errno.EOPNOTSUPP):
            raise
        raise MachineError(
            f"the kernel lacks one of: {modules}; run `sudo modprobe -a {modules}`, "
            "or use the virtual machine in vagrant/"
        ) from error


def add_veth(netlink: IPRoute, name: str, peer: dict[str, object], mtu: int) -> None:
    with _kernel_feature("veth"):
        netlink.link("add", ifname=name, kind="veth", mtu=mtu, peer={**peer, "mtu": mtu})


@dataclass(frozen=True)
class WireEnd:
    port: str  # the interface that the switch holds
    inner: (
        str  # its peer: what leaves the switch arrives here, and what is bound for it queues here
    )
    index: int  # of `inner`


@dataclass(frozen=True)
class Lane:
    """One direction of a wire."""

    near: WireEnd
    far: WireEnd

    def reverse(self) -> "Lane":
        return Lane(self.far, self.near)


def lay_wire(netlink: IPRoute, near_port: str, far_port: str) -> Lane:
    """Create two switch ports and the wire between them, as yet unshaped."""
    lane = Lane(add_end(netlink, near_port), add_end(netlink, far_port))
    for direction in (lane, lane.reverse()):
        add_mirror(netlink, direction.near.index, direction.far.index)
    set_wire_up(netlink, lane, up=True)
    return lane


def add_mirror(netlink: IPRoute, source: int, target: int, action: str = "mirror") -> None:
    """Send all that arrives on one interface by another, as a copy or, with "redirect", itself."""
    mirror = {"kind": "mirred", "direction": "egress", "action": action, "ifindex": target}
    with _kernel_feature("sch_ingress cls_u32 act_mirred"):
        netlink.tc("add", "ingress", source, _INGRESS)
        netlink.tc(
            "add-filter",
            "u32",
            source,
            parent=_INGRESS,
            protocol=_ETH_P_ALL,
            prio=1,
            target=1,
            keys=["0x0/0x0+0"],
            action=mirror,
        )


def remove_mirror(netlink: IPRoute, source: int) -> None:
    netlink.tc("del", "ingress", source, _INGRESS)


def add_end(netlink: IPRoute, port: str) -> WireEnd:
    # The kernel picks a free number. A name made from the port's might not fit, or be taken.
    add_veth(netlink, port, {"ifname": "wire%d"}, CORE_MTU)
    index = netlink.link("get", index=socket.if_nametoindex(port))[0].get_attr("IFLA_LINK")
    return WireEnd(port, socket.if_indextoname(index), index)


def set_wire_up(netlink: IPRoute, lane: Lane, up: bool) -> None:
    """Cut or mend the wire: both switches see their port's carrier change."""
    for end in (lane.near, lane.far):
        netlink.link("set", index=end.index, state="up" if up else "down")


def add_shaper(netlink: IPRoute, lane: Lane, capacity_bps: int, *, priority: bool = True) -> None:
    """Limit a lane's rate. Without `priority`, LSPs share the best-effort queue."""
    with _kernel_feature("sch_htb cls_u32"):
        netlink.tc("add", "htb", lane.far.index, _ROOT, default=_BEST_EFFORT & 0xFFFF)
        set_capacity(netlink, lane, capacity_bps)
        if priority:
            # The userspace datapath ignores set_queue, so go by the label's traffic class.
            netlink.tc(
                "add-filter",
                "u32",
                lane.far.index,
                parent=_ROOT,
                protocol=_ETH_P_MPLS,
                prio=1,
                target=_GUARANTEED,
                keys=[f"{GUARANTEED_CLASS << 1:#x}/0xe+2"],
            )


def set_capacity(netlink: IPRoute, lane: Lane, capacity_bps: int) -> None:
    index, rate = lane.far.index, wire_bps(capacity_bps)
    burst = FULL_FRAME * 2 + rate // 800  # rides out a timer that fires 10 ms late
    whole = {"rate": f"{rate}bit", "burst": burst}
    shared = {"ceil": f"{rate}bit", "cburst": burst, "quantum": CORE_MTU}
    netlink.tc("replace-class", "htb", index, _LINK_CLASS, parent=_ROOT, **whole, **shared)
    for leaf, own, limit in (
        (_GUARANTEED, whole, guaranteed_queue_bytes(capacity_bps)),
        (_BEST_EFFORT, {"rate": _TOKEN_RATE, "burst": 1}, best_effort_queue_bytes(capacity_bps)),
    ):
        netlink.tc("replace-class", "htb", index, leaf, parent=_LINK_CLASS, **own, **shared)
        netlink.tc("replace", "bfifo", index, _QUEUE_HANDLES[leaf], parent=leaf, limit=limit)


def queue_drops(netlink: IPRoute) -> tuple[dict[int, int], dict[int, int]]:
    """Return the drops so far in the guaranteed and the best-effort queues, by interface index."""
    drops: dict[int, dict[int, int]] = {handle: {} for handle in _QUEUE_HANDLES.values()}
    for queue in netlink.get_qdiscs():
        if queue["handle"] in drops:
            drops[queue["handle"]][queue["index"]] = queue.get_attr("TCA_STATS")["drop"]
    return drops[_QUEUE_HANDLES[_GUARANTEED]], drops[_QUEUE_HANDLES[_BEST_EFFORT]]
