"""The commands that Mininet's prompt gains."""

import shlex
from collections.abc import Callable, Mapping
from typing import Any

from mininet.cli import CLI
from mininet.log import error, output

from ...topologies import MachineError, MplslabError

# Mininet has commands of these names. They keep the lines that start with none of these words.
_SHARED = {"link": ("fail", "restore", "set", "list"), "switch": ("show", "audit")}
_MININETS = {name: getattr(CLI, f"do_{name}") for name in _SHARED}
_OWN = {
    "lsp": "Work on LSPs: lsp add h1 h2 10, lsp list, lsp show 1, lsp delete 1, lsp --help",
    "node": "Cut or mend all the links of a node: node fail s2, node restore s2",
    "capture": "Decode the packets on a link: capture s1 s2 --count 10",
}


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

    def command(name: str) -> Callable[[Any, str], None]:
        def do(cli: Any, line: str) -> None:
            first = line.split(maxsplit=1)[0] if line else ""
            if name in _SHARED and (first not in _SHARED[name] or first in cli.mn):
                _MININETS[name](cli, line)
            else:
                do_mplslab(cli, f"{name} {line or '--help'}")

        do.__doc__ = _OWN.get(name) or (
            f"{_MININETS[name].__doc__}\nAlso mplslab's: {name} {'|'.join(_SHARED[name])}"
        )
        return do

    def do_names(_: Any, line: str) -> None:
        """List the node that each host and switch stands for."""
        for name, node in nodes.items():
            output(f"{name} {node}\n")

    CLI.do_mplslab, CLI.do_names = do_mplslab, do_names
    for name in (*_OWN, *_SHARED):
        setattr(CLI, f"do_{name}", command(name))
