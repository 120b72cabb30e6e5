"""Rewrites the gates on one pair of qubits as a device's own, keeping Cliffords as Cliffords."""

import functools
import itertools
import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple, cast

import cirq
import numpy as np
import scipy.linalg

from cirq_lessnoisy.circuits.decomposing.entanglers import native_cz
from cirq_lessnoisy.circuits.decomposing.kak import SAME_ANGLE, interaction, kak
from cirq_lessnoisy.circuits.decomposing.rotations import IDENTITY, half_turns, is_diagonal
from cirq_lessnoisy.simulation.plain_circuits import clifford_steps

NATIVE_GATES = {"cz": (cirq.CZ,), "sqrt_iswap": (cirq.SQRT_ISWAP, cirq.SQRT_ISWAP_INV)}

_PAIR: tuple[cirq.Qid, cirq.Qid] = (cirq.LineQubit(0), cirq.LineQubit(1))
_SWAP = cirq.unitary(cirq.SWAP)
# A gate whose entries are this near a Clifford's is taken for it, as when a file gives π/2 to six
# digits. That changes a probability by about 1e-12.
_NEAR_CLIFFORD = 2.0**-20
# A matrix that is no further off than this is exact, apart from its last bits.
_EXACT = 2.0**-40
# The strengths of XX, YY and ZZ in the twelve gates that are a √iSWAP between single-qubit ones.
# A gate that needs three takes the first of these that leaves two. For a SWAP, the choice moves
# the predicted failures of short circuits on rainbow and weber by some 6%, so the best leads.
_LIKE_SQRT_ISWAP = [
    np.pi / 8 * np.array(signs)
    for signs in dict.fromkeys([(1, 0, 1), *itertools.product((0, 1, -1), repeat=3)])
    if signs.count(0) == 1
]


class Piece(NamedTuple):
    """A gate on one or both operands of a pair. Only a two-qubit one needs to keep its `gate`."""

    operands: tuple[int, ...]
    unitary: np.ndarray
    gate: cirq.Gate | None = None


def native_pieces(block: Sequence[Piece], two_qubit_gate: str, *, keep_native: bool) -> list[Piece]:
    """The block with as few native gates as possible. With `keep_native`, a native one stays."""
    native = NATIVE_GATES[two_qubit_gate]
    is_native = all(piece.gate in native for piece in block if len(piece.operands) == 2)
    if is_native and (keep_native or _two_qubit_count(block) == 1):
        return list(block)
    if two_qubit_gate != "cz":
        whole = _synthesized(_unitary(block).tobytes(), two_qubit_gate)
        if _two_qubit_count(whole) == 2:
            czs = native_pieces(block, "cz", keep_native=False)
            if _two_qubit_count(czs) == 1:
                return [part for piece in czs for part in _cz_from_sqrt_iswaps(piece)]
        return whole
    # A general synthesis hides Cliffords behind arbitrary angles, so it must save a gate.
    unmerged = [part for piece in block for part in _alone_with_czs(piece)]
    if _two_qubit_count(block) > 1:
        unitary = _unitary(block)
        # Cirq's count is quick, and is too low rather than too high where an angle is tiny.
        if cirq.num_cnots_required(unitary, atol=1e-5) < _two_qubit_count(unmerged):
            return min(unmerged, _synthesized(unitary.tobytes(), "cz"), key=_two_qubit_count)
    return unmerged


def _cz_from_sqrt_iswaps(piece: Piece) -> list[Piece]:
    """Qubits then wait in the user's own basis. A KAK decomposition may turn a 0 into a 1."""
    if len(piece.operands) == 1:
        return [piece]
    cz = native_cz("sqrt_iswap")
    first, second = (Piece((0, 1), cirq.unitary(gate), gate) for gate in cz.gates)
    return [*_on_each(cz.before), first, *_on_each(cz.between), second, *_on_each(cz.after)]


def _two_qubit_count(block: Iterable[Piece]) -> int:
    return sum(len(piece.operands) == 2 for piece in block)


def _unitary(block: Iterable[Piece]) -> np.ndarray:
    total = np.eye(4, dtype=complex)
    for operands, unitary, _ in block:
        matrix = unitary if len(operands) == 2 else np.kron(unitary, IDENTITY)
        total = (_SWAP @ matrix @ _SWAP if operands[0] else matrix) @ total
    return total


def _alone_with_czs(piece: Piece) -> list[Piece]:
    """One gate in CZs, without merging it with its neighbours."""
    if len(piece.operands) == 1 or piece.gate == cirq.CZ:
        return [piece]
    return _synthesized(_unitary([piece]).tobytes(), "cz")


@functools.lru_cache(maxsize=1024)
def _synthesized(matrix: bytes, two_qubit_gate: str) -> list[Piece]:
    unitary, is_clifford = _made_exact(np.frombuffer(matrix, dtype=complex).reshape(4, 4))
    if two_qubit_gate != "cz":
        return _with_sqrt_iswap(unitary)
    return [
        Piece(tuple(map(_PAIR.index, op.qubits)), cirq.unitary(op), op.gate)
        for op in _with_cz(unitary, is_clifford)
        if op.qubits
    ]


