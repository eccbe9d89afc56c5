"""The three families of networks on which greedy routing does worst."""

from collections.abc import Iterator

from ...topologies import load_network
from ...topologies.units import MBIT
from ...traffic.workload.options import scripted
from ..comparison import Comparison
from .criteria import exactly
from .document import Row
from .estimates import mean
from .rows import judge
from .runner import SURI, Experiment, ExperimentRunner
from .runs import accepted

N = 5
GREEDY = ("min-hop", "wsp", "swp", "mira")


def _family(
    runner: ExperimentRunner, name: str, first: list[int], published: dict[str, int]
) -> Iterator[Row]:
    """S0 asks for the sizes in `first`, then every other source for 1."""
    network = load_network(runner.read(f"{name}:{N}"))
    leader, *others = network.pairs
    requests = [(*leader, size * MBIT) for size in first] + [(*pair, MBIT) for pair in others]
    runs = runner.run(Comparison([scripted(network, requests)], list(published)))
    for algorithm, figure in published.items():
        yield judge(name, algorithm, exactly(figure), mean(runs.of(algorithm, accepted)))


def worst_cases(runner: ExperimentRunner) -> Iterator[Row]:
    """Worst cases with n = 5: Mbit/s accepted.

    S0 asks first (for 1; for n at once; n times for 1), then each other source for 1. The paper
    works its table 1 out by hand. Its min-cost flow splits S0's share, so that a request fits
    neither part. Its section 5 gives the concentrator's C-D n + 1, where one more request fits
    than the table counts.
    """
    yield from _family(runner, "parking-lot", [1], dict.fromkeys(GREEDY, 1) | {"pbr": N})
    published = dict.fromkeys(GREEDY, N) | {"pbr": 2 * N}
    yield from _family(runner, "concentrator", [N], published)
    yield from _family(runner, "distributor", [1] * N, published | {"swp": 2 * N - 1})


EXPERIMENTS = (Experiment("worst-cases", SURI, worst_cases, ("tight", "split=false")),)
