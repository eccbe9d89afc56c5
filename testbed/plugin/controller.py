"""The route server as a Mininet controller."""

import gc
import json
import os
import socket
import subprocess
import sys
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from mininet.log import info, warn
from mininet.net import Mininet
from mininet.node import Controller

from ...algorithms.plugins.registry import create
from ...controller.daemon import Settings
from ...controller.endpoint import DEFAULT_PORT, open_endpoint
from ...controller.portmap import stated_port_map
from ...controller.store.state_file import check_state
from ...topologies import InputError, MachineError, Network
from ...traffic.probing.budget import live_scale
from ..network.ovs import require_datapath
from ..options import EmulationOptions
from ..sandbox.machine import check_machine, check_size
from .attached import Parts
from .discovery import Discovery, discover
from .names import with_node_names
from .process import AttachedProcess
from .prompt import add_commands
from .rewiring import rewire
from .switches import (
    adjust_switches,
    delete_access_ports,
    start_access_switches,
    stop_access_switches,
    switch_daemon_pid,
)

_LAST_WORDS_SECONDS = 5


class RouteController(Controller):  # type: ignore[misc]
    """Routes LSPs through the Mininet network that it is added to.

    `scale` multiplies every rate; by default a `NetworkTopo` is fitted to the machine, and any
    other topology runs at its `bw`. `port` is for OpenFlow, and `api_port` for the API and page.
    """

    def __init__(
        self,
        name: str = "c0",
        *,
        algorithm: str = "mira",
        scale: float | None = None,
        seed: int = 0,
        state: str | Path | None = None,
        datapath: str = "user",
        port: int | None = None,
        api_port: int | None = None,
    ) -> None:
        check_machine()
        create(algorithm)
        self._options = EmulationOptions(scale, datapath)
        self._algorithm, self._seed = algorithm, seed
        self._state = Path(state).absolute() if state else None
        if api_port is None:
            api_port = int(os.environ.get("MPLSLAB_PORT") or _free_port(DEFAULT_PORT))
        self._host = os.environ.get("MPLSLAB_LISTEN") or "127.0.0.1"
        self._endpoint = open_endpoint(self._host, api_port, os.environ.get("MPLSLAB_TOKEN"))
        self._running = ExitStack()
        self._process: AttachedProcess | None = None
        self.api_port, self.url = self._endpoint.port, self._endpoint.address
        # By host or switch: the node that it stands for, in an LSP's source, target and path.
        self.nodes: dict[str, str] = {}
        super().__init__(name, port=port or _free_port(0))

    def checkListening(self) -> None:
        """Mininet's check needs telnet; the route server says so itself if its port is taken."""

    def start(self) -> None:
        net = self._find_net()
        found = discover(net)
        settings = self._settings(found)
        daemon_pid = switch_daemon_pid()
        for assumption in found.network.assumptions:
            warn(f"\nmplslab: {assumption}\n")

        adjust_switches(net, self._options.datapath)
        self._running.callback(delete_access_ports, found)
        parts = Parts(
            rewire(net, found, settings.port_map, settings.scale),
            {node: interface.node.pid for node, interface in found.hosts.items()},
            {node: interface.name for node, interface in found.hosts.items()},
            daemon_pid,
            delay=found.has_access_switches,  # only `delay=` on a link asks for it
        )
        self._running.callback(
            stop_access_switches, start_access_switches(found, self, self._options.datapath)
        )
        with self._endpoint.listener as listener:
            process = self._process = AttachedProcess(settings, parts, listener)
        self._running.callback(process.stop)
        self.nodes = {interface.node.name: node for node, interface in found.hosts.items()}
        self.nodes |= {bridge: node for node, bridge in found.bridges.items() if bridge in net}

        def wait_connected(*_: object, **__: object) -> bool:
            self._wait_until_started(net)
            info(f"*** mplslab: rates are {settings.scale:g} times the nominal ones\n")
            info(f"*** mplslab: live page and API at {self.url}\n")
            return True

        # The switches start after their controller; this makes net.start() wait for their rules.
        net.waitConn, net.waitConnected = True, wait_connected
        add_commands(self._command, self.nodes)

    def stop(self, *_: object, **__: object) -> None:
        self._process = None
        self._running.close()
        self._endpoint.listener.close()
        self.terminate()

    def ask(self, *words: object) -> dict[str, Any]:
        """Run a command of mplslab on this network, and return what its `--json` prints.

        `ask("lsp", "add", "h1", "h2", 5)` raises InputError, with the reason, if it is rejected.
        """
        done = self._command([*map(str, words), "--json"], capture_output=True)
        if done.returncode == InputError.exit_status or not done.stdout:
            kind = InputError if done.returncode == InputError.exit_status else MachineError
            raise kind(done.stderr.strip().removeprefix("mplslab: "))
        return dict(json.loads(done.stdout))

    def _command(
        self, words: list[str], *, capture_output: bool = False
    ) -> "subprocess.CompletedProcess[str]":
        self._wait_until_ready()
        environment = {"MPLSLAB_LISTEN": self._host, "MPLSLAB_PORT": str(self.api_port)}
        if self._endpoint.token:
            environment["MPLSLAB_TOKEN"] = self._endpoint.token
        command = [sys.executable, "-P", "-m", "mplslab.cli", *with_node_names(words, self.nodes)]
        output = subprocess.PIPE if capture_output else None
        with subprocess.Popen(
            command, env=os.environ | environment, text=True, stdout=output, stderr=output
        ) as child:
            try:
                stdout, stderr = child.communicate()
            except KeyboardInterrupt:  # it got the signal too, and may have a file to finish
                with suppress(subprocess.TimeoutExpired):
                    child.wait(_LAST_WORDS_SECONDS)
                raise
            finally:
                child.kill()
        return subprocess.CompletedProcess(command, child.returncode, stdout, stderr)

    def _wait_until_started(self, net: Any) -> None:
        require_datapath(net.switches[0].name, self._options.datapath)
        self._wait_until_ready()

    def _wait_until_ready(self) -> None:
        if self._process is None:
            raise InputError(f"{self.name} is not running: call net.start() first")
        self._process.wait_until_ready()

    def _find_net(self) -> Any:
        """Mininet tells a controller nothing of the network that it belongs to."""
        for candidate in gc.get_objects():
            if issubclass(type(candidate), Mininet) and self in vars(candidate).get(
                "controllers", ()
            ):
                return candidate
        raise InputError(f"{self.name} is in no network: add it with net.addController()")

    def _settings(self, found: Discovery) -> Settings:
        network = found.network
        fitted = live_scale([arc.capacity for arc in network.arcs])
        scale = self._options.scale or (1 if found.has_access_switches else fitted)
        check_size(network, scale)
        if self._state:
            network = _as_stored(self._state, network)
        port_map = stated_port_map(network)
        assert port_map  # discovery states every switch
        return Settings(
            network=network,
            algorithm=self._algorithm,
            port_map=port_map,
            scale=scale,
            seed=self._seed,
            state=self._state,
            openflow_port=self.port,
            openflow_host=self.ip,
            token=self._endpoint.token,
        )


def _as_stored(state: Path, network: Network) -> Network:
    """Return the network, without its delays if the state file was made without them."""
    try:
        check_state(state, network)
    except InputError:
        network = replace(network, arcs=tuple(replace(arc, delay=0) for arc in network.arcs))
        check_state(state, network)
        warn(f"\nmplslab: {state} was made without delays, so links have none; name a new file\n")
    return network


def _free_port(preferred: int) -> int:
    try:
        with socket.create_server(("127.0.0.1", preferred)) as probe:
            return int(probe.getsockname()[1])
    except OSError:
        if not preferred:
            raise
        return _free_port(0)
