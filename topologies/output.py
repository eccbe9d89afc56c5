"""Write users' files whole or not at all, and leave them the caller's under sudo."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from .errors import InputError


def give_to_caller(path: Path) -> None:
    """Under sudo, make `path` belong to the user who called sudo."""
    if "SUDO_UID" in os.environ and os.geteuid() == 0:
        # Shared folders of virtual machines have no owners to change.
        with suppress(OSError, ValueError):
            owner = int(os.environ["SUDO_UID"]), int(os.environ.get("SUDO_GID", -1))
            os.chown(path, *owner, follow_symlinks=False)


def return_caches() -> None:
    """Under sudo, give the caller what Python and Numba have cached in the caller's own files."""
    package = Path(__file__).parent.parent
    with suppress(OSError):  # another run may be replacing a file
        if str(package.stat().st_uid) == os.environ.get("SUDO_UID"):
            for cache in (c for n in (1, 2, 3) for c in package.glob("*/" * n + "__pycache__")):
                for path in (cache, *cache.iterdir()):
                    give_to_caller(path)


def check_writable(path: Path) -> None:
    """Refuse a path that cannot be written, before the work that would fill it."""
    if path.is_dir():
        raise InputError(f"cannot write {path}: it is a folder; give a file name")
    if not path.parent.is_dir():
        raise InputError(f"cannot write {path}: there is no folder {path.parent}")
    if not os.access(path if path.exists() else path.parent, os.W_OK):
        raise InputError(f"cannot write {path}: permission denied")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a path to write, which takes the place of `path` if the block succeeds."""
    check_writable(path)
    try:
        # A pipe or a device. /dev/stdout may lead to a file, which the shell holds open.
        if path.exists() and (not path.is_file() or str(path.parent) in ("/dev", "/dev/fd")):
            yield path
            return
        target = path.resolve()
        draft = target.with_name(f".{secrets.token_hex(4)}-{target.name}")
        try:
            yield draft
            give_to_caller(draft)
            with suppress(OSError):  # a private file stays private
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from error
