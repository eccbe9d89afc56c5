"""Capone, Fratta and Martignon's experiments. Loads are erlangs: arrivals per mean lifetime."""

import math
from collections.abc import Iterator
from itertools import product

from ...topologies import load_network
from ...traffic.workload.requests import Floats
from .criteria import ALMOST_SAME, FEWER, SAME, Criterion, rounded_to_tens
from .document import Row
from .estimates import Estimate, change, jackknife, mean
from .rows import judge, judge_all
from .runner import CAPONE, Experiment, ExperimentRunner
from .runs import Runs, percent_rejected, rejected

ALGORITHMS = ("min-hop", "mira", "vfd")
RARE = 0.01  # percent
STEP = 10


def load_at_rare(low: float, below: Floats, above: Floats) -> Estimate:
    """Estimate the load that rejects RARE, from the percentages at `low` and a STEP above it.

    Their logarithm is taken as straight between the two. There is no answer outside them.
    """

    def load(below: Floats, above: Floats) -> float:
        least, most = below.mean(), above.mean()
        if not 0 < least < most:
            return math.nan
        return low + STEP * math.log(RARE / least) / math.log(most / least)

    bracketed = below.mean() <= RARE <= above.mean()
    return jackknife(load, below, above) if bracketed else Estimate(math.nan)


def kl1_load(runner: ExperimentRunner) -> Iterator[Row]:
    """kl1 ÷ 10: the load at which one request in 10,000 is rejected.

    Interpolated between two loads 10 erlangs apart, each with runs of 100,000 requests: 20 of
    MIRA, and 10 of VFD, which is slower.
    """
    network = load_network("kl1", shrink=10)
    for name, published, runs in (("mira", 420, 20), ("vfd", 450, 10)):

        def at(load: int, name: str = name, runs: int = runs) -> Floats:
            plan = runner.plan(network, [name], runs, requests=100_000, load=load)
            return runner.run(plan).of(name, percent_rejected)

        low = published - STEP // 2
        while at(low).mean() > RARE and low > 380:
            low -= STEP
        while at(low + STEP).mean() < RARE and low < 480:
            low += STEP
        found = load_at_rare(low, at(low), at(low + STEP))
        yield judge("erlangs", name, rounded_to_tens(published), found)


def _sweep(runner: ExperimentRunner, net: str, loads: str, mix: str | None = None) -> Runs:
    network = load_network(net, shrink=10, weights=mix) if net == "kl1" else load_network(net)
    plan = runner.plan(network, ALGORITHMS, 10, requests=20_000, load=loads)
    title = f"{net}{' ÷ 10' * (net == 'kl1')}, LSPs come and go"
    return runner.run(plan, f"{title}, weights {mix}" if mix else title)


def kl1_vfd(runner: ExperimentRunner) -> Iterator[Row]:
    """kl1 ÷ 10: VFD's rejections beside MIRA's (figures 8 and 9).

    The text lacks the loads. Here even traffic has 500, 550 and 600 erlangs; with 1 → 13 weighted
    four times, 350, 400 and 450. Each has 10 runs of 20,000 requests.
    """
    about = Criterion("10 to 40% fewer", -40, -10, claim="about 20% fewer")
    for figure, criterion, runs in (
        ("8: even, to MIRA, %", ALMOST_SAME, _sweep(runner, "kl1", "500-600:50")),
        ("9: uneven, to MIRA, %", about, _sweep(runner, "kl1", "350-450:50", "4,1,1,1")),
    ):
        yield judge(
            figure, "vfd", criterion, change(runs.of("vfd", rejected), runs.of("mira", rejected))
        )


def capone_3(runner: ExperimentRunner) -> Iterator[Row]:
    """capone-3: rejections under unbalanced traffic (figure 4).

    The mean over 80, 90, 100 and 110 erlangs, each with 10 runs of 20,000 requests.
    """
    runs = _sweep(runner, "capone-3", "80-110:10")
    leads = runs.changes(rejected, product(["vfd"], ("min-hop", "mira")))
    yield judge_all("to the others, %", "vfd", FEWER, leads)
    apart = mean(runs.of("mira", rejected) - runs.of("min-hop", rejected))
    yield judge("less min-hop", "mira", SAME, apart)


def capone_pareto(runner: ExperimentRunner) -> Iterator[Row]:
    """capone-3: Pareto lifetimes in place of exponential ones.

    10 runs of 40,000 requests at 100 erlangs, for the shapes 1.9, 1.95, 2.1 and 3. The paper says
    that the curves almost overlap, so its "1%" is read as one point of the percentage rejected.
    MIRA decides as min-hop does here.
    """
    network, names, shapes = load_network("capone-3"), ("min-hop", "vfd"), (1.9, 1.95, 2.1, 3)
    exponential, *pareto = runner.run_all(
        [
            runner.plan(network, names, 10, requests=40_000, load=100, pareto=shape)
            for shape in (None, *shapes)
        ]
    )
    under = Criterion("within 1 point", -1, 1, claim="under 1%")
    for name in names:
        base = exponential.of(name, percent_rejected)
        changes = {
            f"shape {shape}": mean(runs.of(name, percent_rejected) - base)
            for shape, runs in zip(shapes, pareto, strict=True)
        }
        yield judge_all("change in % rejected, points", name, under, changes)


def capone_5(runner: ExperimentRunner) -> Iterator[Row]:
    """capone-5: rejections with many critical links (figure 6).

    The mean over 200, 210, 220 and 230 erlangs, each with 10 runs of 20,000 requests.
    """
    runs = _sweep(runner, "capone-5", "200-230:10")
    leads = runs.changes(rejected, product(["vfd"], ("min-hop", "mira")))
    yield judge_all("to the others, %", "vfd", FEWER, leads)


EXPERIMENTS = (
    Experiment("kl1-load", CAPONE, kl1_load, ("plus-one",)),
    Experiment("kl1-vfd", CAPONE, kl1_vfd, ("plus-one",)),
    Experiment("capone-3", CAPONE, capone_3, ("plus-one",)),
    Experiment("capone-pareto", CAPONE, capone_pareto),
    Experiment("capone-5", CAPONE, capone_5, ("plus-one",)),
)
