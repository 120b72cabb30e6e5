"""Brings a user's operations into the few forms that `lowering.lower` takes."""

from collections.abc import Collection, Hashable

import cirq

from cirq_lessnoisy.circuits.echoes import echo_tags
from cirq_lessnoisy.circuits.flattening import flatten
from cirq_lessnoisy.clifford.paulis import X, Y, Z
from cirq_lessnoisy.devices.device_map import DeviceMap
from cirq_lessnoisy.errors import InputError
from cirq_lessnoisy.gates.composites import brief, is_encoder, is_wait
from cirq_lessnoisy.gates.symbolic import ROTATIONS, as_phased_xz


def _retagged(operation: cirq.Operation, source: cirq.Operation) -> cirq.Operation:
    """Quantum Engine's serializer takes text as a tag, and few other things."""
    return operation.with_tags(*(tag for tag in source.tags if isinstance(tag, str)))


def plain_gates(
    operation: cirq.Operation, device: DeviceMap, ignored: Collection[Hashable] = ()
) -> list[cirq.Operation]:
    """Opens an encoder, drops tags, and writes a gate with a symbol as `cirq.PhasedXZGate`s.

    An operation with an ignored tag stays as it is, so it must be native.
    """
    if is_encoder(operation):
        return list(flatten(cirq.Circuit(cirq.decompose_once(operation))).all_operations())
    tags = [tag for tag in operation.tags if tag in ignored]
    if is_wait(operation) or cirq.is_measurement(operation):
        bare = operation.untagged.with_tags(*echo_tags(operation))
        return [operation if tags else _retagged(bare, operation)]
    if tags and operation not in device.metadata.gateset:
        raise InputError(
            f"{brief(operation.untagged)} is not native to {device.name}, and the ignored tag "
            f"{tags[0]!r}, on it or on what holds it, forbids rewriting it. Remove the tag, or "
            "write that part in native gates."
        )
    if tags or not cirq.is_parameterized(operation):
        return [operation if tags else operation.untagged]
    if isinstance(operation.gate, ROTATIONS):
        return [_retagged(as_phased_xz(operation.gate).on(*operation.qubits), operation)]
    parts = cirq.decompose_once(operation.untagged, None)
    if parts is None:
        raise InputError(
            f"{brief(operation)} has a symbol, and no decomposition into rotations. Write it as a "
            "cirq.PhasedXZGate, or resolve it first."
        )
    return [gate for part in parts if part.qubits for gate in plain_gates(part, device)]


def symbolic_axes(gate: cirq.Gate | None) -> tuple[int, ...]:
    """What a Pauli must commute with to pass a single-qubit gate, whatever its symbols' values."""
    if not isinstance(gate, ROTATIONS):
        return (X, Z)
    if (gate := as_phased_xz(gate)).x_exponent == 0:
        return (Z,)
    axis = gate.axis_phase_exponent
    if gate.z_exponent == 0 and not cirq.is_parameterized(axis) and axis % 0.5 == 0:
        return (Y,) if axis % 1 else (X,)
    return (X, Z)
