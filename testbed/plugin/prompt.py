"""The commands that Mininet's prompt gains."""

import shlex
from collections.abc import Callable, Mapping
from typing import Any

from mininet.cli import CLI
from mininet.log import error, output

from ...topologies import MachineError, MplslabError


def describe(problem: BaseException) -> tuple[str, int]:
    """Return one line and an exit status for an exception that must not reach `mn`."""
    if isinstance(problem, MplslabError):
        return str(problem), problem.exit_status
    if isinstance(problem, KeyboardInterrupt):
        return "interrupted", 130
    return f"{type(problem).__name__}: {' '.join(str(problem).split())}", MachineError.exit_status


def add_commands(run: Callable[[list[str]], object], nodes: Mapping[str, str]) -> None:
    """Add them to the class, so that `mn` and a script's own `CLI(net)` both have them."""

    def do_mplslab(_: Any, line: str) -> None:
        """Run a command of mplslab on this network: mplslab verify, trace 1, link list"""
        try:
            run(shlex.split(line))
        except ValueError as problem:
            error(f"mplslab: {problem}\n")
        except Exception as problem:
            error(f"mplslab: {describe(problem)[0]}\n")

    def do_lsp(cli: Any, line: str) -> None:
        """Work on LSPs: lsp add h1 h2 10, lsp list, lsp show 1, lsp delete 1, lsp --help"""
        do_mplslab(cli, f"lsp {line or '--help'}")

    def do_names(_: Any, line: str) -> None:
        """List the node that each host and switch stands for."""
        for name, node in nodes.items():
            output(f"{name} {node}\n")

    CLI.do_mplslab, CLI.do_lsp, CLI.do_names = do_mplslab, do_lsp, do_names
