"""Keeps the gates that a compiler would cancel, since an experiment may be about their noise.

Extrapolation to zero noise inserts gates that undo each other, and needs their errors.
"""

import bisect
import collections
from collections.abc import Collection, Hashable, Iterator, Sequence

import cirq
import numpy as np

from cirq_lessnoisy.circuits.decomposing.rotations import (
    IDENTITY,
    TOLERANCE,
    is_diagonal,
    is_identity,
    is_pauli,
)
from cirq_lessnoisy.gates.composites import is_wait

# In qubits. Wider gates are compared as objects.
_WIDEST_MATRIX = 3
# How many gates are looked back over. Two Toffolis take 30 when they are written out.
_LONGEST_FOLD = 64


def with_folds_kept(moments: Sequence[cirq.Moment], *, pauli_pairs: bool) -> cirq.Circuit:
    """Puts a wait of no length before each gate that undoes what came before it.

    Without `pauli_pairs`, two equal Paulis in a row are left to be merged, as twirls should be.
    """
    operations = [op for moment in moments for op in moment]
    matrices = list(map(_matrix, operations))
    barred = set(_inverse_pairs(operations, matrices))
    if not pauli_pairs:
        barred = {index for index in barred if not _is_pauli_gate(operations[index])}
    earlier = collections.defaultdict[cirq.Qid, list[int]](list)
    for index, op in enumerate(operations):
        if len(op.qubits) > 1 and index not in barred:
            barred.update(_fold_ending_at(index, operations, matrices, earlier, barred))
        for qubit in op.qubits:
            earlier[qubit].append(index)
    spaced, start = [], 0
    for moment in moments:
        waits = [
            cirq.wait(*op.qubits, nanos=0) for i, op in enumerate(moment, start) if i in barred
        ]
        spaced += [cirq.Moment(waits), moment] if waits else [moment]
        start += len(moment)
    return cirq.Circuit(spaced)


def _is_pauli_gate(op: cirq.Operation) -> bool:
    return len(op.qubits) == 1 and cirq.has_unitary(op) and is_pauli(cirq.unitary(op))


def _matrix(op: cirq.Operation) -> np.ndarray | None:
    """A wait, a gate with a symbol and a wide gate have none."""
    return None if is_wait(op) or len(op.qubits) > _WIDEST_MATRIX else cirq.unitary(op, None)


def _inverse_pairs(
    operations: Sequence[cirq.Operation], matrices: Sequence[np.ndarray | None]
) -> Iterator[int]:
    """The gates that undo the one just before them, on the same qubits in the same order."""
    last: dict[cirq.Qid, int] = {}
    for index, op in enumerate(operations):
        if isinstance(op.gate, cirq.IdentityGate):
            continue
        before = {last.get(qubit) for qubit in op.qubits}
        last.update(dict.fromkeys(op.qubits, index))
        if len(before) != 1 or (other := before.pop()) is None or is_wait(op):
            continue
        own, theirs = matrices[index], matrices[other]
        if own is None or theirs is None:
            undoes = cirq.inverse(operations[other].untagged, None) == op.untagged
        else:
            undoes = operations[other].qubits == op.qubits and is_identity(own @ theirs)
        if undoes:
            yield index


def _fold_ending_at(
    last: int,
    operations: Sequence[cirq.Operation],
    matrices: Sequence[np.ndarray | None],
    earlier: dict[cirq.Qid, list[int]],
    barred: Collection[int],
) -> list[int]:
    """If this gate and those just before it entangle nothing, all the wide ones but the first.

    It goes back for as long as the gates stay on three qubits, and no barrier comes.
    `earlier` has the indices of each qubit's operations.
    """
    # The transpose of the product, since gates are applied on the left. It entangles as much.
    product = np.eye(2**_WIDEST_MATRIX, dtype=complex).reshape((2,) * 2 * _WIDEST_MATRIX)
    qubits, wide, index = list[cirq.Qid](), list[int](), last
    for _ in range(_LONGEST_FOLD):
        op, matrix = operations[index], matrices[index]
        qubits += [qubit for qubit in op.qubits if qubit not in qubits]
        if matrix is None or len(qubits) > _WIDEST_MATRIX:
            break
        gate, axes = matrix.T.reshape((2,) * 2 * len(op.qubits)), [*map(qubits.index, op.qubits)]
        product = cirq.targeted_left_multiply(gate, product, axes)
        if len(op.qubits) > 1:
            if wide and _is_local(product):
                return wide
            wide.append(index)
        counts = ((earlier[q], bisect.bisect_left(earlier[q], index)) for q in qubits)
        before = [indices[count - 1] for indices, count in counts if count]
        if index in barred or not before:
            break
        index = max(before)
    return []


def _is_local(unitary: np.ndarray) -> bool:
    """Whether it is a product of single-qubit gates: each qubit's operator Schmidt rank is 1."""
    axes = ((qubit, qubit + _WIDEST_MATRIX) for qubit in range(_WIDEST_MATRIX - 1))
    by_qubit = (np.moveaxis(unitary, each, (0, 1)).reshape(4, -1) for each in axes)
    return all(np.linalg.svd(each, compute_uv=False)[1] < TOLERANCE for each in by_qubit)


def has_identity_sequence(circuit: cirq.Circuit, ignored: Collection[Hashable]) -> bool:
    """Whether some pulses that follow one another on a qubit multiply to the identity."""
    # For each qubit, the products of its present run of single-qubit gates, up to each pulse.
    products = collections.defaultdict[cirq.Qid, list[np.ndarray]](lambda: [IDENTITY])
    for op in circuit.all_operations():
        matrix = _matrix(op) if len(op.qubits) == 1 else None
        if matrix is None or any(tag in ignored for tag in op.tags):
            for qubit in op.qubits:
                products.pop(qubit, None)
            continue
        earlier = products[op.qubits[0]]
        product = matrix @ earlier[-1]
        if is_diagonal(matrix):
            earlier[-1] = product
        elif any(is_identity(product @ each.conj().T) for each in earlier):
            return True
        else:
            earlier.append(product)
    return False
