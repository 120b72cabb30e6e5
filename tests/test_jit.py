import sys

import numba
import pytest
from numba.core import event

from cirq_lessnoisy import jit
from cirq_lessnoisy.compiler.synthesis.steiner import shrink_cost


def compile_a_kernel_of(module):
    def double(x):
        return 2 * x

    double.__module__ = module
    assert numba.njit(double)(2) == 4


@pytest.mark.parametrize(
    ("terminal", "module", "notices"),
    [(True, "cirq_lessnoisy.jit", 1), (False, "cirq_lessnoisy.jit", 0), (True, "numpy", 0)],
)
def test_a_terminal_is_told_once_that_our_kernels_compile(
    terminal, module, notices, monkeypatch, capsys
):
    (listener,) = (
        each for each in event._registered["numba:compile"] if type(each) is jit._CompilingNotice
    )
    monkeypatch.setattr(listener, "given", False)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    for _ in range(2):
        compile_a_kernel_of(module)
    assert capsys.readouterr().err.count("Compiling kernels") == notices


def test_a_kernels_cache_is_named_after_the_kernels_that_it_may_call(tmp_path, monkeypatch):
    def digest_with(name, text):
        (tmp_path / "folder").mkdir(exist_ok=True)
        (tmp_path / "folder" / name).write_text(text)
        return jit._digest_of_kernels.__wrapped__("folder")

    assert shrink_cost.py_func.__qualname__.endswith(jit._digest_of_kernels("compiler"))
    monkeypatch.setattr(jit, "__file__", str(tmp_path / "jit.py"))
    first = digest_with("callee.py", "from cirq_lessnoisy.jit import kernel")
    assert digest_with("plain.py", "import math") == first
    assert digest_with("callee.py", "from cirq_lessnoisy.jit import kernel  # Edited.") != first
