"""Builds nested circuits, and compares a placed circuit with its source."""

import cirq
import numpy as np


class Composite(cirq.Gate):
    """A user's own gate, known to Cirq only by its decomposition."""

    def __init__(self, *operations):
        self.operations = operations
        self.qubits = sorted({qubit for op in operations for qubit in op.qubits})

    def _num_qubits_(self):
        return len(self.qubits)

    def _decompose_(self, qubits):
        names = dict(zip(self.qubits, qubits, strict=True))
        return [op.transform_qubits(names) for op in self.operations]


def sub(*operations, **options):
    return cirq.CircuitOperation(cirq.FrozenCircuit(operations), **options)


def assert_equivalent(circuit, result):
    """Compares on a random state, with the qubits that only help starting in |0⟩."""
    logical = sorted(result.initial)
    assert circuit.all_qubits() <= set(logical)
    physical = result.circuit.all_qubits() | set(result.initial.values())
    state = cirq.testing.random_superposition(2 ** len(logical), random_state=0)
    padding = np.eye(1, 2 ** (len(physical) - len(logical)))[0]
    start, end = (
        [at[q] for q in logical] + sorted(physical - set(at.values()))
        for at in (result.initial, result.final)
    )
    found = result.circuit.final_state_vector(
        initial_state=np.kron(state, padding), qubit_order=start
    )
    found = found.reshape([2] * len(start)).transpose([start.index(q) for q in end]).ravel()
    expected = circuit.final_state_vector(initial_state=state, qubit_order=logical)
    cirq.testing.assert_allclose_up_to_global_phase(found, np.kron(expected, padding), atol=1e-5)
