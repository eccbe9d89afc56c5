"""What the packets of one round showed. The verdict rests on this and nothing else."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Label:
    value: int
    traffic_class: int
    ttl: int


@dataclass(frozen=True)
class Hop:
    """A packet on a wire. `link` is None against the direction of a one-way link."""

    link: int | None
    source: str
    target: str
    labels: tuple[Label, ...]


@dataclass(frozen=True)
class Journey:
    """Where one traced packet went."""

    hops: tuple[Hop, ...]
    delivered: bool


@dataclass
class LspEvidence:
    """Bytes count Ethernet frames sent in the window, and those of them that arrived."""

    offered_bytes: int = 0
    delivered_bytes: int = 0
    journeys: list[Journey] = field(default_factory=list)


@dataclass(frozen=True)
class Evidence:
    lsps: list[LspEvidence]  # in the order of the guarantees
    congested: frozenset[int]  # arcs whose best-effort queue dropped packets
    guaranteed_drops: dict[int, int]  # by arc, where there were any
    machine_drops: int  # packets lost in buffers between the parts of the emulation
    sender_delay: float  # the worst, in seconds
    switch_delay: float  # the longest that a traced packet spent in one switch
