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


def _moment_ns(moment, chip):
    def nanos(op):
        if isinstance(op.gate, cirq.WaitGate):
            return op.gate.duration.total_nanos()
        gate_ns = chip.one_qubit_ns if len(op.qubits) == 1 else chip.two_qubit_ns
        return 0 if cirq.is_measurement(op) else gate_ns

    return max(map(nanos, moment), default=0)


def length_ns(circuit, chip):
    """Of a native circuit, up to its measurements."""
    return sum(_moment_ns(moment, chip) for moment in circuit)


def gaps_ns(circuit, chip, qubit):
    """The time from the end of each of a qubit's gates to the start of its next operation."""
    now, free, gaps = 0, None, []
    for moment in circuit:
        op = moment.operation_at(qubit)
        if op and not isinstance(op.gate, cirq.WaitGate):
            gaps += [] if free is None else [now - free]
            free = now + _moment_ns([op], chip)
        now += _moment_ns(moment, chip)
    return gaps
