"""Ordered-statistics decoding of order 1, on vectors whose bit i is in word i >> 6, at i & 63."""

import numpy as np

from cirq_lessnoisy.decoding.kernels.graph import Graph
from cirq_lessnoisy.jit import kernel


@kernel
def solve(
    bits: Graph, costs: np.ndarray, order: np.ndarray, syndrome: np.ndarray, error: np.ndarray
) -> None:
    """Overwrites `error` with a cheap one that has the syndrome, if any error has it.

    The first independent columns in `order` form a basis, on which the syndrome has one solution.
    That solution competes with those that also use a single other column. An error costs the sum
    of `costs` over its bits.
    """
    transform, basis = _eliminate(bits, order)
    solution = np.zeros(transform.shape[1], dtype=np.int64)
    for row in range(len(syndrome)):
        if syndrome[row]:
            _add(solution, transform[row])
    for row in range(len(basis)):
        if basis[row] < 0 and _bit(solution, row):
            return
    candidate = np.empty_like(solution)
    best_cost, best_column = _cost(solution, basis, costs), -1
    for column in order:
        _transformed(bits, transform, column, candidate)
        _add(candidate, solution)
        cost = costs[column] + _cost(candidate, basis, costs)
        if cost < best_cost and not (basis == column).any():
            best_cost, best_column = cost, column
    error[:] = 0
    if best_column >= 0:
        _transformed(bits, transform, best_column, candidate)
        _add(solution, candidate)
        error[best_column] = 1
    for row in range(len(basis)):
        if _bit(solution, row):
            error[basis[row]] = 1


@kernel
def _eliminate(bits: Graph, order: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Finds the row operations T that turn the first independent columns into unit vectors.

    Returns:
        The columns of T, packed, and for each row the column that is its unit vector, or −1.
    """
    size = len(bits.row_starts) - 1
    transform = np.zeros((size, (size + 63) // 64), dtype=np.int64)
    for row in range(size):
        transform[row, row >> 6] = 1 << (row & 63)
    basis = np.full(size, -1)
    vector = np.empty(transform.shape[1], dtype=np.int64)
    found = 0
    for column in order:
        _transformed(bits, transform, column, vector)
        for pivot in range(size):
            if basis[pivot] < 0 and _bit(vector, pivot):
                basis[pivot], found = column, found + 1
                vector[pivot >> 6] ^= 1 << (pivot & 63)
                for row in range(size):
                    if _bit(transform[row], pivot):
                        _add(transform[row], vector)
                break
        if found == size:
            break
    return transform, basis


@kernel
def _transformed(bits: Graph, transform: np.ndarray, column: int, vector: np.ndarray) -> None:
    vector[:] = 0
    for i in range(bits.column_starts[column], bits.column_starts[column + 1]):
        _add(vector, transform[bits.rows[bits.by_column[i]]])


@kernel
def _cost(vector: np.ndarray, basis: np.ndarray, costs: np.ndarray) -> float:
    total = 0.0
    for row in range(len(basis)):
        total += _bit(vector, row) * costs[basis[row]]
    return total


@kernel
def _bit(vector: np.ndarray, index: int) -> int:
    return vector[index >> 6] >> (index & 63) & 1


@kernel
def _add(vector: np.ndarray, other: np.ndarray) -> None:
    for word in range(len(vector)):
        vector[word] ^= other[word]
