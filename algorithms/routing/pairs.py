"""The pairs that an algorithm weighs: all of them, or as many as finish in good time."""

from typing import Annotated, Literal, NamedTuple

import numpy as np

from ...topologies import Network
from ..kernels.compiled import Floats, Ints
from ..plugins.options import Option

PairLimit = Annotated[
    int | Literal["auto", "all"],
    Option("the most pairs to weigh, as a number; auto fits the network", minimum=1),
]


class Pairs(NamedTuple):
    """Node indices, and each pair's share of the requests relative to the mean."""

    source: Ints
    target: Ints
    weight: Floats


def weighed_pairs(network: Network, limit: int, seed: int, notes: list[str]) -> Pairs:
    """Return at most `limit` pairs, in the network's order: the heaviest, ties drawn by `seed`."""
    random, nodes = np.random.default_rng(seed), len(network.nodes)
    listed = network.pairs or tuple(network.demands)
    total = len(listed) or nodes * (nodes - 1)
    weights = np.array(network.weights or [network.demands.get(pair, 0) for pair in listed], float)
    uneven = len(weights) > 0 and weights.min() < weights.max()
    if total <= limit:
        chosen = np.arange(total)
    elif uneven:
        chosen = np.sort(np.lexsort((random.random(total), -weights))[:limit])
    else:
        chosen = np.sort(random.choice(total, limit, replace=False))
    if total > limit:
        which = f"the {limit:,} heaviest" if uneven else f"a seeded sample of {limit:,}"
        notes.append(f"weighs {which} of the {total:,} pairs; the option pairs=all lifts the limit")
    if listed:
        index = network.node_index
        source, target = (
            np.array([index[listed[pair][end]] for pair in chosen], np.int64) for end in (0, 1)
        )
    else:
        # The order of `Network.traffic_pairs`, without making its millions of tuples.
        source, target = np.divmod(chosen.astype(np.int64), max(nodes - 1, 1))
        target += target >= source
    return Pairs(
        source, target, weights[chosen] / weights.mean() if uneven else np.ones(len(chosen))
    )


def pair_limit(network: Network, option: int | str, budget: int) -> int:
    """Return the number that a `pairs` option means. `auto` keeps pairs × arcs within `budget`."""
    if option == "auto":
        return max(16, budget // max(len(network.arcs), 1))
    return 2**62 if option == "all" else int(option)
