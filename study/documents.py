"""The JSON of the studies, as types. Bandwidths are Mbit/s; docs/simulation.md has the meanings."""

import platform
from importlib import metadata
from typing import Any, Generic, NotRequired, TypedDict, TypeVar, cast

from ..traffic.probing.results import Verification

FORMAT = 1
Always = TypeVar("Always")
Sometimes = TypeVar("Sometimes")


class Heading(TypedDict):
    format: int
    kind: str
    versions: dict[str, str]
    notes: list[str]
    command: NotRequired[str]


class Pair(TypedDict):
    source: str
    target: str


class Bounds(Heading):
    network: str
    assumptions: list[str]
    max_throughput: float
    max_concurrent: float
    pairs: list[Pair]
    lexicographic: list[float] | None
    max_flow: list[float]


class LinkFacts(Pair):
    links: list[int]
    after: int


class NodeFacts(TypedDict):
    node: str
    links: list[int]
    after: int


class WorkloadFacts(TypedDict):
    requests: int
    from_file: bool
    lsps_leave: bool
    sizes: list[float]
    zipf: float | None
    pareto: float | None
    batch: int | None
    shift: int | None
    failures: list[LinkFacts]
    node_failures: list[NodeFacts]
    repairs: list[LinkFacts]
    protection: str | None
    protect_against: str | None
    moves: int


class PairResult(Pair):
    requests: float
    rejected: float
    accepted_bandwidth: float
    rejected_bandwidth: float
    max_flow_left: float | None


class Figures(TypedDict, Generic[Always, Sometimes]):
    """What each run measures. A result has their means, their intervals and each run's values."""

    rejected: Always
    rejected_by_choice: Always
    rejection_ratio: Always
    offered_bandwidth: Always
    accepted_bandwidth: Always
    rejected_bandwidth: Always
    carried_bandwidth: Always
    first_rejection: Sometimes
    fairness: Sometimes
    mean_hops: Sometimes
    moves: Always
    fallbacks: NotRequired[Always]
    rerouted: NotRequired[Always]
    lost: NotRequired[Always]
    lost_bandwidth: NotRequired[Always]
    displaced: NotRequired[Always]
    preempted: NotRequired[Always]
    preempted_bandwidth: NotRequired[Always]
    backup_bandwidth: NotRequired[Always]
    backup_per_working: NotRequired[Sometimes]
    unprotected: NotRequired[Always]


class Result(Figures[float, float | None]):
    algorithm: str
    load: float | None
    warmup: int
    warmup_bandwidth: float
    requests: int
    route_seconds: float
    bound: float | None
    share_of_bound: float | None
    ci95: Figures[float | None, float | None]
    by_run: Figures[list[float], list[float | None]]
    pairs: list[PairResult]
    reserved: list[float]
    curve: dict[str, list[float]]
    verification: NotRequired[Verification]
    instances: NotRequired[list[Any]]  # only from Python, and no JSON


class RunRow(Figures[float, float | None]):
    algorithm: str
    load: float | None
    run: int
    requests: int


class Difference(TypedDict):
    load: float | None
    figure: str
    algorithm: str
    other: str
    lead: float
    ci95: float | None
    significant: bool | None


class Study(Heading):
    """The document of `simulate`, and with the last four keys, of `run`."""

    network: str
    seed: int
    runs: int
    workload: WorkloadFacts
    assumptions: list[str]
    results: list[Result]
    differences: list[Difference]
    scale: NotRequired[float]
    packet_budget: NotRequired[int]
    datapath: NotRequired[str]
    enforce: NotRequired[bool]


def new_document(kind: str) -> Heading:
    libraries = {name: metadata.version(name) for name in ("mplslab", "numpy", "scipy", "numba")}
    versions = {**libraries, "python": platform.python_version()}
    return {"format": FORMAT, "kind": kind, "versions": versions, "notes": []}


def link_events(workload: WorkloadFacts) -> list[tuple[LinkFacts | NodeFacts, bool]]:
    """Return the failures and repairs in their order, each with whether its links come up."""
    events: list[tuple[LinkFacts | NodeFacts, bool]] = [(e, True) for e in workload["repairs"]]
    events += [(event, False) for event in workload["failures"] + workload["node_failures"]]
    return sorted(events, key=lambda event: event[0]["after"])


def estimate(result: Result, figure: str) -> tuple[float | None, float | None]:
    """Return a figure and half its 95% confidence interval, or None for what the result lacks."""
    return cast("tuple[Any, Any]", (result.get(figure), result["ci95"].get(figure)))
