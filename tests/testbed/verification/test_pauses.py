"""What a pause of the machine holds up, the network has not lost."""

import os
import signal
import threading

from support.lsps import M
from support.real_switches import on_real_switches

from mplslab.controller.lsp import LspSpec
from mplslab.testbed.verification.prober import Prober
from mplslab.traffic.probing.schedule import schedule_meters
from mplslab.traffic.probing.verdict import judge_meter


@on_real_switches
def test_switches_that_pause_as_a_reading_ends_do_not_make_a_meter_too_tight(server, testbed):
    server.add(LspSpec("a", "d", M))
    guarantees, daemon = server.guarantees(), testbed.daemon.pid

    def pause():
        os.kill(daemon, signal.SIGSTOP)
        threading.Timer(0.9, os.kill, (daemon, signal.SIGCONT)).start()

    with Prober(testbed, guarantees) as prober:
        schedule = schedule_meters(guarantees, {0: 1}, 25_000)
        seen = prober.trial(schedule, lambda _: None, arrivals=False, alarm=(0.8, pause))
    found = judge_meter(guarantees[0], seen.lsps[0])
    assert found.verdict != "fail", found.problems
    assert max(seen.lsps[0].passed[-30:][seen.lsps[0].passed[-30:] > 0]) > 1.6
