"""The experiments of Kar, Kodialam and Lakshman's section VIII, on kl1.

The text has neither the plots nor the formulas, so these test what it says of them in words.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import permutations, product

import numpy as np

from ...algorithms.kernels.graph import build_graph
from ...topologies import load_network
from ...topologies.units import MBIT, number
from ...traffic.workload.record import Record
from ...traffic.workload.requests import Floats, pair_ends
from .criteria import FAR_FEWER, FAR_HIGHER, FEWER, HIGHER, MORE, SAME, Criterion, exactly
from .document import Row
from .estimates import change, jackknife, mean, percent_above
from .rows import judge, judge_all
from .runner import KAR, Experiment, ExperimentRunner
from .runs import Measure, accepted, of_pair, percent_rejected, rejected

MIRAS, GREEDY = ("mira", "l-mira"), ("min-hop", "wsp")
EACH_TO_EACH = tuple(product(MIRAS, GREEDY))
# Erlangs. Section VIII.E keeps figure 8's conditions at 300 units of load, which must be a pair's:
# the network holds 1,080. At the lower load the MIRAs reject about 1%, as in figure 11.
LOAD, LOW_LOAD = 600, 500


def interference(runner: ExperimentRunner) -> Iterator[Row]:
    """kl1: interference and the flows left (figures 3 to 6).

    20 runs, seen after 1,000, 2,000, 3,000 and 4,000 requests. Interference is the fall in the
    maxflow of 1 → 13 beyond what that pair itself was given. Figures 5 and 6 must hold at each of
    the four points, and the other comparisons on their mean.
    """
    from ...algorithms.flows.maxflow import max_flow_values

    network = load_network("kl1")
    graph, ends = build_graph(network), pair_ends(network)
    counts = (1000, 2000, 3000, 4000)
    plans = [runner.plan(network, MIRAS + GREEDY, requests=count) for count in counts]
    after = dict(zip(counts, runner.run_all(plans), strict=True))
    own = of_pair(network, 0, accepted)
    at_first = max_flow_values(graph, np.array([arc.capacity for arc in network.arcs]), *ends)[0]

    def flows(record: Record) -> Floats:
        return np.asarray(max_flow_values(graph, record.room, *ends) / MBIT)

    def lost(record: Record) -> float:
        return float(at_first / MBIT - flows(record)[0] - own(record))

    def on_average(name: str, measure: Measure) -> Floats:
        return np.asarray(np.mean([runs.of(name, measure) for runs in after.values()], axis=0))

    for name, count in (("mira", 2000), ("l-mira", 3000)):
        found = mean(after[count].of(name, lost))
        yield judge(f"3: interference at {count:,}, Mbit/s", name, exactly(0), found)
    shares = {
        name: mean(after[1000].of(name, lambda r: 100 * lost(r) / (accepted(r) - own(r))))
        for name in GREEDY
    }
    every = Criterion("at least 95%", least=95, claim="every LSP")
    yield judge_all("3: greedy LSPs that interfere, %", None, every, shares)
    first = {name: on_average(name, lambda r: flows(r)[0]) for name in MIRAS + GREEDY}
    leads = {f"{a} to {b}": change(first[a], first[b]) for a, b in EACH_TO_EACH}
    yield judge_all("4: flow of 1 → 13, MIRAs to greedy, %", None, FAR_HIGHER, leads)
    measures: dict[str, Measure] = {
        "5: least flow": lambda record: flows(record).min(),
        "6: total flow": lambda record: flows(record).sum(),
    }
    for figure, measure in measures.items():
        leads = {
            f"at {count:,}": min(runs.changes(measure, EACH_TO_EACH).values(), key=HIGHER.slack)
            for count, runs in after.items()
        }
        yield judge_all(f"{figure}, MIRAs to greedy, %", None, HIGHER, leads)
        lead = change(on_average("l-mira", measure), on_average("mira", measure))
        yield judge(f"{figure} to S-MIRA's, %", "l-mira", HIGHER, lead)


def dynamic(runner: ExperimentRunner) -> Iterator[Row]:
    """kl1 ÷ 10: rejections when LSPs come and go (figures 8 and 11).

    10 runs of 50,000 requests. Figure 8 is at 600 erlangs, which is inferred from section VIII.E.
    Figure 11 is at 500, where the MIRAs reject about 1%.
    """
    network = load_network("kl1", shrink=10)
    high, low = runner.run_all(
        [
            runner.plan(network, MIRAS + GREEDY, 10, requests=50_000, load=x)
            for x in (LOAD, LOW_LOAD)
        ]
    )
    yield judge_all("8: MIRAs to greedy, %", None, FAR_FEWER, high.changes(rejected, EACH_TO_EACH))
    lead = change(high.of("l-mira", rejected), high.of("mira", rejected))
    yield judge("8: to S-MIRA, %", "l-mira", FEWER, lead)

    def growth(*columns: Floats) -> float:
        a, b, c, d = (column.mean() for column in columns)
        return percent_above(c, d) - percent_above(a, b)

    grown = {
        " to ".join(case): jackknife(
            growth, *(r.of(n, rejected) for r in (low, high) for n in case)
        )
        for case in EACH_TO_EACH
    }
    wider = Criterion("at least 5 points more", least=5, claim="even higher")
    yield judge_all("11: the MIRAs' lead to figure 8's, points", None, wider, grown)


def many_pairs(runner: ExperimentRunner) -> Iterator[Row]:
    """kl1 ÷ 10: rejections with 64 pairs (table I).

    The text has neither the table's numbers nor its pairs and load. Here 10 sets of pairs are
    drawn, each with 10,000 requests at 1,700 erlangs, where min-hop rejects about as much as in
    figure 8.
    """
    pairs, plans = list(permutations(load_network("kl1").nodes, 2)), []
    for draw in range(10):
        order = np.random.default_rng([runner.seed, draw]).random(len(pairs)).argsort()
        network = load_network("kl1", shrink=10, pairs=[pairs[at] for at in order[:64]])
        plans.append(runner.plan(network, MIRAS + GREEDY, 1, requests=10_000, load=1700))
    draws = runner.run_all(plans)
    shares = {
        name: np.concatenate([runs.of(name, percent_rejected) for runs in draws])
        for name in MIRAS + GREEDY
    }
    leads = {f"{a} to {b}": change(shares[a], shares[b]) for a, b in EACH_TO_EACH}
    yield judge_all("MIRAs to greedy, %", None, FAR_FEWER, leads)


def recomputation(runner: ExperimentRunner) -> Iterator[Row]:
    """kl1 ÷ 10: L-MIRA's rejections if it finds critical links only now and then (figure 12).

    10 runs of 50,000 requests at 500 erlangs, finding them at every request, every 50 and every
    100. The curve flattens if it rises less over the second stretch than over the first.
    """
    specs = [f"l-mira:every={every}" for every in (1, 50, 100)]
    network = load_network("kl1", shrink=10)
    runs = runner.run(runner.plan(network, specs, 10, requests=50_000, load=LOW_LOAD))
    always, at_50, at_100 = (runs.of(spec, rejected) for spec in specs)
    yield judge("every 50 to every 1, %", "l-mira", MORE, change(at_50, always))
    not_vastly = Criterion("less than twice as many", most=100, claim="not vastly more")
    yield judge("every 100 to every 1, %", "l-mira", not_vastly, change(at_100, always))
    flatter = replace(FEWER, claim="flattens")
    yield judge(
        "second rise to first, %", "l-mira", flatter, change(at_100 - at_50, at_50 - always)
    )


def delta(runner: ExperimentRunner) -> Iterator[Row]:
    """kl1 ÷ 10: S-MIRA's rejections with Δ-critical links (figure 13).

    10 runs of 20,000 requests of one size, at 300 Mbit/s of load for each pair. The text lacks the
    values of Δ and the sizes. Here the size is 2, or 1 and 4 where sizes are compared, and a
    larger Δ is the mean of 10, 30, 60 and 100, all below the thin links' capacity.
    """
    network = load_network("kl1", shrink=10)
    larger, beyond = [f"mira:delta={each}" for each in (10, 30, 60, 100)], "mira:delta=481"
    algorithms = {1: ["mira"], 2: ["mira", *larger, beyond, "min-hop"], 4: ["mira"]}
    small, runs, large = runner.run_all(
        [
            runner.plan(network, names, 10, requests=20_000, sizes=size, load=2 * LOAD // size)
            for size, names in algorithms.items()
        ]
    )
    exact = runs.of("mira", rejected)
    each = {spec.partition(":")[2]: runs.of(spec, rejected) for spec in larger}
    note = "; ".join(f"{name}: {number(change(r, exact).value)}" for name, r in each.items())
    rise = change(np.array([*each.values()]).mean(axis=0), exact)
    yield judge("larger Δ to Δ = 1, %", "mira", MORE, rise, note=note)
    apart = mean(runs.of(beyond, rejected) - runs.of("min-hop", rejected))
    yield judge("Δ above every capacity, less min-hop", "mira", SAME, apart)
    rise = change(large.of("mira", rejected), small.of("mira", rejected))
    yield judge("size 4 to size 1, %", "mira", MORE, rise)


def failure(runner: ExperimentRunner) -> Iterator[Row]:
    """kl1: LSPs lost when link 1-3 is cut after 3,800 requests (figure 15).

    20 runs. The link's LSPs are rerouted by the algorithm that placed them.
    """

    def lost(record: Record) -> float:
        return record.by_failures.dropped

    plan = runner.plan(load_network("kl1"), MIRAS + GREEDY, requests=3800, fail="1:3@3800")
    runs = runner.run(plan)
    yield judge_all("MIRAs to greedy, %", None, FAR_FEWER, runs.changes(lost, EACH_TO_EACH))
    weighted, lexicographic = (runs.of(name, lost) for name in MIRAS)
    note = f"loses {number(lexicographic.mean())}, and S-MIRA {number(weighted.mean())}"
    yield judge("to S-MIRA, %", "l-mira", FEWER, change(lexicographic, weighted), note=note)


EXPERIMENTS = tuple(
    Experiment(name, KAR, measure, ("plus-one",))
    for name, measure in (
        ("kl1-interference", interference),
        ("kl1-dynamic", dynamic),
        ("kl1-many-pairs", many_pairs),
        ("kl1-recomputation", recomputation),
        ("kl1-delta", delta),
        ("kl1-failure", failure),
    )
)
