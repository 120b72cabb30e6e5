"""Paulis as small integers and as rows of bits, without their signs."""

import numpy as np

# A single-qubit Pauli is its x bit plus twice its z bit, so that multiplication is XOR.
X, Z, Y = 1, 2, 3
NAMES = "IXZY"
BASES = ("X", "Y", "Z")


def flipped_results(paulis: np.ndarray, basis: str) -> np.ndarray:
    """Which results each Pauli string (X bits, then Z bits) flips when measuring in `basis`."""
    xs, zs = np.split(paulis, 2, axis=-1)
    return zs if basis == "X" else xs if basis == "Z" else xs ^ zs


def anticommute(first: int, second: int) -> bool:
    """For Paulis on one or two qubits. One on two qubits is numbered a + 4·b."""
    exchanged = (second & 0b0101) << 1 | second >> 1 & 0b0101
    return bool((first & exchanged).bit_count() & 1)
