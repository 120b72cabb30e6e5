"""Rewrites the gates on one pair of qubits as a device's own, keeping Cliffords as Cliffords."""

import functools
import itertools
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import cirq
import numpy as np

from cirq_lessnoisy.circuits.plain_circuits import clifford_steps
from cirq_lessnoisy.circuits.rotations import IDENTITY, is_diagonal

NATIVE_GATES = {"cz": (cirq.CZ,), "sqrt_iswap": (cirq.SQRT_ISWAP, cirq.SQRT_ISWAP_INV)}

_PAIR: tuple[cirq.Qid, cirq.Qid] = (cirq.LineQubit(0), cirq.LineQubit(1))
_SWAP = cirq.unitary(cirq.SWAP)


class Piece(NamedTuple):
    """A gate on one or both operands of a pair. Only a two-qubit one needs to keep its `gate`."""

    operands: tuple[int, ...]
    unitary: np.ndarray
    gate: cirq.Gate | None = None


def native_pieces(block: Sequence[Piece], two_qubit_gate: str, *, keep_native: bool) -> list[Piece]:
    """The block with as few native gates as possible. With `keep_native`, a native one stays."""
    native = NATIVE_GATES[two_qubit_gate]
    is_native = all(piece.gate in native for piece in block if len(piece.operands) == 2)
    if is_native and (keep_native or _count(block) == 1):
        return list(block)
    if two_qubit_gate != "cz":
        return _synthesized(_unitary(block).tobytes(), two_qubit_gate)
    # A general synthesis hides Cliffords behind arbitrary angles, so it must save a gate.
    literal = [part for piece in block for part in _literally(piece)]
    if _count(block) > 1 and cirq.num_cnots_required(_unitary(block)) < _count(literal):
        return min(literal, _synthesized(_unitary(block).tobytes(), "cz"), key=_count)
    return literal


def _count(block: Iterable[Piece]) -> int:
    return sum(len(piece.operands) == 2 for piece in block)


def _unitary(block: Iterable[Piece]) -> np.ndarray:
    total = np.eye(4, dtype=complex)
    for operands, unitary, _ in block:
        matrix = unitary if len(operands) == 2 else np.kron(unitary, IDENTITY)
        total = (_SWAP @ matrix @ _SWAP if operands[0] else matrix) @ total
    return total


def _literally(piece: Piece) -> list[Piece]:
    if len(piece.operands) == 1 or piece.gate == cirq.CZ:
        return [piece]
    return _synthesized(_unitary([piece]).tobytes(), "cz")


@functools.lru_cache(maxsize=1024)
def _synthesized(matrix: bytes, two_qubit_gate: str) -> list[Piece]:
    unitary = np.frombuffer(matrix, dtype=complex).reshape(4, 4)
    if two_qubit_gate == "cz":
        operations = _with_cz(unitary)
    else:
        operations = cirq.two_qubit_matrix_to_sqrt_iswap_operations(*_PAIR, unitary)
    return [
        Piece(tuple(map(_PAIR.index, op.qubits)), cirq.unitary(op), op.gate)
        for op in operations
        if op.qubits
    ]


def _with_cz(unitary: np.ndarray) -> Sequence[cirq.Operation]:
    a, b = _PAIR

    def cnot(control: cirq.Qid, target: cirq.Qid) -> list[cirq.Operation]:
        return [cirq.H(target), cirq.CZ(control, target), cirq.H(target)]

    if cirq.allclose_up_to_global_phase(unitary, _SWAP):
        return [*cnot(a, b), *cnot(b, a), *cnot(a, b)]
    # cirq.has_stabilizer_effect misses some Cliffords that are a rounding error away.
    if clifford_steps(cirq.MatrixGate(unitary)(a, b)) is not None:
        # Each CZ needs only a choice of axis on both qubits; what is left is then local.
        axes = list(itertools.product((cirq.I, cirq.H, cirq.X**0.5), repeat=2))
        for choice in itertools.product(axes, repeat=cirq.num_cnots_required(unitary)):
            steps = [op for s, t in choice for op in (s(a), t(b), cirq.CZ(a, b))]
            rest = unitary @ cirq.Circuit(steps).unitary(_PAIR, _PAIR).conj().T
            if cirq.num_cnots_required(rest) == 0:
                _, first, second = cirq.kron_factor_4x4_to_2x2s(rest)
                return [*steps, cirq.MatrixGate(first)(a), cirq.MatrixGate(second)(b)]
    if is_diagonal(unitary) and cirq.num_cnots_required(unitary) == 2:
        _, on_b, on_a, on_both = np.angle(np.diag(unitary) / unitary[0, 0]) / np.pi
        joint = (on_both - on_a - on_b) / 2
        phases = [cirq.Z(a) ** (on_a + joint), cirq.Z(b) ** (on_b + joint)]
        return [*phases, *cnot(a, b), cirq.Z(b) ** -joint, *cnot(a, b)]
    return cirq.two_qubit_matrix_to_cz_operations(
        a, b, unitary, allow_partial_czs=False, clean_operations=False
    )
