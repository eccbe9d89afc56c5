"""When `run` tries again at a lower scale. The emulation itself is a stand-in."""

import pytest

from mplslab.study import emulation
from mplslab.study.simulator import Task, simulate_task
from mplslab.testbed.options import EmulationOptions
from mplslab.testbed.runs import EmulatedRun, Emulation
from mplslab.topologies import load_network
from mplslab.traffic.workload.options import make_workloads

BEHIND = {"verdict": "inconclusive", "overloaded": True}
PASSED = {"verdict": "pass", "overloaded": False}


@pytest.mark.parametrize(
    ("chosen", "outcomes", "scales"),
    [
        ({}, [BEHIND, PASSED], [0.05, 0.02]),
        ({}, [BEHIND] * 3, [0.05, 0.02, 0.01]),
        ({}, [{"verdict": "fail", "overloaded": True}], [0.05]),
        ({}, [{"verdict": "inconclusive", "overloaded": False}], [0.05]),
        ({"scale": 0.4}, [BEHIND], [0.4]),
        ({"packet_budget": 9000}, [BEHIND], [0.05]),
    ],
)
def test_a_machine_that_fell_behind_gets_a_lower_scale_unless_the_user_chose(
    monkeypatch, chosen, outcomes, scales
):
    (workload,) = make_workloads(load_network("kl1"), requests=10)
    tried, told = [], []

    def emulate_runs(workload, algorithms, loads, options, *_):
        tried.append(options.scale or 0.05)
        run = EmulatedRun(simulate_task(Task(workload, "min-hop")), outcomes[len(tried) - 1], [])
        return Emulation(tried[-1], options.packet_budget or 40_000, [run])

    monkeypatch.setattr(emulation, "emulate_runs", emulate_runs)
    monkeypatch.setattr(emulation, "check_machine", lambda: None)
    document, _ = emulation.emulate(
        workload, ["min-hop"], EmulationOptions(**chosen), False, lambda *_: None, told.append
    )
    assert (tried, document["scale"]) == (scales, scales[-1])
    assert len(told) == sum("fell behind" in note for note in document["notes"]) == len(scales) - 1
