"""What one --fail costs the simulator, beside the same run without it."""

from functools import partial

from routing import best_times

from mplslab.study import simulate
from mplslab.topologies import load_network

# Shrink, load, requests. In the last case the run is short, and the link holds many LSPs.
CASES = [(10, 450, 10_000), (10, 450, 100_000), (10, 450, 1_000_000), (1, None, 7000)]

for algorithm in ("min-hop", "mira"):
    for shrink, load, requests in CASES:
        network = load_network("kl1", shrink=shrink)
        run = partial(simulate, network, algorithm, requests=requests, load=load, bounds=False)
        failing = partial(run, fail=f"1:3@{requests // 2}")
        [result] = failing()["results"]
        without, with_it = best_times(lambda r=run: r, lambda f=failing: f, rounds=3)
        print(
            f"{algorithm}, {requests:,} requests: {1e6 * with_it / requests:.2f} us a request, "
            f"{1e6 * without / requests:.2f} without the failure; {with_it / without:.1f}x; "
            f"{result['rerouted'] + result['lost']} LSPs were on the link"
        )
