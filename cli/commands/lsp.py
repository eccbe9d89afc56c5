"""`mplslab lsp`: add, list, change and delete the LSPs of a running testbed."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated
from urllib.parse import urlencode

from typer import Argument, Option, Typer

from ...topologies import InputError, MachineError
from ...topologies.units import counted, parse_bandwidth
from ..client import Client, JsonOption, Refused
from ..display.console import note, print_json
from ..display.listing import id_list, print_moves
from ..display.lsp import FALLBACK, show_dry_run, show_lsp, show_lsps
from ..lookup import LspArgument, find_lsp
from ..options.groups import expand_groups
from ..options.lsp import LspOptions

if TYPE_CHECKING:
    from ...controller.api.answers import AdmittedLsp

app = Typer(help="Add, list, change and delete the LSPs of a running testbed.")

_BANDWIDTH_HELP = "Nominal Mbit/s, or with a unit as in 500k."


@app.command()
@expand_groups
def add(
    options: LspOptions,
    client: Client,
    source: Annotated[str | None, Argument(help="The node where it starts.")] = None,
    target: Annotated[str | None, Argument(help="The node where it ends.")] = None,
    bandwidth: Annotated[str | None, Argument(help=_BANDWIDTH_HELP)] = None,
    file: Annotated[
        Path | None,
        Option("--file", metavar="FILE", help="Request the LSPs of a YAML or CSV file instead."),
    ] = None,
    encoding: Annotated[
        str | None, Option(metavar="NAME", help="The file's code page, if it is not Unicode.")
    ] = None,
    two_way: Annotated[bool, Option("--two-way", help="Reserve the same way back.")] = False,
    dry_run: Annotated[bool, Option("--dry-run", help="Ask without reserving.")] = False,
    algorithm: Annotated[
        str | None, Option("--algorithm", "-a", metavar="NAME", help="Ask another, in a dry run.")
    ] = None,
    json: JsonOption = False,
) -> None:
    """Request an LSP. A rejection says why, and ends with status 2."""
    if file:
        if source or two_way or dry_run or algorithm or options != LspOptions():
            raise InputError("--file: the file states each LSP whole; leave out the rest")
        _add_file(client, file, encoding, json)
        return
    if source is None or target is None or bandwidth is None:
        raise InputError("lsp add: give SOURCE TARGET BANDWIDTH, or --file FILE (see --help)")
    parse_bandwidth(bandwidth, "bandwidth")
    if algorithm and not dry_run:
        raise InputError(
            "-a: the testbed's own algorithm admits LSPs; add --dry-run to ask another"
        )
    ends = {"source": source, "target": target, "bandwidth": bandwidth, "two_way": two_way}
    body = ends | options.body(client)
    if dry_run:
        query = f"?{urlencode({'algorithm': algorithm}, errors='replace')}" if algorithm else ""
        plan = client.call("POST", f"/dry-runs{query}", body)
        if json:
            print_json(plan)
        if plan["rejection"]:
            raise InputError(f"would be rejected: {plan['rejection']['reason']}")
        if not json:
            show_dry_run(plan)
        return
    with _telling_rejection("rejected", json):
        lsp = client.call("POST", "/lsps", body)
    _show_admitted(client, lsp, json)


@app.command("list")
@expand_groups
def list_lsps(
    client: Client,
    source: Annotated[str | None, Option(metavar="NODE", help="Only those from here.")] = None,
    target: Annotated[str | None, Option(metavar="NODE", help="Only those to here.")] = None,
    link: Annotated[int | None, Option(metavar="ID", help="Only those on this link.")] = None,
    up: Annotated[bool | None, Option("--up/--down", help="Only those in this state.")] = None,
    json: JsonOption = False,
) -> None:
    """List LSPs, with nominal and emulated rates."""
    lsps = client.get("/lsps", source=source, target=target, link=link, up=up)
    if json:
        print_json({"lsps": lsps})
    elif lsps:
        show_lsps(lsps)
    else:
        print("No LSPs.")


@app.command()
@expand_groups
def show(lsp: LspArgument, client: Client, json: JsonOption = False) -> None:
    """Show an LSP's path and labels, what it has carried, and commands to try on it."""
    found = find_lsp(client, lsp)
    try:
        counters = client.get(f"/lsps/{found['id']}/counters")
    except MachineError as error:
        counters = {"counters": None, "return_counters": None}
        note(f"No counters: {error}.")
    print_json({**found, **counters}) if json else show_lsp(found, client.port, counters)


