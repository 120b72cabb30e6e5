"""Cirq's waits and cirq_google's `WaitGateWithUnit`, whose symbol stands for a time with a unit."""

from collections.abc import Iterable
from typing import Any

import cirq
import sympy


def duration_of(wait: cirq.Operation) -> cirq.Duration:
    """The symbol of a wait with a unit is taken to be in nanoseconds."""
    gate: Any = wait.gate
    return cirq.Duration(nanos=gate.duration) if has_unit_symbol(wait) else gate.duration


def has_unit_symbol(operation: cirq.Operation) -> bool:
    gate = operation.gate
    return isinstance(gate, cirq.WaitGate) and isinstance(gate.duration, sympy.Symbol)


def wait_on(wait: cirq.Operation, qubits: Iterable[cirq.Qid]) -> cirq.Operation:
    """The same wait, with its tags, on other qubits."""
    gate: Any = wait.gate
    qubits = tuple(qubits)
    kind = type(gate) if has_unit_symbol(wait) else cirq.WaitGate
    return kind(gate.duration, num_qubits=len(qubits)).on(*qubits).with_tags(*wait.tags)


def with_plain_waits(circuit: cirq.AbstractCircuit) -> cirq.Circuit:
    """The circuit in a form whose symbols all take plain numbers."""

    def plain(op: cirq.Operation, _: int) -> cirq.Operation:
        if not has_unit_symbol(op):
            return op
        return cirq.wait(*op.qubits, duration=duration_of(op)).with_tags(*op.tags)

    if cirq.is_parameterized(circuit):
        circuit = cirq.map_operations(circuit, plain, deep=True)
    return circuit.unfreeze(copy=False)
