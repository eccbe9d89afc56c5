"""How the hot loops are compiled, and the array types that they take.

Some of this reaches into Numba. Where a release lacks what it looks for, kernels do without: they
run or compile more slowly, and decide the same.
"""

import hashlib
import inspect
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from types import FunctionType
from typing import Any, TypeVar, cast

import numba
import numpy as np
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
    """Compile `function` on its first call, and keep the result on disk.

    It may make and return no array, so that it need not count references to them. Counting costs
    more than a search of a small network, and much of the time to compile.
    """
    return _compile(function)


def hook(function: Function) -> Function:
    """A kernel that is inlined in the kernels that call it, to spare passing its many arrays."""
    return _compile(function, forceinline=True)


def step(function: Function) -> Function:
    """A hook that Python cannot call, which is quicker to compile."""

    def refuse(*_: Any) -> None:
        raise TypeError(f"{function.__name__} can be called only from compiled code")

    dispatcher: Any = _compile(function, no_cpython_wrapper=True, forceinline=True)
    if not (hasattr(dispatcher, "_insert") and hasattr(dispatcher, "_compile_for_args")):
        return hook(function)
    # Left alone, Numba would jump to the entry that is not there.
    dispatcher._insert, dispatcher._compile_for_args = lambda *_: None, refuse
    return cast(Function, dispatcher)


def specialise(template: Function, module: str, **callees: Callable[..., Any]) -> Function:
    """Return a kernel for `module`: a copy of `template` in which these global names are rebound.

    Numba could not keep the result on disk if the callees were arguments or in a closure.
    """
    copy = FunctionType(template.__code__, template.__globals__ | callees)
    copy.__module__, copy.__qualname__ = module, f"{template.__name__}_{module.rpartition('.')[2]}"
    return _compile(cast(Function, copy))


def bind(function: Any, first: tuple[Any, ...], *example: Any) -> Callable[..., Any]:
    """Fix a kernel's first arguments. In every call, the others must be typed like `example`.

    An ordinary call first works out the type of every array, which can take longer than the work.
    """
    if is_jitted(function):
        function = function.compile(tuple(map(numba.typeof, (*first, *example))))
    return partial(function, *first)


def _compile(function: Function, **options: bool) -> Function:
    options |= {"_nrt": False, "no_cfunc_wrapper": True}
    known = getattr(getattr(numba.core, "cpu", None), "CPUTargetOptions", None)
    options = {name: value for name, value in options.items() if hasattr(known, name)}
    dispatcher = numba.njit(nogil=True, error_model="numpy", **options)(function)
    if not is_jitted(dispatcher):  # NUMBA_DISABLE_JIT, for a debugger or coverage
        return function
    # Numba would compile a kernel once more for each constant that another kernel passes to it.
    template = getattr(dispatcher, "get_call_template", None)
    if template and (unliteral := getattr(numba.types, "unliteral", None)):
        dispatcher.get_call_template = lambda args, kws: template(tuple(map(unliteral, args)), kws)
    # This is cache=True, but for the stamp. Numba's own covers only the kernel's file, and would
    # keep stale copies of the kernels that it calls in other files after an upgrade.
    with suppress(RuntimeError, ImportError, AttributeError):  # the first: no folder is writable
        from numba.core.caching import FunctionCache

        index = (disk := FunctionCache(function))._cache_file
        index._load_index = partial(_index_or_none, index._load_index)
        if hasattr(index, "_source_stamp"):
            index._source_stamp = (
                _stamp(function.__module__),
                _stamp(function.__globals__["__name__"]),
            )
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
