"""Paulis as small integers and as rows of bits, without their signs."""

import numpy as np
import stim

# A single-qubit Pauli is its x bit plus twice its z bit, so that multiplication is XOR.
X, Z, Y = 1, 2, 3
# A Pauli pair, with a on the first qubit and b on the second, is a + 4·b.
XX, ZZ, YY = (pauli + 4 * pauli for pauli in (X, Z, Y))
NAMES = "IXZY"
BASES = ("X", "Y", "Z")


def number_of(pauli: stim.PauliString) -> int:
    """The number of one of Stim's Paulis or Pauli pairs."""
    xs, zs = pauli.to_numpy()
    return sum(int(xs[wire] + 2 * zs[wire]) << 2 * wire for wire in range(len(pauli)))


def flipped_results(paulis: np.ndarray, basis: str) -> np.ndarray:
    """Which results each Pauli string (X bits, then Z bits) flips when measuring in `basis`."""
    xs, zs = np.split(paulis, 2, axis=-1)
    return zs if basis == "X" else xs if basis == "Z" else xs ^ zs


def anticommute(first: int, second: int) -> bool:
    """For two Paulis, or two Pauli pairs."""
    exchanged = (second & 0b0101) << 1 | second >> 1 & 0b0101
    return bool((first & exchanged).bit_count() & 1)
