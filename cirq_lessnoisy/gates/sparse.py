"""An encoder that is as sparse as the user's matrix, for large codes without a device."""

from collections.abc import Sequence

import cirq

from cirq_lessnoisy.codes.code import LessNoisyCode, check_is_code
from cirq_lessnoisy.codes.sparse_gates import sparse_gates
from cirq_lessnoisy.errors import InputError
from cirq_lessnoisy.gates.steps import mirror_if_needed, to_cirq


def sparse_encoder(
    code: LessNoisyCode, qubits: Sequence[cirq.Qid] | None = None, *, sturdy: bool = False
) -> cirq.Circuit:
    """Returns a circuit that makes the same encoded states as Q, with all-to-all gates.

    Q = L·C·L⁻¹, where C has one controlled Pauli for each 1 of N_Z and N_X, and L is the CNOT
    network |μ⟩ → |μA⟩. The leading L⁻¹ does nothing to |+…+⟩ and is left out. So measuring the
    auxiliaries after this circuit's inverse gives bits of the syndrome itself, with no
    multiplication by A: auxiliary i gives bit `sparse_syndrome_rows(code)[i]`.

    Args:
        code: The code to encode in.
        qubits: The auxiliaries, then the data. `cirq.LineQubit.range` by default.
        sturdy: Begin with a ring of cross-checks, and shuffle the controlled Paulis, so that more
            of the gates' own faults show in the syndrome. The states then differ from Q's by
            cross-checks, and the errors that the code allows have the same effects as before.

    Returns:
        A circuit of CZs and CNOTs, with Hadamards around it for a mirrored code.

    Raises:
        InputError: `qubits` are not as many distinct qubits as the code has, or the pivot
            columns of a large code fill in so much that no sparse circuit results.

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
    gates = sparse_gates(code, bool(sturdy)).gates
    return cirq.Circuit(to_cirq(mirror_if_needed(code, [*gates]), qubits))


def sparse_syndrome_rows(code: LessNoisyCode) -> list[int]:
    """Says which parity check each auxiliary of `sparse_encoder` measures.

    Args:
        code: The code that was given to `sparse_encoder`.

    Returns:
        For each auxiliary, the index of its row of `code.syndrome_matrix`.

    Raises:
        InputError: `code` is not a `LessNoisyCode`, or `sparse_encoder` refuses it.

    Examples:
        >>> import cirq_lessnoisy as cln
        >>> sorted(cln.sparse_syndrome_rows(cln.get_code("hamming-7")))
        [0, 1, 2, 3, 4, 5]
    """
    check_is_code(code)
    return list(sparse_gates(code, False).rows)
