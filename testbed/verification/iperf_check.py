"""Run iperf3 over a sample of the LSPs while their links are flooded."""

import subprocess
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from dataclasses import replace

from ...traffic.guarantee import Guarantee
from ...traffic.probing.iperf import IperfTest, judge_iperf, plan_turns
from ...traffic.probing.plan import flood_rate
from ...traffic.probing.results import IperfRow
from ...traffic.probing.schedule import Schedule, schedule_floods
from ..network.drops import datagrams_not_read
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
) -> tuple[list[IperfRow], bool]:
    """Return a row for each test, and whether the machine fell behind."""
    if not sample:
        return [], False
    turns = plan_turns(sample, frame_bytes, testbed.capacity_bps, testbed.delay_ms)
    results = [
        each for turn in turns for each in _run_together(testbed, prober, turn, budget, tick)
    ]
    return [judge_iperf(*each) for each in results], any(trouble for *_, trouble in results)


def _run_together(
    testbed: Testbed,
    prober: Prober,
    tests: list[IperfTest],
    budget: float,
    tick: Callable[[float], object],
) -> list[tuple[IperfTest, str | None, str | None]]:
    """Return each test with its report, and how the machine fell behind."""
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

        unread = [_unread(testbed, test) for test in tests]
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

    # What a server was too slow to read, the network had delivered.
    lost = (_unread(testbed, test) - before for test, before in zip(tests, unread, strict=True))
    troubles = (replace(evidence, machine_drops=evidence.machine_drops + n).trouble for n in lost)
    return list(zip(tests, reports, troubles, strict=True))


def _unread(testbed: Testbed, test: IperfTest) -> int:
    with testbed.on_host(test.guarantee.target):
        return datagrams_not_read() if test.protocol == "udp" else 0


def _is_listening(server: "subprocess.Popen[str]") -> bool:
    return any("listening" in line for line in server.stdout or ())


def _report_of(client: "subprocess.Popen[str]") -> str:
    with suppress(subprocess.TimeoutExpired):
        return client.communicate(timeout=_PATIENCE_SECONDS)[0]
    return ""
