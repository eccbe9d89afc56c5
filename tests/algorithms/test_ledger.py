import random
from dataclasses import replace

import pytest
from support.routing import all_paths, random_network

from mplslab.algorithms import Request, Router
from mplslab.topologies import InputError, Link, Network

LINE = Network.from_links("line", [Link("a", "b", 10), Link("b", "c", 4), Link("b", "c", 8)])


def recount_room(network, capacity, up, held):
    arcs, nodes = list(capacity), dict(network.node_capacity)
    for size, path in held.values():
        for arc in path:
            arcs[arc] -= size
        for node in nodes.keys() & network.nodes_along(path):
            nodes[node] -= size
    return [
        up[a.id] * max(0, min(arcs[a.id], nodes.get(a.source, 99), nodes.get(a.target, 99)))
        for a in network.arcs
    ]


@pytest.mark.parametrize("limit_nodes", [False, True])
def test_no_sequence_of_changes_oversubscribes_or_leaks(limit_nodes):
    for seed in range(25):
        draw, network = random.Random(seed), random_network(seed, limit_nodes=limit_nodes)
        router, held = Router(network, "wsp"), {}
        capacity, up = [arc.capacity for arc in network.arcs], [True] * len(network.arcs)

        for number in range(60):
            action, arc = draw.random(), draw.randrange(len(up))
            request = Request(*draw.sample(network.nodes, 2), draw.randint(1, 4), number)
            paths = all_paths(network, [1] * len(up), *request[:2], 1)
            if action < 0.1:
                up[arc] = not up[arc]
                router.set_up([arc], up[arc])
            elif action < 0.2:
                capacity[arc] = draw.randint(0, 15)
                router.set_capacity(arc, capacity[arc])
            elif action < 0.4 and held:
                router.release(key := draw.choice(list(held)))
                del held[key]
            elif paths:
                path = draw.choice(paths)
                available = recount_room(network, capacity, up, held)
                if all(available[arc] >= request.bandwidth for arc in path):
                    router.reserve(request, path)
                    held[number] = request.bandwidth, path
                else:
                    with pytest.raises(InputError, match=r"is down|left, and the request needs"):
                        router.reserve(request, path)
            assert router.ledger.available.tolist() == recount_room(network, capacity, up, held)
        for key in held:
            router.release(key)
        assert router.ledger.residual.tolist() == capacity
        assert (router.ledger.node_residual == Router(network, "sp").ledger.node_residual).all()


@pytest.mark.parametrize(
    ("path", "message"),
    [
        ((), "the path ends at 'a', not at 'c'"),
        ((0,), "the path ends at 'b', not at 'c'"),
        ((4,), "the path is at 'a', but link 4 leaves 'b'"),
        ((0, 1, 0, 4), "the path visits 'a' twice"),
        ((0, -2), "line has no link with the id -2"),
        ((0, 2), "the link from 'b' to 'c' has 4 bit/s left, and the request needs 5 bit/s"),
    ],
)
def test_a_wrong_path_is_refused_and_nothing_is_reserved(path, message):
    router = Router(LINE, "sp")
    with pytest.raises(InputError, match=message):
        router.reserve(Request("a", "c", 5), path)
    assert (router.ledger.residual == router.ledger.capacity).all()


@pytest.mark.parametrize(
    ("request_", "message"),
    [
        (Request("a", "C", 1), "target: line has no node 'C'; did you mean 'c'"),
        (Request("a", "a", 1), "two different nodes"),
        (Request("a", "c", 0), "not a whole number of bit/s above 0"),
        (Request("a", "c", 1.5), "not a whole number of bit/s above 0"),
    ],
)
def test_a_wrong_request_is_refused(request_, message):
    with pytest.raises(InputError, match=message):
        Router(LINE, "sp").admit(request_)


def test_an_id_holds_one_reservation_and_is_released_once():
    router = Router(LINE, "sp")
    router.admit(Request("a", "c", 1, id=7))
    with pytest.raises(InputError, match="request 7 is reserved already"):
        router.admit(Request("a", "c", 1, id=7))
    router.release(7)
    with pytest.raises(InputError, match="request 7 holds no reservation"):
        router.release(7)
    assert router.ledger.reserved(0) == 0


@pytest.mark.parametrize("node", "abc")
def test_a_node_capacity_binds_at_the_source_in_transit_and_at_the_target(node):
    router = Router(replace(LINE, node_capacity={node: 3}), "sp")
    assert router.admit(Request("a", "c", 3, id=1)) == (0, 2)
    assert router.admit(Request("c", "a", 1, id=2)) is None
    with pytest.raises(InputError, match=f"node '{node}' has 0 bit/s left"):
        router.reserve(Request("c", "a", 1, id=2), (3, 1))


def test_overbooking_admits_exactly_that_much_more():
    router = Router(LINE, "sp", overbook=2.3)
    assert sum(router.admit(Request("a", "b", 1, key)) is not None for key in range(30)) == 23


@pytest.mark.parametrize("factor", [0, -1, float("nan"), float("inf"), 101])
def test_a_wrong_overbooking_factor_is_refused(factor):
    with pytest.raises(InputError, match="--overbook"):
        Router(LINE, "sp", overbook=factor)
