"""Keeps the gates that a compiler would cancel, since an experiment may be about their noise.

Extrapolation to zero noise inserts gates that undo each other, and needs their errors.
"""

import collections
from collections.abc import Collection, Hashable, Iterator, Sequence
from typing import NamedTuple

import cirq
import numpy as np

from cirq_lessnoisy.circuits.decomposing.rotations import IDENTITY, TOLERANCE, is_diagonal, is_pauli
from cirq_lessnoisy.gates.composites import is_wait

# In qubits. Wider gates are compared as objects.
_WIDEST_MATRIX = 3
# How many two-qubit gates on one pair are looked back over: two general gates take six.
_LONGEST_FOLD = 6

Place = tuple[int, cirq.Operation]


class Unfolded(NamedTuple):
    """A circuit with barriers, and whether merging still removes pulses that undo each other."""

    circuit: cirq.Circuit
    loses_pulses: bool


def with_folds_kept(
    moments: Sequence[cirq.Moment], ignored: Collection[Hashable], *, pauli_pairs: bool = True
) -> Unfolded:
    """Puts a wait of no length before each gate that undoes what came before it.

    Without `pauli_pairs`, two equal Paulis in a row are left to be merged, as twirls should be.
    """
    placed = [(index, op) for index, moment in enumerate(moments) for op in moment if op.qubits]
    pairs = _inverse_pairs(placed)
    if not pauli_pairs:
        pairs = (each for each in pairs if len(each[1].qubits) > 1 or not _is_pauli_gate(each[1]))
    barred = {(index, op.qubits) for index, op in (*pairs, *_local_products(placed))}
    spaced = []
    for index, moment in enumerate(moments):
        waits = [cirq.wait(*op.qubits, nanos=0) for op in moment if (index, op.qubits) in barred]
        spaced += [cirq.Moment(waits), moment] if waits else [moment]
    return Unfolded(cirq.Circuit(spaced), _has_identity_sequence(spaced, ignored))


def _is_pauli_gate(op: cirq.Operation) -> bool:
    return cirq.has_unitary(op) and is_pauli(cirq.unitary(op))


def _is_identity(unitary: np.ndarray) -> bool:
    return bool(len(unitary) - abs(np.trace(unitary)) < TOLERANCE**2)


def _matrix(op: cirq.Operation) -> np.ndarray | None:
    """On its sorted qubits. A wait, a gate with a symbol and a wide gate have none."""
    if is_wait(op) or len(op.qubits) > _WIDEST_MATRIX or not cirq.has_unitary(op):
        return None
    return cirq.unitary(op) if [*op.qubits] == sorted(op.qubits) else cirq.Circuit(op).unitary()


def _inverse_pairs(placed: Sequence[Place]) -> Iterator[Place]:
    """The gates that undo the one just before them."""
    last: dict[cirq.Qid, tuple[cirq.Operation, np.ndarray | None]] = {}
    for index, op in placed:
        if isinstance(op.gate, cirq.IdentityGate):
            continue
        own, before = (op, _matrix(op)), last.get(op.qubits[0])
        if before and set(before[0].qubits) == {q for q in op.qubits if last.get(q) is before}:
            if own[1] is None or before[1] is None or len(before[1]) != len(own[1]):
                undoes = not is_wait(op) and cirq.inverse(before[0].untagged, None) == op.untagged
            else:
                undoes = _is_identity(own[1] @ before[1])
            if undoes:
                yield index, op
        last.update(dict.fromkeys(op.qubits, own))


def _local_products(placed: Sequence[Place]) -> Iterator[Place]:
    """The later two-qubit gates of each run on one pair whose product entangles nothing."""
    # For each qubit, its pair's open runs: their gates after the first, and their product so far.
    runs: dict[cirq.Qid, tuple[list[cirq.Qid], list[tuple[list[Place], np.ndarray]]]] = {}
    for index, op in placed:
        pair, products = runs.get(op.qubits[0], ([], []))
        if len(op.qubits) == 1 and not products:
            continue
        matrix = _matrix(op) if len(op.qubits) <= 2 else None
        if matrix is not None and len(op.qubits) == 1:
            factors = (matrix, IDENTITY) if op.qubits[0] == pair[0] else (IDENTITY, matrix)
            products[:] = [(gates, np.kron(*factors) @ product) for gates, product in products]
            continue
        if matrix is None or sorted(op.qubits) != pair:
            for qubit in op.qubits:
                runs.pop(qubit, ([], []))[1].clear()
            pair, products = sorted(op.qubits), []
        if matrix is not None:
            products[:] = [([*g, (index, op)], matrix @ p) for g, p in products[-_LONGEST_FOLD:]]
            if folded := next((g for g, p in reversed(products) if _is_local(p)), None):
                yield from folded
                products.clear()
            products.append(([], matrix))
            runs.update(dict.fromkeys(pair, (pair, products)))


def _is_local(unitary: np.ndarray) -> bool:
    """Whether a two-qubit gate is a product, which its operator Schmidt rank tells."""
    by_qubit = unitary.reshape(2, 2, 2, 2).transpose(0, 2, 1, 3).reshape(4, 4)
    return bool(np.linalg.svd(by_qubit, compute_uv=False)[1] < TOLERANCE)


def _has_identity_sequence(moments: Sequence[cirq.Moment], ignored: Collection[Hashable]) -> bool:
    """Whether some pulses that follow one another on a qubit multiply to the identity."""
    # For each qubit, the products of its present run of single-qubit gates, up to each pulse.
    products = collections.defaultdict[cirq.Qid, list[np.ndarray]](lambda: [IDENTITY])
    for op in (op for moment in moments for op in moment):
        matrix = _matrix(op) if len(op.qubits) == 1 else None
        if matrix is None or any(tag in ignored for tag in op.tags):
            for qubit in op.qubits:
                products.pop(qubit, None)
            continue
        earlier = products[op.qubits[0]]
        product = matrix @ earlier[-1]
        if is_diagonal(matrix):
            earlier[-1] = product
        elif any(_is_identity(product @ each.conj().T) for each in earlier):
            return True
        else:
            earlier.append(product)
    return False
