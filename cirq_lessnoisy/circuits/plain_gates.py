"""Brings a user's operations into the few forms that `lower` takes."""

from typing import cast

import cirq

from cirq_lessnoisy.circuits.flattening import flatten
from cirq_lessnoisy.errors import InputError
from cirq_lessnoisy.gates.composites import brief, is_encoder, is_wait

_ROTATIONS = (cirq.XPowGate, cirq.YPowGate, cirq.ZPowGate, cirq.PhasedXPowGate, cirq.PhasedXZGate)


def _retagged(operation: cirq.Operation, source: cirq.Operation) -> cirq.Operation:
    """Quantum Engine's serializer takes text as a tag, and few other things."""
    return operation.with_tags(*(tag for tag in source.tags if isinstance(tag, str)))


def plain_gates(operation: cirq.Operation) -> list[cirq.Operation]:
    if is_encoder(operation):
        return list(flatten(cirq.Circuit(cirq.decompose_once(operation))).all_operations())
    if is_wait(operation) or cirq.is_measurement(operation):
        return [_retagged(operation.untagged, operation)]
    if not cirq.is_parameterized(operation):
        return [operation.untagged]
    if isinstance(operation.gate, _ROTATIONS):
        return [_retagged(_phased_xz(operation.gate).on(*operation.qubits), operation)]
    parts = cirq.decompose_once(operation.untagged, None)
    if parts is None:
        raise InputError(
            f"{brief(operation)} has a symbol, and no decomposition into rotations. Write it as a "
            "cirq.PhasedXZGate, or resolve it first."
        )
    return [gate for part in parts if part.qubits for gate in plain_gates(part)]


def _phased_xz(gate: cirq.Gate) -> cirq.PhasedXZGate:
    """The only single-qubit gate that Google's noise model gives a gate error."""
    if isinstance(gate, cirq.PhasedXZGate):
        return gate
    exponent = cast(cirq.XPowGate, gate).exponent
    if isinstance(gate, cirq.ZPowGate):
        return cirq.PhasedXZGate(x_exponent=0, z_exponent=exponent, axis_phase_exponent=0)
    axis = getattr(gate, "phase_exponent", 0.5 if isinstance(gate, cirq.YPowGate) else 0)
    return cirq.PhasedXZGate(x_exponent=exponent, z_exponent=0, axis_phase_exponent=axis)
