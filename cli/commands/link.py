"""`mplslab link`: list, cut, mend and resize the links of a running testbed."""

from typing import TYPE_CHECKING, Annotated

from typer import Option, Typer

from ...topologies.units import format_rate, parse_bandwidth
from ..client import Client, JsonOption
from ..display.console import print_json
from ..display.listing import nominal, print_columns, print_moves
from ..lookup import LinkArgument, find_link
from ..options.groups import expand_groups

if TYPE_CHECKING:
    from ...controller.api.answers import Link

app = Typer(help="List, fail, restore and resize the links of a running testbed.")


@app.command("list")
@expand_groups
def list_links(client: Client, json: JsonOption = False) -> None:
    """List each direction of each link, with nominal, emulated and measured rates."""
    links = client.get("/links")
    if json:
        print_json({"links": links})
        return
    headings = [">id", "from", "to", "state", ">LSPs", ">reserved", ">capacity", ">emulated"]
    print_columns([*headings, ">measured", ">for backups"], map(_row, links))


def _row(link: "Link") -> list[object]:
    return [
        link["id"],
        link["source"],
        link["target"],
        "up" if link["up"] else "down",
        link["lsps"],
        nominal(link["reserved"]),
        nominal(link["capacity"]),
        format_rate(link["capacity_bps"]),
        "-" if link["utilisation"] is None else f"{link['utilisation']:.0%}",
        nominal(link["backup"]) if link["backup"] else "-",
    ]


@app.command()
@expand_groups
def fail(link: LinkArgument, client: Client, json: JsonOption = False) -> None:
    """Cut a link in both directions, and tell what became of its LSPs."""
    _set_up(client, link, up=False, json=json)


@app.command()
@expand_groups
def restore(link: LinkArgument, client: Client, json: JsonOption = False) -> None:
    """Mend a link. LSPs that are down return if they fit; `lsp reoptimize` moves the others."""
    _set_up(client, link, up=True, json=json)


def _set_up(client: Client, words: list[str], *, up: bool, json: bool) -> None:
    before = find_link(client.get("/links"), words)
    link = client.call("PATCH", f"/links/{before['id']}", {"up": up})
    if json:
        print_json(link)
        return
    already = "already " if before["up"] == up else ""
    print(f"{_title(link)} is {already}{'up' if up else 'down'}.")
    print_moves(link)


@app.command("set")
@expand_groups
def set_link(
    link: LinkArgument,
    capacity: Annotated[str, Option(metavar="RATE", help="Nominal; such as 100 or 2.5G.")],
    client: Client,
    one_way: Annotated[bool, Option("--one-way", help="Leave the other direction.")] = False,
    json: JsonOption = False,
) -> None:
    """Change a link's capacity. LSPs that no longer fit move or go down, the weakest first."""
    parse_bandwidth(capacity, "--capacity")
    found = find_link(client.get("/links"), link)
    ids = [found["id"]] if one_way or found["reverse"] is None else [found["id"], found["reverse"]]
    changed = [client.call("PATCH", f"/links/{id}", {"capacity": capacity}) for id in ids]
    if json:
        print_json({"links": changed})
        return
    for arc in changed:
        emulated = format_rate(arc["capacity_bps"])
        print(f"{_title(arc)} now carries {nominal(arc['capacity'])}, emulated as {emulated}.")
        print_moves(arc)


def _title(link: "Link") -> str:
    return f"Link {link['id']} ({link['source']} → {link['target']})"
