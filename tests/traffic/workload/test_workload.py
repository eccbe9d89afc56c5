import math
import pickle
from collections import Counter

import numpy as np
import pytest
from scipy import stats

from mplslab.topologies import InputError, Link, Network, load_network
from mplslab.topologies.units import MBIT
from mplslab.traffic.workload import requests as module
from mplslab.traffic.workload.options import make_workloads
from mplslab.traffic.workload.requests import Arrivals

KL1 = load_network("kl1")
ALL_PAIRS = load_network("capone-5", pairs="all")


def drawn(network=KL1, run=0, **options):
    [workload] = make_workloads(network, **options)
    chunks = [chunk for _, chunk in workload.chunks(run)]
    return Arrivals(*map(np.concatenate, zip(*chunks, strict=True)))


def same(first, second):
    return all(np.array_equal(a, b) for a, b in zip(first, second, strict=True))


def pair_counts(network, requests):
    ends = zip(requests.source, requests.target, strict=True)
    counts = Counter((network.nodes[a], network.nodes[b]) for a, b in ends)
    assert set(counts) <= set(network.traffic_pairs)
    return np.array([counts[pair] for pair in network.traffic_pairs])


def follows(counts, weights):
    expected = np.array(weights) / sum(weights) * sum(counts)
    return stats.chisquare(counts, expected).pvalue > 0.001


def test_a_seed_and_run_always_give_the_same_requests_and_others_give_others():
    requests = drawn(seed=3, load=50)
    assert same(requests, drawn(seed=3, load=50))
    for other in (drawn(seed=4, load=50), drawn(seed=3, load=50, run=1)):
        assert not any(map(np.array_equal, requests, other))


def test_a_workload_survives_pickling():
    [workload] = make_workloads(ALL_PAIRS, load=5, shift=10)
    copies = (workload.chunks(), pickle.loads(pickle.dumps(workload)).chunks())
    assert all(same(a, b) for (_, a), (_, b) in zip(*copies, strict=True))


def test_a_longer_workload_starts_as_a_shorter_one_does():
    short = drawn(requests=100, load=9)
    assert same(short, drawn(requests=900, load=9).take(slice(len(short.source))))


@pytest.mark.parametrize("batch", [None, 4])
def test_requests_do_not_depend_on_the_size_of_chunks(monkeypatch, batch):
    whole = drawn(load=20, shift=500, batch=batch)
    monkeypatch.setattr(module, "CHUNK", 7)
    assert same(whole, drawn(load=20, shift=500, batch=batch))


def test_other_sizes_leave_pairs_and_times_as_they_were():
    plain, other = drawn(load=20), drawn(load=20, sizes="5,7", zipf=2)
    assert same(plain._replace(bandwidth=other.bandwidth), other)


@pytest.mark.parametrize(
    ("network", "weights"),
    [(KL1, [1] * 4), (load_network("kl1", weights="4,1,1,2"), [4, 1, 1, 2]), (ALL_PAIRS, [1] * 20)],
)
def test_pairs_are_drawn_by_their_weights(network, weights):
    assert follows(pair_counts(network, drawn(network, requests=20_000)), weights)


def test_a_pair_of_weight_zero_never_asks_even_after_a_shift():
    network = load_network("kl1", weights="0,1,1,0")
    assert pair_counts(network, drawn(network, shift=500)).nonzero()[0].tolist() == [1, 2]


@pytest.mark.parametrize("network", [KL1, ALL_PAIRS])
def test_a_shift_changes_the_mix_from_its_request_on(network):
    steady, shifted = drawn(network, requests=8000), drawn(network, requests=8000, shift=4000)
    assert same(steady.take(slice(4000)), shifted.take(slice(4000)))
    after = pair_counts(network, shifted.take(slice(4000, None)))
    assert not follows(after, [1] * len(after))


def test_zipf_draws_sizes_in_the_shares_that_wong_lists():
    sizes = drawn(requests=20_000, sizes="1,5,10", zipf=1).bandwidth
    assert follows([(sizes == size * MBIT).sum() for size in (1, 5, 10)], [546, 273, 181])


def test_arrivals_are_poisson_at_the_load():
    gaps = np.diff(drawn(requests=20_000, load=40).arrival)
    assert stats.kstest(gaps, stats.expon(scale=1 / 40).cdf).pvalue > 0.001


@pytest.mark.parametrize(
    ("shape", "law"), [(None, stats.expon()), (1.9, stats.pareto(1.9, scale=0.9 / 1.9))]
)
def test_lifetimes_follow_their_law_with_a_mean_of_one(shape, law):
    requests = drawn(requests=20_000, load=40, pareto=shape, warmup=0)
    assert law.mean() == pytest.approx(1)
    assert stats.kstest(requests.departure - requests.arrival, law.cdf).pvalue > 0.001


@pytest.mark.parametrize("shape", [None, 1.01, 1.3, 3])
def test_the_default_warm_up_brings_the_network_to_its_load(shape):
    requests = drawn(requests=1, load=30_000, pareto=shape)
    assert (requests.departure > requests.arrival[-1]).sum() == pytest.approx(30_000, rel=0.025)


@pytest.mark.parametrize("shape", [1.1, 1.3, 2.5])
def test_with_pareto_lifetimes_the_load_stays_where_the_warm_up_brought_it(shape):
    requests = drawn(requests=600_000, load=20_000, pareto=shape)
    for now in (5.1, 5.5, 7, 15, 34):
        alive = (requests.arrival <= now) & (requests.departure > now)
        assert alive.sum() == pytest.approx(20_000, rel=0.025)


