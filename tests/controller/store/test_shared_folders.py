"""The state file on file systems that are imitated here, call by call."""

import _sqlite3
import ctypes
import errno
import fcntl
import os
import sqlite3
import stat
import struct
from contextlib import closing, contextmanager

import pytest
from support.lsps import THREE_WAYS, ask

from mplslab.controller.server import RouteServer
from mplslab.controller.store.state_file import Store, check_state
from mplslab.topologies import InputError, MachineError

POINTER, INT, TEXT = ctypes.c_void_p, ctypes.c_int, ctypes.c_char_p


class Vfs(ctypes.Structure):
    """sqlite3_vfs, as far as the hook that SQLite offers for tests."""

    _fields_ = (
        ("numbers", INT * 3),
        ("pointers", POINTER * 16),
        ("set_system_call", ctypes.CFUNCTYPE(INT, POINTER, TEXT, POINTER)),
    )


@contextmanager
def system_call(name, function, *argument_types):
    find = ctypes.CDLL(getattr(_sqlite3, "__file__", None)).sqlite3_vfs_find
    find.restype = ctypes.POINTER(Vfs)
    vfs = find(None)
    callback = ctypes.CFUNCTYPE(INT, *argument_types, use_errno=True)(function)
    assert vfs.contents.set_system_call(vfs, name, ctypes.cast(callback, POINTER)) == 0
    try:
        yield
    finally:
        vfs.contents.set_system_call(vfs, name, None)


def fail(code):
    raise OSError(code, os.strerror(code))


def fail_to_sync_folders(monkeypatch, code):
    real = os.fsync
    monkeypatch.setattr(
        os, "fsync", lambda fd: fail(code) if stat.S_ISDIR(os.fstat(fd).st_mode) else real(fd)
    )


@pytest.fixture
def vboxsf(monkeypatch):
    def open_directory(_, result):
        result[0] = os.open(os.devnull, os.O_RDONLY)  # which cannot be synced either
        return 0

    fail_to_sync_folders(monkeypatch, errno.EINVAL)
    with system_call(b"openDirectory", open_directory, TEXT, ctypes.POINTER(INT)):
        yield


@pytest.fixture
def nfs(monkeypatch):
    """A flock is a lock on every byte, which belongs to the open file."""
    whole = struct.pack("hhqqi4x", fcntl.F_WRLCK, os.SEEK_SET, 0, 0, 0)
    monkeypatch.setattr(fcntl, "flock", lambda fd, _: fcntl.fcntl(fd, fcntl.F_OFD_SETLK, whole))


@pytest.fixture
def path(tmp_path):
    return tmp_path / "state 100%?#.db"


@contextmanager
def serving(path):
    with Store(path, THREE_WAYS) as store:
        yield RouteServer(THREE_WAYS, "min-hop", store=store)


def stored(path):
    check_state(path, THREE_WAYS)
    with serving(path) as server:
        return server.lsps()


@pytest.mark.parametrize("file_system", ["vboxsf", "nfs"])
def test_changes_outlive_a_restart_and_a_second_server_is_kept_out(
    file_system, path, request, caplog
):
    request.getfixturevalue(file_system)
    with serving(path) as server:
        server.add_batch([ask("ad"), ask("ce")])
        server.delete(1)
        with pytest.raises(InputError, match="in use by another route server"):
            Store(path, THREE_WAYS)
    assert stored(path) == server.lsps() != []
    assert list(path.parent.iterdir()) == [path]
    assert not caplog.records


def test_on_a_disk_sqlites_own_locks_still_protect_a_reader(path):
    with serving(path) as server, closing(sqlite3.connect(path, timeout=0)) as reader:
        database = server._transactions._store._database
        with database.transaction(), pytest.raises(sqlite3.OperationalError, match="locked"):
            reader.execute("BEGIN IMMEDIATE")


@pytest.mark.parametrize("deleted", [False, True])
def test_an_error_at_the_commit_is_a_refusal_only_if_nothing_was_stored(path, deleted):
    def unlink(journal):
        if deleted:  # as when NFS loses the answer
            os.unlink(journal)  # noqa: PTH108
        ctypes.set_errno(errno.EIO)
        return -1

    with serving(path) as server:
        with system_call(b"unlink", unlink, TEXT):
            if deleted:
                server.add(ask("ad"))
            else:
                with pytest.raises(MachineError, match="cannot write the state file"):
                    server.add(ask("ad"))
        server.add(ask("ce"))
    assert len(server.lsps()) == 1 + deleted
    assert stored(path) == server.lsps()


def test_a_folder_that_fails_to_sync_is_a_warning_as_the_change_is_stored(
    path, monkeypatch, caplog
):
    with serving(path) as server:
        fail_to_sync_folders(monkeypatch, errno.EIO)
        lsp = server.add(ask("ad"))
    assert "a power cut could undo" in caplog.text
    assert stored(path) == [lsp]


def test_a_file_system_without_locks_is_refused_in_one_line(path, monkeypatch):
    monkeypatch.setattr(fcntl, "flock", lambda *_: fail(errno.ENOLCK))
    with pytest.raises(MachineError, match=r"cannot lock .* name one on a local disk"):
        Store(path, THREE_WAYS)
