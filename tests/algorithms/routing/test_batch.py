from dataclasses import replace

import pytest
from support.routing import random_network, random_requests

from mplslab.algorithms import Request, Router
from mplslab.topologies import Link, Network, load_network
from mplslab.topologies.units import MBIT


def one_way(capacities):
    links = [Link(*ends, capacity, directed=True) for ends, capacity in capacities.items()]
    return Network.from_links("example", links)


def batch(*rows):
    return [Request(*ends, bandwidth, key) for key, (ends, bandwidth) in enumerate(rows)]


def admit_batch(router, requests):
    return [router.admit(requests[at]) for at in router.plan_batch(requests)]


def test_mira_batch_is_mira_told_the_pairs_of_the_batch():
    for seed in range(8):
        network = random_network(seed, nodes=8, links=16)
        requests = [request for request, _ in random_requests(network, seed, 25)]
        pairs = tuple(dict.fromkeys(request[:2] for request in requests))
        told = Router(replace(network, pairs=pairs, weights=()), "mira")
        batched = Router(network, "mira-batch:alpha=one")
        assert admit_batch(batched, requests) == list(map(told.admit, requests))


def test_knowing_more_can_make_mira_worse_as_in_wongs_first_example():
    network = one_way({"AB": 99, "BC": 10, "DB": 99, "DE": 99, "EF": 50, "FG": 99, "GC": 99})
    requests = batch(("DC", 5), ("EF", 50), ("AC", 1))
    assert list(map(bool, admit_batch(Router(network, "mira-batch"), requests))) == [1, 0, 1]
    router = Router(network, "mira-batch")
    assert all(admit_batch(router, requests[:2]) + admit_batch(router, requests[2:]))


def test_a_batch_of_one_protects_the_networks_own_pairs():
    router = Router(load_network("kar-1"), "mira-batch")
    router.plan_batch(batch(("12", MBIT), ("23", MBIT)))
    [path] = admit_batch(router, batch(("15", MBIT)))
    assert router.network.nodes_along(path) == list("12345")


def wongs_class_example():
    """His figure 4.5: I and E have equally short ways to D that spare the link from B to C."""
    capacities = dict.fromkeys(["AB", "BC", "EB", "IB", "IJ", "JC", "EF", "FG", "GD"], 30)
    requests = batch(("ID", 20), ("ED", 10), ("AD", 30), ("EB", 10), ("IB", 20))
    return one_way(capacities | {"CD": 60}), requests


@pytest.mark.parametrize(
    ("classes", "admitted"),
    [
        ("one", [1, 1, 0, 0, 0]),
        ("1", [1, 1, 0, 0, 0]),
        *((classes, [1] * 5) for classes in ("pair", "egress", "size", "500")),
    ],
)
def test_requests_of_one_class_take_each_others_room_and_separate_classes_do_not(classes, admitted):
    network, requests = wongs_class_example()
    paths = admit_batch(Router(network, f"pbr-batch:classes={classes}"), requests)
    assert list(map(bool, paths)) == admitted


def test_random_classes_follow_the_seed():
    network, requests = wongs_class_example()

    def outcomes():
        routers = [Router(network, "pbr-batch:classes=2", seed=seed) for seed in range(8)]
        return [tuple(admit_batch(router, requests)) for router in routers]

    assert outcomes() == outcomes()
    assert len(set(outcomes())) > 1


def test_a_request_outside_the_batch_waits_its_turn_and_then_has_all_that_is_left():
    router = Router(one_way({"AB": 10, "CD": 1}), "pbr-batch")
    outsider, requests = Request("A", "B", 6, -1), batch(("AB", 5), ("CD", 1))
    router.plan_batch(requests)
    assert router.propose(outsider) is None
    assert all(map(router.admit, requests))
    router.release(0)
    assert router.admit(outsider)


def test_a_failure_in_mid_batch_is_planned_round():
    router, requests = Router(one_way({"AB": 9, "AC": 9, "CB": 9}), "pbr-batch"), batch(("AB", 5))
    router.plan_batch(requests)
    router.set_up([0], False)
    assert router.admit(requests[0]) == (1, 2)


@pytest.mark.parametrize("name", ["mira-batch", "pbr-batch"])
def test_a_batch_past_the_limit_is_noted_and_an_empty_one_is_no_error(name):
    network, requests = wongs_class_example()
    router = Router(network, f"{name}:pairs=2")
    assert admit_batch(router, []) == []
    assert admit_batch(router, requests)[0]
    assert "up to 2 pairs" in router.notes[0]
