"""`mplslab verify`, `trace` and `down`: what is done to a running testbed as a whole."""

import time
from pathlib import Path
from typing import Annotated

from typer import Exit, Option

from ...topologies import MachineError
from ...topologies.output import check_writable
from ..client import Client, JsonOption
from ..display.console import note, print_json
from ..lookup import LspArgument, find_link, find_lsp

_SHUTDOWN_SECONDS = 60

Failures = Annotated[
    bool,
    Option(
        "--failures",
        help="Then cut each link in use, and each node or group protected against, under load.",
    ),
]


def verify(client: Client, failures: Failures = False, json: JsonOption = False) -> None:
    """Prove with packets that each LSP of a running testbed gets its bandwidth."""
    from ..display.verdict import exit_status, show_verification

    status = client.get("/status")
    if status["testbed"]:
        note(f"Loading the LSPs that are up ({status['lsps'] - status['lsps_down']:,}) ...")
    verification = client.call("POST", "/verifications", {"failures": True} if failures else None)
    print_json(verification) if json else show_verification(verification)
    if status["lsps_down"]:
        note(f"Down, and so not verified: {status['lsps_down']:,}; see `mplslab lsp list --down`.")
    raise Exit(exit_status([verification["verdict"]]))


def trace(
    lsp: LspArgument,
    client: Client,
    cut: Annotated[
        str | None,
        Option(metavar="A:B", help="Cut this link of its path meanwhile, to see the backup."),
    ] = None,
    pcap: Annotated[
        Path | None, Option(metavar="FILE", help="Save the packet as each wire saw it, as pcapng.")
    ] = None,
    json: JsonOption = False,
) -> None:
    """Send one packet down an LSP, and show its labels on each wire."""
    from ..display.verdict import show_hops

    if pcap:
        check_writable(pcap)
    found = find_lsp(client, lsp)
    query = f"frames={pcap is not None}"
    if cut is not None:
        query += f"&cut={find_link(client.get('/links'), [cut])['id']}"
    seen = client.call("POST", f"/lsps/{found['id']}/traces?{query}")
    frames = seen.pop("frames")
    if json:
        print_json(seen)
    else:
        arrival = "was delivered" if seen["delivered"] else "was NOT delivered"
        course = "as planned" if seen["as_planned"] else "NOT as planned"
        subject = "A packet" if cut is None else f"With link {cut} cut, a packet"
        print(f"{subject} on LSP {found['id']} {arrival}; its path and labels were {course}.")
        show_hops(seen["hops"], seen["delivered"]) if seen["hops"] else print("No wire saw it.")
        if seen["return_hops"]:
            print("And back:")
            show_hops(seen["return_hops"], seen["delivered"])
    if pcap:
        from ...testbed.verification.pcap import write_pcap

        write_pcap(pcap, ((x["time"], x["wire"], bytes.fromhex(x["hex"])) for x in frames))
        note(f"Packets: {pcap}")
    raise Exit(0 if seen["delivered"] and seen["as_planned"] else 1)


def down(client: Client) -> None:
    """End a running testbed, or `serve`. A state file keeps its LSPs."""
    client.call("POST", "/shutdown")
    deadline = time.monotonic() + _SHUTDOWN_SECONDS
    while client.is_listening():
        if time.monotonic() > deadline:
            raise MachineError(f"the testbed on port {client.port} has not ended; Ctrl-C ends it")
        time.sleep(0.05)
    print(f"The testbed on port {client.port} has ended.")
