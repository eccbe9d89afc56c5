"""What a scenario states, and what playing it gave. Times are seconds from its start."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from ...controller.lsp import LspSpec
from ...topologies import Network
from ...traffic.flows.records import Flow, Recording

Action = Literal["fail", "restore", "add", "resize", "delete"]
Measure = Literal["rate", "loss", "delay", "outage"]


@dataclass(frozen=True)
class Event:
    at: float
    action: Action
    text: str  # for people
    node: str | None = None  # to fail or restore
    cables: tuple[int, ...] = ()  # that this cuts or mends, each by its first arc
    lsp: str = ""  # the name of the one to add, resize or delete
    spec: LspSpec | None = None  # to add
    bandwidth: int = 0  # to resize to


@dataclass(frozen=True)
class FlowExpectation:
    """A bound on a rate in nominal bit/s, a loss as a share, or a delay or outage in seconds."""

    line: int
    flow: str
    start: float
    end: float
    measure: Measure
    is_minimum: bool
    bound: float


@dataclass(frozen=True)
class LspExpectation:
    """One of `path`, `up` and `rejected`, once the events up to `at` have taken effect."""

    line: int
    lsp: str
    at: float
    path: tuple[str, ...] | None = None
    up: bool | None = None
    rejected: bool | None = None  # of the latest request to add or resize it


@dataclass(frozen=True)
class Scenario:
    name: str
    title: str
    description: str
    network: Network
    algorithm: str
    scale: float
    delay: bool
    duration: float
    lsps: tuple[LspSpec, ...]  # requested before the start
    flows: tuple[Flow, ...]
    events: tuple[Event, ...]  # in order of time
    expectations: tuple[FlowExpectation | LspExpectation, ...]


class LspState(NamedTuple):
    path: tuple[str, ...]  # empty unless it is up
    why_not_up: str


class Outcome(NamedTuple):
    """What came of an event."""

    began: float
    took_effect: float
    rejection: str | None
    changes: list[str]  # the route server's log of it


@dataclass(frozen=True)
class Played:
    recording: Recording
    rejections: list[str | None]  # for each of the first LSPs
    outcomes: list[Outcome]  # for each event
    states: dict[float, dict[str, LspState]]  # by an expectation's time, and by name
