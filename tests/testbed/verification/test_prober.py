"""What the machine and the hosts do is not held against the network."""

import os
import signal
import threading
from pathlib import Path

import numpy as np
from support.lsps import M
from support.real_switches import on_real_switches

from mplslab.controller.lsp import LspSpec, TrafficMatch
from mplslab.testbed.verification.prober import Prober
from mplslab.traffic.probing.schedule import (
    Schedule,
    schedule_floods,
    schedule_meters,
    schedule_trace,
)
from mplslab.traffic.probing.verdict import judge_meter


@on_real_switches
def test_hosts_answer_no_probe_and_a_pause_does_not_make_a_meter_too_tight(server, testbed):
    server.add(LspSpec("a", "d", M))
    server.add(LspSpec("a", "d", M, match=TrafficMatch(protocol=253)))
    guarantees, daemon = server.guarantees(), testbed.daemon.pid

    def pause():
        os.kill(daemon, signal.SIGSTOP)
        threading.Timer(0.9, os.kill, (daemon, signal.SIGCONT)).start()

    with Prober(testbed, guarantees) as prober:
        # An answer would draw on the meter of an LSP that carries all traffic back.
        floods = schedule_floods(dict.fromkeys(guarantees[0].links, 100), 0, 0.02)
        traced = prober.trial(Schedule(schedule_trace([0, 1]).streams, floods), lambda _: None)
        assert all(probes.journeys[0].delivered for probes in traced.lsps.values())
        with testbed.on_host("d"):
            assert "OutType3" not in Path("/proc/thread-self/net/snmp").read_text()

        schedule = schedule_meters(guarantees, {0: 1}, 25_000)
        seen = prober.trial(schedule, lambda _: None, arrivals=False, alarm=(0.8, pause))
    found = judge_meter(guarantees[0], seen.lsps[0])
    assert found.verdict != "fail", found.problems
    assert np.nanmax(seen.lsps[0].passed) > 1.6
