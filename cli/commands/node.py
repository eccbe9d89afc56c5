"""`mplslab node`: fail and restore the nodes of a running testbed."""

from typing import Annotated
from urllib.parse import quote

from typer import Argument, Typer

from ...topologies.units import counted
from ..client import Client, JsonOption
from ..display.console import print_json
from ..display.listing import print_moves
from ..options.groups import expand_groups

app = Typer(help="Fail and restore the nodes of a running testbed.")

NodeArgument = Annotated[str, Argument(help="Its name.", show_default=False)]


@app.command()
@expand_groups
def fail(node: NodeArgument, client: Client, json: JsonOption = False) -> None:
    """Cut all links of a node, and tell what became of its LSPs."""
    _set_up(client, node, up=False, json=json)


@app.command()
@expand_groups
def restore(node: NodeArgument, client: Client, json: JsonOption = False) -> None:
    """Mend a node's links, but for those that failed otherwise. LSPs return if they fit."""
    _set_up(client, node, up=True, json=json)


def _set_up(client: Client, name: str, *, up: bool, json: bool) -> None:
    node = client.call("PATCH", f"/nodes/{quote(name, safe='', errors='replace')}", {"up": up})
    if json:
        print_json(node)
        return
    links = counted(len(node["links"]), "link")
    print(f"Node {name} is up: {links} mended." if up else f"Node {name} is down: {links} cut.")
    print_moves(node)
