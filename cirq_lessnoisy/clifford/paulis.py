"""Paulis as small integers, as matrices and as rows of bits.

Every table of Paulis in the package is indexed by the numbers that are defined here.
"""

import cirq
import numpy as np
import stim

# A single-qubit Pauli is its x bit plus twice its z bit, so that multiplication is XOR.
X, Z, Y = 1, 2, 3
# A Pauli pair, with a on the first qubit and b on the second, is a + 4·b.
XX, ZZ, YY = (pauli + 4 * pauli for pauli in (X, Z, Y))
NAMES = "IXZY"
BASES = ("X", "Y", "Z")

PAULI_GATES = (cirq.I, cirq.X, cirq.Z, cirq.Y)
PAULIS = np.array([cirq.unitary(gate) for gate in PAULI_GATES])
PAULI_PAIRS = np.array([np.kron(a, b) for b in PAULIS for a in PAULIS])

# 1 where two Pauli pairs commute, and −1 where they do not. The first four are single Paulis.
_SIGNS = np.array([[1.0, 1, 1, 1], [1, 1, -1, -1], [1, -1, 1, -1], [1, -1, -1, 1]])
COMMUTATION_SIGNS = np.kron(_SIGNS, _SIGNS)

# The transfer matrices of two qubits are joined by `np.kron`, in which the first is the slow index.
TRANSFER_BASES = {2: PAULIS, 4: np.array([np.kron(a, b) for a in PAULIS for b in PAULIS])}


def factors_of(pair: int) -> tuple[int, int]:
    """The Paulis that a pair has on its first qubit and on its second."""
    return pair % 4, pair // 4


def number_of(pauli: stim.PauliString) -> int:
    """The number of one of Stim's Paulis or Pauli pairs."""
    xs, zs = pauli.to_numpy()
    return sum(int(X * xs[wire] + Z * zs[wire]) * 4**wire for wire in range(len(pauli)))


def flipped_results(paulis: np.ndarray, basis: str) -> np.ndarray:
    """Which results each Pauli string (X bits, then Z bits) flips when measuring in `basis`."""
    xs, zs = np.split(paulis, 2, axis=-1)
    return zs if basis == "X" else xs if basis == "Z" else xs ^ zs


def transfer_matrix(unitary: np.ndarray) -> np.ndarray:
    """The real matrix whose column P holds the Pauli components of U·P·U†, on one qubit or two."""
    paulis = TRANSFER_BASES[len(unitary)]
    images = unitary @ paulis @ unitary.conj().T
    # The component of an image along Q is the trace of their product, over the dimension.
    return np.asarray(np.einsum("pij,qji->pq", paulis, images).real / len(unitary))
