"""Play a scenario, inside the sandbox: build, admit, then send while the events happen."""

import gc
import os
import time

from ...controller.server import RouteServer
from ...controller.southbound.switches import Switches
from ...traffic.guarantee import FULL_FRAME, wire_bps
from ..network.drops import Drops
from ..network.echo import open_echo
from ..network.ovs import OPENFLOW_PORT
from ..network.testbed import Testbed
from ..sandbox.launch import Progress
from .launch import READY, Setup
from .model import Played, Scenario
from .page import LivePage
from .sender import Sender
from .timeline import Timeline

_LEAD_SECONDS = 0.3
_QUIET_SECONDS = 0.6
_QUIET_FRAMES = 10


def play(scenario: Scenario, setup: Setup, progress: Progress) -> Played:
    network, scale = scenario.network, scenario.scale
    with Switches(OPENFLOW_PORT) as switches:
        testbed = Testbed(
            network, scale, datapath=setup.datapath, delay=scenario.delay, progress=progress
        )
        echo = open_echo(setup.datapath)
        progress("Installing the LSPs", 0, 1)
        with RouteServer(
            network, scenario.algorithm, switches=switches, port_map=testbed.port_map, scale=scale
        ) as server:
            timeline = Timeline(scenario, server, testbed.set_links_up)
            rejections = timeline.request_first_lsps()
            page = LivePage(server, scenario, setup)
            sites = testbed.port_map.sites
            hosts = {node: (sites[node].host_ip, host.pid) for node, host in testbed.hosts.items()}
            sender = Sender(scenario.flows, hosts, scale, echo)
            gc.collect()
            gc.freeze()  # keeps the collector's long pauses out of failovers
            progress("Installing the LSPs", 1, 1)
            progress(READY, 1, 1)
            os.read(setup.go_fd, 1)

            before = testbed.drops()
            testbed.delays.take_lateness()
            origin = time.time() + _LEAD_SECONDS
            sending = sender.start(origin, scenario.duration, _longest_silence(testbed), page.add)
            page.shown["state"] = "playing"
            timeline.run(origin, lambda played: progress("Playing", played, scenario.duration))
            recording = sending.result()
            recording.machine_drops += _machine_drops(scenario, testbed, before)
            recording.held_too_long = testbed.delays.take_lateness()
            page.linger()
    return Played(recording, rejections, timeline.outcomes, timeline.states)


def _machine_drops(scenario: Scenario, testbed: Testbed, before: Drops) -> int:
    """What an interface could not send into a cut wire is the network's loss."""
    lanes = [testbed.lanes[cable] for event in scenario.events for cable in event.cables]
    ends = [end for lane in lanes for end in (lane.near, lane.far)]
    cut = {name for end in ends for name in (end.port, end.inner)}
    drops = testbed.drops().since(before).machine
    return sum(count for name, count in drops.items() if name not in cut)


def _longest_silence(testbed: Testbed) -> float:
    """Return how long after one arrival another packet can still be under way."""
    longest_path = sorted(testbed.delay_ms, reverse=True)[: len(testbed.network.nodes)]
    slowest = wire_bps(min(testbed.capacity_bps))
    return _QUIET_SECONDS + sum(longest_path) / 1000 + 8 * _QUIET_FRAMES * FULL_FRAME / slowest
