"""What the names of a program stand for, at one place in it."""

import dataclasses
import math
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

from cirq_lessnoisy.errors import InputWarning

CONSTANTS: Mapping[str, float] = {
    **dict.fromkeys(("pi", "π"), math.pi),
    **dict.fromkeys(("tau", "τ"), math.tau),
    **dict.fromkeys(("euler", "ℇ"), math.e),
}


@dataclasses.dataclass(eq=False)
class Bit:
    """A declared bit. It has a `value` from its initializer, if any, until it is measured."""

    register: str
    index: int
    value: int | None = None


@dataclasses.dataclass(frozen=True)
class Register:
    """A declared register or an alias, of the `kind` "qubits" or "bits"."""

    kind: str
    members: Sequence[Any]


@dataclasses.dataclass(frozen=True)
class Scope:
    """Registers and values by name. A declaration makes a new scope, which ends with its block.

    Attributes:
        version: OpenQASM's. Version 2 has no integers, so its 1/2 is a half.
        dt_ns: The length of the unit dt, if the user gave it.
    """

    version: int
    dt_ns: float | None
    names: Mapping[str, Any] = dataclasses.field(default_factory=lambda: CONSTANTS)
    _warned: set[str] = dataclasses.field(default_factory=set)

    def declaring(self, names: Mapping[str, Any]) -> "Scope":
        return Scope(self.version, self.dt_ns, {**self.names, **names}, self._warned)

    def warn_once(self, message: str) -> None:
        """Loops and definitions come to the same place many times."""
        if message not in self._warned:
            self._warned.add(message)
            warnings.warn(message, InputWarning, stacklevel=1)
