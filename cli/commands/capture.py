"""`mplslab capture`: the packets on one link of a running testbed."""

import sys
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from ...controller.endpoint import DEFAULT_PORT
from ...testbed.sandbox.machine import require_root
from ...topologies import InputError
from ...topologies.output import replacing
from ...topologies.units import counted
from ..client import JsonOption
from ..display.console import note, print_json
from ..display.listing import route
from ..lookup import LinkArgument, find_link
from .up import PortOption

if TYPE_CHECKING:
    from ...testbed.live.link_capture import Crossing, LinkCapture


def capture(
    link: LinkArgument,
    count: Annotated[
        int | None, Option("--count", "-c", min=1, metavar="N", help="Stop after N packets.")
    ] = None,
    output: Annotated[
        str | None,
        Option("--output", "-o", metavar="FILE", help="Write pcapng; - streams it to Wireshark."),
    ] = None,
    port: PortOption = DEFAULT_PORT,
    json: JsonOption = False,
) -> None:
    """Decode the packets that cross a link, both ways. Needs root, and never goes over HTTP."""
    if output == "-" and json:
        raise InputError("--output -: pcapng and --json cannot share standard output")
    if output == "-" and sys.stdout.isatty():
        raise InputError("--output -: pcapng is not text; add `| wireshark -k -i -`")
    require_root()

    from ...testbed.live.host_exec import reach_wires
    from ...testbed.live.link_capture import LinkCapture
    from ...testbed.verification.pcap import PcapStream
    from ..display.packets import PacketList, print_packet

    with ExitStack() as stack:
        wires = stack.enter_context(reach_wires(port))
        found = find_link(wires.links, link)
        descriptor = sys.stdout.fileno()
        if output not in (None, "-"):
            draft = stack.enter_context(replacing(Path(output)))
            descriptor = stack.enter_context(draft.open("wb")).fileno()
        listening = stack.enter_context(LinkCapture(wires, found))
        pcap = stack.enter_context(PcapStream(descriptor)) if output else None
        note(f"Capturing between {found['source']} and {found['target']}; Ctrl-C ends it.")
        packets = PacketList() if json and not output else None
        captured, began = 0, None
        for batch in _first(count, listening, descriptor):
            captured += len(batch)
            if pcap:
                pcap.write((x.time, route([x.source, x.target]), x.frame) for x in batch)
                continue
            for crossing in batch:
                began = began or crossing.time
                packets.add(crossing) if packets else print_packet(crossing, began)
            sys.stdout.flush()
        summary = {"link": found["id"], "captured": captured, "missed": listening.missed()}
    if packets:
        packets.end(summary)
    elif json:
        print_json(summary | {"output": output})
    ended = "The testbed has ended. " if listening.testbed_ended else ""
    saved = "" if output in (None, "-") else f" in {output}"
    missed = f"; {summary['missed']:,} more came too fast to be read" if summary["missed"] else ""
    note(f"{ended}Captured {counted(captured, 'packet')}{saved}{missed}.")


def _first(count: int | None, listening: "LinkCapture", output: int) -> Iterator[list["Crossing"]]:
    for batch in listening.batches(output):
        yield batch[:count]
        if count is not None and (count := count - len(batch)) <= 0:
            return
