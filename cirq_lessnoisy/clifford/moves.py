"""The two-qubit gates that the search chooses from, up to single-qubit Cliffords."""

import itertools
from typing import NamedTuple

import numpy as np

from cirq_lessnoisy.clifford.paulis import X, Y, Z


class Move(NamedTuple):
    """The controlled-Pauli gate that commutes with `on_a` at wire a and `on_b` at wire b.

    (Z, Z) is CZ and (Z, X) is CNOT. With `swap`, the two wires then change places, which costs
    nothing extra where the native gate is √iSWAP.
    """

    a: int
    b: int
    on_a: int
    on_b: int
    swap: bool = False

    def apply(self, paulis: np.ndarray) -> None:
        """Conjugates, in place, a table with a row per Pauli string and a column per wire."""
        at_a, at_b = paulis[:, self.a].copy(), paulis[:, self.b].copy()
        a, b = (self.b, self.a) if self.swap else (self.a, self.b)
        paulis[:, a] = at_a ^ (self.on_a * ((at_b != 0) & (at_b != self.on_b)))
        paulis[:, b] = at_b ^ (self.on_b * ((at_a != 0) & (at_a != self.on_a)))


def moves_on_one_coupler(*, free_swaps: bool) -> list[Move]:
    swaps = (False, True) if free_swaps else (False,)
    return [Move(0, 1, p, q, s) for s in swaps for p, q in itertools.product((X, Z, Y), repeat=2)]


def transition_table(moves: list[Move]) -> np.ndarray:
    """What each move (columns) makes of each two-qubit Pauli a + 4·b (rows)."""
    columns = []
    for move in moves:
        paulis = np.stack([np.arange(16) & 3, np.arange(16) >> 2], axis=1)
        move.apply(paulis)
        columns.append(paulis[:, 0] + 4 * paulis[:, 1])
    return np.stack(columns, axis=1)
