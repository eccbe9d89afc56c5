"""The papers' experiments, run again: published figures beside measured ones."""

import time
from collections.abc import Sequence

from ...topologies.errors import InputError, suggest
from ..documents import new_document
from . import batches, capone, kar, static, worst_cases
from .document import Reproduction, count_by_kind
from .runner import ExperimentRunner

EXPERIMENTS = {
    experiment.name: experiment
    for module in (static, worst_cases, kar, capone, batches)
    for experiment in module.EXPERIMENTS
}


def reproduction_document(names: Sequence[str], runner: ExperimentRunner) -> Reproduction:
    """Run the experiments with these names, or with none, all."""
    for name in names:
        if name not in EXPERIMENTS:
            hint = suggest(name, EXPERIMENTS) or f"; choose from {', '.join(EXPERIMENTS)}"
            raise InputError(f"no experiment {name!r}{hint}")
    began = time.perf_counter()
    experiments = [runner.findings(EXPERIMENTS[n]) for n in dict.fromkeys(names or EXPERIMENTS)]
    rows = [row for experiment in experiments for row in experiment["rows"]]
    verdicts = [row["verdict"] for row in rows if not row["alternative"]]
    return {
        **new_document("reproduce"),
        "seed": runner.seed,
        "seconds": round(time.perf_counter() - began, 1),
        "matched": verdicts.count("match"),
        "missed": verdicts.count("miss"),
        "kinds": count_by_kind(rows),
        "experiments": experiments,
    }
