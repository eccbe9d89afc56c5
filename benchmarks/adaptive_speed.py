"""A request under `adaptive` beside VFD, on `kl1 --shrink 10` with arrivals and departures."""

from collections.abc import Callable

from routing import Trial, best_times, report, report_start_up

from mplslab.algorithms import Router
from mplslab.topologies import load_network
from mplslab.traffic.workload.requests import Workload

REQUESTS = 10_000


def after_warm_up(workload: Workload, spec: str) -> Trial:
    (_, warm_up), (_, timed) = workload.chunks()

    def set_up() -> Callable[[], object]:
        router = Router(workload.network, spec)
        router.run(*warm_up)
        return lambda: router.run(*timed)

    return set_up


if __name__ == "__main__":
    specs = "adaptive", "vfd", "vfd:rule=mean"
    for spec in specs[:2]:
        report_start_up(spec)
    workload = Workload(load_network("kl1", shrink=10), REQUESTS, load=450, warmup=2250)
    trials = [after_warm_up(workload, spec) for spec in specs]
    ours, by_peak, by_mean = (time / REQUESTS for time in best_times(*trials, rounds=5))
    report("adaptive, kl1 / 10 at 450 erlangs", ours, "vfd", by_peak)
    report("adaptive, the same", ours, "vfd:rule=mean", by_mean)
