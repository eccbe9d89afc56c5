"""What the routing benchmarks share: requests, timing and the lines that they print."""

import argparse
import gc
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mplslab.algorithms import Router
from mplslab.algorithms.kernels.compiled import Ints
from mplslab.topologies import Network, load_network

# Sets a trial up, untimed, and returns the work to time.
Trial = Callable[[], Callable[[], object]]


class Requests(NamedTuple):
    sources: Ints
    targets: Ints
    bandwidths: Ints

    def rows(self, count: int | None = None) -> list[tuple[int, int, int]]:
        return list(zip(*(column[:count].tolist() for column in self), strict=True))


def load_rf1239(description: str | None) -> Network | None:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("rf1239", nargs="?", type=Path, help="REPETITA's rf1239_real_hard.graph")
    path = parser.parse_args().rf1239
    return load_network(str(path)) if path else None


def draw_requests(network: Network, count: int) -> Requests:
    """Pairs and default sizes drawn uniformly. The LSPs never leave."""
    random, index = np.random.default_rng(1), network.node_index
    pairs = np.array([(index[a], index[b]) for a, b in network.traffic_pairs])
    sources, targets = pairs[random.integers(len(pairs), size=count)].T.copy()
    return Requests(sources, targets, random.choice(network.request_sizes, count))


def in_bulk(network: Network, spec: str, requests: Requests) -> Trial:
    def set_up() -> Callable[[], object]:
        router = Router(network, spec)
        return lambda: router.run(*requests)

    return set_up


def report_start_up(spec: str) -> None:
    began = time.perf_counter()
    Router(load_network("kl1"), spec).run([0], [1], [1])
    print(f"start-up (compiling {spec}, or loading it): {time.perf_counter() - began:.2f} s")


def best_times(*trials: Trial, rounds: int = 9) -> list[float]:
    """Run the trials in turn, round after round, and return each one's least processor time."""
    best = [np.inf] * len(trials)
    for _ in range(rounds):
        for at, trial in enumerate(trials):
            work = trial()
            gc.collect()
            began = time.process_time()
            work()
            best[at] = min(best[at], time.process_time() - began)
    return best


def report(work: str, ours: float, peer: str, theirs: float) -> None:
    """Print seconds per request side by side."""
    print(f"{work}: {ours * 1e6:,.2f} us; {peer} {theirs * 1e6:,.1f} us; {theirs / ours:,.1f}x")
