"""GF(4), with elements written 0, 1, 2 = ω and 3 = ω², so that addition is XOR."""

import numpy as np
import scipy.sparse

from cirq_lessnoisy.codes import gf2

PRODUCT = np.array([[0, 0, 0, 0], [0, 1, 2, 3], [0, 2, 3, 1], [0, 3, 1, 2]], dtype=np.uint8)
# Zero, which has no inverse, is given 0.
INVERSE = np.array([0, 1, 3, 2], dtype=np.uint8)


def trace_matrix(matrix: scipy.sparse.csr_array) -> scipy.sparse.csr_array:
    """Returns the binary matrix [H_Z H_X], where H_Z + ωH_X is H stacked on ωH.

    This is the trace parity-check matrix of arXiv:1407.7909. For R rows and n columns, row i of H
    becomes rows i and R + i, and column j becomes columns j and n + j.
    """
    entries = matrix.tocoo()
    (height, width), (rows, columns) = matrix.shape, entries.coords
    h_and_omega_h = np.array([entries.data, PRODUCT[2, entries.data]])
    # A symbol's low bit goes to H_Z and its high bit to H_X. The shape is (2, 2, entries).
    quarters = np.stack([h_and_omega_h & 1, h_and_omega_h >> 1], axis=1)
    lower, right, entry = np.nonzero(quarters)
    places = rows[entry] + height * lower, columns[entry] + width * right
    return scipy.sparse.csr_array((np.ones(len(entry), np.uint8), places), (2 * height, 2 * width))


def binary_image(matrix: scipy.sparse.csr_array, field: int) -> scipy.sparse.csr_array:
    """A binary matrix itself. Over GF(4), `trace_matrix` with row or column i as 2i and 2i + 1."""
    if field == 2:
        return matrix
    down, across = (np.arange(2 * size).reshape(2, -1).T.ravel() for size in matrix.shape)
    return trace_matrix(matrix)[down][:, across]


def in_field(independent: list[int], field: int) -> list[int]:
    """From independent rows or columns of `binary_image`, which come in twos, to the matrix's."""
    bits = field // 2
    return [index // bits for index in independent[::bits]]


def from_traces(bit: np.ndarray, phase: np.ndarray) -> np.ndarray:
    """Returns e = ω²·bit + phase, the symbols with Tr(e) = bit and Tr(ωe) = phase."""
    return (bit * np.uint8(3)) ^ phase


def traces(symbols: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The inverse of `from_traces`: 1, ω and ω² are the Pauli errors Z, Y and X."""
    bit = symbols >> 1
    return bit, (symbols & 1) ^ bit


def syndromes(matrix: scipy.sparse.csr_array, errors: np.ndarray) -> np.ndarray:
    """Returns He for each row e of `errors`."""
    halves = gf2.multiply(np.hstack(traces(errors)), trace_matrix(matrix).T)
    return from_traces(*np.hsplit(halves, 2))
