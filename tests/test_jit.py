import sys

import numba
import pytest
from numba.core import event

from cirq_lessnoisy import jit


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
