"""Prints the tables of docs/adaptive.md: `adaptive` beside the best other online algorithm.

Loads are chosen so that inverse-residual rejects set shares of the bandwidth. The quick algorithms
run every case. The slow ones first run a heat against inverse-residual on each network, and its
winner joins them.
"""

import argparse
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from itertools import chain
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

import numpy as np

from mplslab.algorithms import Router
from mplslab.algorithms.flows.bounds import throughput_bound
from mplslab.study.statistics import half_width
from mplslab.topologies import Network, load_network
from mplslab.topologies.selection import with_pairs
from mplslab.traffic.workload.requests import Workload

# None of these networks, nor this seed, was used to choose the algorithm's constants.
SEED = 2024
NETWORKS = {
    "sndlib/germany50.txt": None,
    "sndlib/france.txt": None,
    "repetita/Geant2012.graph": "repetita/Geant2012.0000.demands",
    "repetita/rf1755_real_hard.graph": "repetita/rf1755_real_hard.demands",
    "zoo/Uninett2011.graphml": None,
    "zoo/Garr201201.graphml": None,
    "brite/brite-bottomup.brite": None,
}
QUICK = ("inverse-residual", "wsp", "swp", "min-hop", "sp")
# Quickest first: the heat goes to the first that comes within 3% of the best.
SLOW = ("vfd", "pbr:profile=learn", "mira", "l-mira", "wsum-max", "mi-pa", "mi-bla")
REQUESTS, RUNS, STAYING_RUNS = 10_000, 5, 20


class Result(NamedTuple):
    """One run. Bandwidths are bit/s."""

    offered: int
    rejected: int
    rejected_requests: int
    first_rejection: int


class Row(NamedTuple):
    """The rejected share of the bandwidth, in each run."""

    ours: list[float]
    theirs: list[float]

    @property
    def gaps(self) -> list[float]:
        return [ours - theirs for ours, theirs in zip(self.ours, self.theirs, strict=True)]

    @property
    def verdict(self) -> str:
        gap = fmean(self.gaps)
        return "tie" if abs(gap) <= (half_width(self.gaps) or 0) else "loss" if gap > 0 else "win"


def simulate(workload: Workload, spec: str, run: int) -> Result:
    router = Router(workload.network, spec, seed=workload.router_seed(run))
    decided = [(at, chunk.bandwidth, router.run(*chunk)) for at, chunk in workload.chunks(run)]
    sizes = np.concatenate([sizes for at, sizes, _ in decided if at >= 0])
    lost = np.concatenate([decisions.outcome > 0 for at, _, decisions in decided if at >= 0])
    return Result(sizes.sum(), sizes[lost].sum(), lost.sum(), lost.argmax() + 1)


def rejected(workload: Workload, spec: str, runs: int) -> list[float]:
    results = [simulate(workload, spec, run) for run in range(runs)]
    return [result.rejected / result.offered for result in results]


def leaving(network: Network, load: float) -> Workload:
    return Workload(network, REQUESTS, SEED, load=round(load), warmup=5 * round(load))


def staying(network: Network, requests: float) -> Workload:
    return Workload(network, round(requests), SEED)


def calibrated(make: Callable[[Network, float], Workload], net: Network, share: float) -> Workload:
    """Return the workload at which inverse-residual rejects `share`, found on another seed."""
    low, high = 4.0, 16_000.0
    for _ in range(10):
        workload = make(net, middle := (low * high) ** 0.5)
        too_much = fmean(rejected(replace(workload, seed=SEED + 1), QUICK[0], 3)) > share
        low, high = (low, middle) if too_much else (middle, high)
    return workload


def heat_winner(workload: Workload) -> str:
    if workload.load:
        workload = replace(workload, requests=2000, warmup=3 * round(workload.load))
    shares = {spec: rejected(workload, spec, 1)[0] for spec in (QUICK[0], *SLOW)}
    return next(spec for spec in shares if shares[spec] <= 1.03 * min(shares.values()))


def hindsight_floor(workload: Workload, run: int) -> float:
    """Return the share that is lost even if all requests are known, and may be split."""
    [(_, chunk)] = workload.chunks(run)
    ends, pair_of = np.unique(np.column_stack(chunk[:2]), axis=0, return_inverse=True)
    nodes = workload.network.nodes
    network = with_pairs(workload.network, [(nodes[a], nodes[b]) for a, b in ends])
    offered = np.bincount(pair_of.ravel(), chunk.bandwidth)
    return float(1 - throughput_bound(network, offered) / offered.sum())


