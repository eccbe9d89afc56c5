"""Wong's study of what MIRA and PBR gain from seeing requests in batches."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ...topologies import load_network
from ...traffic.workload.requests import Floats
from .criteria import Criterion, in_networks
from .document import Row
from .estimates import mean, proportion
from .rows import judge
from .runner import WONG, Experiment, ExperimentRunner
from .runs import Measure, rejected, rejected_bandwidth

NETWORKS = 15
BATCHES = (20, 50, 100, 200, 500, 1000)
GREEDY = ("sp", "wsp", "swp")
MIRA = "mira-batch"
PBR = "pbr-batch:classes={}".format
# In how many of 15 networks larger batches gain bandwidth, and lose requests, by mapping.
GAINS = {PBR("egress"): 11, PBR("pair"): 12, PBR(500): 11}
LOSES = {PBR("one"): 13, PBR("size"): 15, PBR(3): 15}
# Table 4.10: online PBR has one class and one profile for every pair. The least and most rejected.
ONLINE = {"pbr:classes=one:profile=1": (812, 838), "pbr:classes=one:profile=5": (568, 585)}


def falls(series: Floats) -> NDArray[np.bool_]:
    """Tell for each column whether it ends lower, having risen at most once on the way.

    This sorts the series of Wong's tables 4.9, 4.11 and 4.12 as he does.
    """
    return np.asarray((series[-1] < series[0]) & ((np.diff(series, axis=0) > 0).sum(axis=0) <= 1))


def _count(
    figure: str, algorithm: str, published: tuple[int, int], holds: NDArray[np.bool_]
) -> Row:
    found = proportion(int(holds.sum()), len(holds))
    return judge(figure, algorithm, in_networks(*published), found)


def batch_sizes(runner: ExperimentRunner) -> Iterator[Row]:
    """30-node networks: the algorithms compared, and what larger batches change.

    1,000 requests of 1, 5 and 10 Mbit/s by Zipf's law, on each of 15 generated Barabási-Albert
    networks, which are not Wong's own. But for the last two rows, the figure is the percentage of
    networks in which the claim holds. Algorithms are compared on batches of 100. A trend over
    batches of 20, 50, 100, 200, 500 and 1,000 may go against its direction once.
    """
    networks = [load_network(f"barabasi-albert:30:seed={seed}") for seed in range(NETWORKS)]
    batched, online = (MIRA, *GAINS, *LOSES), (MIRA, *GREEDY, *ONLINE)
    plans = [
        runner.plan(
            network, batched if n > 1 else online, 1, requests=1000, sizes="1,5,10", zipf=1, batch=n
        )
        for n in (1, *BATCHES)
        for network in networks
    ]
    done = runner.run_all(plans)

    def of(name: str, measure: Measure, batch: int = 100) -> Floats:
        batch = batch if name in batched else 1
        own = [runs for runs in done if runs.plan.workloads[0].batch == batch]
        return np.concatenate([runs.of(name, measure) for runs in own])

    def series(name: str, measure: Measure) -> Floats:
        return np.array([of(name, measure, batch) for batch in BATCHES])

    pbr = PBR("pair")
    sp, wsp, swp, mira, profiled = (of(name, rejected) for name in (*GREEDY, MIRA, pbr))
    yield _count("rejects fewer than SP and SWP", "wsp", (12, 15), (wsp < sp) & (wsp < swp))
    yield _count("rejects more than SP and WSP", "swp", (13, 15), (swp > sp) & (swp > wsp))
    yield _count("rejects fewer than MIRA", "wsp", (11, 15), wsp < mira)
    yield _count("rejects fewer than MIRA", pbr, (6, 10), profiled < mira)
    yield _count("rejects fewer than WSP", pbr, (7, 10), profiled < wsp)
    others = np.maximum(of(MIRA, rejected_bandwidth), of("wsp", rejected_bandwidth))
    yield _count(
        "rejects more Mbit/s than both", pbr, (10, 10), of(pbr, rejected_bandwidth) > others
    )
    # As in the thesis, a network in which MIRA rejects nothing is left out.
    lost, unbatched = series(MIRA, rejected_bandwidth), of(MIRA, rejected_bandwidth, 1)
    loaded = lost.any(axis=0) | (unbatched > 0)
    yield _count(
        "does not always beat online",
        MIRA,
        (13, 14),
        np.asarray((lost >= unbatched).any(axis=0))[loaded],
    )
    yield _count("rejected Mbit/s do not fall", MIRA, (11, 14), ~falls(lost)[loaded])
    for name, count in GAINS.items():
        yield _count(
            "rejected Mbit/s fall", name, (count, 15), falls(series(name, rejected_bandwidth))
        )
    for name, count in LOSES.items():
        yield _count("rejections rise", name, (count, 15), falls(-series(name, rejected)))
    for name, (least, most) in ONLINE.items():
        among = Criterion("among the published networks", least, most, (least + most) / 2)
        yield judge("rejections online", name, among, mean(of(name, rejected)))


EXPERIMENTS = (Experiment("batches", WONG, batch_sizes),)
