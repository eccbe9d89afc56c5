"""The experiments in which LSPs come and go. Loads are erlangs: arrivals per mean lifetime."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

from ...topologies import load_network
from ..documents import Result
from .document import Row
from .rows import claimed, within_one_percent
from .runner import CAPONE, KAR, Experiment, ExperimentRunner

CAPONE_ALGORITHMS = ("min-hop", "mira", "vfd")


def load_at(ratio: float, sweep: Sequence[tuple[float, float]]) -> float | None:
    """Return the load at which a sweep of (load, share rejected) reaches `ratio`.

    The share's logarithm is taken as straight between two loads. Nothing is extrapolated.
    """
    for (low, below), (high, above) in pairwise(sweep):
        if 0 < below <= ratio < above:
            return low + (high - low) * math.log(ratio / below) / math.log(above / below)
    return None


def _percent(result: Result) -> list[float]:
    return [100 * ratio for ratio in result["by_run"]["rejection_ratio"]]


def kl1_load(runner: ExperimentRunner) -> Iterator[Row]:
    """kl1 ÷ 10: the load at which one request in 10,000 is rejected.

    Interpolated between loads 10 erlangs apart, each with 4 runs of 250,000 requests. Rejections
    this rare come in bursts, so another seed moves the figure by a few erlangs. The baseline
    inverse-residual is held to VFD's figure.
    """
    network = load_network("kl1", shrink=10)
    published = {"mira": 420, "vfd": 450, "inverse-residual": 450}

    def sweep(algorithms: list[str], loads: str, title: str | None = None) -> list[Result]:
        return runner.results(
            runner.plan(network, algorithms, 4, requests=250_000, load=loads), title
        )

    results = sweep(["mira", "inverse-residual"], "420-480:10", "kl1 ÷ 10, LSPs come and go")
    # VFD takes thirty times as long, so it runs only on either side of the answer.
    vfd = sweep(["vfd"], "450,460")
    while vfd[0]["rejection_ratio"] > 1e-4 and (load := vfd[0]["load"] or 0) > 420:
        vfd = sweep(["vfd"], str(load - 10)) + vfd
    while vfd[-1]["rejection_ratio"] <= 1e-4 and (load := vfd[-1]["load"] or 0) < 480:
        vfd += sweep(["vfd"], str(load + 10))
    for algorithm, figure in published.items():
        own = [r for r in results + vfd if r["algorithm"] == algorithm]
        found = load_at(1e-4, [(r["load"] or 0, r["rejection_ratio"]) for r in own])
        row = within_one_percent("erlangs", algorithm, figure, [found])
        yield row | {"alternative": algorithm == "inverse-residual"}


def kl1_recomputation(runner: ExperimentRunner) -> Iterator[Row]:
    """kl1 ÷ 10: L-MIRA with its critical links found only now and then.

    5 runs of 100,000 requests at 500 erlangs, where finding them each time rejects about 1%.
    """
    specs = [f"l-mira:every={every}" for every in (1, 10, 25, 50, 100)]
    network = load_network("kl1", shrink=10)
    always, *others = runner.results(runner.plan(network, specs, 5, requests=100_000, load=500))
    base = always["rejection_ratio"]
    for result in others:
        holds = base <= result["rejection_ratio"] <= 2 * base
        test = "1 to 2 times every=1"
        row = claimed(
            "% rejected", result["algorithm"], "rises little", _percent(result), test, holds
        )
        yield row | {"note": f"every=1 rejects {100 * base:.2f}%"}


def _capone(runner: ExperimentRunner, net: str, loads: str) -> dict[str, list[float]]:
    """Return each algorithm's percentage rejected in each run, over all the loads."""
    comparison = runner.plan(load_network(net), CAPONE_ALGORITHMS, 4, requests=50_000, load=loads)
    results = runner.results(comparison, plot_as=f"{net}, LSPs come and go")
    by_load = {
        name: [_percent(result) for result in results if result["algorithm"] == name]
        for name in CAPONE_ALGORITHMS
    }
    return {
        name: [sum(run) / len(run) for run in zip(*loads, strict=True)]
        for name, loads in by_load.items()
    }


def _vfd_best(rejected: dict[str, list[float]]) -> Row:
    others = {name: sum(runs) / len(runs) for name, runs in rejected.items()}
    best = others.pop("vfd") < min(others.values())
    row = claimed("% rejected", "vfd", "best", rejected["vfd"], "below all others", best)
    return row | {"note": ", ".join(f"{name} {share:.2f}%" for name, share in others.items())}


def capone_3(runner: ExperimentRunner) -> Iterator[Row]:
    """capone-3: unbalanced traffic.

    The mean over 80, 90, 100 and 110 erlangs, each with 4 runs of 50,000 requests.
    """
    rejected = _capone(runner, "capone-3", "80-110:10")
    yield _vfd_best(rejected)
    same = rejected["mira"] == rejected["min-hop"]
    yield claimed("% rejected", "mira", "as min-hop", rejected["mira"], "equal in every run", same)


def capone_pareto(runner: ExperimentRunner) -> Iterator[Row]:
    """capone-3: Pareto lifetimes in place of exponential ones.

    4 runs of 100,000 requests at 100 erlangs. The figure is the largest change in the percentage
    rejected over the shapes 1.9, 1.95, 2.1 and 3; the paper's "1%" is read as one point of it.
    """
    network = load_network("capone-3")
    exponential, *pareto = (
        runner.by_algorithm(
            runner.plan(network, CAPONE_ALGORITHMS, 4, requests=100_000, load=100, pareto=shape)
        )
        for shape in (None, 1.9, 1.95, 2.1, 3)
    )
    for name in CAPONE_ALGORITHMS:
        base = 100 * exponential[name]["rejection_ratio"]
        change = max(abs(100 * results[name]["rejection_ratio"] - base) for results in pareto)
        row = claimed("change, points", name, "under 1%", [change], "below 1", change < 1)
        yield row | {"note": f"exponential lifetimes reject {base:.2f}%"}


def capone_5(runner: ExperimentRunner) -> Iterator[Row]:
    """capone-5: many critical links.

    The mean over 200, 210, 220 and 230 erlangs, each with 4 runs of 50,000 requests.
    """
    yield _vfd_best(_capone(runner, "capone-5", "200-230:10"))


EXPERIMENTS = (
    Experiment("kl1-load", CAPONE, kl1_load),
    Experiment("kl1-recomputation", KAR, kl1_recomputation),
    Experiment("capone-3", CAPONE, capone_3),
    Experiment("capone-pareto", CAPONE, capone_pareto),
    Experiment("capone-5", CAPONE, capone_5),
)
