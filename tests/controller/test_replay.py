"""One decision, two back ends: the simulator and the route server give the same paths."""

import json
import zlib

import pytest
from support.routing import random_network
from support.sources import CHECKOUT
from support.testbed import mplslab
from support.traces import write_mixed_trace

from mplslab.algorithms.plugins.registry import BUILT_IN
from mplslab.controller.replay import replay
from mplslab.controller.server import RouteServer
from mplslab.study.simulator import Task, alive_at_end, simulate_task
from mplslab.topologies import load_network
from mplslab.traffic.workload.options import make_workloads

OWN = f"{CHECKOUT / 'examples' / 'least_loaded.py'}:LeastLoaded"
ALGORITHMS = [
    *BUILT_IN,
    "wsp:ties=random",
    "mira:delta=2:every=7",
    "pbr:profile=learn:learn=40",
    OWN,
]
SMALL = load_network("kl2+", shrink=100)
# With parallel and one-way links, and node capacities.
ODD = random_network(5, limit_nodes=True)
FAILURES = ["1:3@30", "2:3@50", "3:6@50"]
WORKLOADS = {
    "staying": (SMALL, {"requests": 120}),
    "leaving": (SMALL, {"requests": 150, "load": 80, "warmup": 100, "shift": 70}),
    "batches": (SMALL, {"requests": 100, "load": 80, "warmup": 60, "batch": 30}),
    "failures": (SMALL, {"requests": 90, "load": 80, "warmup": 60, "fail": FAILURES}),
    "failures in batches": (SMALL, {"requests": 90, "batch": 25, "fail": FAILURES}),
    "odd network": (ODD, {"requests": 80, "load": 12, "sizes": "1bps,2bps,3bps"}),
}


def decisions(record):
    return b"".join(map(zlib.decompress, record.log)).decode().splitlines()


@pytest.mark.parametrize("kind", WORKLOADS)
@pytest.mark.parametrize("algorithm", ALGORITHMS, ids=lambda spec: spec.rpartition("/")[2])
def test_the_route_server_decides_as_the_simulator_does(algorithm, kind):
    network, options = WORKLOADS[kind]
    [workload] = make_workloads(network, seed=11, **options)
    simulated = simulate_task(Task(workload, algorithm, keep_decisions=True))
    server = RouteServer(network, algorithm, seed=11)
    served = replay(server, workload, algorithm, keep_decisions=True)
    assert 0 < simulated.pairs.rejected.sum() < workload.requests
    assert decisions(served) == decisions(simulated)
    assert served.by_failures == simulated.by_failures
    assert served.declined == simulated.declined
    assert served.reserved.tolist() == simulated.reserved.tolist()


EVENTS = {"fail": "1:3@20", "fail_node": "10@30", "repair": ["1:3@40", "10:11@45"]}
DYNAMIC = {"requests": 50, "load": 60, "warmup": 30, **EVENTS}


@pytest.mark.parametrize(
    ("algorithm", "options"),
    [
        ("mira", {**DYNAMIC, "load": 90, "warmup": 90}),
        ("mira", {**DYNAMIC, "protection": "standby"}),
        ("wsp:ties=random", {**DYNAMIC, "protection": "shared", "protect_against": "node"}),
        ("min-hop", {**DYNAMIC, "protection": "local", "batch": 7}),
        ("adaptive", {**DYNAMIC, "load": 120, "warmup": 120, "moves": 3}),
        ("min-hop", {"requests": 130, "moves": 2, "batch": 10}),
        ("mira", {"requests": "mixed", "moves": 1, **EVENTS}),
    ],
)
def test_they_agree_with_protection_priorities_moves_and_repairs(algorithm, options, tmp_path):
    if options["requests"] == "mixed":
        options = options | {"requests": write_mixed_trace(tmp_path / "mixed.csv", SMALL)}
    [workload] = make_workloads(SMALL, seed=11, **options)
    simulated = simulate_task(Task(workload, algorithm, keep_decisions=True))
    server = RouteServer(SMALL, algorithm, seed=11, moves=workload.moves)
    served = replay(server, workload, algorithm, keep_decisions=True)
    assert decisions(served) == decisions(simulated)
    assert any('"changes": [{' in line for line in decisions(served))
    assert served.reserved.tolist() == simulated.reserved.tolist()
    assert served.backups == simulated.backups
    assert bool(served.backups.reserved) == workload.has_protection


def test_a_replay_leaves_in_place_just_the_lsps_that_have_not_left():
    [workload] = make_workloads(SMALL, requests=300, load=40)
    server = RouteServer(SMALL, "wsp")
    replay(server, workload, "wsp")
    expected = [(request.bandwidth, path) for request, path in alive_at_end(Task(workload, "wsp"))]
    assert [(lsp.spec.bandwidth, lsp.links) for lsp in server.lsps()] == expected
    assert 20 < len(expected) < 60


@pytest.mark.switches
def test_run_and_simulate_write_the_same_decisions_for_every_algorithm(tmp_path):
    options = ["kl2+", "--shrink", 100, "-a", ",".join(ALGORITHMS), "--seed", 5]
    options += ["--requests", 60, "--load", 120, "--warmup", 70, "--batch", 10]
    written = []
    for command in (["simulate"], ["run", "--no-verify"]):
        done = mplslab(*command, *options, "--decisions", tmp_path / "decisions.jsonl")
        assert done.returncode == 0, done.stderr
        written.append((tmp_path / "decisions.jsonl").read_text().splitlines())
    assert written[0] == written[1]
    outcomes = {(line["algorithm"], line["path"] is None) for line in map(json.loads, written[0])}
    assert outcomes == {(name, rejected) for name in ALGORITHMS for rejected in (False, True)}


@pytest.mark.switches
def test_run_and_simulate_agree_on_a_mixed_trace_with_failures_and_repairs(tmp_path):
    trace = write_mixed_trace(tmp_path / "mixed.csv", SMALL, 24)
    options = ["kl2+", "--shrink", 300, "-a", "wsp,min-hop", "--requests", trace, "--moves", 2]
    options += ["--protection", "shared", "--fail", "1:3@10", "--fail-node", "10@20"]
    options += ["--repair", "1:3@15"]
    written = []
    for command in (["simulate"], ["run", "--no-verify"]):
        done = mplslab(*command, *options, "--decisions", tmp_path / "decisions.jsonl")
        assert done.returncode == 0, done.stderr
        written.append((tmp_path / "decisions.jsonl").read_text().splitlines())
    assert written[0] == written[1]
    assert len(written[0]) == 48
    assert any('"changes": [{' in line for line in written[0])
