"""What an experiment is, and what it runs its simulations on."""

import inspect
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from ...topologies import Network
from ...traffic.workload.options import MAX_SEED, make_workloads, require_within
from ...traffic.workload.record import Record
from ...traffic.workload.requests import Workload
from ..comparison import Comparison
from ..simulator import Task
from ..workers import run_tasks
from .document import Findings, Plotted, Row
from .runs import Runs

ILIADIS = "Iliadis and Bauer 2002"
KAR = "Kar, Kodialam and Lakshman 2000"
SURI = "Suri, Waldvogel, Bauer and Warkhede 2003"
CAPONE = "Capone, Fratta and Martignon 2003"
WONG = "Wong 2002"

# The fitted readings: an option, and the algorithms or networks that take it.
READINGS = {
    "plus-one": ("mira", "l-mira"),
    "widest": ("mi-bla",),
    "tight": ("concentrator",),
    "split=false": ("pbr",),
}


@dataclass(frozen=True)
class Experiment:
    """The docstring of `measure` gives the title and then the method, as users read them."""

    name: str
    source: str
    measure: Callable[["ExperimentRunner"], Iterable[Row]]
    readings: tuple[str, ...] = ()

    @property
    def title(self) -> str:
        return (inspect.getdoc(self.measure) or "").partition("\n")[0].rstrip(".")

    @property
    def method(self) -> str:
        return " ".join((inspect.getdoc(self.measure) or "").partition("\n")[2].split())


@dataclass
class ExperimentRunner:
    seed: int = 0
    jobs: int | None = 1
    scheduler: str | None = None
    # Called with a step's name, the requests done and their total.
    progress: Callable[[str, float, float], None] | None = None
    _name: str = ""
    _reading: str | None = None
    _studies: list[Plotted] = field(default_factory=list)
    # Kept through an experiment, so that a reading repeats only the runs that it changes.
    _workloads: dict[str, list[Workload]] = field(default_factory=dict)
    _records: dict[Task, Record] = field(default_factory=dict)

    def __post_init__(self) -> None:
        require_within("--seed", self.seed, 0, MAX_SEED)

    def findings(self, experiment: Experiment) -> Findings:
        """Measure with the defaults, and follow each row with the readings that change it."""
        self._name, self._reading = experiment.name, None
        self._studies, self._workloads, self._records = [], {}, {}
        groups = [[row] for row in experiment.measure(self)]
        for self._reading in experiment.readings:
            for group, row in zip(groups, experiment.measure(self), strict=True):
                if row != group[0]:
                    row["algorithm"] = row["algorithm"] and self.read(row["algorithm"])
                    row.update({"alternative": True, "kind": "fitted", "reading": self._reading})
                    group.append(row)
        return {
            "name": experiment.name,
            "title": experiment.title,
            "source": experiment.source,
            "method": experiment.method,
            "rows": [row for group in groups for row in group],
            "studies": self._studies,
        }

    def read(self, spec: str) -> str:
        """Return an algorithm's or a network's name under the present reading."""
        applies = self._reading and spec.partition(":")[0] in READINGS[self._reading]
        return f"{spec}:{self._reading}" if applies else spec

    def plan(
        self, network: Network, algorithms: Iterable[str], runs: int = 20, **workload: Any
    ) -> Comparison:
        made = make_workloads(network, seed=self.seed, **workload)
        workloads = self._workloads.setdefault(repr((network, workload)), made)
        return Comparison(workloads, list(algorithms), runs)

    def run(self, plan: Comparison, plot_as: str | None = None) -> Runs:
        [runs] = self.run_all([plan])
        if plot_as and not self._reading:
            document = plan.document(runs.records, bounds=True)
            self._studies.append({"title": plot_as, "document": document})
        return runs

    def run_all(self, plans: Sequence[Comparison]) -> list[Runs]:
        """Run several comparisons at once, so that they share the workers."""
        tasks = [replace(p, algorithms=[*map(self.read, p.algorithms)]).tasks() for p in plans]
        if new := [task for some in tasks for task in some if task not in self._records]:
            progress = partial(self.progress, self._name) if self.progress else None
            records = run_tasks(new, self.jobs, self.scheduler, progress)
            self._records.update(zip(new, records, strict=True))
        return [
            Runs(plan, [self._records[task] for task in some])
            for plan, some in zip(plans, tasks, strict=True)
        ]
