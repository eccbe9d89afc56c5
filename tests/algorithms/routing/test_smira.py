import pytest
from support.routing import all_paths, churn, plain_dijkstra, random_network

from mplslab.algorithms import Router


def critical_paths(network, room, pair, k, method):
    costs, left = [arc.cost for arc in network.arcs], room > 0
    for nth in range(k):
        if method == "swp" or (method == "wsp-swp" and nth):
            paths = all_paths(network, room * left, *pair, 1)
            width = max((min(room[list(path)]) for path in paths), default=1)
            path = plain_dijkstra(network, costs, left & (room >= width), *pair)
        else:
            path = plain_dijkstra(network, costs, left, *pair, room=room)
        if path is None:
            return
        bottleneck = min(room[list(path)])
        yield nth + 1, path, bottleneck
        left[[arc for arc in path if room[arc] == bottleneck]] = False


@pytest.mark.parametrize("method", ["wsp", "wsp-swp", "swp"])
@pytest.mark.parametrize(
    ("name", "k", "term"),
    [
        ("mi-bla", 6, lambda i, bottleneck, residual: bottleneck // residual),
        ("mi-pa", 4, lambda i, bottleneck, residual: (4 - i + 1) / 4 * bottleneck / residual),
    ],
)
def test_the_path_is_the_lightest_under_the_papers_formula(name, k, term, method):
    for seed in range(15):
        network = random_network(seed)
        router = Router(network, f"{name}:paths={method}")
        for request in churn(router, seed, 15):
            room = router.ledger.room
            sums = [0] * len(room)
            for pair in set(network.pairs) - {request[:2]}:
                for i, path, bottleneck in critical_paths(network, room, pair, k, method):
                    for arc in path:
                        sums[arc] += term(i, bottleneck, room[arc])
            scores = {
                path: sum(network.arcs[arc].cost * (1 + 2 * sums[arc]) for arc in path)
                for path in all_paths(network, room, *request[:3])
            }
            least = min(scores.values(), default=None)
            assert scores.get(router.admit(request)) == pytest.approx(least)
