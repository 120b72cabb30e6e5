"""Quantum codes assisted by less noisy qubits (arXiv:1407.7909), for Cirq and Google hardware.

The names in `__all__` are the public interface. Submodules are private.
"""

import ast
import importlib
import pathlib
from typing import Any

from cirq_lessnoisy.version import VERSION

__version__ = VERSION

# The stub lists the public names, for type checkers and for us. Each is imported on first use, so
# that work without circuits never pays for importing Cirq.
_STUB = pathlib.Path(__file__).with_suffix(".pyi")
_MODULE_OF = {
    alias.name: str(statement.module)
    for statement in ast.parse(_STUB.read_bytes()).body
    if isinstance(statement, ast.ImportFrom)
    for alias in statement.names
}

__all__ = list(_MODULE_OF)


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(_MODULE_OF[name]), name)


def __dir__() -> list[str]:
    return sorted(__all__)
