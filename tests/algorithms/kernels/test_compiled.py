import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from mplslab.algorithms.kernels import compiled, heap


def test_compiled_code_is_cached_until_a_kernel_that_it_calls_changes(tmp_path):
    (package := tmp_path / "package").mkdir()
    (package / "kernels").mkdir()  # the kernels that it stamps lie outside its own folder
    (package / "kernels" / "compiled.py").write_text(Path(compiled.__file__).read_text())
    (package / "outer.py").write_text(
        "from .kernels.compiled import kernel\nfrom .inner import inner\n"
        "@kernel\ndef outer(): return inner()\n"
        "print(outer(), len(outer.stats.cache_hits))"
    )

    def answer_and_hits(answer):
        (package / "inner.py").write_text(
            f"from .kernels.compiled import step\n@step\ndef inner(): return {answer}"
        )
        command = [sys.executable, "-B", "-m", "package.outer"]
        return subprocess.check_output(command, cwd=tmp_path, text=True).split()

    assert [answer_and_hits(answer) for answer in (1, 1, 2)] == [["1", "0"], ["1", "1"], ["2", "0"]]


def test_a_cache_that_names_a_module_which_has_since_moved_is_compiled_anew(tmp_path):
    for name in ("before", "after"):
        (tmp_path / f"{name}.py").write_text(
            "import typing\nclass Pair(typing.NamedTuple): a: int; b: int"
        )
        (tmp_path / "main.py").write_text(
            f"from {name} import Pair\nfrom {compiled.__name__} import kernel\n"
            "@kernel\ndef add(pair): return pair.a + pair.b\nprint(add(Pair(1, 2)))"
        )
        assert subprocess.check_output([sys.executable, "-B", "main.py"], cwd=tmp_path) == b"3\n"
        (tmp_path / f"{name}.py").unlink()


def test_calling_a_step_from_python_is_an_error_not_a_crash():
    with pytest.raises(TypeError, match="only from compiled code"):
        heap.pop(np.zeros(2), np.zeros(2, dtype=np.int64), 2)


def test_kernels_still_run_on_a_numba_without_the_internals_that_are_patched(tmp_path):
    (tmp_path / "main.py").write_text(
        "import numba, numba.core.caching\n"
        "numba.njit(lambda: 0)()\n"
        "del numba.core.caching.FunctionCache, numba.core.cpu.CPUTargetOptions\n"
        f"from {compiled.__name__} import kernel, step\n"
        "@step\ndef inner(x): return x + 1\n"
        "@kernel\ndef outer(): return inner(2)\n"
        "print(outer(), outer.stats.cache_path, 'no_cfunc_wrapper' in outer.targetoptions)"
    )
    output = subprocess.check_output([sys.executable, "-B", "main.py"], cwd=tmp_path)
    assert output == b"3 None False\n"
