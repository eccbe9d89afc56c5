"""Wong's study of what MIRA and PBR gain from seeing requests in batches."""

from collections.abc import Iterator

import numpy as np

from ...topologies import load_network
from ...topologies.units import MBIT
from ...traffic.workload.requests import Floats
from ..statistics import half_width
from .document import Row
from .rows import claimed
from .runner import WONG, Experiment, ExperimentRunner

NETWORKS = 15
BATCHES = (1, 20, 50, 100, 200, 500, 1000)
MIRA = "mira-batch"
MANY_CLASSES = tuple(f"pbr-batch:classes={classes}" for classes in ("egress", "pair", 500))
FEW_CLASSES = tuple(f"pbr-batch:classes={classes}" for classes in ("one", "size", 3))
# What Wong runs in place of PBR on batches of one: one class, and 5 Mbit/s for every pair.
PBR_ONLINE = "pbr:classes=one:profile=5"


def batch_sizes(runner: ExperimentRunner) -> Iterator[Row]:
    """30-node networks: what larger batches change.

    1,000 requests of 1, 5 and 10 Mbit/s by Zipf's law on each of 15 generated Barabási-Albert
    networks, which are not Wong's own, so only trends compare. The figure is the change from
    batches of 20 to one of 1,000, in the quantity in which Wong saw the trend. The notes give its
    means for batches of 1, 20, 50, 100, 200, 500 and 1,000; as in the thesis, the first is the
    online algorithm. Wong's three tabulated networks gain 11% under MIRA, so "hardly" is read as
    under 15%.
    """
    requests, bandwidth = _rejected(runner)

    def row(name: str, unit: str, claim: str, test: str) -> Row:
        table = (requests if unit == "requests" else bandwidth)[name]
        means, change = table.mean(axis=1), (table[-1] - table[1]).tolist()
        moved, doubt = means[-1] - means[1], half_width(change) or 0
        holds = {
            "hardly gains": -moved < 0.15 * means[1],
            "gains": moved < -doubt,
            "loses": moved > doubt,
        }
        found = claimed(f"change in rejected {unit}", name, claim, change, test, bool(holds[claim]))
        return found | {"note": ", ".join(f"{value:.0f}" for value in means)}

    yield row(MIRA, "Mbit/s", "hardly gains", "falls by under 15%")
    for name in MANY_CLASSES:
        yield row(name, "Mbit/s", "gains", "interval below 0")
    for name in FEW_CLASSES:
        yield row(name, "requests", "loses", "interval above 0")


def _rejected(runner: ExperimentRunner) -> tuple[dict[str, Floats], dict[str, Floats]]:
    """Return each algorithm's rejected requests, and Mbit/s, by batch size and network."""
    pbrs = MANY_CLASSES + FEW_CLASSES
    networks = [load_network(f"barabasi-albert:30:seed={seed}") for seed in range(NETWORKS)]
    plans = {
        (row, column): runner.plan(
            network,
            (MIRA, *pbrs) if batch > 1 else (MIRA, PBR_ONLINE),
            runs=1,
            requests=1000,
            sizes="1,5,10",
            zipf=1,
            batch=batch,
        )
        for row, batch in enumerate(BATCHES)
        for column, network in enumerate(networks)
    }
    requests, bandwidth = (
        {name: np.zeros((len(BATCHES), NETWORKS)) for name in (MIRA, *pbrs)} for _ in range(2)
    )
    for cell, records in zip(plans, runner.records(list(plans.values())), strict=True):
        for record in records:
            for name in pbrs if record.algorithm == PBR_ONLINE else [record.algorithm]:
                requests[name][cell] = record.pairs.rejected.sum()
                bandwidth[name][cell] = (record.pairs.offered - record.pairs.accepted).sum() / MBIT
    return requests, bandwidth


EXPERIMENTS = (Experiment("batches", WONG, batch_sizes),)
