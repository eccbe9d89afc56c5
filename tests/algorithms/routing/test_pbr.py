from dataclasses import replace
from itertools import count

import pytest
from support.routing import churn, random_network

from mplslab.algorithms import Request, Router
from mplslab.topologies import InputError, Link, Network, load_network
from mplslab.topologies.units import MBIT

IDS = count()


def ask(router, source, target, mbps=1):
    return router.admit(Request(source, target, mbps * MBIT, next(IDS)))


def fill(router, source, target, mbps=1):
    """Ask until rejected, and return the Mbit/s admitted."""
    return next(asked for asked in count(0, mbps) if not ask(router, source, target, mbps))


def fill_all(router, mbps=1):
    return [fill(router, *pair, mbps) for pair in router.network.pairs]


def funnel():
    """a and b share 10 Mbit/s from m to z."""
    links = [Link("a", "m", 20 * MBIT), Link("b", "m", 20 * MBIT), Link("m", "z", 10 * MBIT)]
    return Network.from_links("funnel", links, pairs=(("a", "z"), ("b", "z")))


@pytest.mark.parametrize(
    ("network", "spec", "shares"),
    [
        ("kl1", "pbr", [2700] * 4),
        ("kl2+", "pbr:profile=fair", [2400, 2000, 2800, 2400, 2000, 2000]),
        ("kl2+", "pbr:profile=1200/2400/4800/2400/2400/1200", [1200, 2400, 4800, 2400, 2400, 1200]),
    ],
)
def test_each_pair_gets_its_published_profile_even_if_another_asks_first(network, spec, shares):
    assert fill_all(Router(load_network(network), spec), 100) == shares


@pytest.mark.parametrize(("spec", "total"), [("pbr", 14400), ("pbr:profile=2400", 13200)])
def test_the_published_totals_on_kl2_plus(spec, total):
    assert sum(fill_all(Router(load_network("kl2+"), spec), 100)) == total


@pytest.mark.parametrize("n", [3, 8])
def test_the_worst_cases_need_whole_paths_for_their_published_totals(n):
    def carried(family, spec):
        router = Router(load_network(f"{family}:{n}"), spec)
        first, *others = router.network.pairs
        sizes = {"parking-lot": [1], "concentrator": [n], "distributor": [1] * n}[family]
        requests = [(*first, size) for size in sizes] + [(*pair, 1) for pair in others]
        return sum(request[2] for request in requests if ask(router, *request))

    families = "parking-lot", "concentrator", "distributor"
    assert [carried(family, "pbr:split=false") for family in families] == [n, 2 * n, 2 * n]
    assert [carried(family, "pbr") for family in families] == [n, n, 2 * n - 1]


@pytest.mark.parametrize(
    ("options", "shares"),
    [
        ("profile=3/4", [3, 4]),
        ("profile=3/4:spare", [6, 4]),
        ("profile=3/4:residue=0.2", [5, 4]),
        ("residue=0.2", [6, 4]),
        ("residue=1", [10, 0]),
        ("profile=3/4:classes=egress", [3, 4]),
        ("profile=3/4:classes=one:spare", [10, 0]),
        ("profile=10/10:minimum=2/8", [2, 8]),
        ("profile=10/0:minimum=0/3", [7, 3]),
        ("minimum=6/0", [8, 2]),
    ],
)
def test_a_class_has_its_share_and_the_residue_and_no_more(options, shares):
    assert fill_all(Router(funnel(), f"pbr:{options}")) == shares


def test_minimum_levels_that_cannot_be_met_are_noted():
    router = Router(funnel(), "pbr:minimum=6")
    assert sum(fill_all(router)) == 10
    assert "cannot give every pair its minimum" in router.notes[0]


def test_demands_are_the_profile_and_other_pairs_have_what_nobody_was_given():
    router = Router(replace(funnel(), demands={("a", "z"): 2 * MBIT, ("b", "z"): 5 * MBIT}), "pbr")
    assert fill(router, "m", "z") == 3
    assert fill_all(router) == [2, 5]


def test_a_release_returns_to_the_share_and_the_residue_what_came_from_each():
    router = Router(funnel(), "pbr:profile=3/4:residue=0.2")
    router.admit(Request("a", "z", 5 * MBIT, -1))
    router.release(-1)
    assert [fill(router, "b", "z"), fill(router, "a", "z")] == [6, 3]


def test_after_a_failure_the_plan_is_made_again_and_the_severed_lsp_fits_in_it():
    links = [Link(*ends, 10 * MBIT) for ends in ("az", "ab", "bz")]
    router = Router(Network.from_links("triangle", links, pairs=(("a", "z"),)), "pbr:profile=6")
    request = Request("a", "z", 4 * MBIT, -1)
    assert router.admit(request) == (0,)
    router.set_up([0, 1], False)
    router.release(request.id)
    assert router.admit(request) == (2, 4)
    router.set_up([0, 1], True)
    assert ask(router, "a", "z") == (0,)
    assert fill(router, "a", "z") == 1


def test_a_new_capacity_is_divided_too():
    router = Router(funnel(), "pbr:profile=8/8:minimum=5")
    router.set_capacity(4, 16 * MBIT)
    assert fill_all(router) == [8, 8]


def test_a_learnt_profile_holds_room_for_the_pair_that_was_seen():
    router = Router(funnel(), "pbr:profile=learn:learn=2")
    assert ask(router, "a", "z") and ask(router, "a", "z")
    # Two units came in the first window, so four more are expected in the next.
    assert fill(router, "b", "z", 4) == 4
    assert router.fits(Request("b", "z", 4 * MBIT))
    assert ask(router, "a", "z", 4)


def test_shares_never_leak_however_lsps_come_and_go():
    for seed in range(6):
        network = random_network(seed, nodes=7, links=14)
        used, fresh = (Router(network, "pbr:residue=0.3") for _ in range(2))
        for request in churn(used, seed, 100):
            used.admit(request)
        for key in list(used.ledger.reservations):
            used.release(key)
        requests = [Request(*pair, 1, key) for key, pair in enumerate(network.pairs * 20)]
        assert list(map(used.admit, requests)) == list(map(fresh.admit, requests))


def test_past_the_limit_the_heaviest_pairs_are_planned_and_the_rest_share_what_is_left():
    network = replace(funnel(), demands={("a", "z"): 2 * MBIT, ("b", "z"): 7 * MBIT})
    router = Router(network, "pbr:pairs=1")
    assert fill_all(router) == [3, 7]
    assert "the 1 heaviest of the 2 pairs" in router.notes[0]


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("pbr:profile=1/2/3", "3 bandwidths for the 2 pairs"),
        ("pbr:profile=lern", "did you mean 'learn'"),
        ("pbr:profile=1//2", "is not a bandwidth"),
        ("pbr:profile=demands", "add --demands"),
        ("pbr:minimum=-1", "negative"),
        ("pbr:residue=10", "from 0 to 1"),
    ],
)
def test_a_wrong_option_says_what_is_wrong(spec, message):
    with pytest.raises(InputError, match=message):
        Router(funnel(), spec)
