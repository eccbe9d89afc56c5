"""`mplslab algorithms`."""

from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

from rich.padding import Padding
from rich.table import Table
from rich.text import Text
from typer import Argument

from ...topologies.errors import InputError, suggest
from ..display.console import out, print_json
from ..options.output import JsonFlag

if TYPE_CHECKING:
    from ...algorithms.plugins.registry import OptionInfo


def algorithms(
    name: Annotated[str | None, Argument(help="Show only this one.", show_default=False)] = None,
    json: JsonFlag = False,
) -> None:
    """List the algorithms and their options."""
    from ...algorithms.plugins.registry import describe

    known = describe()
    chosen = [each for each in known if name is None or name.lower() in (each.name, *each.aliases)]
    if name is not None and not chosen:
        raise InputError(f"no algorithm {name!r}{suggest(name, [each.name for each in known])}")
    if json:
        print_json({"format": 1, "algorithms": [asdict(each) for each in chosen]})
        return
    shared = [option for option in known[0].options if name is None]
    for each in chosen:
        heading = Text.assemble((", ".join([each.name, *each.aliases]), "bold"), ": ", each.summary)
        _show(heading, [option for option in each.options if option not in shared])
    if shared:
        _show(Text("Every built-in algorithm also takes:", "bold"), shared)
    out.print("Options follow the name, as in -a mira:delta=3:every=50.")
    out.print("Your own algorithm goes as -a FILE.py:CLASS.")


def _show(heading: Text, options: "list[OptionInfo]") -> None:
    out.print(heading)
    grid = Table.grid(padding=(0, 2))
    grid.add_column(no_wrap=True, min_width=24)
    for option in options:
        default = "" if option.default is None else str(option.default)
        default = default.lower() if isinstance(option.default, bool) else default
        choices = f" ({', '.join(option.choices)})" if option.choices else ""
        grid.add_row(Text(f"{option.name}={default}"), Text(option.help + choices))
    if options:
        out.print(Padding(grid, (0, 0, 0, 4), expand=False))
    out.print()
