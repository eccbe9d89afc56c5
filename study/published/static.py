"""The experiments on kl1, kl2 and kl2+ in which LSPs never leave."""

from collections.abc import Callable, Iterator, Mapping
from statistics import stdev
from typing import Literal

import numpy as np

from ...topologies import load_network
from ...traffic.workload.requests import pair_ends
from ..documents import Result
from ..flow_bounds import bounds_document
from .document import Row
from .rows import Values, claimed, exactly, inside_spread, within_one_percent
from .runner import ILIADIS, KAR, SURI, Experiment, ExperimentRunner

MI_BLA_REVERSED = "mi-bla:ties=highest"
# The readings of MI-PA's critical paths that the text allows, besides widest-shortest.
MI_PA_READINGS = ("mi-pa:paths=wsp-swp", "mi-pa:paths=swp")
ALTERNATIVES = (MI_BLA_REVERSED, *MI_PA_READINGS)
PBR_PROFILE = "pbr:profile=1200/2400/4800/2400/2400/1200"
WSUM_WEIGHTED = "wsum-max:alpha=weight"
SURI_MIX = "1,2,4,2,2,1"


def _marked(row: Row) -> Row:
    return row | {"alternative": row["algorithm"] in ALTERNATIVES}


def _with_alternatives(published: Mapping[str, float]) -> dict[str, float]:
    """Follow each algorithm with its other readings, which are held to the same figure."""
    return {
        spec: figure
        for algorithm, figure in published.items()
        for spec in (algorithm, *(a for a in ALTERNATIVES if a.startswith(f"{algorithm}:")))
    }


def _compare(
    test: Callable[[str, str, float, Values], Row],
    figure: str,
    key: Literal["accepted_bandwidth", "first_rejection", "rejected"],
    published: Mapping[str, float],
    results: Mapping[str, Result],
) -> Iterator[Row]:
    for algorithm, value in published.items():
        yield _marked(test(figure, algorithm, value, results[algorithm]["by_run"][key]))


def _accepted(
    runner: ExperimentRunner,
    net: str,
    requests: int,
    published: Mapping[str, float],
    mix: str | None = None,
) -> Iterator[Row]:
    comparison = runner.plan(load_network(net, weights=mix), published, requests=requests)
    title = f"{net}, {requests:,} requests" + (f", weights {mix}" if mix else "")
    results = runner.by_algorithm(comparison, plot_as=title)
    return _compare(within_one_percent, "accepted Mbit/s", "accepted_bandwidth", published, results)


def _bounds(net: str, throughput: int, concurrent: int, fair: list[int]) -> Iterator[Row]:
    found = bounds_document(load_network(net))
    yield exactly("maximum throughput", None, throughput, found["max_throughput"])
    yield exactly("maximum concurrent flow", None, concurrent, found["max_concurrent"])
    for published, pair, share in zip(
        fair, found["pairs"], found["lexicographic"] or [], strict=False
    ):
        yield exactly(f"lexicographic, {pair['source']} → {pair['target']}", None, published, share)


def kl1_bounds(_: ExperimentRunner) -> Iterator[Row]:
    """kl1: bounds, in Mbit/s."""
    return _bounds("kl1", 10800, 2700, [])


def kl1_accepted(runner: ExperimentRunner) -> Iterator[Row]:
    """kl1: bandwidth accepted of 7,000 requests."""
    published = {"min-hop": 10200, "wsp": 10770, "swp": 10550, "mi-bla": 10800, "mi-pa": 10610}
    published |= {"pbr": 10800, "wsum-max": 10800}
    return _accepted(runner, "kl1", 7000, _with_alternatives(published))


def kl1_first_rejection(runner: ExperimentRunner) -> Iterator[Row]:
    """kl1: the first request rejected.

    The papers read this off a curve of the mean, which leaves zero with the earliest run. For
    min-hop, Suri reads 3,500.
    """
    first = {"min-hop": 3450, "wsp": 4750, "swp": 5230, "mi-bla": 5350, "mi-pa": 3950}
    published = _with_alternatives(first | {"pbr": 5125, "wsum-max": 5340})
    results = runner.by_algorithm(runner.plan(load_network("kl1"), published, requests=7000))
    return _compare(inside_spread, "first rejection", "first_rejection", published, results)


def kl1_rejected(runner: ExperimentRunner) -> Iterator[Row]:
    """kl1: requests rejected of 5,000.

    Kar's figures are read off a plot. Iliadis and Bauer did not get Kar's figure for WSP either.
    """
    iliadis = _with_alternatives({"min-hop": 404, "wsp": 86, "swp": 0, "mi-bla": 0})
    kar = {"wsp": 340, "mira": 80, "l-mira": 0}
    results = runner.by_algorithm(runner.plan(load_network("kl1"), iliadis | kar, requests=5000))
    yield from _compare(inside_spread, "rejected", "rejected", iliadis, results)
    yield from _compare(inside_spread, "rejected (Kar)", "rejected", kar, results)


def kl1_by_pair(runner: ExperimentRunner) -> Iterator[Row]:
    """kl1: share of each pair's requests rejected, of 6,500 in all."""
    published = {
        "min-hop": (45.25, 7.55, 25.54, 7.58),
        "wsp": (26.26, 8.42, 24.96, 8.43),
        "swp": (18.83, 18.64, 18.59, 18.59),
        "mi-bla": (16.88, 16.81, 16.86, 16.82),
        MI_BLA_REVERSED: (16.88, 16.81, 16.86, 16.82),
        "mi-pa": (32.38, 8.81, 23.81, 8.79),
    }
    network = load_network("kl1")
    sources, targets = pair_ends(network)
    [records] = runner.records([runner.plan(network, published, requests=6500)])
    for algorithm, figures in published.items():
        tallies = [record.pairs for record in records if record.algorithm == algorithm]
        places = np.searchsorted(tallies[0].key, sources * len(network.nodes) + targets)
        for pair, at, figure in zip(network.pairs, places, figures, strict=True):
            shares = [100 * tally.rejected[at] / tally.requests[at] for tally in tallies]
            yield _marked(inside_spread(f"%, {' → '.join(pair)}", algorithm, figure, shares))


