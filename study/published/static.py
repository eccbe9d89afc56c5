"""Iliadis's and Suri's experiments on kl1, kl2 and kl2+, in which LSPs never leave."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import pairwise, product

import numpy as np

from ...topologies import load_network
from ...traffic.workload.record import Record
from ..flow_bounds import bounds_document
from ..statistics import jain_index
from .criteria import (
    FAR_FEWER,
    HIGHER,
    Criterion,
    bandwidth,
    exactly,
    mean_of_20,
    percentage,
    read_off_a_curve,
)
from .document import Row
from .estimates import Estimate, change, jackknife, mean, percent_above
from .rows import judge, judge_all
from .runner import ILIADIS, KAR, SURI, Experiment, ExperimentRunner
from .runs import Runs, accepted, first_rejection, of_pair, percent_rejected, rejected

# The networks were corrected until the bounds and these algorithms' figures came out.
FITTED = ("min-hop", "sp", "wsp", "swp")
PBR_PROFILE = "pbr:profile=1200/2400/4800/2400/2400/1200"
PBR_UNIFORM = "pbr:profile=2400"
WSUM_WEIGHTED = "wsum-max:alpha=weight"
SURI_MIX = "1,2,4,2,2,1"
LEXICOGRAPHIC = (2400, 2000, 2800, 2400, 2000, 2000)


def _saturate(
    runner: ExperimentRunner,
    net: str,
    requests: int,
    published: Mapping[str, float],
    mix: str | None = None,
) -> Runs:
    plan = runner.plan(load_network(net, weights=mix), published, requests=requests)
    return runner.run(plan, f"{net}, {requests:,} requests" + (f", weights {mix}" if mix else ""))


def _accepted(
    runs: Runs,
    published: Mapping[str, float],
    claim: str | None = None,
    fitted: tuple[str, ...] = FITTED,
) -> Iterator[Row]:
    for name, figure in published.items():
        criterion, found = replace(bandwidth(figure), claim=claim), mean(runs.of(name, accepted))
        yield judge("accepted Mbit/s", name, criterion, found, fitted=name in fitted)


def _bounds(net: str, throughput: int, concurrent: int, fair: tuple[int, ...]) -> Iterator[Row]:
    found = bounds_document(load_network(net))
    figures = {
        "maximum throughput": (throughput, found["max_throughput"]),
        "maximum concurrent flow": (concurrent, found["max_concurrent"]),
    }
    for share, pair, ours in zip(fair, found["pairs"], found["lexicographic"] or [], strict=False):
        if share != concurrent:
            figures[f"lexicographic, {pair['source']} → {pair['target']}"] = share, ours
    for figure, (published, measured) in figures.items():
        yield judge(figure, None, exactly(published), Estimate(measured), fitted=True)


def kl1_bounds(_: ExperimentRunner) -> Iterator[Row]:
    """kl1: bounds, in Mbit/s."""
    return _bounds("kl1", 10800, 2700, ())


def kl1_accepted(runner: ExperimentRunner) -> Iterator[Row]:
    """kl1: bandwidth accepted of 7,000 requests."""
    published = {"min-hop": 10200, "wsp": 10770, "swp": 10550, "mi-bla": 10800, "mi-pa": 10610}
    published |= {"pbr": 10800, "wsum-max": 10800}
    return _accepted(_saturate(runner, "kl1", 7000, published), published)


def kl1_first_rejection(runner: ExperimentRunner) -> Iterator[Row]:
    """kl1: the first request rejected.

    The papers read this off a curve of the mean of 20 runs, which leaves zero with the earliest
    run. So the figure is the earliest of 20 runs, and the mean of 10 such groups.
    """
    published = {"min-hop": 3450, "wsp": 4750, "swp": 5230, "mi-bla": 5350, "mi-pa": 3950}
    published |= {"pbr": 5125, "wsum-max": 5340}
    runs = runner.run(runner.plan(load_network("kl1"), published, 200, requests=5600))
    for name, figure in published.items():
        firsts = runs.of(name, first_rejection)
        found = mean(np.fmin.reduceat(firsts, range(0, len(firsts), 20)))
        yield judge("first rejection", name, read_off_a_curve(figure), found, fitted=name in FITTED)


def kl1_rejected(runner: ExperimentRunner) -> Iterator[Row]:
    """kl1: requests rejected of 5,000.

    100 runs. Iliadis's table 2, which also reads Kar's figure 7. He did not get Kar's figure for
    WSP either. Our text of the table lacks that figure's range, so it gets the width of MIRA's.
    """
    iliadis = {"min-hop": (404, 353, 448), "wsp": (86, 28, 151)}
    iliadis |= {"swp": (0, 0, 0), "mi-bla": (0, 0, 0)}
    kar = {"wsp": (340, 265, 415), "mira": (80, 0, 150), "l-mira": (0, 0, 0)}
    runs = runner.run(runner.plan(load_network("kl1"), iliadis | kar, 100, requests=5000))
    for figure, published in (("rejected", iliadis), ("rejected (Kar)", kar)):
        for name, stated in published.items():
            fitted = name in FITTED and published is iliadis
            found = mean(runs.of(name, rejected))
            yield judge(figure, name, mean_of_20(*stated), found, fitted=fitted)


def kl1_by_pair(runner: ExperimentRunner) -> Iterator[Row]:
    """kl1: share of each pair's requests rejected, of 6,500 in all.

    100 runs. Iliadis's table 1.
    """
    published = {
        "min-hop": (45.25, 7.55, 25.54, 7.58),
        "wsp": (26.26, 8.42, 24.96, 8.43),
        "swp": (18.83, 18.64, 18.59, 18.59),
        "mi-bla": (16.88, 16.81, 16.86, 16.82),
        "mi-pa": (32.38, 8.81, 23.81, 8.79),
    }
    network = load_network("kl1")
    runs = runner.run(runner.plan(network, published, 100, requests=6500))
    for name, figures in published.items():
        for at, figure in enumerate(figures):
            found = mean(runs.of(name, of_pair(network, at, percent_rejected)))
            pair = " → ".join(network.pairs[at])
            yield judge(
                f"% rejected, {pair}", name, percentage(figure), found, fitted=name in FITTED
            )


def kl2_accepted(runner: ExperimentRunner) -> Iterator[Row]:
    """kl2: bandwidth accepted of 7,000 requests.

    Iliadis says only that all come very close to the bound. PBR and WSUM-MAX ignore link costs, so
    their figures are those of kl1.
    """
    published = dict.fromkeys(("sp", "wsp", "swp", "mi-bla", "mi-pa"), 10800)
    return _accepted(_saturate(runner, "kl2", 7000, published), published, "near 10,800")


def kl2_plus_bounds(_: ExperimentRunner) -> Iterator[Row]:
    """kl2+: bounds, in Mbit/s.

    The other three pairs' lexicographic shares are the concurrent flow.
    """
    return _bounds("kl2+", 14400, 2000, LEXICOGRAPHIC)


def kl2_plus_11000(runner: ExperimentRunner) -> Iterator[Row]:
    """kl2+: bandwidth accepted of 11,000 requests.

    The paper prints WSP for the last of its five algorithms, and must mean SWP. MI-PA is fitted:
    of three ways to find its critical paths, the default is the one that gives this figure. The
    claims are of figure 6; fairness is Jain's index of the bandwidth that the pairs get.
    """

    def fairness(record: Record) -> float:
        return jain_index(record.pairs.accepted) or 0

    published = {"sp": 13300, "wsp": 13400, "swp": 12600, "mi-bla": 13000, "mi-pa": 13600}
    runs = _saturate(runner, "kl2+", 11000, published)
    yield from _accepted(runs, published, fitted=(*FITTED, "mi-pa"))
    network, over = runs.plan.network, {}
    for name, at in product(("sp", "wsp"), (2, 3)):
        got = runs.of(name, of_pair(network, at, accepted))
        fair = np.full(len(got), float(LEXICOGRAPHIC[at]))
        over[f"{name}, {' → '.join(network.pairs[at])}"] = change(got, fair)
    yield judge_all("pairs 3 and 4 to their fair share, %", None, HIGHER, over)
    fairer = runs.changes(fairness, product(("mi-bla", "swp"), ("sp", "wsp")))
    yield judge_all("fairness of MI-BLA and SWP, %", None, HIGHER, fairer)


def kl2_plus_15000(runner: ExperimentRunner) -> Iterator[Row]:
    """kl2+: bandwidth accepted of 15,000 requests.

    SP and WSP accept nothing after 11,000 requests, so they are not counted again.
    """
    published = {PBR_PROFILE: 14400, "wsum-max": 13360, PBR_UNIFORM: 13200}
    runs = _saturate(runner, "kl2+", 15000, published)
    yield from _accepted(runs, published)
    short = mean(runs.of(PBR_UNIFORM, of_pair(runs.plan.network, 1, accepted)))
    yield judge("of it, 5 → 9", PBR_UNIFORM, bandwidth(1200), short)


def kl2_plus_weighted(runner: ExperimentRunner) -> Iterator[Row]:
    """kl2+: bandwidth accepted of 15,000 requests, with pairs weighted 1:2:4:2:2:1."""
    published = {PBR_PROFILE: 14400, WSUM_WEIGHTED: 14200, "sp": 13750, "wsp": 13750, "swp": 13500}
    return _accepted(_saturate(runner, "kl2+", 15000, published, SURI_MIX), published)


def kl2_plus_large(runner: ExperimentRunner) -> Iterator[Row]:
    """kl2+: 100 requests of 100 to 300 Mbit/s.

    100 runs, with pairs weighted 1:2:4:2:2:1. Variation is the standard deviation of the accepted
    bandwidth. The ranking is that of kl2+-weighted: PBR, WSUM-MAX, SP and WSP, SWP.
    """
    names = {PBR_PROFILE: "pbr", WSUM_WEIGHTED: "wsum-max", "sp": "sp", "wsp": "wsp", "swp": "swp"}
    pbr, *others = names
    network = load_network("kl2+", weights=SURI_MIX)
    plan = runner.plan(network, names, 100, requests=100, sizes="100-300")
    runs = runner.run(plan, "kl2+, 100 requests of 100 to 300 Mbit/s")
    got = {short: runs.of(name, accepted) for name, short in names.items()}
    varies = {
        short: jackknife(lambda a, b: percent_above(a.std(), b.std()), got["pbr"], got[short])
        for short in map(names.__getitem__, others)
    }
    under_half = Criterion("at least 50% less", most=-50, claim="under half")
    yield judge_all("PBR's variation to the others', %", None, under_half, varies)
    blocked = {names[n]: change(runs.of(pbr, rejected), runs.of(n, rejected)) for n in others}
    yield judge_all("PBR's rejections to the others', %", None, FAR_FEWER, blocked)
    ranks = (["pbr"], ["wsum-max"], ["sp", "wsp"], ["swp"])
    leads = {
        f"{ours} to {theirs}": change(got[ours], got[theirs])
        for above, below in pairwise(ranks)
        for ours, theirs in product(above, below)
    }
    yield judge_all("accepted, each to the next in rank, %", None, HIGHER, leads)


_BOTH = f"{ILIADIS}; {SURI}"
EXPERIMENTS = (
    Experiment("kl1-bounds", ILIADIS, kl1_bounds),
    Experiment("kl1-accepted", _BOTH, kl1_accepted, ("widest",)),
    Experiment("kl1-first-rejection", _BOTH, kl1_first_rejection, ("widest",)),
    Experiment("kl1-rejected", f"{ILIADIS}; {KAR}", kl1_rejected, ("widest", "plus-one")),
    Experiment("kl1-by-pair", ILIADIS, kl1_by_pair, ("widest",)),
    Experiment("kl2-accepted", _BOTH, kl2_accepted, ("widest",)),
    Experiment("kl2+-bounds", _BOTH, kl2_plus_bounds),
    Experiment("kl2+-11000", ILIADIS, kl2_plus_11000, ("widest",)),
    Experiment("kl2+-15000", SURI, kl2_plus_15000),
    Experiment("kl2+-weighted", SURI, kl2_plus_weighted),
    Experiment("kl2+-large", SURI, kl2_plus_large),
)
