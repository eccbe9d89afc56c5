"""How the hot loops are compiled, and the array types that they take."""

import hashlib
import inspect
import sys
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.caching import FunctionCache
from numba.core.types.misc import unliteral
from numba.extending import is_jitted
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]

# In compiled code int() leaves an unsigned number unsigned.
signed = cast(Callable[[Any], int], np.int64)
# An unsigned index spares an inner loop Numba's test for a negative one.
unsigned = cast(Callable[[Any], int], np.uint64)

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile `function` with Numba on its first call, and keep the result on disk."""
    return _compile(function)


def lean_kernel(function: Function) -> Function:
    """A kernel that makes and returns no array, and so need not count references to them.

    Counting costs more than a search of a small network, and much of the time to compile.
    """
    return _compile(function, _nrt=False)


def step(function: Function) -> Function:
    """A lean kernel that is inlined in the kernels that call it. Python cannot call it."""

    def refuse(*_: Any) -> None:
        raise TypeError(f"{function.__name__} can be called only from compiled code")

    dispatcher: Any = _compile(function, _nrt=False, no_cpython_wrapper=True, forceinline=True)
    # Left alone, Numba would jump to the entry that is not there.
    dispatcher._insert, dispatcher._compile_for_args = lambda *_: None, refuse
    return cast(Function, dispatcher)


def entry_point(function: Function, *example: Any) -> Function:
    """Return a kernel's code for arguments typed like `example`, which every call must then be.

    An ordinary call first works out the type of every array, which can take longer than the work.
    """
    dispatcher: Any = function
    if not is_jitted(dispatcher):
        return function
    return cast(Function, dispatcher.compile(tuple(map(numba.typeof, example))))


def _compile(function: Function, **options: bool) -> Function:
    dispatcher = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)(
        function
    )
    if not is_jitted(dispatcher):  # NUMBA_DISABLE_JIT, for a debugger or coverage
        return function
    # Numba would compile a kernel once more for each constant that another kernel passes to it.
    template = dispatcher.get_call_template
    dispatcher.get_call_template = lambda args, kws: template(tuple(map(unliteral, args)), kws)
    try:
        disk = FunctionCache(function)
    except RuntimeError:  # No folder is writable: compile in every process.
        return cast(Function, dispatcher)
    # This is cache=True, but for the stamp. Numba's own covers only the kernel's file, and would
    # keep stale copies of the kernels that it calls in other files after an upgrade.
    disk._cache_file._source_stamp = _stamp(function.__module__)
    disk._cache_file._load_index = partial(_index_or_none, disk._cache_file._load_index)
    dispatcher._cache = disk
    return cast(Function, dispatcher)


def _index_or_none(load: Callable[[], object]) -> object:
    """Numba unpickles an index before it looks at the stamp, and an old one names old types."""
    try:
        return load()
    except (ImportError, AttributeError):
        return {}


@cache
def _stamp(module: str) -> str:
    """Digest a module's source, and that of the kernels and named tuples that it imports."""
    used = {
        value.__module__
        for value in vars(sys.modules[module]).values()
        if is_jitted(value) or (inspect.isclass(value) and issubclass(value, tuple))
    }
    project = __name__.partition(".")[0]
    ours = {name for name in used if name.startswith(f"{project}.")} | {__name__}
    digest = hashlib.sha256(Path(inspect.getfile(sys.modules[module])).read_bytes())
    for name in sorted(ours - {module}):
        digest.update(_stamp(name).encode())
    return digest.hexdigest()
