"""What the benchmarks of rejected bandwidth share: networks, loads, and the rows that they print.

Loads are chosen so that inverse-residual rejects set shares of the bandwidth.
"""

import argparse
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

from mplslab.study.simulator import Task, simulate_task
from mplslab.study.statistics import half_width
from mplslab.topologies import Network, load_network
from mplslab.traffic.workload.requests import Workload

SEED = 2024
# Each with its demands, if it has them in another file.
NETWORKS = {
    "sndlib/germany50.txt": None,
    "sndlib/france.txt": None,
    "repetita/Geant2012.graph": "repetita/Geant2012.0000.demands",
    "repetita/rf1755_real_hard.graph": "repetita/rf1755_real_hard.demands",
    "zoo/Uninett2011.graphml": None,
    "zoo/Garr201201.graphml": None,
    "brite/brite-bottomup.brite": None,
}
GREEDY = ("inverse-residual", "wsp", "swp", "min-hop", "sp")


class Run(NamedTuple):
    rejected: float  # a share of the bandwidth
    declined: float  # for each request
    moves: float  # for each request


def simulate(workload: Workload, spec: str, runs: int) -> list[Run]:
    records = (simulate_task(Task(workload, spec, run)) for run in range(runs))
    return [
        Run(
            float(1 - record.pairs.accepted.sum() / record.pairs.offered.sum()),
            record.declined / workload.requests,
            record.by_requests.moves / workload.requests,
        )
        for record in records
    ]


def mean(runs: list[Run]) -> Run:
    return Run._make(map(fmean, zip(*runs, strict=True)))


def leaving(network: Network, load: float) -> Workload:
    return Workload(network, 10_000, SEED, load=round(load), warmup=5 * round(load))


def staying(network: Network, requests: float) -> Workload:
    return Workload(network, round(requests), SEED)


def calibrated(make: Callable[[Network, float], Workload], net: Network, share: float) -> Workload:
    """Return the workload at which inverse-residual rejects `share`, found on another seed."""
    low, high = 4.0, 8000.0
    for _ in range(9):
        workload = make(net, middle := (low * high) ** 0.5)
        tried = simulate(replace(workload, seed=SEED + 1), GREEDY[0], 1 if workload.load else 3)
        low, high = (low, middle) if mean(tried).rejected > share else (middle, high)
    return workload


def name_of(workload: Workload) -> str:
    case = f"{workload.load:,} E" if workload.load else f"{workload.requests:,} stay"
    return f"{workload.network.name}, {case}"


def distinct(workloads: list[Workload]) -> list[Workload]:
    """Links that hold one request or none reject some at any load, so calibrations may meet."""
    return list({name_of(workload): workload for workload in workloads}.values())


def parser_for(description: str | None) -> argparse.ArgumentParser:
    def folder(text: str) -> Path:
        for file in NETWORKS:
            if not Path(text, file).is_file():
                raise argparse.ArgumentTypeError(f"{text} has no {file}")
        return Path(text)

    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("data", type=folder, help=f"holds {', '.join(NETWORKS)}")
    return parser


def load(data: Path, file: str) -> Network:
    return load_network(data / file, demands=(demands := NETWORKS[file]) and data / demands)


def percent(values: list[float], form: str = ".1f") -> str:
    """Return the mean, and half its 95% confidence interval."""
    return f"{fmean(values) * 100:{form}} ± {(half_width(values) or 0) * 100:{form}}%"


def print_row(*cells: str) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)