def cases(network: Network) -> Iterator[tuple[str, Workload, str]]:
    """Yield each case's name, its workload, and the slow algorithm that takes part."""
    loads = [calibrated(leaving, network, share) for share in (0.0005, 0.005, 0.02, 0.07, 0.2)]
    slow = heat_winner(loads[3])
    for workload in {workload.load: workload for workload in loads}.values():
        yield f"{workload.load:,} E", workload, slow
    yield f"{loads[1].load:,} E, shift", replace(loads[1], shift=REQUESTS // 2), slow
    counts = [calibrated(staying, network, share) for share in (0.02, 0.08)]
    slow = heat_winner(counts[1])
    for workload in counts:
        yield f"{workload.requests:,} stay", workload, slow


def with_interval(values: list[float], form: str, scale: float = 1) -> str:
    return (
        f"{fmean(values) * scale:{form}} ± {(half_width(values) or 0) * scale:{form.lstrip('+')}}"
    )


def print_row(*cells: str) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)


def print_head(*cells: str) -> None:
    print_row(*cells)
    print("|---" * len(cells) + "|")


def compare(network: Network) -> list[tuple[Row, list[str]]]:
    """Return each case's figures, and its cells in the table."""
    compared = []
    for name, workload, slow in cases(network):
        runs = RUNS if workload.load else STAYING_RUNS
        others = {spec: rejected(workload, spec, runs) for spec in dict.fromkeys((*QUICK, slow))}
        best = min(others, key=lambda spec: fmean(others[spec]))
        row = Row(rejected(workload, "adaptive", runs), others[best])
        floors = [] if workload.load else [hindsight_floor(workload, run) for run in range(runs)]
        cells = [
            network.name,
            name,
            best,
            f"{fmean(row.theirs) * 100:.2f}",
            f"{fmean(row.ours) * 100:.2f}",
            with_interval(row.gaps, "+.2f", 100),
            row.verdict,
            f"{fmean(floors) * 100:.2f}" if floors else "",
        ]
        compared.append((row, cells))
    return compared


def print_real_networks(data: Path) -> None:
    print_head(
        "network", "case", "best other", "its %", "adaptive %", "difference", "verdict", "floor %"
    )
    networks = (
        load_network(data / file, demands=demands and data / demands)
        for file, demands in NETWORKS.items()
    )
    rows = []
    with ProcessPoolExecutor() as pool:
        for row, cells in chain.from_iterable(pool.map(compare, networks)):
            print_row(*cells)
            rows.append(row)
    verdicts = [row.verdict for row in rows]
    savings = [
        1 - fmean(row.ours) / fmean(row.theirs) for row in rows if 0.001 <= fmean(row.theirs) <= 0.1
    ]
    print(
        f"\nWins {verdicts.count('win')}, ties {verdicts.count('tie')},"
        f" losses {verdicts.count('loss')}. In the {len(savings)} cases where the best other"
        f" rejects 0.1% to 10%, adaptive rejects {fmean(savings):.1%} less on average."
    )


def print_paper_networks() -> None:
    kl1, kl2_plus = staying(load_network("kl1"), 7000), staying(load_network("kl2+"), 11_000)
    busy = replace(leaving(load_network("kl1", shrink=10), 460), requests=10**6)
    figures: dict[str, tuple[Workload, str, Callable[[Result], float]]] = {
        "kl1, 7,000 requests: accepted": (kl1, ",.0f", lambda r: (r.offered - r.rejected) / 1e6),
        "kl1: first rejection": (kl1, ",.0f", lambda r: r.first_rejection),
        "kl2+, 11,000 requests: accepted": (
            kl2_plus,
            ",.0f",
            lambda r: (r.offered - r.rejected) / 1e6,
        ),
        "kl1 ÷ 10, 460 E: rejected of a million": (busy, ".0f", lambda r: r.rejected_requests),
    }
    print_head("figure", "adaptive", QUICK[0])
    for name, (workload, form, figure) in figures.items():
        cells = [
            with_interval([float(figure(simulate(workload, spec, run))) for run in range(20)], form)
            for spec in ("adaptive", QUICK[0])
        ]
        print_row(name, *cells)
    print()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", nargs="?", type=Path, help=f"holds {', '.join(NETWORKS)}")
    folder = parser.parse_args().data
    missing = [file for file in NETWORKS if folder and not (folder / file).is_file()]
    if missing:
        parser.error(f"{folder} has no {missing[0]}")
    print_paper_networks()
    if folder:
        print_real_networks(folder)
