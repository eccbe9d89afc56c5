"""What an experiment is, and what it runs its simulations on."""

import inspect
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import islice
from typing import Any

from ...topologies import Network
from ...traffic.workload.options import MAX_SEED, make_workloads, require_within
from ...traffic.workload.record import Record
from ..comparison import Comparison
from ..documents import Result
from ..workers import run_tasks
from .document import Plotted, Row

ILIADIS = "Iliadis and Bauer 2002"
KAR = "Kar, Kodialam and Lakshman 2000"
SURI = "Suri, Waldvogel, Bauer and Warkhede 2003"
CAPONE = "Capone, Fratta and Martignon 2003"
WONG = "Wong 2002"


@dataclass
class ExperimentRunner:
    seed: int = 0
    jobs: int | None = 1
    scheduler: str | None = None
    # Called with a step's name, the requests done and their total.
    progress: Callable[[str, float, float], None] | None = None
    # The documents of the present experiment that are worth plotting.
    studies: list[Plotted] = field(default_factory=list)
    _experiment: str = ""

    def __post_init__(self) -> None:
        require_within("--seed", self.seed, 0, MAX_SEED)

    def begin(self, experiment: str) -> None:
        self._experiment, self.studies = experiment, []

    def plan(
        self, network: Network, algorithms: Iterable[str], runs: int = 20, **workload: Any
    ) -> Comparison:
        workloads = make_workloads(network, seed=self.seed, **workload)
        return Comparison(workloads, list(algorithms), runs)

    def records(self, comparisons: Sequence[Comparison]) -> list[list[Record]]:
        """Run several comparisons at once, so that they share the workers."""
        tasks = [comparison.tasks() for comparison in comparisons]
        progress = partial(self.progress, self._experiment) if self.progress else None
        joined = [task for some in tasks for task in some]
        records = iter(run_tasks(joined, self.jobs, self.scheduler, progress))
        return [list(islice(records, len(some))) for some in tasks]

    def results(self, comparison: Comparison, plot_as: str | None = None) -> list[Result]:
        [records] = self.records([comparison])
        document = comparison.document(records, bounds=plot_as is not None)
        if plot_as:
            self.studies.append({"title": plot_as, "document": document})
        return document["results"]

    def by_algorithm(self, comparison: Comparison, plot_as: str | None = None) -> dict[str, Result]:
        return {result["algorithm"]: result for result in self.results(comparison, plot_as)}


@dataclass(frozen=True)
class Experiment:
    """The docstring of `measure` gives the title and then the method, as users read them."""

    name: str
    source: str
    measure: Callable[[ExperimentRunner], Iterable[Row]]

    @property
    def title(self) -> str:
        return (inspect.getdoc(self.measure) or "").partition("\n")[0].rstrip(".")

    @property
    def method(self) -> str:
        return " ".join((inspect.getdoc(self.measure) or "").partition("\n")[2].split())
