"""The `mplslab` command. Commands import their machinery when called, to keep start-up short."""

import os
import sys
from typing import Annotated

import typer

from ..topologies import MachineError, MplslabError
from ..topologies.output import return_caches
from .commands import link, lsp, node, switch
from .commands.algorithms import algorithms
from .commands.bounds import bounds
from .commands.capture import capture
from .commands.demo import demo
from .commands.play import play
from .commands.plugin import plugin
from .commands.reproduce import reproduce
from .commands.run import run
from .commands.serve import serve
from .commands.simulate import simulate
from .commands.topology import topology
from .commands.up import exec_, up
from .commands.verify import down, trace, verify
from .display.console import note, write_any_name
from .options.groups import expand_groups

app = typer.Typer(
    help="Route bandwidth-guaranteed MPLS paths, in a simulator or on real switches.",
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"mplslab {version('mplslab')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version and exit.")
    ] = False,
) -> None:
    pass


app.command()(demo)
app.command()(expand_groups(run))
app.command()(expand_groups(simulate))
app.command()(expand_groups(bounds))
app.command()(expand_groups(reproduce))
app.command()(expand_groups(topology))
app.command()(algorithms)
app.command()(expand_groups(up))
app.command()(expand_groups(play))
app.command()(expand_groups(serve))
app.command()(plugin)
app.add_typer(lsp.app, name="lsp")
app.add_typer(link.app, name="link")
app.add_typer(node.app, name="node")
app.add_typer(switch.app, name="switch")
app.command()(expand_groups(verify))
app.command()(expand_groups(trace))
app.command()(capture)
app.command("exec")(exec_)
app.command()(expand_groups(down))


def main() -> None:
    write_any_name()
    try:
        status = app(args=sys.argv[1:] or ["--help"], prog_name="mplslab", standalone_mode=False)
        sys.stdout.flush()
    except (BrokenPipeError, SystemExit) as error:
        # After `| head`, Typer and Rich exit with 1, which here means a broken guarantee.
        if not isinstance(error.__context__ or error, BrokenPipeError):
            raise
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
        status = 141
    except MplslabError as error:
        note(f"mplslab: {error}")
        status = error.exit_status
    except MemoryError:
        note("mplslab: out of memory; free some, or try a smaller network or fewer requests")
        status = MachineError.exit_status
    except (KeyboardInterrupt, typer.Abort):
        status = 130
    except Exception as error:
        # Typer's usage errors have no common public class across its versions.
        if not hasattr(error, "format_message"):
            raise
        note(f"mplslab: {' '.join(error.format_message().split())} (see --help)")
        status = 2
    return_caches()
    sys.exit(status)
