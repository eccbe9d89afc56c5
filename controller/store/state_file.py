"""The state file: SQLite, with every acknowledged change on disk.

It uses a rollback journal, not a write-ahead log, so that between changes the one file is the
whole state, safe to copy. A file is judged by a copy, because SQLite repairs what it opens.
"""

import json
import shutil
import sqlite3
import tempfile
import zlib
from collections.abc import Mapping
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

from ...topologies import InputError, Network
from ...topologies.output import check_writable, give_to_caller
from ..lsp import Lsp
from .database import Database, locked
from .records import fingerprint, from_format_1, read_lsp, to_json

FORMAT_VERSION = 2
APPLICATION_ID = b"MPLS"
_MAGIC = b"SQLite format 3\0"
_SIDE_FILES = ("-journal", "-wal")
_SCHEMA = (
    f"PRAGMA application_id = {int.from_bytes(APPLICATION_ID)}",
    f"PRAGMA user_version = {FORMAT_VERSION}",
    "CREATE TABLE facts (name TEXT PRIMARY KEY, record TEXT NOT NULL, crc INTEGER NOT NULL)",
    "CREATE TABLE lsps (id INTEGER PRIMARY KEY, record TEXT NOT NULL, crc INTEGER NOT NULL)",
)
_REMEDY = "it was left as it is; name another state file"


@dataclass(frozen=True)
class State:
    lsps: list[Lsp] = field(default_factory=list)
    next_id: int = 1
    capacities: dict[int, int] = field(default_factory=dict)  # by arc id, where they were changed
    # Whether the file has this format and the network's present shared-risk groups.
    current: bool = field(default=True, compare=False)


def check_state(path: Path, network: Network) -> None:
    """Raise what `Store` would raise, without creating or changing anything."""
    _check_place(path)
    if path.exists():
        with locked(path):
            _read(path, network)


class Store:
    """Holds a state file, and keeps other route servers off it, until it is closed."""

    def __init__(self, path: Path, network: Network) -> None:
        self.path = path
        _check_place(path)
        with ExitStack() as stack:
            descriptor = stack.enter_context(locked(path, create=True))
            state = _read(path, network)
            self.state = state or State()  # as it was when opened
            self._database = stack.enter_context(closing(Database(path, descriptor)))
            if state is None:
                give_to_caller(path.resolve())
                self._create(network)
            elif not state.current:
                self._migrate(network)
            self._resources = stack.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._resources.close()

    def save(
        self, lsps: Mapping[int, Lsp | None], next_id: int, capacities: Mapping[int, int]
    ) -> None:
        """Write LSPs, and delete those given as None, in one durable transaction."""
        with self._database.transaction() as database:
            gone = [(key,) for key, lsp in lsps.items() if lsp is None]
            database.executemany("DELETE FROM lsps WHERE id = ?", gone)
            self._put("lsps", {key: lsp for key, lsp in lsps.items() if lsp})
            self._put("facts", {"next_id": next_id, "capacities": dict(capacities)})

    def _create(self, network: Network) -> None:
        with self._database.transaction() as database:
            for statement in _SCHEMA:
                database.execute(statement)
            identity = {"name": network.name, "fingerprint": fingerprint(network)}
            self._put("facts", {"network": identity, "next_id": 1, "capacities": {}})
            self._put("facts", {"risk_groups": network.risk_groups})

    def _migrate(self, network: Network) -> None:
        with self._database.transaction() as database:
            database.execute(f"PRAGMA user_version = {FORMAT_VERSION}")
            self._put("lsps", {lsp.id: lsp for lsp in self.state.lsps})
            self._put("facts", {"risk_groups": network.risk_groups})

    def _put(self, table: str, values: Mapping[Any, Any]) -> None:
        records = ((key, to_json(value)) for key, value in values.items())
        rows = ((key, record, _checksum(key, record)) for key, record in records)
        self._database.connection.executemany(
            f"INSERT OR REPLACE INTO {table} VALUES (?, ?, ?)", rows
        )


def _check_place(path: Path) -> None:
    check_writable(path)
    if path.exists() and not path.is_file():
        raise InputError(f"{path} is not a regular file; name another state file")


def _checksum(key: object, record: str) -> int:
    return zlib.crc32(f"{key} {record}".encode())


def _read(path: Path, network: Network) -> State | None:
    """Return what a file holds, or None if it is empty."""
    with path.open("rb") as file:
        header = file.read(100)
    if not header:
        return None
    if not header.startswith(_MAGIC) or header[68:72] != APPLICATION_ID:
        raise InputError(f"{path} is not an mplslab state file, or is damaged; {_REMEDY}")
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder) / "state"
        shutil.copyfile(path, copy)
        for suffix in _SIDE_FILES:
            with suppress(FileNotFoundError):
                shutil.copyfile(f"{path.resolve()}{suffix}", f"{copy}{suffix}")
        try:
            with closing(sqlite3.connect(copy)) as database:
                return _read_database(database, path, network)
        except InputError:
            raise
        except (sqlite3.Error, ValueError, LookupError, TypeError, AttributeError) as error:
            cause = " ".join(str(error).split())[:80]
            raise InputError(f"{path} is damaged ({cause}); {_REMEDY}") from error


def _read_database(database: sqlite3.Connection, path: Path, network: Network) -> State | None:
    if database.execute("PRAGMA page_count").fetchone() == (0,):
        return None  # its creation was interrupted, and has just been rolled back
    (version,) = database.execute("PRAGMA user_version").fetchone()
    if version not in (1, FORMAT_VERSION):
        raise InputError(
            f"{path} has format {version}, and this mplslab reads formats 1 and {FORMAT_VERSION}; "
            "it was left as it is; upgrade mplslab, or name another state file"
        )
    if database.execute("PRAGMA integrity_check").fetchone() != ("ok",):
        raise ValueError("it fails SQLite's integrity check")
    database.execute("BEGIN IMMEDIATE")  # fails if the header forbids writing
    facts = _records(database, "SELECT name, record, crc FROM facts")
    if facts["network"]["fingerprint"] != fingerprint(network):
        name = facts["network"]["name"]
        other = f"another network, {name!r}"
        if name == network.name:
            other = f"{name!r} with other nodes, links or capacities (check --shrink)"
        raise InputError(f"{path} holds the state of {other}; {_REMEDY}")
    records = _records(database, "SELECT id, record, crc FROM lsps ORDER BY id").values()
    lsps = [read_lsp(from_format_1(record) if version == 1 else record) for record in records]
    groups = {name: list(arcs) for name, arcs in network.risk_groups.items()}
    current = version == FORMAT_VERSION and facts["risk_groups"] == groups
    if not current and any(lsp.spec.protect_against == "srlg" for lsp in lsps):
        raise InputError(f"{path} has LSPs protected against other shared-risk groups; {_REMEDY}")
    capacities = {int(arc_id): capacity for arc_id, capacity in facts["capacities"].items()}
    return State(lsps, facts["next_id"], capacities, current)


def _records(database: sqlite3.Connection, query: str) -> dict[Any, Any]:
    records = {}
    for key, record, checksum in database.execute(query):
        if checksum != _checksum(key, record):
            raise ValueError(f"the record {key!r} fails its checksum")
        records[key] = json.loads(record)
    return records
