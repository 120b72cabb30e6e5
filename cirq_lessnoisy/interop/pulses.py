"""Single-qubit gates as Euler angles, and as the rz, sx and x that IBM's processors play."""

from typing import Any

import cirq

from cirq_lessnoisy.errors import InputError

_TOLERANCE = 1e-9

Pulse = tuple[str, Any]


def exponents(gate: cirq.Gate | None) -> tuple[Any, Any, Any]:
    """Those of the `PhasedXZGate` that equals a single-qubit gate, which may have symbols."""
    if isinstance(gate, cirq.PhasedXZGate):
        return gate.x_exponent, gate.z_exponent, gate.axis_phase_exponent
    if isinstance(gate, cirq.PhasedXPowGate):
        return gate.exponent, 0, gate.phase_exponent
    if isinstance(gate, cirq.XPowGate | cirq.YPowGate):
        return gate.exponent, 0, 0.5 * isinstance(gate, cirq.YPowGate)
    if isinstance(gate, cirq.ZPowGate):
        return 0, gate.exponent, 0.5
    if not cirq.has_unitary(gate):
        raise InputError(f"OpenQASM cannot hold {gate}. Resolve its symbols, or save it as .json.")
    return exponents(cirq.PhasedXZGate.from_matrix(cirq.unitary(gate)))


def pulses(gate: cirq.Gate | None) -> list[Pulse]:
    """The gate as ("rz", half turns), ("sx", None) and ("x", None), up to a global phase.

    An rz takes no time. A Clifford has at most one other pulse, and any gate at most two.
    """
    x, z, axis = exponents(gate)
    steps: list[Pulse]
    if _equal(x, 0):
        steps = [("rz", z)]
    elif _equal(x, 1):
        steps = [("x", None), ("rz", z + 2 * axis)]
    elif _equal(x, 0.5) or _equal(x, -0.5):
        axis += _equal(x, -0.5)
        steps = [("rz", -axis), ("sx", None), ("rz", z + axis)]
    else:
        middle = [("sx", None), ("rz", x + 1), ("sx", None)]
        steps = [("rz", 0.5 - axis), *middle, ("rz", z + axis + 0.5)]
    return [(name, turns) for name, turns in steps if name != "rz" or not _equal(turns, 0)]


def _equal(half_turns: Any, value: float) -> bool:
    if getattr(half_turns, "free_symbols", None):
        return False
    return abs((float(half_turns) - value + 1) % 2 - 1) < _TOLERANCE
