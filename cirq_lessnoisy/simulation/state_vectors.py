"""Ideal states that can be read, copied or changed after any gate.

Ranking checks and choosing twirls both need that, and qsim only runs whole circuits. Wire w is
bit w of an amplitude's index.
"""

import numpy as np

from cirq_lessnoisy.clifford.paulis import PAULIS
from cirq_lessnoisy.jit import inlined, leaf_kernel


def zero_states(num_wires: int, count: int) -> np.ndarray:
    """|0…0⟩ in each of `count` rows."""
    states = np.zeros((count, 2**num_wires), np.complex128)
    states[:, 0] = 1
    return states


def apply_to_each(states: np.ndarray, matrices: np.ndarray, first: int, second: int) -> None:
    """`apply_gate` on each row, with a matrix for each or one for all."""
    rows = states.reshape(len(matrices), -1)
    for row, matrix in zip(rows, np.ascontiguousarray(matrices, np.complex128), strict=True):
        apply_gate(row, matrix, first, second)


def bloch_vector(state: np.ndarray, wire: int) -> np.ndarray:
    """A wire's expectation values of I, X, Z and Y."""
    halves = state.reshape(-1, 2, 2**wire)
    density = np.einsum("aib,ajb->ij", halves, halves.conj())
    return np.asarray(np.einsum("pij,ji->p", PAULIS, density).real)


def mean_z(states: np.ndarray, wire: int) -> np.ndarray:
    """A wire's ⟨Z⟩ in each row. It takes far less time than `bloch_vector`."""
    excited = states.view(float).reshape(len(states), -1, 2, 2 * 2**wire)[:, :, 1]
    return np.asarray(1 - 2 * np.einsum("nab,nab->n", excited, excited))


@leaf_kernel
def apply_gate(state: np.ndarray, matrix: np.ndarray, first: int, second: int) -> None:
    """Applies a 4 × 4 matrix to two wires in place. `first` is the left factor of `np.kron`."""
    low, high = min(first, second), max(first, second)
    first_bit, second_bit = 1 << first, 1 << second
    for others in range(len(state) // 4):
        i = _with_zero_inserted(_with_zero_inserted(others, low), high)
        indices = (i, i | second_bit, i | first_bit, i | first_bit | second_bit)
        a, b, c, d = state[indices[0]], state[indices[1]], state[indices[2]], state[indices[3]]
        for row in range(4):
            state[indices[row]] = (
                matrix[row, 0] * a + matrix[row, 1] * b + matrix[row, 2] * c + matrix[row, 3] * d
            )


@inlined
def _with_zero_inserted(index: int, bit: int) -> int:
    below = (1 << bit) - 1
    return (index & ~below) << 1 | index & below