def kl1_failure(runner: ExperimentRunner) -> Iterator[Row]:
    """kl1: rerouting when link 1-3 is cut after 3,800 requests.

    The route server reroutes the link's LSPs with the algorithm that placed them.
    """
    others, miras = ("min-hop", "wsp"), ("mira", "l-mira")
    comparison = runner.plan(load_network("kl1"), miras + others, requests=3800, fail="1:3@3800")
    results = runner.by_algorithm(comparison)

    def share(figures: Result) -> float:
        return float(100 * figures["rerouted"] / (figures["rerouted"] + figures["lost"] or 1))

    for algorithm in miras:
        for other in others:
            ours, theirs = (results[name]["by_run"] for name in (algorithm, other))
            saved = [b - a for a, b in zip(ours["lost"], theirs["lost"], strict=True)]
            ours_share, their_share = share(results[algorithm]), share(results[other])
            yield claimed(
                f"LSPs lost, fewer than {other}",
                algorithm,
                "reroutes more",
                saved,
                "above 0",
                sum(saved) > 0,
            ) | {
                "note": f"reroutes {ours_share:.0f}% of the link's LSPs, {other} {their_share:.0f}%"
            }


def kl2_accepted(runner: ExperimentRunner) -> Iterator[Row]:
    """kl2: bandwidth accepted of 7,000 requests.

    The papers say only that all come close to the bound, which stands in for their figures.
    """
    algorithms = ("sp", "wsp", "swp", "mi-bla", "mi-pa", "pbr", "wsum-max")
    return _accepted(runner, "kl2", 7000, dict.fromkeys(algorithms, 10800))


def kl2_plus_bounds(_: ExperimentRunner) -> Iterator[Row]:
    """kl2+: bounds, in Mbit/s."""
    return _bounds("kl2+", 14400, 2000, [2400, 2000, 2800, 2400, 2000, 2000])


def kl2_plus_11000(runner: ExperimentRunner) -> Iterator[Row]:
    """kl2+: bandwidth accepted of 11,000 requests.

    The paper prints WSP for the last of its five algorithms, and must mean SWP. For MI-PA it says
    "close to 13600".
    """
    published = {"sp": 13300, "wsp": 13400, "swp": 12600, "mi-bla": 13000, "mi-pa": 13600}
    return _accepted(runner, "kl2+", 11000, _with_alternatives(published))


def kl2_plus_15000(runner: ExperimentRunner) -> Iterator[Row]:
    """kl2+: bandwidth accepted of 15,000 requests."""
    published = {PBR_PROFILE: 14400, "wsum-max": 13360, "sp": 13380, "wsp": 13400}
    return _accepted(runner, "kl2+", 15000, published)


def kl2_plus_weighted(runner: ExperimentRunner) -> Iterator[Row]:
    """kl2+: bandwidth accepted of 15,000 requests, with pairs weighted 1:2:4:2:2:1."""
    published = {PBR_PROFILE: 14400, WSUM_WEIGHTED: 14200, "sp": 13750, "wsp": 13750, "swp": 13500}
    return _accepted(runner, "kl2+", 15000, published, SURI_MIX)


def kl2_plus_large(runner: ExperimentRunner) -> Iterator[Row]:
    """kl2+: how much the accepted bandwidth varies with requests of 100 to 300 Mbit/s.

    Pairs are weighted 1:2:4:2:2:1. The figure is the standard deviation of 100 runs, after 100
    requests.
    """
    others = (WSUM_WEIGHTED, "sp", "wsp", "swp")
    network = load_network("kl2+", weights=SURI_MIX)
    comparison = runner.plan(network, (PBR_PROFILE, *others), 100, requests=100, sizes="100-300")
    results = runner.by_algorithm(comparison, plot_as="kl2+, 100 requests of 100 to 300 Mbit/s")
    varies = {name: stdev(each["by_run"]["accepted_bandwidth"]) for name, each in results.items()}
    least = varies.pop(PBR_PROFILE)
    yield claimed(
        "deviation, Mbit/s",
        PBR_PROFILE,
        "varies least",
        [least],
        "below all others",
        least < min(varies.values()),
    ) | {"note": ", ".join(f"{name} {value:.0f}" for name, value in varies.items())}


_BOTH = f"{ILIADIS}; {SURI}"
EXPERIMENTS = (
    Experiment("kl1-bounds", ILIADIS, kl1_bounds),
    Experiment("kl1-accepted", _BOTH, kl1_accepted),
    Experiment("kl1-first-rejection", _BOTH, kl1_first_rejection),
    Experiment("kl1-rejected", f"{ILIADIS}; {KAR}", kl1_rejected),
    Experiment("kl1-by-pair", ILIADIS, kl1_by_pair),
    Experiment("kl1-failure", KAR, kl1_failure),
    Experiment("kl2-accepted", _BOTH, kl2_accepted),
    Experiment("kl2+-bounds", _BOTH, kl2_plus_bounds),
    Experiment("kl2+-11000", ILIADIS, kl2_plus_11000),
    Experiment("kl2+-15000", SURI, kl2_plus_15000),
    Experiment("kl2+-weighted", SURI, kl2_plus_weighted),
    Experiment("kl2+-large", SURI, kl2_plus_large),
)
