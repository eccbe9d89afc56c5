"""Run iperf3 over a sample of the LSPs while their links are flooded."""

import subprocess
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress

from ...traffic.guarantee import Guarantee
from ...traffic.probing.iperf import IperfTest, judge_iperf, plan_iperf
from ...traffic.probing.plan import flood_rate
from ...traffic.probing.results import IperfRow
from ...traffic.probing.schedule import Schedule, schedule_floods
from ..network.testbed import Testbed
from .prober import Prober

_PATIENCE_SECONDS = 20


def check_with_iperf(
    testbed: Testbed,
    prober: Prober,
    sample: Sequence[Guarantee],
    frame_bytes: int,
    budget: float,
    tick: Callable[[float], object],
) -> list[IperfRow]:
    """Test the first LSP of the sample by UDP, and the last by TCP."""
    if not sample:
        return []
    tests = [plan_iperf(sample[0], "udp", frame_bytes), plan_iperf(sample[-1], "tcp", frame_bytes)]
    # Tests on one LSP, or on the two directions of one, take turns.
    turns = [[test] for test in tests] if sample[0].id == sample[-1].id else [tests]
    return [row for turn in turns for row in _run_together(testbed, prober, turn, budget, tick)]


def _run_together(
    testbed: Testbed,
    prober: Prober,
    tests: list[IperfTest],
    budget: float,
    tick: Callable[[float], object],
) -> list[IperfRow]:
    seconds = max(test.seconds for test in tests)
    floods: dict[int, float] = {}
    for arc in sorted({arc for test in tests for arc in test.guarantee.links}):
        rate = flood_rate(testbed.capacity_bps[arc], 0, seconds)
        if not floods or sum(floods.values()) + rate <= budget:
            floods[arc] = rate
    schedule = Schedule({}, schedule_floods(floods, 0, seconds))

    with ExitStack() as processes:

        def start(node: str, command: list[str]) -> "subprocess.Popen[str]":
            with testbed.on_host(node):
                process = subprocess.Popen(
                    command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
                )
            processes.enter_context(process)
            processes.callback(process.kill)
            return process

        servers = [start(test.guarantee.target, test.server_command()) for test in tests]
        listening = [_is_listening(server) for server in servers]
        sites = testbed.port_map.sites
        clients = [
            start(test.guarantee.source, test.client_command(sites[test.guarantee.target].host_ip))
            if ready
            else None
            for test, ready in zip(tests, listening, strict=True)
        ]
        evidence = prober.trial(schedule, tick)
        reports = [_report_of(client) if client else None for client in clients]

    return [judge_iperf(*each, evidence.trouble) for each in zip(tests, reports, strict=True)]


def _is_listening(server: "subprocess.Popen[str]") -> bool:
    return any("listening" in line for line in server.stdout or ())


def _report_of(client: "subprocess.Popen[str]") -> str:
    with suppress(subprocess.TimeoutExpired):
        return client.communicate(timeout=_PATIENCE_SECONDS)[0]
    return ""
