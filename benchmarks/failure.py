"""What one --fail costs the simulator, beside the same run without it."""

from functools import partial

from routing import best_times

from mplslab.study import simulate
from mplslab.topologies import load_network

NETWORK = load_network("kl1", shrink=10)

for algorithm in ("min-hop", "mira", "pbr"):
    for requests in (10_000, 100_000, 1_000_000)[: 2 if algorithm == "pbr" else 3]:
        run = partial(simulate, NETWORK, algorithm, requests=requests, load=450, bounds=False)
        failing = partial(run, fail=f"1:3@{requests // 2}")
        [result] = failing()["results"]
        without, with_it = best_times(lambda r=run: r, lambda f=failing: f, rounds=3)
        print(
            f"{algorithm}, {requests:,} requests: {1e6 * with_it / requests:.2f} us a request, "
            f"{1e6 * without / requests:.2f} without the failure; {with_it / without:.1f}x; "
            f"{result['rerouted'] + result['lost']} LSPs were on the link"
        )
