"""The shapes of the API's answers. Bandwidths are nominal Mbit/s; `_bps` is emulated bit/s."""

from typing import Annotated, Literal

from pydantic import Field
from typing_extensions import TypedDict

from ...traffic.probing.results import FrameRow, HopRow, Verification
from ..errors import ReasonKind
from ..lsp import Protection, Risk
from ..status import EventKind
from .bodies import ConstraintsBody

Mbps = Annotated[int | float, Field(description="nominal Mbit/s")]
State = Literal["waiting", "degraded", "ready", "verifying"]


class Problem(TypedDict):
    detail: str


class Rejection(TypedDict):
    """`cut` holds the links that are full or down; `would_fit` is the most to be had now."""

    reason: str
    kind: ReasonKind
    constraint: str | None
    cut: list[int]
    cut_nodes: list[str]
    would_fit: Mbps | None
    conflicts_with: int | None
    unprotectable: str | None


class Rejected(Problem, Rejection):
    pass


class Iperf3Commands(TypedDict):
    """To load an LSP at its reserved rate: `server` on the target host, `client` on the source."""

    server: str
    client: str


class Bypass(TypedDict):
    """A tunnel round `link`. Its last link has no label. In a dry run it has none, and group 0."""

    link: int
    path: list[str]
    links: list[int]
    labels: list[int]
    group: int


class Paths(TypedDict):
    path: list[str]
    links: list[int]
    standby_path: list[str]
    standby_links: list[int]
    bypasses: list[Bypass]


class Match(TypedDict, total=False):
    protocol: int | str
    source_port: int
    target_port: int
    dscp: int


class Lsp(Paths):
    """`labels` go with `links`. While the LSP is down, its paths are empty."""

    id: int
    name: str
    source: str
    target: str
    bandwidth: Mbps
    reserved_bps: int
    up: bool
    down_reason: str | None
    labels: list[int]
    return_labels: list[int]
    standby_labels: list[int]
    port: int | None
    iperf3: Iperf3Commands | None
    ping: Annotated[str | None, Field(description="For the source host, if ping rides the LSP.")]
    match: Match | None
    two_way: bool
    protected: bool
    protection: Protection | None
    protect_against: Risk | None
    unprotected: Annotated[list[str], Field(description="What it has no backup for just now.")]
    constraints: ConstraintsBody
    setup_priority: int
    hold_priority: int
    pinned: bool


class Admission(TypedDict):
    lsp: Lsp | None
    rejection: Rejection | None


class DryRun(Paths):
    """`moves` would make room for it. With `fallback`, the path is not the algorithm's choice."""

    preempts: list[int]
    moves: list[int]
    fallback: bool
    rejection: Rejection | None


class Link(TypedDict):
    """One direction. `utilisation` is `measured_bps` over `capacity_bps`; null until measured."""

    id: int
    source: str
    target: str
    capacity: Mbps
    reserved: Mbps
    backup: Annotated[Mbps, Field(description="The part of `reserved` that is for backups.")]
    up: bool
    reverse: int | None
    parallel: Annotated[bool, Field(description="Another link has the same source and target.")]
    lsps: int
    backup_lsps: Annotated[int, Field(description="Those of `lsps` with only a backup on it.")]
    capacity_bps: int
    reserved_bps: int
    measured_bps: int | None
    utilisation: float | None
    cost: int | float
    delay: Annotated[int | float, Field(description="milliseconds")]
    colours: list[str]


class Moves(TypedDict):
    """The ids of the LSPs that took another path, went down, came back up, or were displaced."""

    moved: list[int]
    lost: list[int]
    restored: list[int]
    preempted: list[int]
    fallbacks: Annotated[list[int], Field(description="Their new path is not the algorithm's.")]
    left_unprotected: Annotated[list[int], Field(description="Up, and newly short of a backup.")]


class AdmittedLsp(Lsp, Moves):
    pass


class ChangedLink(Link, Moves):
    pass


class ChangedNode(Moves):
    """`links` went down or came up."""

    name: str
    up: bool
    links: list[int]


class Trace(TypedDict):
    """A two-way LSP is traced there and back. `frames` is empty unless asked for."""

    id: int
    delivered: bool
    as_planned: bool
    hops: list[HopRow]
    return_hops: list[HopRow]
    frames: list[FrameRow]


class LatestVerification(Verification):
    """`revision` is that of the status when the verification `ended`, in epoch seconds."""

    revision: int
    ended: float


class Node(TypedDict):
    """`x` and `y` place it in a box whose longer side is 1, with y up."""

    name: str
    address: str
    x: float
    y: float


class Network(TypedDict):
    """`sizes` are typical requests; `algorithms` are those that a dry run may name."""

    name: str
    nodes: list[Node]
    sizes: list[Mbps]
    algorithms: list[str]


class ScenarioFlow(TypedDict):
    name: str
    protocol: str


class ScenarioEvent(TypedDict):
    at: float
    text: str


class ScenarioSample(TypedDict):
    """For each flow, what arrived between the sample before and `time`; null if it was not on.

    The delay is the mean, one way; for TCP, the sender's smoothed round trip.
    """

    time: float
    rates: list[float | None]
    delays_ms: list[float | None]


class Scenario(TypedDict):
    """Times are seconds from its start."""

    title: str
    description: str
    duration: float
    state: Literal["waiting", "playing", "over"]
    flows: list[ScenarioFlow]
    events: list[ScenarioEvent]
    samples: list[ScenarioSample]


class Status(TypedDict):
    """`revision` counts events, anew from each `started`; `testbed` is false under `serve`.

    `port` is the one that the server listens on, which a client may reach by another.
    `verified` is when the latest verification ended.
    `scenario` is true under `play`.
    """

    network: str
    algorithm: str
    scale: float
    testbed: bool
    scenario: bool
    port: int
    state: State
    missing_switches: list[str]
    lsps: int
    lsps_down: int
    started: float
    verified: float | None
    revision: int


class Event(TypedDict):
    revision: int
    time: float
    kind: EventKind
    message: str
    lsp: int | None
    link: int | None
