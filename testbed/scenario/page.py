"""Serve the live page while a scenario plays, and keep what it shows of that up to date."""

import socket
import threading
import time

from ...controller.api import answers
from ...controller.api.host import ApiHost
from ...controller.server import RouteServer
from ...topologies.units import MBIT
from ...traffic.flows.records import Sample
from .launch import Setup
from .model import Scenario

_LONGEST_POLL = 3.5  # seconds between an open page's requests
_ANSWER_SECONDS = 0.1


class LivePage:
    def __init__(self, server: RouteServer, scenario: Scenario, setup: Setup) -> None:
        self._scale = scenario.scale
        self.shown = answers.Scenario(
            title=scenario.title,
            description=scenario.description,
            duration=scenario.duration,
            state="waiting",
            flows=[{"name": flow.name, "protocol": flow.protocol} for flow in scenario.flows],
            events=[{"at": event.at, "text": event.text} for event in scenario.events],
            samples=[],
        )
        listener = socket.socket(fileno=setup.listener_fd)
        api = ApiHost(server, listener, algorithm=scenario.algorithm, lab=None, token=setup.token)
        self._service = api.service
        self._service.scenario = self.shown
        threading.Thread(target=api.run, name="api", daemon=True).start()

    def add(self, sample: Sample) -> None:
        rates = [None if r is None else round(r / self._scale / MBIT, 6) for r in sample.rates]
        delays = [None if delay is None else round(1000 * delay, 3) for delay in sample.delays]
        self.shown["samples"].append(
            {"time": round(sample.time, 3), "rates": rates, "delays_ms": delays}
        )

    def linger(self) -> None:
        """Let an open page hear of the end."""
        self.shown["state"], ended = "over", time.monotonic()
        while time.monotonic() - _LONGEST_POLL < self._service.followed < ended:
            time.sleep(_ANSWER_SECONDS)
        if self._service.followed >= ended:
            time.sleep(_ANSWER_SECONDS)
