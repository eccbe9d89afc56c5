"""Run iperf3 over a sample of the LSPs while their links are flooded."""

import subprocess
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from typing import Any

from ...traffic.guarantee import Guarantee
from ...traffic.probing.iperf import IperfTest, plan_iperf
from ...traffic.probing.plan import flood_rate
from ...traffic.probing.schedule import schedule_floods
from ...traffic.probing.verdict import FAIL, INCONCLUSIVE, PASS, machine_trouble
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
) -> list[dict[str, Any]]:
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
) -> list[dict[str, Any]]:
    seconds = max(test.seconds for test in tests)
    floods: dict[int, float] = {}
    for arc in sorted({arc for test in tests for arc in test.guarantee.links}):
        rate = flood_rate(testbed.capacity_bps[arc], 0, seconds)
        if not floods or sum(floods.values()) + rate <= budget:
            floods[arc] = rate
    departures = sorted(schedule_floods(floods, 0, seconds), key=lambda packet: packet.time)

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
        evidence = prober.trial(departures, tick)
        reports = [_report_of(client) if client else None for client in clients]

    trouble = machine_trouble(evidence.machine_drops, evidence.sender_delay)
    return [_judge(test, report, trouble) for test, report in zip(tests, reports, strict=True)]


def _is_listening(server: "subprocess.Popen[str]") -> bool:
    return any("listening" in line for line in server.stdout or ())


def _report_of(client: "subprocess.Popen[str]") -> str:
    with suppress(subprocess.TimeoutExpired):
        return client.communicate(timeout=_PATIENCE_SECONDS)[0]
    return ""


def _judge(test: IperfTest, report: str | None, trouble: str | None) -> dict[str, Any]:
    received = test.received_bytes(report or "")
    if report is None:
        verdict, problem = INCONCLUSIVE, f"another program holds port {test.guarantee.own_port}"
    elif test.passes(received):
        verdict, problem = PASS, None
    else:
        share = test.delivered_bps(received) / test.guarantee.reserved_bps
        verdict = INCONCLUSIVE if trouble else FAIL
        problem = trouble or f"delivered {share:.1%} of its reservation"
    return {
        "id": test.guarantee.id,
        "protocol": test.protocol,
        "reserved_bps": test.guarantee.reserved_bps,
        "delivered_bps": round(test.delivered_bps(received)),
        "verdict": verdict,
        "problem": problem,
    }
