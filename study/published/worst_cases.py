"""The three families of networks on which greedy routing does worst."""

from collections.abc import Iterator

from ...topologies import load_network
from ...topologies.units import MBIT
from ...traffic.workload.options import scripted
from ..comparison import Comparison
from .document import Row
from .rows import exactly
from .runner import SURI, Experiment, ExperimentRunner

N = 5
GREEDY = ("min-hop", "wsp", "swp", "mira")
WHOLE_PATHS = "pbr:split=false"


def _family(
    runner: ExperimentRunner, name: str, first: list[int], published: dict[str, int]
) -> Iterator[Row]:
    """S0 asks for the sizes in `first`, then every other source for 1."""
    network = load_network(f"{name}:{N}")
    leader, *others = network.pairs
    requests = [(*leader, size * MBIT) for size in first] + [(*pair, MBIT) for pair in others]
    published = published | {"pbr": published[WHOLE_PATHS]}
    results = runner.by_algorithm(Comparison([scripted(network, requests)], list(published)))
    for algorithm, figure in published.items():
        row = exactly(name, algorithm, figure, results[algorithm]["accepted_bandwidth"])
        yield row | {"alternative": algorithm == "pbr"}


def worst_cases(runner: ExperimentRunner) -> Iterator[Row]:
    """Worst cases with n = 5: Mbit/s accepted.

    S0 asks first (for 1; for n at once; n times for 1), then each other source for 1. The paper's
    totals for PBR need each pair's share kept on whole paths. The plain min-cost flow, shown as the
    other reading, splits S0's share so that a request fits neither part. On the concentrator, C-D
    holds n + 1, so one more request fits behind S0's than the paper counts.
    """
    yield from _family(runner, "parking-lot", [1], dict.fromkeys(GREEDY, 1) | {WHOLE_PATHS: N})
    published = dict.fromkeys(GREEDY, N) | {WHOLE_PATHS: 2 * N}
    yield from _family(runner, "concentrator", [N], published)
    yield from _family(runner, "distributor", [1] * N, published | {"swp": 2 * N - 1})


EXPERIMENTS = (Experiment("worst-cases", SURI, worst_cases),)
