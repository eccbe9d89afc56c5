"""Algorithms side by side on the same requests: the work of `mplslab simulate`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice

from ..algorithms.plugins.registry import create, split_specs
from ..controller.lsp import MAX_MOVES
from ..topologies import Network
from ..traffic.workload.options import require_within
from ..traffic.workload.record import Record
from ..traffic.workload.requests import Workload
from .documents import Study
from .results import has_bound, make_document, require_boundable
from .simulator import Task

MAX_RUNS = 10_000


@dataclass(frozen=True)
class Comparison:
    """`workloads` are those of one sweep: they differ in load alone."""

    workloads: Sequence[Workload]
    algorithms: Sequence[str]
    runs: int = 1
    overbook: float = 1.0
    # What a name in `algorithms` stands for, if not for itself: a spec, or a user's object.
    meanings: Mapping[str, object] = field(default_factory=dict)

    def __post_init__(self) -> None:
        require_within("--runs", self.runs, 1, MAX_RUNS)
        require_within("--moves", self.workloads[0].moves, 0, MAX_MOVES)

    @property
    def network(self) -> Network:
        return self.workloads[0].network

    def require_bounds(self, bounds: bool | None) -> None:
        if bounds and has_bound(self.workloads[0], self.overbook):
            require_boundable(self.workloads[0], self.runs)

    def tasks(self, keep_decisions: bool = False, keep_instances: bool = False) -> list[Task]:
        return [
            Task(
                workload,
                algorithm,
                run,
                keep_decisions,
                self.overbook,
                self.meanings.get(algorithm),
                keep_instances,
            )
            for workload in self.workloads
            for algorithm in self.algorithms
            for run in range(self.runs)
        ]

    def document(self, records: Sequence[Record], bounds: bool | None = None) -> Study:
        """Sum up the records of `tasks`."""
        remaining, each = iter(records), len(self.algorithms) * self.runs
        grouped = {workload: list(islice(remaining, each)) for workload in self.workloads}
        return make_document("simulate", grouped, bounds=bounds, overbook=self.overbook)


def checked_algorithms(specs: str) -> list[str]:
    """Split what -a was given, and refuse a wrong name or option before any work starts."""
    algorithms = split_specs(specs)
    for spec in algorithms:
        create(spec)
    return algorithms
