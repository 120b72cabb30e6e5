"""Exact distributions of a small noisy circuit, for all the points of a sweep at once.

A twirl has many points and few shots of each, so qsim would spend its time on reading the circuit.
Here a density matrix is its components along Pauli products, and a channel is a real matrix.
"""

import dataclasses
from collections.abc import Iterable, Sequence

import cirq
import numpy as np

from cirq_lessnoisy.experiments.observables.twirling import Columns
from cirq_lessnoisy.noise.block_errors import KRON_PAULIS, ONE_QUBIT_PAULIS, transfer_matrix

MOST_QUBITS = 10

_COMPONENTS_AT_ONCE = 1 << 18
# The components of |0⟩ and of |1⟩.
_BASIS_STATES = ONE_QUBIT_PAULIS.diagonal(axis1=1, axis2=2).real


@dataclasses.dataclass
class _Channel:
    """A channel on one or two qubits, by point. It may start from |0⟩ and end in a measurement."""

    qubits: tuple[cirq.Qid, ...]
    # By point, then each qubit's output, then each qubit's input.
    tensor: np.ndarray


def distributions(
    noisy: Iterable[cirq.Operation], measured: Sequence[cirq.Qid], columns: Columns
) -> np.ndarray:
    """By point and outcome, whose highest bit is that of the first measured qubit.

    Only the exponents of `cirq.PhasedXZGate` may be symbols, and each must be one of `columns`.
    """
    blocks = _blocks(noisy, measured, columns)
    qubits = [*measured, *sorted({q for block in blocks for q in block.qubits} - {*measured})]
    count = max(map(len, columns.values()), default=1)
    step, parts = max(1, _COMPONENTS_AT_ONCE // 4 ** len(qubits)), []
    for first in range(0, count, step):
        size = min(step, count - first)
        # A qubit's axis has length 1 before its first block, and at most 2 after its last.
        state, order = np.ones((size, *[1] * len(qubits)), np.float32), list(qubits)
        for block in blocks:
            tensor = block.tensor[first : first + size] if len(block.tensor) > 1 else block.tensor
            moved = [*block.qubits, *(qubit for qubit in order if qubit not in block.qubits)]
            state, order = state.transpose(0, *(1 + order.index(q) for q in moved)), moved
            outputs, rest = (
                tensor.shape[1 : 1 + len(block.qubits)],
                state.shape[tensor.ndim // 2 + 1 :],
            )
            matrices = tensor.reshape(len(tensor), np.prod(outputs), -1).astype(np.float32)
            state = matrices @ state.reshape(size, matrices.shape[2], -1)
            state = state.reshape(size, *outputs, *rest)
        parts.append(state.transpose(0, *(1 + order.index(q) for q in qubits)).reshape(size, -1))
    found = np.concatenate(parts).clip(min=0).astype(float)
    return np.asarray(found / found.sum(axis=1, keepdims=True))


def _blocks(
    noisy: Iterable[cirq.Operation], measured: Sequence[cirq.Qid], columns: Columns
) -> list[_Channel]:
    """Single-qubit channels join a two-qubit one, and so do further ones on the same pair."""
    blocks: list[_Channel] = []
    last: dict[cirq.Qid, _Channel] = {}
    start = _BASIS_STATES[None, :, :1]
    pending = dict.fromkeys(measured, start)
    for op in noisy:
        if cirq.is_measurement(op) or isinstance(op.gate, cirq.WaitGate):
            continue
        matrices = _transfer_matrices(op, columns)
        if len(op.qubits) == 1:
            pending[op.qubits[0]] = matrices @ pending.get(op.qubits[0], start)
            continue
        a, b = qubits = tuple(sorted(op.qubits))
        tensor = matrices.reshape(4, 4, 4, 4)
        tensor = tensor if qubits == op.qubits else tensor.transpose(1, 0, 3, 2)
        tensor = np.einsum("abcd,...ce->...abed", tensor, pending.get(a, start))
        tensor = tensor @ pending.get(b, start)[:, None, None]
        if a in last and last[a] is last.get(b):
            earlier = last[a].tensor
            product = tensor.reshape(-1, 16, 16) @ earlier.reshape(len(earlier), 16, -1)
            last[a].tensor = product.reshape(-1, *earlier.shape[1:])
        else:
            blocks.append(block := _Channel(qubits, tensor))
            last[a] = last[b] = block
        pending[a] = pending[b] = np.eye(4)[None]
    for qubit, matrices in pending.items():
        ending = (_BASIS_STATES.T / 2 if qubit in measured else np.eye(1, 4)) @ matrices
        if qubit in last:
            block = last[qubit]
            form = (
                "...xa,...abcd->...xbcd" if qubit == block.qubits[0] else "...xb,...abcd->...axcd"
            )
            block.tensor = np.einsum(form, ending, block.tensor)
        else:
            blocks.append(_Channel((qubit,), ending))
    return blocks


def _transfer_matrices(op: cirq.Operation, columns: Columns) -> np.ndarray:
    """By point, or just one if the operation has no symbols."""
    if isinstance(gate := op.gate, cirq.PhasedXZGate):
        exponents = gate.x_exponent, gate.z_exponent, gate.axis_phase_exponent
        x, z, axis = (columns[str(e)] if cirq.is_parameterized(e) else e for e in exponents)
        return np.asarray(_turn(z + axis, 1, 3) @ _turn(x, 3, 2) @ _turn(-axis, 1, 3))
    paulis = ONE_QUBIT_PAULIS if len(op.qubits) == 1 else KRON_PAULIS
    return np.sum([transfer_matrix(k, paulis) for k in cirq.kraus(op)], axis=0, keepdims=True)


def _turn(half_turns: np.ndarray | float, source: int, target: int) -> np.ndarray:
    """Rotations that take one Pauli towards another."""
    angles = np.pi * np.atleast_1d(half_turns)
    matrices = np.tile(np.eye(4), (len(angles), 1, 1))
    matrices[:, source, source] = matrices[:, target, target] = np.cos(angles)
    matrices[:, target, source], matrices[:, source, target] = np.sin(angles), -np.sin(angles)
    return matrices
