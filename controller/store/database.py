"""An SQLite file that one process holds, on a disk or in a virtual machine's shared folder."""

import errno
import fcntl
import logging
import os
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ...topologies import InputError, MachineError

log = logging.getLogger(__name__)


@contextmanager
def locked(path: Path, *, create: bool = False) -> Iterator[int]:
    """Keep other route servers off a file, and yield its descriptor."""
    try:
        # NFS locks only a file that is open for writing.
        descriptor = os.open(path, os.O_RDWR | (os.O_CREAT if create else 0), 0o644)
    except OSError as error:
        raise InputError(f"cannot open the state file {path}: {error.strerror}") from error
    try:
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(
                f"{path} is in use by another route server; stop that one, or name another file"
            ) from None
        except OSError as error:
            raise MachineError(
                f"cannot lock the state file {path}: {error.strerror}; name one on a local disk"
            ) from error
        yield descriptor
    finally:
        os.close(descriptor)


class Database:
    """Transactions on a file that is `locked`. One that raises has not been stored."""

    def __init__(self, path: Path, descriptor: int) -> None:
        self._name, self._path, self._descriptor = path, path.resolve(), descriptor
        # Where our own lock would block SQLite's, it keeps other users of SQLite out as well.
        query = "?nolock=1" if _blocks_byte_ranges(descriptor) else ""
        with self._writing():
            self.connection = sqlite3.connect(
                self._path.as_uri() + query, uri=True, isolation_level=None, check_same_thread=False
            )
            self.connection.execute("PRAGMA journal_mode = DELETE")
            # EXTRA would sync the folder too, but calls a commit failed if that fails.
            self.connection.execute("PRAGMA synchronous = FULL")

    def close(self) -> None:
        self.connection.close()

    @contextmanager
    def transaction(self) -> Iterator[sqlite3.Connection]:
        with self._writing():
            try:
                self.connection.execute("BEGIN IMMEDIATE")
                yield self.connection
                self._commit()
            finally:
                self.connection.rollback()
        self._sync_folder()

    def _commit(self) -> None:
        """Deleting the journal is the commit, and SQLite may report an error after that."""
        before = self._change_counter()
        try:
            self.connection.commit()
        except sqlite3.Error as error:
            self.connection.rollback()
            if Path(f"{self._path}-journal").exists() or self._change_counter() == before:
                raise
            log.warning("the state file %s took the change, despite: %s", self._name, error)

    def _change_counter(self) -> bytes:
        return os.pread(self._descriptor, 4, 24)

    def _sync_folder(self) -> None:
        """Keep a power cut from bringing back the journal, which would undo the commit."""
        try:
            folder = os.open(self._path.parent, os.O_RDONLY)
            try:
                os.fsync(folder)
            finally:
                os.close(folder)
        except OSError as error:
            if error.errno not in (errno.EINVAL, errno.EOPNOTSUPP):  # vboxsf has no such call
                log.warning("a power cut could undo the last change to %s: %s", self._name, error)

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.Error, OSError) as error:
            raise MachineError(f"cannot write the state file {self._name}: {error}") from error


def _blocks_byte_ranges(descriptor: int) -> bool:
    """On NFS a flock is a lock on every byte. SQLite never locks the first, so try that one."""
    with suppress(OSError):
        fcntl.lockf(descriptor, fcntl.LOCK_SH | fcntl.LOCK_NB, 1)
        fcntl.lockf(descriptor, fcntl.LOCK_UN, 1)
        return False
    return True
