"""`mplslab run`."""

import sys
from collections.abc import Callable
from contextlib import redirect_stdout
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Exit, Option

from ...testbed.options import LARGEST_PACKET, EmulationOptions
from ...topologies import InputError
from ...topologies.units import MBIT, format_rate
from ..display.console import note, out, progress_bars
from ..display.tables import show_results
from ..display.verdict import exit_status, show_hops, show_verification
from ..options.delay import WiredNetworkOptions
from ..options.network import NetworkOptions
from ..options.output import OutputOptions
from ..options.workload import WorkloadOptions
from .verify import Failures

if TYPE_CHECKING:
    from ...study.documents import Result, Study

Scale = Annotated[
    float | None,
    Option(
        metavar="F",
        help="Rates on the switches are F times the nominal ones. Default: fitted to the load.",
    ),
]
Datapath = Annotated[
    str, Option(metavar="user|kernel", help="Where Open vSwitch forwards; kernel needs its module.")
]


@dataclass(frozen=True)
class RunOutput(OutputOptions):
    pcap: Annotated[
        Path | None, Option(metavar="FILE", help="Save the traced packets for Wireshark.")
    ] = None

    def _files(self) -> list[Path]:
        return super()._files() + ([self.pcap] if self.pcap else [])


def run(
    network: WiredNetworkOptions,
    workload: WorkloadOptions,
    output: RunOutput,
    scale: Scale = None,
    packet_size: Annotated[
        int, Option(metavar="BYTES", help="Of the LSPs' IP packets, from 100 to 1500.")
    ] = LARGEST_PACKET,
    packet_budget: Annotated[
        int | None,
        Option(metavar="N", help="Packet-hops a second to plan for. Default: measured here."),
    ] = None,
    datapath: Datapath = "user",
    no_enforce: Annotated[
        bool, Option("--no-enforce", help="No meters and one queue: see the guarantees break.")
    ] = False,
    overbook: Annotated[float, Option(metavar="F", help="Admit up to F times capacity.")] = 1,
    no_verify: Annotated[
        bool, Option("--no-verify", help="Install the LSPs, but send no traffic.")
    ] = False,
    failures: Failures = False,
) -> None:
    """Admit requests on real switches, and prove that each LSP gets its bandwidth."""
    if no_verify and output.pcap:
        raise InputError("--pcap: with --no-verify there are no packets to save; leave one out")
    if no_verify and failures:
        raise InputError("--failures: with --no-verify nothing is measured; leave one out")
    options = EmulationOptions(
        scale,
        datapath,
        packet_size,
        packet_budget,
        enforce=not no_enforce,
        overbook=overbook,
        verify=not no_verify,
        failures=failures,
        keep_frames=output.pcap is not None,
        delay=network.delay,
    )
    run_and_deliver(network, workload, output, options, show_run)


def run_and_deliver(
    network: NetworkOptions,
    workload: WorkloadOptions,
    output: RunOutput,
    options: EmulationOptions,
    show: Callable[["Study"], None],
) -> None:
    output.check(network.net, network.pairs, network.demands, workload.requests)
    requests = workload.workload(network)

    from ...study.emulation import emulate

    # What a plug-in prints must not spoil --json.
    with redirect_stdout(sys.stderr), progress_bars() as progress:
        keep_decisions = output.decisions is not None
        document, runs = emulate(
            requests, workload.algorithms(), options, keep_decisions, progress, note
        )
    output.write_decisions(each.record for each in runs)
    output.deliver(document, requests.network, show)
    if output.pcap:
        from ...testbed.verification.pcap import write_pcap

        write_pcap(output.pcap, (frame for each in runs for frame in each.wire_frames))
        note(f"Packets: {output.pcap}")
    raise Exit(exit_status(each.verification["verdict"] for each in runs if each.verification))


def describe_scale(scale: float) -> str:
    return f"Scale {scale:g}: 1 Mbit/s is {format_rate(MBIT * scale)} on the switches."


def show_run(document: "Study") -> None:
    show_results(document)
    out.print(describe_scale(document["scale"]), end="\n\n")
    verified = [result for result in document["results"] if "verification" in result]
    for result in verified:
        show_verification(result["verification"], result["algorithm"])
    if verified:
        _show_one_lsp(verified[-1])
    else:
        out.print("The LSPs were installed, and not verified.")


def _show_one_lsp(result: "Result") -> None:
    seen = [lsp for lsp in result["verification"]["lsps"] if lsp["hops"]]
    if seen:
        lsp = max(seen, key=lambda lsp: (lsp["verdict"] == "fail", len(lsp["hops"])))
        out.print(
            f"LSP {lsp['id']} of {result['algorithm']}, from {lsp['source']} to {lsp['target']}, "
            "as seen on the wires",
            style="bold",
        )
        show_hops(lsp["hops"], delivered=lsp["observed_path"][-1] == lsp["target"])
