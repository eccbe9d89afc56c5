"""`mplslab play`."""

import sys
from contextlib import ExitStack, redirect_stdout, suppress
from dataclasses import dataclass, replace
from typing import Annotated

from typer import Argument, Exit, Option

from ...controller.endpoint import DEFAULT_PORT, Endpoint, open_endpoint
from ...testbed.options import EmulationOptions
from ...testbed.sandbox.machine import check_machine
from ...testbed.scenario.lessons import LESSONS, find_scenario
from ...topologies import InputError
from ...topologies.units import counted
from ..display.console import note, print_json, progress_bars
from ..display.verdict import exit_status
from ..options.delay import Delay
from ..options.output import ReportOptions
from .run import Datapath, Scale, describe_scale


@dataclass(frozen=True)
class PageOptions:
    wait: Annotated[
        bool, Option("--wait", help="Start on Enter, so that there is time to open the live page.")
    ] = False
    port: Annotated[
        int | None,
        Option(min=0, max=65535, help=f"Of the live page. Default: {DEFAULT_PORT}, if it is free."),
    ] = None
    listen: Annotated[
        str,
        Option(
            envvar="MPLSLAB_LISTEN",
            metavar="ADDRESS",
            help="Where the page listens. Beyond loopback it requires a token.",
        ),
    ] = "127.0.0.1"
    token: Annotated[
        str | None,
        Option(envvar="MPLSLAB_TOKEN", help="The token to require. Default: made up if needed."),
    ] = None

    def open(self) -> Endpoint:
        if self.port is None:
            with suppress(InputError):
                return open_endpoint(self.listen, DEFAULT_PORT, self.token)
        return open_endpoint(self.listen, self.port or 0, self.token)


def play(
    file: Annotated[
        str, Argument(metavar="FILE", help=f"A scenario, or a lesson: {', '.join(LESSONS)}.")
    ],
    output: ReportOptions,
    page: PageOptions,
    check: Annotated[
        bool, Option("--check", help="Only look for mistakes in the file. Needs no root.")
    ] = False,
    source: Annotated[
        bool, Option("--source", help="Only print the file, to start your own from a lesson.")
    ] = False,
    algorithm: Annotated[
        str | None, Option("--algorithm", "-a", metavar="NAME", help="In place of the file's.")
    ] = None,
    delay: Delay = False,
    scale: Scale = None,
    datapath: Datapath = "user",
    encoding: Annotated[
        str | None, Option(metavar="NAME", help="The code page of files that are not Unicode.")
    ] = None,
) -> None:
    """Play a scenario on real switches. An unmet expectation ends with status 1."""
    from ...algorithms.plugins.registry import create
    from ...testbed.scenario.reader import read_scenario
    from ...topologies.formats.source import read_source

    path = find_scenario(file)
    if source:
        text = read_source(path, encoding).text
        print_json({"source": text}) if output.json else print(text, end="")
        return
    EmulationOptions(scale, datapath)
    scenario = read_scenario(path, scale=scale, delay=delay, encoding=encoding)
    if algorithm:
        with redirect_stdout(sys.stderr):
            create(algorithm)
        scenario = replace(scenario, algorithm=algorithm)
    output.check(str(path))
    for assumption in scenario.network.assumptions:
        note(f"{scenario.name}: {assumption}")
    if check:
        parts = {"flow": scenario.flows, "event": scenario.events}
        counts = {noun: len(part) for noun, part in parts.items()}
        counts["expectation"] = len(scenario.expectations)
        if output.json:
            print_json({f"{noun}s": n for noun, n in counts.items()} | {"scale": scenario.scale})
        else:
            print(f"No mistakes: {', '.join(counted(n, noun) for noun, n in counts.items())}.")
        return
    check_machine()

    from ...study.scenario.document import make_document
    from ...testbed.scenario.launch import play_scenario
    from ..display.play import show_play

    endpoint = page.open()
    with endpoint.listener, ExitStack() as bars:
        progress = bars.enter_context(progress_bars())

        def on_ready() -> None:
            nonlocal progress
            bars.close()
            note(f"{describe_scale(scenario.scale)}\nLive page: {endpoint.address}")
            if page.wait:
                note("Press Enter to start.")
                sys.stdin.readline()
            progress = bars.enter_context(progress_bars())

        played = play_scenario(scenario, endpoint, datapath, lambda *s: progress(*s), on_ready)
    document = make_document(scenario, played)
    output.deliver(document, None, show_play)
    raise Exit(exit_status([document["verdict"]]))