@app.command("set")
@expand_groups
def set_lsp(
    lsp: LspArgument,
    options: LspOptions,
    client: Client,
    bandwidth: Annotated[str | None, Option(metavar="RATE", help=_BANDWIDTH_HELP)] = None,
    unconstrained: Annotated[
        bool, Option("--unconstrained", help="Drop the constraints that it had.")
    ] = False,
    own_port: Annotated[
        bool, Option("--own-port", help="Carry a port of its own, not the traffic stated.")
    ] = False,
    json: JsonOption = False,
) -> None:
    """Change an LSP, make-before-break. If the change is rejected, the LSP stays as it was."""
    found = find_lsp(client, lsp)
    body = options.body(client)
    if bandwidth is not None:
        parse_bandwidth(bandwidth, "--bandwidth")
        body["bandwidth"] = bandwidth
    if unconstrained or "constraints" in body:
        kept = {} if unconstrained else found["constraints"]
        body["constraints"] = kept | body.get("constraints", {})
    if own_port and body.setdefault("match", None) is not None:
        raise InputError("--own-port: leave out --all-traffic, the protocol, ports and DSCP")
    if not body:
        raise InputError("lsp set: say what to change, such as --bandwidth 20 (see --help)")
    with _telling_rejection(f"rejected, and LSP {found['id']} stays as it was", json):
        changed = client.call("PATCH", f"/lsps/{found['id']}", body)
    _show_admitted(client, changed, json)


@app.command()
@expand_groups
def delete(
    lsps: Annotated[list[str], Argument(metavar="LSP...", help="Ids or names.")],
    client: Client,
    json: JsonOption = False,
) -> None:
    """Take LSPs down for good, and free their bandwidth."""
    ids = _ids(client, lsps)
    for id in ids:
        client.call("DELETE", f"/lsps/{id}")
    print_json({"deleted": ids}) if json else print(f"Deleted {id_list(ids)}.")


@app.command()
@expand_groups
def reoptimize(
    client: Client,
    lsps: Annotated[
        list[str] | None,
        Argument(metavar="[LSP]...", help="Ids or names. Default: all but the pinned."),
    ] = None,
    json: JsonOption = False,
) -> None:
    """Move LSPs to the paths that the algorithm would choose now, make-before-break."""
    moves = client.call("POST", "/reoptimizations", {"lsps": _ids(client, lsps)} if lsps else {})
    print_json(moves) if json else print_moves(moves)


@app.command()
@expand_groups
def export(
    file: Annotated[Path, Argument(metavar="FILE", help="Ends with .yaml or .csv.")],
    client: Client,
    json: JsonOption = False,
) -> None:
    """Write every LSP's settings to a file, for `lsp add --file` and `up --lsps`."""
    from .. import lspfiles

    count = lspfiles.export(client, file)
    if json:
        print_json({"file": str(file), "exported": count})
    else:
        note(f"Wrote {counted(count, 'LSP')} to {file}.")


def _add_file(client: Client, file: Path, encoding: str | None, json: bool) -> None:
    from .. import lspfiles

    stated = lspfiles.read(file, lspfiles.network_of(client), encoding)
    outcome = lspfiles.request(client, stated)
    if json:
        print_json(outcome)
    elif outcome["lsps"]:
        show_lsps(outcome["lsps"])
    elif not stated:
        print("The file has no LSPs.")
    if rejected := len(outcome["rejected"]):
        raise InputError(f"{file}: {rejected:,} of {counted(len(stated), 'LSP')} rejected")


def _show_admitted(client: Client, lsp: "AdmittedLsp", json: bool) -> None:
    print_json(lsp) if json else show_lsp(lsp, client.port)
    if lsp["id"] in lsp["fallbacks"]:
        note(FALLBACK)
    if moved := [key for key in lsp["moved"] if key != lsp["id"]]:
        note(f"Moved to make room: {id_list(moved)}.")
    if victims := [key for key in lsp["preempted"] if key in lsp["lost"]]:
        note(f"Pre-empted by it, and down until there is room: {id_list(victims)}.")
    if bare := [key for key in lsp["left_unprotected"] if key != lsp["id"]]:
        note(f"Left unprotected: {id_list(bare)}.")


def _ids(client: Client, texts: list[str]) -> list[int]:
    """Look them all up first, so that one slip leaves everything as it is."""
    return list(dict.fromkeys(find_lsp(client, text)["id"] for text in texts))


@contextmanager
def _telling_rejection(outcome: str, json: bool) -> Iterator[None]:
    try:
        yield
    except Refused as refusal:
        if refusal.status != 409:
            raise
        if json:
            print_json(refusal.answer)
        raise InputError(f"{outcome}: {refusal}") from refusal
