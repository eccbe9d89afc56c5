"""`mplslab switch`: what the switches of a running testbed really hold."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option, Typer

from ...topologies import MachineError
from ...topologies.units import counted
from ..client import Client, JsonOption
from ..display.console import note, print_json
from ..display.listing import id_list, print_columns
from ..options.groups import expand_groups

if TYPE_CHECKING:
    from ...controller.api.switches import AuditResult, Difference, Label, NextHop

app = Typer(help="Show a switch's label table, and audit the switches of a running testbed.")


@app.command()
@expand_groups
def show(
    node: Annotated[str, Argument(metavar="NODE", help="A node's name.")],
    client: Client,
    json: JsonOption = False,
) -> None:
    """Print a node's label table, as read from its switch."""
    rows = client.get("/label-table", node=node)
    if json:
        print_json({"node": node, "labels": rows})
    elif rows:
        headings = ["in label", "from", "action", "out label", "next hop", "LSP", ">packets"]
        print_columns(headings, (line for row in rows for line in _label_lines(row)))
    else:
        print(f"The switch of {node} holds no labels.")


def _label_lines(row: "Label") -> Iterator[list[object]]:
    role = "" if row["role"] in (None, "working") else row["role"]
    yield [
        row["fec"] or row["in_label"],
        row["previous_hop"] or ("its host" if row["fec"] else "-"),
        *_forwarding(row),
        f"{row['lsp'] or ''} {role}".strip() or "-",
        "-" if row["packets"] is None else f"{row['packets']:,}",
    ]
    if backup := row["backup"]:
        yield [
            "  backup, in use" if backup["active"] else "  backup",
            "",
            *_forwarding(backup),
            "",
            "",
        ]


def _forwarding(way: "NextHop") -> list[str]:
    next_hop = way["next_hop"] or ("its host" if way["to_host"] else "-")
    return [way["action"], "/".join(map(str, way["out_labels"])) or "-", next_hop]


@app.command()
@expand_groups
def audit(
    client: Client,
    mend: Annotated[bool, Option("--mend", help="Repair what differs.")] = False,
    json: JsonOption = False,
) -> None:
    """List how the switches differ from the LSP database. Status 1 if they do, unless mended."""
    found = client.call("POST" if mend else "GET", "/audit")
    remaining = found["remaining" if mend else "differences"]
    print_json(found) if json else _show_audit(found, remaining, mend)
    if not json and found.get("lost"):
        print(f"Down, because a switch refused: {id_list(found['lost'])}.")
    if absent := found["missing_switches"]:
        note(f"Not audited, because their switches are not connected: {', '.join(absent)}.")
    raise Exit(1 if remaining or found.get("lost") else MachineError.exit_status if absent else 0)


def _show_audit(found: "AuditResult", remaining: list["Difference"], mend: bool) -> None:
    differences, audited = found["differences"], found["switches"]
    switches = f"{audited:,} switch{'' if audited == 1 else 'es'}"
    if not differences and not remaining:
        print(f"No difference between the LSP database and {switches}.")
        return
    _show_differences(differences)
    nodes = len({row["node"] for row in differences})
    summary = f"{counted(len(differences), 'difference')} on {nodes:,} of {switches}"
    if not mend:
        print(f"{summary}; `mplslab switch audit --mend` repairs that.")
    elif remaining:
        print(f"{summary}. After mending, a second audit still found:")
        _show_differences(remaining)
    else:
        print(f"{summary}. Mended: a second audit found none.")


def _show_differences(rows: list["Difference"]) -> None:
    headings = ["switch", ">LSP", "fault", "entry", "should be", "is"]
    lines = ((x["node"], x["lsp"], x["kind"], x["entry"], x["expected"], x["found"]) for x in rows)
    print_columns(headings, ([cell or "-" for cell in line] for line in lines))
