"""A scenario's play, seen from outside its sandbox."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from ...controller.endpoint import Endpoint
from ..sandbox.launch import Progress, Remote, run_in_sandbox
from .model import Played, Scenario

# The step that the sandbox reports once the page answers and only the start is missing.
READY = "ready"


@dataclass(frozen=True)
class Setup:
    datapath: str
    listener_fd: int
    token: str | None
    go_fd: int  # the scenario starts when a byte can be read here


def play_scenario(
    scenario: Scenario,
    endpoint: Endpoint,
    datapath: str,
    progress: Progress,
    on_ready: Callable[[], None],
) -> Played:
    """Play it, with the API on `endpoint`. It starts when `on_ready` returns."""
    reader, writer = os.pipe()
    with os.fdopen(reader), os.fdopen(writer, "wb", buffering=0) as go:

        def follow(step: str, done: float, total: float) -> None:
            if step == READY:
                on_ready()
                go.write(b"!")
            else:
                progress(step, done, total)

        setup = Setup(datapath, endpoint.listener.fileno(), endpoint.token, reader)
        played: Played = run_in_sandbox(
            partial(Remote("scenario.player", "play"), scenario, setup),
            follow,
            pass_fds=(setup.listener_fd, reader),
        )
    return played
