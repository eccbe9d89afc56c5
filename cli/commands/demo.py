"""`mplslab demo`: one run, told so that a newcomer can follow it."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from ...testbed.options import EmulationOptions
from ...testbed.sandbox.machine import check_machine
from ..display.console import err, out
from ..options.network import NetworkOptions
from ..options.output import JsonFlag
from ..options.workload import WorkloadOptions
from .run import RunOutput, Scale, run_and_deliver, show_run

if TYPE_CHECKING:
    from ...study.documents import Study

_REQUESTS = 650
_OPENING = f"""\
{_REQUESTS} requests for 1 to 3 Mbit/s arrive one by one at a network of 15 switches: more than \
it can carry. A route server must give each a label-switched path (LSP) or reject it, without \
knowing the future. Two algorithms get the same requests:

  min-hop  takes the shortest path that has room;
  mira     avoids the links that other pairs of nodes will need.

Each LSP is installed on real switches. Then all are loaded at once, on congested links, to see \
whether each gets its bandwidth. This takes about a minute.
"""
_NEXT = f"""\
Next:
  sudo mplslab run kl1 --shrink 10 --requests {_REQUESTS} --no-enforce   # break the guarantees
  mplslab simulate kl1 -a min-hop,wsp,mira --requests 7000    # no switches, no root
  sudo mplslab up kl1                                         # a live testbed and map
"""


def demo(
    json: JsonFlag = False,
    report: Annotated[Path, Option(metavar="FILE.html", help="Where the report goes.")] = Path(
        "mplslab-demo.html"
    ),
    scale: Scale = None,
) -> None:
    """Start here: min-hop against MIRA on real switches, in about a minute."""
    options = EmulationOptions(scale)
    check_machine()
    (err if json else out).print(_OPENING)
    run_and_deliver(
        NetworkOptions("kl1", shrink=10),
        WorkloadOptions("min-hop,mira", str(_REQUESTS)),
        RunOutput(json=json, report=report.absolute()),
        options,
        _tell,
    )


def _tell(document: "Study") -> None:
    show_run(document)
    for result in document["results"]:
        first = result["first_rejection"]
        out.print(
            f"{result['algorithm']} rejected {result['rejected']} requests"
            + (f", starting at number {first}," if first else "")
            + f" and carries {result['accepted_bandwidth']:,g} Mbit/s;"
            f" verdict: {result['verification']['verdict']}.",
            style="bold",
        )
    out.print(f"\n{_NEXT}", soft_wrap=True)
