"""Write LSPs, as the API describes them, to a file that reads back the same."""

import csv
import io
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import yaml

from ...topologies import InputError, Network
from ...topologies.formats.source import Source
from ...topologies.output import replacing
from ..api.bodies import to_spec
from ..lsp import LspSpec
from .cells import joined, text_cell
from .reading import COLUMNS, read_lsps
from .settings import LOOSE, REQUEST, SETTINGS, VERSION, request_of, settings_of

_DUMPER = getattr(yaml, "CSafeDumper", yaml.SafeDumper)

Stated = dict[str, Any]


def spec_of(lsp: Mapping[str, Any]) -> LspSpec:
    return to_spec(REQUEST.validate_python(request_of(settings_of(lsp))))


def write_lsps(lsps: Sequence[Mapping[str, Any]], network: Network, path: Path) -> None:
    # A name without an ending, such as /dev/stdout, gets YAML.
    writer = {".yaml": _yaml, ".yml": _yaml, ".csv": _csv}.get(path.suffix.lower() or ".yaml")
    if writer is None:
        raise InputError(f"cannot write {path}: end the name with .yaml or .csv")
    text = writer([_with_short_hops(settings_of(lsp), network) for lsp in lsps])
    if writer is _csv:
        # A cell loses the spaces at its end, and a colour called "none" leaves it empty.
        for lsp, again in zip(lsps, read_lsps(Source(str(path), text), network), strict=True):
            if again.spec != spec_of(lsp):
                raise InputError(f"CSV cannot hold a name of LSP {lsp['id']}; write .yaml")
    # Without the byte-order mark, Excel reads "Zürich" in a legacy code page.
    encoding = "utf-8-sig" if writer is _csv and not text.isascii() else "utf-8"
    with replacing(path) as draft:
        draft.write_text(text, encoding=encoding, newline="\n")


def _with_short_hops(stated: Stated, network: Network) -> Stated:
    def short(hop: dict[str, Any]) -> Any:
        text = LOOSE * hop["loose"] + hop["node"]
        return hop if hop["loose"] and text in network.node_index else text

    return {
        name: list(map(short, value)) if SETTINGS[name].kind == "hop" else value
        for name, value in stated.items()
    }


def _yaml(lsps: list[Stated]) -> str:
    """One line for each LSP."""
    options: dict[str, Any] = {"sort_keys": False, "allow_unicode": True, "width": 2**30}
    lines = [yaml.dump(lsp, Dumper=_DUMPER, default_flow_style=True, **options) for lsp in lsps]
    entries = "\n" + "".join(f"  - {line}" for line in lines) if lines else " []\n"
    return f"version: {VERSION}\nlsps:{entries}"


def _csv(lsps: list[Stated]) -> str:
    text = io.StringIO()
    writer = csv.DictWriter(text, COLUMNS, lineterminator="\n")
    writer.writeheader()
    for lsp in lsps:
        writer.writerow({name: _cell(value) for name, value in lsp.items()} | {"version": VERSION})
    return text.getvalue()


def _cell(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return text_cell(joined(list(map(str, value))) if isinstance(value, list) else str(value))
