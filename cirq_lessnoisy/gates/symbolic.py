"""Gates on several qubits that have a symbol, as CNOTs around single-qubit rotations.

A processor's two-qubit gate is fixed, so only those rotations can keep the symbol. Each
decomposition holds up to a global phase.
"""

import math
from typing import Any

import cirq

from cirq_lessnoisy.gates.composites import conditional_part

ROTATIONS = (cirq.XPowGate, cirq.YPowGate, cirq.ZPowGate, cirq.PhasedXPowGate, cirq.PhasedXZGate)


def as_phased_xz(gate: Any) -> cirq.PhasedXZGate:
    """One of `ROTATIONS`, as the only gate to which Google's noise model gives a gate error."""
    if isinstance(gate, cirq.PhasedXZGate):
        return gate
    if isinstance(gate, cirq.ZPowGate):
        return cirq.PhasedXZGate(x_exponent=0, z_exponent=gate.exponent, axis_phase_exponent=0)
    axis = getattr(gate, "phase_exponent", 0.5 if isinstance(gate, cirq.YPowGate) else 0)
    return cirq.PhasedXZGate(x_exponent=gate.exponent, z_exponent=0, axis_phase_exponent=axis)


def symbolic_parts(operation: cirq.Operation) -> list[cirq.Operation] | None:
    """None where there is no symbol, or where Cirq's own decomposition leads to these gates."""
    gate, qubits = operation.gate, operation.qubits
    if len(qubits) < 2 or not cirq.is_parameterized(operation):
        return None
    match gate:
        case cirq.ZZPowGate():
            return _exchange(*qubits, zz=gate.exponent)
        case cirq.ISwapPowGate():
            return _exchange(*qubits, xy=-gate.exponent / 2)
        case cirq.SwapPowGate():
            return _exchange(*qubits, xy=gate.exponent / 2, zz=gate.exponent / 2)
        case cirq.FSimGate():
            zz = gate.phi / math.tau
            return [
                *_turns(cirq.Z, -zz, *qubits),
                *_exchange(*qubits, xy=gate.theta / math.pi, zz=zz),
            ]
        case cirq.CZPowGate() | cirq.CCZPowGate():
            return _controlled(cirq.Z**gate.exponent, *qubits)
        case cirq.ControlledGate(control_values=cirq.ProductOfSums()):
            inner: Any = conditional_part(operation)
            values = list(gate.control_values.expand())
            if isinstance(inner.gate, ROTATIONS) and len(values) == 1:
                flips = [
                    cirq.X(q) for q, value in zip(qubits, values[0], strict=False) if not value
                ]
                return [*flips, *_controlled(inner.gate, *qubits), *flips]
    return None


def _turns(pauli: cirq.Gate, exponent: Any, *qubits: cirq.Qid) -> list[cirq.Operation]:
    return [] if exponent == 0 else (pauli**exponent).on_each(qubits)


def _exchange(a: cirq.Qid, b: cirq.Qid, *, xy: Any = 0, zz: Any = 0) -> list[cirq.Operation]:
    """XX**xy · YY**xy · ZZ**zz, in two CNOTs if either is 0, and otherwise in three."""
    cnot = cirq.CNOT(a, b)
    if xy == 0:
        return [cnot, cirq.Z(b) ** zz, cnot]
    if zz == 0:
        middle = [cnot, cirq.X(a) ** xy, cirq.Z(b) ** xy, cnot]
        return [*_turns(cirq.X, 0.5, a, b), *middle, *_turns(cirq.X, -0.5, a, b)]
    return [
        cirq.Z(b) ** -0.5,
        cirq.CNOT(b, a),
        cirq.Z(a) ** (zz - 0.5),
        cirq.Y(b) ** (0.5 - xy),
        cnot,
        cirq.Y(b) ** (xy - 0.5),
        cirq.CNOT(b, a),
        cirq.Z(a) ** 0.5,
    ]


def _controlled(rotation: Any, *qubits: cirq.Qid) -> list[cirq.Operation]:
    """The rotation on the last qubit, if all the others are 1. Its phase falls on those."""
    *controls, target = qubits
    gate = as_phased_xz(rotation)
    x, z, axis = gate.x_exponent, gate.z_exponent, gate.axis_phase_exponent
    phase = (x + z) / 2 + getattr(rotation, "global_shift", 0) * getattr(rotation, "exponent", 0)
    flip = cirq.X(target).controlled_by(*controls)
    if x == 0:
        parts = [flip, cirq.Z(target) ** (-z / 2), flip, cirq.Z(target) ** (z / 2)]
    else:
        # Rotations whose product is 1, and which with X between them are Z**last Y**x Z**first.
        first, last = 0.5 - axis, z + axis - 0.5
        parts = [*_turns(cirq.Z, (first - last) / 2, target), flip]
        parts += [*_turns(cirq.Z, -z / 2, target), cirq.Y(target) ** (-x / 2), flip]
        parts += [cirq.Y(target) ** (x / 2), *_turns(cirq.Z, last, target)]
    return [*parts, *(op.controlled_by(*controls[1:]) for op in _turns(cirq.Z, phase, controls[0]))]
