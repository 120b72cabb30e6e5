"""Paulis as small integers and as rows of bits, without their signs."""

import numpy as np

# A single-qubit Pauli is its x bit plus twice its z bit, so that multiplication is XOR.
X, Z, Y = 1, 2, 3
BASES = ("X", "Y", "Z")


def flipped_results(paulis: np.ndarray, basis: str) -> np.ndarray:
    """Which results each Pauli string (X bits, then Z bits) flips when measuring in `basis`."""
    xs, zs = np.split(paulis, 2, axis=-1)
    return zs if basis == "X" else xs if basis == "Z" else xs ^ zs