def _made_exact(matrix: np.ndarray) -> tuple[np.ndarray, bool]:
    """The Clifford that it is taken for, or else the nearest unitary; and which of the two it is.

    This is the one place that judges nearness. The later steps each have a tolerance of their own,
    and agree only on exact input.
    """
    # A Clifford's entries have squares in quarters, and phases that differ by eighths of a turn.
    sizes = np.sqrt(np.rint(4 * np.abs(matrix) ** 2)) / 2
    phase = np.exp(1j * np.angle(matrix.flat[np.argmax(sizes)]))
    exact = phase * sizes * np.exp(0.25j * np.pi * np.rint(4 / np.pi * np.angle(matrix / phase)))
    is_clifford = (
        np.abs(exact - matrix).max() < _NEAR_CLIFFORD
        and clifford_steps(cirq.MatrixGate(exact, unitary_check=False)(*_PAIR)) is not None
    )
    if not is_clifford:
        exact = scipy.linalg.polar(matrix)[0]
    return matrix if np.abs(exact - matrix).max() < _EXACT else exact, bool(is_clifford)


def _with_cz(unitary: np.ndarray, is_clifford: bool) -> Sequence[cirq.Operation]:
    a, b = _PAIR

    def cnot(control: cirq.Qid, target: cirq.Qid) -> list[cirq.Operation]:
        return [cirq.H(target), cirq.CZ(control, target), cirq.H(target)]

    if is_clifford and cirq.allclose_up_to_global_phase(unitary, _SWAP):
        return [*cnot(a, b), *cnot(b, a), *cnot(a, b)]
    if is_clifford:
        # Each CZ needs only a choice of axis on both qubits; what is left is then local.
        axes = list(itertools.product((cirq.I, cirq.H, cirq.X**0.5), repeat=2))
        for choice in itertools.product(axes, repeat=cirq.num_cnots_required(unitary)):
            steps = [op for s, t in choice for op in (s(a), t(b), cirq.CZ(a, b))]
            rest = unitary @ cirq.Circuit(steps).unitary(_PAIR, _PAIR).conj().T
            if cirq.num_cnots_required(rest) == 0:
                _, first, second = cirq.kron_factor_4x4_to_2x2s(rest)
                return [*steps, cirq.MatrixGate(first)(a), cirq.MatrixGate(second)(b)]
    parts = kak(unitary)
    if (
        is_diagonal(unitary)
        and SAME_ANGLE < parts.interaction_coefficients[0] < np.pi / 4 - SAME_ANGLE
    ):
        _, on_b, on_a, on_both = half_turns(np.diag(unitary) / unitary[0, 0])
        joint = (on_both - on_a - on_b) / 2
        phases = [cirq.Z(a) ** (on_a + joint), cirq.Z(b) ** (on_b + joint)]
        return [*phases, *cnot(a, b), cirq.Z(b) ** -joint, *cnot(a, b)]
    # Cirq takes a decomposition in place of a matrix, and then does not make its own.
    return cirq.two_qubit_matrix_to_cz_operations(
        a,
        b,
        cast(np.ndarray, parts),
        allow_partial_czs=False,
        atol=SAME_ANGLE,
        clean_operations=False,
    )


def _with_sqrt_iswap(unitary: np.ndarray) -> list[Piece]:
    """The construction of Cirq's `two_qubit_matrix_to_sqrt_iswap_operations`, on our own `kak`."""
    wanted, gate = kak(unitary), Piece((0, 1), cirq.unitary(cirq.SQRT_ISWAP), cirq.SQRT_ISWAP)
    x, y, z = strengths = wanted.interaction_coefficients
    if x < SAME_ANGLE:
        core = []
    elif math.dist(strengths, (np.pi / 8, np.pi / 8, 0)) < SAME_ANGLE:
        core = [gate]
    elif math.dist(strengths, (np.pi / 4, 0, 0)) < SAME_ANGLE:
        # Like a CZ, which needs one pulse between the two where the general form has two.
        core = [gate, Piece((0,), cirq.unitary(cirq.X)), gate]
    elif _takes_two(unitary):
        core = [gate, *_on_each(_between_two(x, y, z)), gate]
    else:
        first = next(each for each in _LIKE_SQRT_ISWAP if _takes_two(interaction(strengths - each)))
        core = _with_sqrt_iswap(interaction(first)) + _with_sqrt_iswap(
            interaction(strengths - first)
        )
    # The core must fall on the same side of the edge at x = π/4.
    made = kak(_unitary(core), margin=2 * SAME_ANGLE if z >= 0 else 0)
    before = zip(
        made.single_qubit_operations_before, wanted.single_qubit_operations_before, strict=True
    )
    after = zip(
        made.single_qubit_operations_after, wanted.single_qubit_operations_after, strict=True
    )
    return [
        *_on_each(own.conj().T @ other for own, other in before),
        *core,
        *_on_each(other @ own.conj().T for own, other in after),
    ]


def _on_each(unitaries: Iterable[np.ndarray]) -> list[Piece]:
    return [Piece((operand,), unitary) for operand, unitary in enumerate(unitaries)]


def _takes_two(unitary: np.ndarray) -> bool:
    """Whether two √iSWAPs are enough."""
    x, y, z = kak(unitary).interaction_coefficients
    return x + SAME_ANGLE / 100 >= y + abs(z)


def _between_two(x: float, y: float, z: float) -> list[np.ndarray]:
    """The single-qubit gates between two √iSWAPs that give these strengths of XX, YY and ZZ."""
    sines = math.prod(map(math.sin, (x + y - z, x - y + z, x + y + z, x - y - z)))
    a, b, c = (math.cos(2 * strength) for strength in (x, y, z))
    alpha, beta = (
        math.acos(max(-1, min(1, a - b + c + sign * 2 * math.sqrt(max(0, sines)))))
        for sign in (1, -1)
    )
    along = math.copysign(2 * math.cos(x) * math.cos(z) * math.sin(y), z + 0.0)
    twist = cirq.unitary(cirq.rz(-math.atan2(math.sqrt(max(0, a * b * c)), along)))
    return [twist @ cirq.unitary(cirq.rx(-alpha)) @ twist, cirq.unitary(cirq.rx(-beta))]
