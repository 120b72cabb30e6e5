"""An encoder that is as sparse as the user's matrix, for large codes without a device."""

from collections.abc import Sequence

import cirq
import numpy as np

from cirq_lessnoisy.codes import gf2
from cirq_lessnoisy.codes.code import LessNoisyCode, check_is_code
from cirq_lessnoisy.errors import InputError
from cirq_lessnoisy.gates.steps import Step, mirror_if_needed, to_cirq

_LINES_SEARCHED = 4


def sparse_encoder(code: LessNoisyCode, qubits: Sequence[cirq.Qid] | None = None) -> cirq.Circuit:
    """Returns a circuit that makes the same encoded states as Q, with all-to-all gates.

    Q = L·C·L⁻¹, where C has one controlled Pauli for each 1 of N_Z and N_X, and L is the CNOT
    network |μ⟩ → |μA⟩. The leading L⁻¹ does nothing to |+…+⟩ and is left out. So measuring the
    auxiliaries after this circuit's inverse gives bits of the syndrome itself, with no
    multiplication by A: auxiliary i gives bit `sparse_syndrome_rows(code)[i]`.

    Args:
        code: The code to encode in.
        qubits: The auxiliaries, then the data. `cirq.LineQubit.range` by default.

    Returns:
        A circuit of CZs and CNOTs, with Hadamards around it for a mirrored code.

    Raises:
        InputError: `qubits` are not as many distinct qubits as the code has.

    Examples:
        >>> import cirq_lessnoisy as cln
        >>> len(cln.sparse_encoder(cln.get_code("hamming-7")).all_qubits())
        10
    """
    check_is_code(code)
    qubits = cirq.LineQubit.range(code.num_qubits) if qubits is None else list(qubits)
    if len(qubits) != code.num_qubits or len(set(qubits)) != len(qubits):
        raise InputError(
            f"{len(qubits)} qubits were given, {len(set(qubits))} of them distinct; this code "
            f"needs {code.num_qubits} distinct ones."
        )
    network, rows = _cnot_network(code)
    checks = code.syndrome_matrix[rows]
    halves = checks[:, code.num_aux : code.num_qubits], checks[:, code.num_qubits :]
    controlled: list[Step] = [
        (gate, aux, code.num_aux + data)
        for gate, half in zip(("CZ", "CX"), halves, strict=True)
        for aux, data in np.transpose(half.nonzero()).tolist()
    ]
    return cirq.Circuit(to_cirq(mirror_if_needed(code, controlled + network), qubits))


def sparse_syndrome_rows(code: LessNoisyCode) -> list[int]:
    """Says which parity check each auxiliary of `sparse_encoder` measures.

    Args:
        code: The code that was given to `sparse_encoder`.

    Returns:
        For each auxiliary, the index of its row of `code.syndrome_matrix`.

    Raises:
        InputError: `code` is not a `LessNoisyCode`.

    Examples:
        >>> import cirq_lessnoisy as cln
        >>> sorted(cln.sparse_syndrome_rows(cln.get_code("hamming-7")))
        [0, 1, 2, 3, 4, 5]
    """
    check_is_code(code)
    return _cnot_network(code)[1]


def _cnot_network(code: LessNoisyCode) -> tuple[list[Step], list[int]]:
    """Synthesizes L, and says which check each auxiliary holds before it.

    An LU factorization of A by column additions, each of which is one CNOT. It takes the pivot
    that can cause the least fill (Markowitz), and stops at a permutation, which costs nothing
    because the checks can start on any auxiliary.
    """
    rows = np.array(code.independent_rows)
    active: gf2.Bits = code.syndrome_matrix[rows][:, : code.num_aux].toarray()
    row_weights, column_weights = active.sum(axis=1, dtype=int), active.sum(axis=0, dtype=int)
    pivot_column = np.empty(code.num_aux, dtype=int)
    forward: list[Step] = []
    left_behind: list[tuple[int, int]] = []
    for _ in range(code.num_aux):
        row, column = _least_fill(active, row_weights, column_weights)
        filled, targets = np.flatnonzero(active[:, column]), np.flatnonzero(active[row])
        forward += (("CX", column, target) for target in targets.tolist() if target != column)
        left_behind += ((other, column) for other in filled.tolist() if other != row)
        pivot_column[row] = column
        # This clears the pivot's own column too, which takes it out of the active part.
        block = np.ix_(filled, targets)
        active[block] ^= 1
        change = 2 * active[block].astype(int) - 1
        row_weights[filled] += change.sum(axis=1)
        column_weights[targets] += change.sum(axis=0)
    backward: list[Step] = [("CX", int(pivot_column[row]), column) for row, column in left_behind]
    return backward + forward[::-1], rows[np.argsort(pivot_column)].tolist()


def _least_fill(
    active: gf2.Bits, row_weights: np.ndarray, column_weights: np.ndarray
) -> tuple[int, int]:
    """The best pivot in the few lightest rows and columns."""

    def lightest(weights: np.ndarray) -> list[int]:
        live = np.flatnonzero(weights)
        return live[np.argsort(weights[live], kind="stable")[:_LINES_SEARCHED]].tolist()

    options = [(i, j) for i in lightest(row_weights) for j in np.flatnonzero(active[i]).tolist()]
    options += [
        (i, j) for j in lightest(column_weights) for i in np.flatnonzero(active[:, j]).tolist()
    ]
    return min(options, key=lambda at: (row_weights[at[0]] - 1) * (column_weights[at[1]] - 1))
