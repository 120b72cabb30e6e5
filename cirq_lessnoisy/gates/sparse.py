"""An encoder that is as sparse as the user's matrix, for large codes without a device."""

from collections.abc import Sequence

import cirq
import numpy as np

from cirq_lessnoisy.codes import gf2
from cirq_lessnoisy.codes.code import LessNoisyCode
from cirq_lessnoisy.errors import InputError
from cirq_lessnoisy.gates.steps import Step, mirror_if_needed, to_cirq


def sparse_encoder(code: LessNoisyCode, qubits: Sequence[cirq.Qid] | None = None) -> cirq.Circuit:
    """Returns a circuit that makes the same encoded states as Q, with all-to-all gates.

    Q = L·C·L⁻¹, where C has one controlled Pauli for each 1 of N_Z and N_X, and L is the CNOT
    network |μ⟩ → |μA⟩. The leading L⁻¹ does nothing to |+…+⟩ and is left out. So measuring the
    auxiliaries after this circuit's inverse gives bits of the syndrome itself, with no
    multiplication by A: auxiliary i gives bit `sparse_syndrome_rows(code)[i]`.

    Args:
        code: The code to encode in.
        qubits: The auxiliaries, then the data. `cirq.LineQubit.range` by default.
    """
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
    """For each auxiliary of `sparse_encoder`, the row of `code.syndrome_matrix` it measures."""
    return _cnot_network(code)[1]


def _cnot_network(code: LessNoisyCode) -> tuple[list[Step], list[int]]:
    """Synthesizes L, and says which check each auxiliary holds before it.

    Gauss–Jordan elimination on A's columns, each addition being one CNOT. It takes the pivot that
    can cause the least fill (Markowitz), and stops at a permutation, which costs nothing because
    the checks can start on any auxiliary.
    """
    rows = np.array(code.independent_rows)
    a: gf2.Bits = code.syndrome_matrix[rows][:, : code.num_aux].toarray()
    row_weights, column_weights = a.sum(axis=1, dtype=int), a.sum(axis=0, dtype=int)
    open_rows, open_columns = np.ones((2, code.num_aux), dtype=bool)
    held = np.empty(code.num_aux, dtype=int)
    additions: list[Step] = []
    for _ in range(code.num_aux):
        row = int(np.argmin(np.where(open_rows, row_weights, code.num_aux + 1)))
        candidates = np.flatnonzero(a[row] & open_columns)
        column = int(candidates[np.argmin(column_weights[candidates])])
        filled = np.flatnonzero(a[:, column])
        for target in np.flatnonzero(a[row]).tolist():
            if target != column:
                a[filled, target] ^= 1
                change = 2 * a[filled, target].astype(int) - 1
                row_weights[filled] += change
                column_weights[target] += change.sum()
                additions.append(("CX", column, target))
        open_rows[row] = open_columns[column] = False
        held[column] = rows[row]
    return additions[::-1], held.tolist()
