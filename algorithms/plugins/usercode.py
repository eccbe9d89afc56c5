"""Loading and calling users' Python, so that a mistake in it is one line with file and line."""

import hashlib
import inspect
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from types import ModuleType
from typing import Any

from ...topologies.errors import InputError, suggest


def _source_of(code: Any) -> tuple[str, int]:
    """Return the file and first line of a function, or of a class's constructor."""
    function = inspect.unwrap(code.__init__ if inspect.isclass(code) else code)
    body = getattr(function, "__code__", None)
    return (body.co_filename, body.co_firstlineno) if body else ("", 0)


def place_of(code: Any) -> str:
    file, line = _source_of(code)
    return f"{file}, line {line}" if file else "-a"


@contextmanager
def users_code(code: Any, doing: str) -> Iterator[None]:
    """Turn what the block raises into an InputError. `code` is a function, class or file name.

    What the block prints goes to standard error, since standard output may be JSON.
    """
    try:
        with redirect_stdout(sys.stderr):
            yield
    except (Exception, SystemExit) as error:
        file = code if isinstance(code, str) else _source_of(code)[0]
        frames = traceback.extract_tb(error.__traceback__)
        own = [frame for frame in frames if frame.filename == file]
        place, cause = file if isinstance(code, str) else place_of(code), str(error)
        if isinstance(error, SyntaxError) and error.lineno:
            place, cause = f"{error.filename}, line {error.lineno}", error.msg
        elif own:
            place = f"{file}, line {own[-1].lineno}"
        message = f"{place}: {doing} raised {type(error).__name__}: {' '.join(cause.split()):.300}"
        raise InputError(message.removesuffix(": ")) from error


def is_algorithm(candidate: type) -> bool:
    return hasattr(candidate, "route") or hasattr(candidate, "act")


def load_class(file: str, name: str) -> type:
    """Run a Python file afresh and return its class `name`, or its only algorithm if unnamed."""
    path = Path(file).expanduser()
    try:
        source = path.read_bytes()
    except OSError as error:
        raise InputError(f"-a {file}: {error.strerror}") from None
    # As with `python FILE`, the file's neighbours can be imported; but they hide nothing.
    if (folder := str(path.resolve().parent)) not in sys.path:
        sys.path.append(folder)
    module = ModuleType(f"_mplslab_{hashlib.sha256(bytes(path.resolve())).hexdigest()[:12]}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    with users_code(str(path), "loading it"):
        exec(compile(source, str(path), "exec"), vars(module))
    classes = {key: value for key, value in vars(module).items() if isinstance(value, type)}
    algorithms = [key for key, value in classes.items() if is_algorithm(value)]
    if not name:  # One that the file only imports, to extend it, is not meant.
        algorithms = [
            a for a in algorithms if classes[a].__module__ == module.__name__
        ] or algorithms
        algorithms = [a for a in algorithms if hasattr(classes[a], "route")] or algorithms
    if name in algorithms or (not name and len(algorithms) == 1):
        return classes[name or algorithms[0]]
    if name in classes or not algorithms:
        subject = f"{name} has no" if name in classes else "no class has a"
        raise InputError(f"{file}: {subject} method route(self, graph, request), or act")
    offer = suggest(name, algorithms) or f"; name one of {', '.join(algorithms)}"
    raise InputError(f"{file}: " + (f"no class {name!r}" if name else "several classes") + offer)
