"""Write a document's page, or its plots, to disk."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, cast

import matplotlib

from ...topologies import InputError, Network, load_network
from ...topologies.load import load_legacy
from ...topologies.output import give_to_caller, replacing
from ...topologies.units import MBIT, format_rate
from ..documents import FORMAT, Study
from ..published.document import Reproduction
from ..scenario.results import Play
from .comparison import comparison_page
from .earlier import completed
from .page import Page
from .plot import house_style
from .reproduction import reproduction_page
from .scenario import scenario_page

_KINDS = ("simulate", "run", "reproduce", "play")

Document = Mapping[str, Any]  # as a study returned it, or as its JSON was read
AnyNetwork = Network | str | Path | None


def write_report(document: Document, network: AnyNetwork, path: str | os.PathLike[str]) -> None:
    """Write the result of `simulate`, `run` or `reproduce` as one page that opens offline.

    `network` is the one that was simulated or run; a result of `reproduce` needs none.
    """
    html = _page(document, network).html(document.get("command", ""), _facts(document))
    _write(Path(path), html.encode(errors="replace"))


def write_figures(document: Document, network: AnyNetwork, folder: str | os.PathLike[str]) -> None:
    """Write each plot of the report into `folder` as SVG and PDF, with its data as CSV."""
    plots = _page(document, network).plots
    folder = Path(folder)
    _make_folder(folder)
    for plot in plots:
        for suffix, render in (("svg", plot.svg), ("pdf", plot.pdf), ("csv", plot.csv)):
            _write(folder / f"{plot.name}.{suffix}", render())


def _page(document: Document, network: AnyNetwork) -> Page:
    if document.get("format") != FORMAT or document.get("kind") not in _KINDS:
        raise InputError(f"cannot draw this: it is not a result of {', '.join(_KINDS)}")
    with house_style():
        if document["kind"] == "reproduce":
            return reproduction_page(cast("Reproduction", document))
        if document["kind"] == "play":
            return scenario_page(cast("Play", document))
        study = completed(cast("Study", document))
        arcs = len(study["results"][0]["reserved"])
        if isinstance(network, str | Path):
            loaded = load_network(network)
            # A stored result may be from when a row and its reverse were two links.
            network = loaded if len(loaded.arcs) == arcs else load_legacy(network)
        if network is None or len(network.arcs) != arcs:
            raise InputError(f"to draw this result, give its network, {study['network']}")
        return comparison_page(study, network)


def _facts(document: Document) -> dict[str, str]:
    facts = {"Seed": str(document["seed"])} if "seed" in document else {}
    if "runs" in document:
        facts["Runs"] = f"{document['runs']:,}"
    if scale := document.get("scale"):
        facts["Scale"] = f"{scale:g} (1 Mbit/s is {format_rate(scale * MBIT)} on the switches)"
    versions = {**document["versions"], "matplotlib": matplotlib.__version__}
    facts["Versions"] = ", ".join(f"{name} {version}" for name, version in versions.items())
    return facts


def _make_folder(folder: Path) -> None:
    try:
        for path in (*reversed(folder.parents), folder):
            if not path.is_dir():
                path.mkdir()
                give_to_caller(path)
    except OSError as error:
        raise InputError(f"cannot write into {folder}: {error.strerror}") from error


def _write(path: Path, content: bytes) -> None:
    with replacing(path) as draft:
        draft.write_bytes(content)
