"""Asks the call stack what Cirq's protocols leave out.

Cirq does not tell a gate that its QASM will follow a condition, nor a noise model that it has been
given half a circuit. Both are silently wrong without knowing, and no hook offers it.
"""

import inspect
from typing import Any


def calls_on(kind: type, *methods: str) -> list[tuple[Any, dict[str, Any]]]:
    """The running calls of these methods on a `kind`, innermost first: the object and variables."""
    calls = []
    caller = inspect.currentframe()
    while caller := caller and caller.f_back:
        if caller.f_code.co_name in methods and isinstance(caller.f_locals.get("self"), kind):
            calls.append((caller.f_locals["self"], dict(caller.f_locals)))
    return calls
