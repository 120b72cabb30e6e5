"""Linear algebra over GF(2), with each row packed into one Python integer.

Column 0 is the highest bit, so `int.bit_length` finds a row's leading column in constant time.
"""

import dataclasses
import math
from collections.abc import Iterable
from typing import TypeAlias

import numpy as np
import numpy.typing as npt
import scipy.sparse

Bits = npt.NDArray[np.uint8]
BinaryMatrix: TypeAlias = np.ndarray | scipy.sparse.sparray

_ROWS_PER_BLOCK = 256


def pack_rows(matrix: BinaryMatrix) -> list[int]:
    """Packs each row of a dense or sparse 0/1 matrix, without making the whole of it dense."""
    if not isinstance(matrix, np.ndarray):
        matrix = scipy.sparse.csr_array(matrix)
    padding = -matrix.shape[1] % 8
    rows: list[int] = []
    for start in range(0, matrix.shape[0], _ROWS_PER_BLOCK):
        block = matrix[start : start + _ROWS_PER_BLOCK]
        dense = block if isinstance(block, np.ndarray) else block.toarray()
        rows += (int.from_bytes(row.tobytes()) >> padding for row in np.packbits(dense, axis=1))
    return rows


def unpack_rows(rows: Iterable[int], width: int) -> Bits:
    """The inverse of `pack_rows`."""
    size = (width + 7) // 8
    chunks = [(row << (-width % 8)).to_bytes(size) for row in rows]
    packed = np.frombuffer(b"".join(chunks), dtype=np.uint8).reshape(len(chunks), size)
    return np.unpackbits(packed, axis=1, count=width)


@dataclasses.dataclass(frozen=True)
class Echelon:
    """A row echelon form.

    Attributes:
        width: The number of columns.
        rows: The packed rows, keyed by their bit length.
        independent_rows: The indices of the rows that do not depend on earlier ones.
    """

    width: int
    rows: dict[int, int]
    independent_rows: list[int]

    @property
    def pivots(self) -> list[int]:
        """The columns that do not depend on earlier ones, ascending."""
        return sorted(self.width - length for length in self.rows)

    def reduced(self) -> Bits:
        """The reduced row echelon form, without zero rows."""
        done: dict[int, int] = {}
        lower_pivots = 0
        for length in sorted(self.rows):
            row = self.rows[length]
            while overlap := row & lower_pivots:
                row ^= done[overlap.bit_length()]
            done[length] = row
            lower_pivots |= 1 << (length - 1)
        return unpack_rows(reversed(done.values()), self.width)


class TooManyStepsError(Exception):
    """An elimination needed more row additions than it was allowed."""


def echelon(matrix: BinaryMatrix, *, max_steps: float = math.inf) -> Echelon:
    """Eliminates forwards only, which is all that rank and pivots need."""
    steps = 0
    rows: dict[int, int] = {}
    independent = []
    for index, row in enumerate(pack_rows(matrix)):
        while (other := rows.get(row.bit_length())) is not None:
            row ^= other
            steps += 1
        if steps > max_steps:
            raise TooManyStepsError
        if row:
            rows[row.bit_length()] = row
            independent.append(index)
    return Echelon(matrix.shape[1], rows, independent)


def rank(matrix: BinaryMatrix) -> int:
    return len(echelon(matrix).rows)


def inverse(matrix: np.ndarray) -> Bits:
    """The inverse of a square matrix. Raises `np.linalg.LinAlgError` if there is none."""
    size = len(matrix)
    form = echelon(np.hstack([matrix, np.eye(size, dtype=np.uint8)]))
    if form.pivots != list(range(size)):
        raise np.linalg.LinAlgError("The matrix is singular over GF(2).")
    return form.reduced()[:, size:]


def null_space(matrix: BinaryMatrix) -> Bits:
    """A basis, one vector per row, of the vectors that `matrix` sends to zero."""
    form = echelon(matrix)
    free = np.setdiff1d(np.arange(form.width), form.pivots)
    basis = np.zeros((len(free), form.width), dtype=np.uint8)
    basis[np.arange(len(free)), free] = 1
    basis[:, form.pivots] = form.reduced()[:, free].T
    return basis


def multiply(left: BinaryMatrix, right: BinaryMatrix) -> Bits:
    """The matrix product, dense."""
    # Floats reach BLAS, and are exact for sums below 2**24.
    product = left.astype(np.float32) @ right.astype(np.float32)
    if not isinstance(product, np.ndarray):
        product = product.toarray()
    return (product.astype(np.int32) & 1).astype(np.uint8)
