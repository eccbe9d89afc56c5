"""Move LSPs between a file and a running route server."""

import json
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from ..controller.lspfile.reading import StatedLsp, read_lsps
from ..controller.lspfile.writing import spec_of, write_lsps
from ..topologies import Arc, Network
from ..topologies.formats.source import read_source
from ..topologies.units import MBIT
from .client import Client
from .display.console import note

# Well within the API's limits on a batch.
_BATCH_LSPS, _BATCH_BYTES = 2000, 500_000


def network_of(client: Client) -> Network:
    """Return as much of the route server's network as a file of LSPs can name."""
    described = client.get("/network")
    arcs = tuple(
        Arc(
            link["id"],
            link["source"],
            link["target"],
            round(link["capacity"] * MBIT),
            colours=frozenset(link["colours"]),
            reverse=link["reverse"],
        )
        for link in client.get("/links")
    )
    return Network(described["name"], tuple(node["name"] for node in described["nodes"]), arcs)


def export(client: Client, path: Path) -> int:
    lsps = client.get("/lsps")
    write_lsps(lsps, network_of(client), path)
    return len(lsps)


def read(path: Path, network: Network, encoding: str | None) -> list[StatedLsp]:
    """Read a file, and say on standard error what had to be assumed."""
    source = read_source(path, encoding)
    lsps = read_lsps(source, network)
    for sentence in source.notes.sentences():
        note(f"{path.name}: {sentence}")
    return lsps


def not_yet_there(client: Client, lsps: Sequence[StatedLsp]) -> list[StatedLsp]:
    """Leave out those that a state file has brought back."""
    there = Counter(map(spec_of, client.get("/lsps")))
    missing = []
    for lsp in lsps:
        there[lsp.spec] -= 1
        if there[lsp.spec] < 0:
            missing.append(lsp)
    return missing


def request(client: Client, lsps: Sequence[StatedLsp]) -> dict[str, list[Any]]:
    """Request the LSPs in order. Tell of each rejection, and go on."""
    answers = [
        answer for batch in _batches(lsps) for answer in client.call("POST", "/batches", batch)
    ]
    rejected = [
        {"place": lsp.place, **answer["rejection"]}
        for lsp, answer in zip(lsps, answers, strict=True)
        if answer["rejection"]
    ]
    for rejection in rejected:
        note(f"{rejection['place']}: rejected: {rejection['reason']}")
    # A later one may have pre-empted an earlier one, so tell how they stand now.
    ids = {answer["lsp"]["id"] for answer in answers if answer["lsp"]}
    return {"lsps": [lsp for lsp in client.get("/lsps") if lsp["id"] in ids], "rejected": rejected}


def _batches(lsps: Sequence[StatedLsp]) -> Iterator[list[dict[str, Any]]]:
    batch: list[dict[str, Any]] = []
    size = 0
    for lsp in lsps:
        batch.append(lsp.body)
        size += len(json.dumps(lsp.body))
        if len(batch) == _BATCH_LSPS or size > _BATCH_BYTES:
            yield batch
            batch, size = [], 0
    if batch:
        yield batch
