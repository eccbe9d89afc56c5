"""`mplslab up` and `mplslab exec`."""

import shlex
import signal
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ...controller.endpoint import DEFAULT_PORT
from ...testbed.options import EmulationOptions
from ...testbed.sandbox.machine import check_machine, check_size, require_root
from ...topologies import Network
from ...topologies.units import counted
from ...traffic.probing.budget import live_scale
from ..client import Client
from ..display.console import note, out, progress_bars
from ..options.delay import WiredNetworkOptions
from .run import Datapath, Scale, describe_scale
from .serve import ServerOptions

PortOption = Annotated[
    int, Option(min=1, max=65535, envvar="MPLSLAB_PORT", help="The testbed's port.")
]


def up(
    network_options: WiredNetworkOptions,
    options: ServerOptions,
    scale: Scale = None,
    datapath: Datapath = "user",
    lsps: Annotated[
        Path | None, Option(metavar="FILE", help="Start with the LSPs of a YAML or CSV file.")
    ] = None,
) -> None:
    """Keep a testbed running, with its API and live page, until Ctrl-C or `mplslab down`."""
    emulation = EmulationOptions(scale, datapath, delay=network_options.delay)
    network = network_options.load(options.has_state_of if options.state else None)
    check_size(network, emulation.scale)
    add_lsps = _lsp_loader(lsps, network, network_options.encoding) if lsps else None
    check_machine()

    from ...controller.daemon import Settings
    from ...controller.portmap import default_port_map
    from ...testbed.live.launch import keep_up
    from ...testbed.network.ovs import OPENFLOW_PORT

    endpoint = options.open(network)
    settings = Settings(
        network=network,
        algorithm=options.algorithm,
        port_map=default_port_map(network),
        scale=emulation.scale or live_scale([arc.capacity for arc in network.arcs]),
        seed=options.seed,
        moves=options.moves,
        state=options.state,
        openflow_port=OPENFLOW_PORT,
        openflow_host="127.0.0.1",
        token=endpoint.token,
    )
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    announced = False
    with endpoint.listener, ExitStack() as bars:

        def announce() -> None:
            nonlocal announced
            if announced:
                note("The route server is back.")
                return
            announced = True
            bars.close()
            if add_lsps:
                add_lsps(Client(endpoint.port, options.listen, endpoint.token))
            source, target = network.traffic_pairs[0]
            port = "" if endpoint.port == DEFAULT_PORT else f" --port {endpoint.port}"
            example = shlex.join(["mplslab", "lsp", "add", source, target, "10"]) + port
            out.print(
                f"{network.name} is up: {len(network.nodes)} switches, {len(network.cables)} links."
                f"\n{describe_scale(settings.scale)}"
                f"\nLive page and API: {endpoint.address}"
                f"\nIn another terminal, try: {example}"
                "\nCtrl-C ends the testbed.",
                soft_wrap=True,
            )

        progress = bars.enter_context(progress_bars())
        try:
            keep_up(settings, endpoint.listener, emulation, progress, announce)
        except KeyboardInterrupt:
            if not announced:
                raise
    note("The testbed is down.")


def _lsp_loader(path: Path, network: Network, encoding: str | None) -> Callable[[Client], None]:
    """Read the file now, so that a mistake in it stops `up` before anything is built."""
    from .. import lspfiles

    stated = lspfiles.read(path, network, encoding)

    def add(client: Client) -> None:
        rejected = lspfiles.request(client, lspfiles.not_yet_there(client, stated))["rejected"]
        out.print(
            f"{path}: {len(stated) - len(rejected):,} of {counted(len(stated), 'LSP')} admitted."
        )

    return add


def exec_(
    host: Annotated[str, Argument(metavar="HOST", help="A node's name.")],
    command: Annotated[list[str], Argument(metavar="-- COMMAND", help="What to run there.")],
    port: PortOption = DEFAULT_PORT,
) -> None:
    """Run a command on a host of the running testbed. Needs root, and never goes over HTTP."""
    require_root()

    from ...testbed.live.host_exec import exec_on_host

    exec_on_host(port, host, command)
