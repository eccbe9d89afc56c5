"""A testbed that stays up, seen from outside its sandbox."""

import socket
from collections.abc import Callable
from functools import partial

from ...controller.daemon import Settings
from ..options import EmulationOptions
from ..sandbox.launch import Progress, Remote, run_in_sandbox
from .host_exec import listen_for_exec

# The step that the sandbox reports each time its route server starts to answer.
READY = "ready"
STOP_SECONDS = 3


def keep_up(
    settings: Settings,
    listener: socket.socket,
    options: EmulationOptions,
    progress: Progress,
    on_ready: Callable[[], None],
) -> None:
    """Run a testbed, with its API on `listener`, until `down` or an interrupt."""
    with listen_for_exec(listener.getsockname()[1]) as exec_socket:
        sockets = (listener.fileno(), exec_socket.fileno())
        run_in_sandbox(
            partial(Remote("live.supervisor", "supervise"), settings, options, *sockets),
            lambda step, *share: on_ready() if step == READY else progress(step, *share),
            pass_fds=sockets,
            grace_seconds=STOP_SECONDS + 1,
        )
