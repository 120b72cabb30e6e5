"""Exact distributions of a small noisy circuit, for all the points of a sweep at once.

A twirl has many points and few shots of each, so qsim would spend its time on reading the circuit.
"""

from collections.abc import Iterator, Mapping

import cirq
import numpy as np

from cirq_lessnoisy.clifford.paulis import TRANSFER_BASES, X, Y, Z
from cirq_lessnoisy.simulation.channels import runs_of, superoperator
from cirq_lessnoisy.simulation.method import Method, Resolvers
from cirq_lessnoisy.simulation.plain_circuits import inverted_bits, is_idle, measured_qubits
from cirq_lessnoisy.simulation.transfer import (
    IDEAL_READOUT,
    ZERO_STATE,
    kron,
    outcome_probabilities,
)

_COMPONENTS_AT_ONCE = 1 << 18
# The order of a pair's Paulis, once its two qubits are exchanged.
_EXCHANGED = np.arange(16).reshape(4, 4).T.ravel()


class DensityMatrices(Method):
    """Takes circuits that measure only at their end, whose gates are on one or two qubits.

    A sweep is quickest if its symbols are all exponents of `cirq.PhasedXZGate`, as twirls are.
    """

    name, description = "density", "density matrices"

    def bit_tables(
        self, program: cirq.AbstractCircuit, points: Resolvers, repetitions: int
    ) -> Iterator[np.ndarray]:
        inverted = inverted_bits(program)
        places = np.arange(len(inverted))[::-1]
        for chances in self.distributions(program, points):
            outcomes = self.rng.choice(len(chances), repetitions, p=chances)
            self.advance(repetitions)
            yield (outcomes[:, None] >> places & 1) ^ inverted

    def distributions(self, program: cirq.AbstractCircuit, points: Resolvers) -> np.ndarray:
        """Has the shape `(points, outcomes)`. The first measured qubit is the highest bit."""
        others = [
            op
            for op in program.all_operations()
            if op.tags or type(op.gate) is not cirq.PhasedXZGate
        ]
        device = self.device
        if device.has_t2_star or any(device.zz_khz.values()) or cirq.is_parameterized(others):
            # The noise then depends on the values, or a gate has a formula.
            circuits = (cirq.resolve_parameters(program, point) for point in points)
            return np.vstack([self._evolved(circuit, {}, 1) for circuit in circuits])
        names = cirq.parameter_names(program)
        columns = {name: np.array([point.param_dict[name] for point in points]) for name in names}
        return self._evolved(program, columns, len(points))

    def _evolved(
        self, circuit: cirq.AbstractCircuit, columns: Mapping[str, np.ndarray], count: int
    ) -> np.ndarray:
        """`columns` has each symbol's values at `count` points."""
        measured = measured_qubits(circuit)
        qubits = [*measured, *sorted(circuit.all_qubits() - {*measured})]
        noisy = self.noisy_operations(circuit)
        acting = (op for op in noisy if not (cirq.is_measurement(op) or is_idle(op)))
        prepared = np.tile(ZERO_STATE[:, None].astype(np.float32), (count, len(qubits), 1, 1))
        effects, blocks = np.tile(IDEAL_READOUT, (count, len(qubits), 1, 1)), []
        for on, run in runs_of(acting, lambda op: True):
            wires, matrix = list(map(qubits.index, on)), _product(run, on, columns)
            if len(wires) == 2:
                blocks.append((wires[0], wires[1], np.broadcast_to(matrix, (count, 16, 16))))
            else:
                # No two-qubit gate follows this run, or it would be part of that gate's.
                effects[:, wires[0]] = IDEAL_READOUT @ matrix
        step, parts = max(1, _COMPONENTS_AT_ONCE // 4 ** len(qubits)), []
        for some in (slice(first, first + step) for first in range(0, count, step)):
            theirs = [(a, b, matrices[some]) for a, b, matrices in blocks]
            parts.append(outcome_probabilities(prepared[some], theirs, effects[some]))
        found = np.concatenate(parts).reshape(count, 2 ** len(measured), -1).sum(axis=2)
        found = found.clip(min=0).astype(float)
        return np.asarray(found / found.sum(axis=1, keepdims=True))


def _product(
    run: list[cirq.Operation], qubits: list[cirq.Qid], columns: Mapping[str, np.ndarray]
) -> np.ndarray:
    """The transfer matrix of operations on one or two qubits, or one for each point."""
    joint, own = np.eye(16), [np.eye(4), np.eye(4)]
    for op in run:
        matrix, operand = _transfer_matrix(op, columns), qubits.index(op.qubits[0])
        if len(op.qubits) == 1:
            own[operand] = matrix @ own[operand]
            continue
        if operand == 1:
            matrix = matrix[np.ix_(_EXCHANGED, _EXCHANGED)]
        joint, own = matrix @ kron(*own) @ joint, [np.eye(4), np.eye(4)]
    return own[0] if len(qubits) == 1 else kron(*own) @ joint


def _transfer_matrix(op: cirq.Operation, columns: Mapping[str, np.ndarray]) -> np.ndarray:
    if isinstance(gate := op.gate, cirq.PhasedXZGate):
        exponents = gate.x_exponent, gate.z_exponent, gate.axis_phase_exponent
        x, z, axis = (columns[str(e)] if cirq.is_parameterized(e) else e for e in exponents)
        return np.asarray(
            _rotations(z + axis, X, Y) @ _rotations(x, Y, Z) @ _rotations(-axis, X, Y)
        )
    paulis = TRANSFER_BASES[2 ** len(op.qubits)]
    basis = paulis.reshape(len(paulis), -1)
    return np.asarray((basis.conj() @ superoperator(op) @ basis.T).real / 2 ** len(op.qubits))


def _rotations(half_turns: np.ndarray | float, source: int, target: int) -> np.ndarray:
    """For each angle, the transfer matrix that takes one Pauli towards another."""
    angles = np.pi * np.atleast_1d(half_turns)
    matrices = np.tile(np.eye(4), (len(angles), 1, 1))
    matrices[:, source, source] = matrices[:, target, target] = np.cos(angles)
    matrices[:, target, source], matrices[:, source, target] = np.sin(angles), -np.sin(angles)
    return matrices
