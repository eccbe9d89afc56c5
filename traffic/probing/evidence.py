"""What the packets of one trial showed. The verdict rests on this and nothing else."""

from dataclasses import dataclass, field

from .schedule import Floats, Stream

# A conforming LSP's packets that are held up for longer come in a bunch that its meter may drop.
LONGEST_STALL = 0.15


@dataclass(frozen=True)
class Label:
    value: int
    traffic_class: int
    ttl: int


@dataclass(frozen=True)
class Sighting:
    """A packet on a wire. `link` is None against the direction of a one-way link."""

    link: int | None
    source: str
    target: str
    labels: tuple[Label, ...]


@dataclass(frozen=True)
class Journey:
    """Where one traced packet went."""

    hops: tuple[Sighting, ...]
    delivered: bool


@dataclass(frozen=True)
class Probes:
    """One LSP's packets. Times are on the schedule's clock, and NaN for what was not seen."""

    stream: Stream
    sent: Floats
    passed: Floats  # on the first wire; only of a stream with a burst
    arrived: Floats
    journeys: list[Journey] = field(default_factory=list)


@dataclass(frozen=True)
class Evidence:
    lsps: dict[int, Probes]  # by position in the list of guarantees
    # By arc: when each traced packet left a switch for it, and how long it took to the next.
    crossings: dict[int, list[tuple[float, float]]] = field(default_factory=dict)
    congested: frozenset[int] = frozenset()  # arcs whose best-effort queue dropped packets
    guaranteed_drops: dict[int, int] = field(default_factory=dict)  # by arc, where there were any
    machine_drops: int = 0  # packets lost in buffers between the parts of the emulation
    sender_delay: float = 0  # the worst, in seconds
    switch_delay: float = 0  # the longest that a traced packet spent in one switch

    @property
    def stall(self) -> float:
        return self.sender_delay + self.switch_delay

    @property
    def trouble(self) -> str | None:
        """Say how the machine fell behind, if it did."""
        if self.machine_drops:
            return f"the machine lost {self.machine_drops:,} packets for want of CPU"
        if self.stall > LONGEST_STALL:
            late = "sender" if self.sender_delay > self.switch_delay else "switches"
            return f"the {late} fell {max(self.sender_delay, self.switch_delay):.2f} s behind"
        return None