def test_a_batch_arrives_with_its_last_request_and_keeps_its_lifetimes():
    single, batched = (drawn(requests=7, load=3, warmup=0, batch=batch) for batch in (None, 3))
    assert batched.arrival.tolist() == single.arrival[[2, 2, 2, 5, 5, 5, 6]].tolist()
    assert batched.departure - batched.arrival == pytest.approx(single.departure - single.arrival)


@pytest.mark.parametrize(
    ("sizes", "megabits"),
    [
        ("1,2.5,500k", [1, 2.5, 0.5]),
        ("1-3", [1, 2, 3]),
        ("1..3,10", [1, 2, 3, 10]),
        ("1-2:0.5", [1, 1.5, 2]),
        ("100k-300k", [0.1, 0.2, 0.3]),
        ("1e-3", [0.001]),
        ([1, "2G"], [1, 2000]),
        (range(1, 3), [1, 2]),
        (4, [4]),
    ],
)
def test_sizes_are_lists_and_ranges(sizes, megabits):
    assert [size / MBIT for size in make_workloads(KL1, sizes=sizes)[0].sizes] == megabits


@pytest.mark.parametrize(
    ("load", "loads"),
    [("5", [5]), ("400-440:20,7", [400, 420, 440, 7]), ("0.1-0.3:0.1", [0.1, 0.2, 0.3])],
)
def test_a_list_of_loads_gives_one_workload_each(load, loads):
    assert [workload.load for workload in make_workloads(KL1, load=load)] == loads


@pytest.fixture
def trace(tmp_path):
    path = tmp_path / "trace.csv"
    path.write_text("source,target,bandwidth,arrival,duration\n4,0,2,5,\n1,2,500k,1,3\n")
    return path


def test_a_trace_is_replayed_in_order_of_arrival_and_says_that_it_was_sorted(trace):
    requests = drawn(ALL_PAIRS, requests=trace)
    assert [ALL_PAIRS.nodes[node] for node in requests.source] == ["1", "4"]
    assert requests.bandwidth.tolist() == [500_000, 2 * MBIT]
    assert (requests.arrival.tolist(), requests.departure.tolist()) == ([1, 5], [4, math.inf])
    assert "sorted" in make_workloads(ALL_PAIRS, requests=trace)[0].notes[0]


def test_a_trace_gives_its_pairs_only_to_a_network_that_has_none(trace):
    def pairs(network, **options):
        return make_workloads(network, requests=str(trace), **options)[0].network.pairs

    assert pairs(ALL_PAIRS) == (("1", "2"), ("4", "0"))
    assert pairs(ALL_PAIRS, keep_pairs=True) == ()
    assert pairs(load_network("capone-5")) == (("1", "3"), ("0", "4"))


@pytest.mark.parametrize(
    ("options", "message"),
    [({"load": 5}, "--load shapes random requests"), ({"warmup": 2}, "leaves none of the 2")],
)
def test_options_that_cannot_apply_to_a_trace_are_refused(trace, options, message):
    with pytest.raises(InputError, match=message):
        make_workloads(ALL_PAIRS, requests=trace, **options)


def test_one_of_parallel_links_must_be_named_by_its_id():
    network = Network.from_links("twins", [Link("a:1", "b", MBIT)] * 2)
    with pytest.raises(InputError, match="name one by its id: 0, 2"):
        make_workloads(network, fail="a:1:b@5")
    assert make_workloads(network, fail="2@5")[0].link_events == (((2, 3), 5, False, None),)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"requests": 0}, "--requests: 0 is not a whole number from 1"),
        ({"requests": "2.5"}, "--requests: 2.5 is not a whole number"),
        ({"requests": "nan"}, "--requests: nan is not a whole number"),
        ({"requests": "1e30"}, "--requests: 1e30 is not a whole number"),
        ({"requests": "many"}, "'many' is neither a number nor a file"),
        ({"requests": "absent.csv"}, "absent.csv"),
        ({"seed": -1}, "--seed: -1 is not"),
        ({"sizes": ""}, "--sizes: the list is empty"),
        ({"sizes": "0"}, "--sizes: '0' is too small"),
        ({"sizes": "-1"}, "--sizes: '-1' is negative"),
        ({"sizes": "3-1"}, "runs backwards"),
        ({"sizes": "1-1T"}, "has over 100,000 values"),
        ({"zipf": math.nan}, "--zipf: nan is not"),
        ({"load": "0"}, "--load: '0' is not a number of erlangs"),
        ({"load": "inf"}, "--load: 'inf' is not"),
        ({"load": "1-9"}, "needs a step"),
        ({"load": 5, "pareto": 1}, "--pareto: 1 is not a shape above 1"),
        ({"pareto": 2}, "without --load LSPs never leave"),
        ({"warmup": -1}, "--warmup: -1 is not"),
        ({"batch": 0}, "--batch: 0 is not"),
        ({"shift": 1000}, "--shift: 1000 is not"),
        ({"fail": "1:3"}, "is not of the form A:B@N"),
        ({"fail": "1:3@1001"}, "after the last of the 1,000 requests"),
        ({"fail": "1:15@5"}, "kl1 has no link '1:15'"),
        ({"fail": "1:99@5"}, "kl1 has no node '99'"),
        ({"fail": ["1:3@5", "3:1@9"]}, "has failed already"),
    ],
)
def test_a_bad_option_is_refused_by_name(options, message):
    with pytest.raises(InputError, match=message):
        make_workloads(KL1, **options)
