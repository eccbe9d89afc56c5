"""The route server as a process that stays: switches, state file and HTTP API together."""

import gc
import socket
import threading
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from ..topologies import Network
from .lab import Lab
from .portmap import PortMap

if TYPE_CHECKING:
    from .api.host import ApiHost


@dataclass(frozen=True)
class Settings:
    network: Network
    algorithm: str
    port_map: PortMap
    scale: float
    seed: int
    state: Path | None
    openflow_port: int
    openflow_host: str
    token: str | None
    moves: int = 0


def serve(
    settings: Settings, listener: socket.socket, lab: Lab | None, on_ready: Callable[[], None]
) -> None:
    """Run until told to stop. `on_ready` is called once the switches hold every stored LSP.

    With a lab, the API answers only from then on. Without one the switches may be long in
    coming, so it answers at once and refuses changes meanwhile.
    """
    # Imported here, so that the process which only holds the listener stays small.
    from .api.host import ApiHost
    from .server import RouteServer
    from .southbound.switches import Switches
    from .store.state_file import Store

    with ExitStack() as stack:
        network = settings.network
        server = RouteServer(
            network,
            settings.algorithm,
            store=stack.enter_context(Store(settings.state, network)) if settings.state else None,
            switches=stack.enter_context(Switches(settings.openflow_port, settings.openflow_host)),
            port_map=settings.port_map,
            scale=settings.scale,
            seed=settings.seed,
            moves=settings.moves,
        )
        stack.callback(server.close)
        api = ApiHost(server, listener, algorithm=settings.algorithm, lab=lab, token=settings.token)
        if lab is None:
            _run_while_starting(api, on_ready)
            return
        server.start()
        for link in server.links():
            if link.capacity != network.arcs[link.id].capacity:
                lab.set_link_capacity(link.id, link.capacity)
        gc.freeze()  # keeps the collector's long pauses out of failovers
        on_ready()
        api.run()


def _run_while_starting(api: "ApiHost", on_ready: Callable[[], None]) -> None:
    failures: list[Exception] = []

    def start() -> None:
        try:
            api.service.server.start(None)
            if api.service.server.closed:  # told to stop before the switches came
                return
            gc.freeze()
            api.service.ready = True
            on_ready()
        except Exception as error:
            failures.append(error)
            api.stop()

    api.service.ready = False
    threading.Thread(target=start, name="start", daemon=True).start()
    api.run()
    if failures:
        raise failures[0]
