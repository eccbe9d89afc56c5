"""Propagation delay on wires: by netem, or by a process where the kernel has no netem.

Either takes the place of a lane's mirror, so a packet is delayed first and shaped after. The
queues count what they did before.
"""

import errno
import socket
from collections.abc import Mapping

from pyroute2 import IPRoute, NetlinkError

from . import wires
from .delay_line import MOST_IN_FLIGHT, DelayLine
from .hosts import silence_ipv6


class LinkDelays:
    """Delays each lane by its milliseconds, until `close`."""

    def __init__(self, delays: Mapping[wires.Lane, float]) -> None:
        self._netem_devices: list[int] = []
        self._line: DelayLine | None = None
        delays = {lane: delay for lane, delay in delays.items() if delay}
        if not delays:
            return
        with IPRoute() as netlink:
            for lane in delays:
                wires.remove_mirror(netlink, lane.near.index)
            if not all(self._add_netem(netlink, lane, delay) for lane, delay in delays.items()):
                self._line = DelayLine(
                    {lane.near.index: (lane.far.inner, ms / 1000) for lane, ms in delays.items()}
                )

    @property
    def method(self) -> str | None:
        """What delays the packets: "netem", "process", or None if no lane has a delay."""
        return "process" if self._line else "netem" if self._netem_devices else None

    def drops(self) -> int:
        """Return the packets lost so far for want of CPU or memory: the machine's, not a link's."""
        if self._line:
            return self._line.drops()
        if not self._netem_devices:
            return 0
        with IPRoute() as netlink:
            queues = (q for q in netlink.get_qdiscs() if q["index"] in self._netem_devices)
            return sum(queue.get_attr("TCA_STATS")["drop"] for queue in queues)

    def take_lateness(self) -> float:
        """Return the most seconds that a packet was held too long, since the last call."""
        return self._line.take_lateness() if self._line else 0

    def close(self) -> None:
        if self._line:
            self._line.close()
        with IPRoute() as netlink:
            while self._netem_devices:
                netlink.link("del", index=self._netem_devices.pop())

    def _add_netem(self, netlink: IPRoute, lane: wires.Lane, delay: float) -> bool:
        """Lead the lane through a veth pair with netem. Return False if the kernel has none.

        As a leaf of the shaper, netem would count the packets in flight as queued.
        """
        pair = wires.add_end(netlink, f"delay{lane.near.index}")
        entrance, outlet = socket.if_nametoindex(pair.port), pair.index
        try:
            netlink.tc("add", "netem", entrance, 0x10000, delay=delay * 1000, limit=MOST_IN_FLIGHT)
        except NetlinkError as error:
            netlink.link("del", index=entrance)
            if error.code not in (errno.ENOENT, errno.EOPNOTSUPP):
                raise
            return False
        self._netem_devices.append(entrance)
        silence_ipv6([pair.port, pair.inner])
        for index in (entrance, outlet):
            netlink.link("set", index=index, state="up")
        # A mirrored packet would keep the time stamp from before its delay, and captures show that.
        wires.add_mirror(netlink, outlet, lane.far.index, "redirect")
        wires.add_mirror(netlink, lane.near.index, entrance)
        return True
