"""The papers' experiments, run again: published figures beside measured ones."""

import time
from collections.abc import Sequence

from ...topologies.errors import InputError, suggest
from ..documents import new_document
from . import batches, dynamic, static, worst_cases
from .document import Findings, Reproduction
from .runner import ExperimentRunner

EXPERIMENTS = {
    experiment.name: experiment
    for module in (static, worst_cases, dynamic, batches)
    for experiment in module.EXPERIMENTS
}


def reproduction_document(names: Sequence[str], runner: ExperimentRunner) -> Reproduction:
    """Run the experiments with these names, or with none, all."""
    for name in names:
        if name not in EXPERIMENTS:
            hint = suggest(name, EXPERIMENTS) or f"; choose from {', '.join(EXPERIMENTS)}"
            raise InputError(f"no experiment {name!r}{hint}")
    began, verdicts = time.perf_counter(), []
    experiments: list[Findings] = []
    for name in dict.fromkeys(names or EXPERIMENTS):
        experiment = EXPERIMENTS[name]
        runner.begin(name)
        rows = list(experiment.measure(runner))
        verdicts += [row["verdict"] for row in rows if not row["alternative"]]
        experiments.append(
            {
                "name": name,
                "title": experiment.title,
                "source": experiment.source,
                "method": experiment.method,
                "rows": rows,
                "studies": runner.studies,
            }
        )
    return {
        **new_document("reproduce"),
        "seed": runner.seed,
        "seconds": round(time.perf_counter() - began, 1),
        "matched": verdicts.count("match"),
        "missed": verdicts.count("miss"),
        "experiments": experiments,
    }
