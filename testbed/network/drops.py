"""Counters of lost packets: the links' own, and those that the machine lost for want of CPU."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from ...topologies import MachineError

Key = TypeVar("Key")
_SENT, _DROPPED = 9, 11  # columns of /proc/net/dev
_UNREAD, _INODE = 6, 8  # of /proc/net/packet


@dataclass(frozen=True)
class Drops:
    guaranteed: dict[int, int]  # by arc
    best_effort: dict[int, int]  # by arc
    machine: dict[str, int]  # by interface, socket or process

    def since(self, before: "Drops") -> "Drops":
        """Return the counters that grew, and by how much."""
        if before.machine.keys() - self.machine.keys():
            raise MachineError("a switch or a port went away while the packets were sent")
        return Drops(
            _grown(self.guaranteed, before.guaranteed),
            _grown(self.best_effort, before.best_effort),
            _grown(self.machine, before.machine),
        )

    def switches_are_behind(self) -> bool:
        """Tell whether packets now wait in one of the switches' sockets that were counted."""
        rows = map(str.split, Path("/proc/thread-self/net/packet").read_text().splitlines()[1:])
        return any(int(row[_UNREAD]) and f"socket:[{row[_INODE]}]" in self.machine for row in rows)


def _grown(after: Mapping[Key, int], before: Mapping[Key, int]) -> dict[Key, int]:
    growth = {key: count - before.get(key, 0) for key, count in after.items()}
    return {key: count for key, count in growth.items() if count > 0}


def datagrams_not_read() -> int:
    """Count what UDP sockets in the present namespace had no room for."""
    rows = Path("/proc/thread-self/net/snmp").read_text().splitlines()
    names, counts = (row.split() for row in rows if row.startswith("Udp:"))
    return int(counts[names.index("RcvbufErrors")])


def packets_sent() -> dict[str, int]:
    return _by_interface(_SENT)


def packets_not_sent() -> dict[str, int]:
    return _by_interface(_DROPPED)


def _by_interface(column: int) -> dict[str, int]:
    rows = Path("/proc/thread-self/net/dev").read_text().splitlines()[2:]
    parts = (row.partition(":") for row in rows)
    return {name.strip(): int(counters.split()[column]) for name, _, counters in parts}
