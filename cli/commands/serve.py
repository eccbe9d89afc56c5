"""`mplslab serve`, and the options that it shares with `up`."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from typer import Option

from ...controller.endpoint import DEFAULT_PORT, Endpoint, open_endpoint
from ...controller.lsp import MAX_MOVES
from ...topologies import InputError, Network
from ..display.console import note, out
from ..options.network import NetworkOptions

OPENFLOW_PORT = 6653


@dataclass(frozen=True)
class ServerOptions:
    algorithm: Annotated[
        str, Option("--algorithm", "-a", metavar="NAME", help="The algorithm that picks paths.")
    ] = "mira"
    seed: Annotated[int, Option(min=0, help="Seeds the algorithm's random choices.")] = 0
    moves: Annotated[
        int, Option(min=0, max=MAX_MOVES, metavar="K", help="Move up to K LSPs to admit a request.")
    ] = 0
    state: Annotated[
        Path | None,
        Option(metavar="FILE", help="Keep the LSPs in FILE, and restore those that it holds."),
    ] = None
    port: Annotated[
        int,
        Option(min=0, max=65535, envvar="MPLSLAB_PORT", help="Of the API; 0 picks a free one."),
    ] = DEFAULT_PORT
    listen: Annotated[
        str,
        Option(
            envvar="MPLSLAB_LISTEN",
            metavar="ADDRESS",
            help="Where the API listens. Beyond loopback it requires a token.",
        ),
    ] = "127.0.0.1"
    token: Annotated[
        str | None,
        Option(envvar="MPLSLAB_TOKEN", help="The token to require. Default: made up if needed."),
    ] = None

    def has_state_of(self, network: Network) -> bool:
        """Tell whether there is a state file, and it was made on `network`."""
        from ...controller.store.state_file import check_state

        if not (self.state and self.state.is_file() and self.state.stat().st_size):
            return False
        try:
            check_state(self.state, network)
        except InputError:
            return False
        return True

    def open(self, network: Network) -> Endpoint:
        """Refuse a wrong algorithm, state file or port before anything is built; then listen."""
        from ...algorithms.plugins.registry import create, split_specs
        from ...controller.store.state_file import check_state

        if len(split_specs(self.algorithm)) > 1:
            raise InputError("-a: a route server runs one algorithm; its page previews the others")
        create(self.algorithm)
        if self.state:
            check_state(self.state, network)
        return open_endpoint(self.listen, self.port, self.token)


def serve(
    network_options: NetworkOptions,
    options: ServerOptions,
    openflow_port: Annotated[
        int, Option(min=1, max=65535, help="The port that the switches connect to.")
    ] = OPENFLOW_PORT,
    openflow_listen: Annotated[
        str, Option(metavar="ADDRESS", help="Where to listen for switches, unauthenticated.")
    ] = "127.0.0.1",
    scale: Annotated[
        float, Option(metavar="F", help="Rates on the switches are F times the nominal ones.")
    ] = 1.0,
) -> None:
    """Run the route server alone, for OpenFlow 1.3 switches that something else started."""
    from ...controller import daemon
    from ...controller.portmap import default_port_map, stated_port_map

    if not (math.isfinite(scale) and scale > 0):
        raise InputError(f"--scale: {scale:g} is not a factor above zero")
    network = network_options.load(options.has_state_of if options.state else None)
    endpoint = options.open(network)
    settings = daemon.Settings(
        network=network,
        algorithm=options.algorithm,
        port_map=stated_port_map(network) or default_port_map(network),
        scale=scale,
        seed=options.seed,
        moves=options.moves,
        state=options.state,
        openflow_port=openflow_port,
        openflow_host=openflow_listen,
        token=endpoint.token,
    )
    with endpoint.listener:
        out.print(f"Live page and API: {endpoint.address}", soft_wrap=True)
        note(f"Waiting for {len(network.nodes)} switches at {openflow_listen}:{openflow_port} ...")
        daemon.serve(settings, endpoint.listener, None, lambda: note("Every switch is ready."))
