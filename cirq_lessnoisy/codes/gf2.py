"""Linear algebra over GF(2), with each row packed into one Python integer.

Column 0 is the highest bit, so `int.bit_length` finds a row's leading column in constant time.
We do not use galois: it holds a byte for each bit, reduces 8 times slower and takes 2 s to import.
"""

import contextlib
import dataclasses
import itertools
from collections.abc import Iterable
from typing import TypeAlias

import numpy as np
import numpy.typing as npt
import scipy.sparse

Bits = npt.NDArray[np.uint8]
BinaryMatrix: TypeAlias = np.ndarray | scipy.sparse.sparray

_ROWS_PER_BLOCK = 256
# Python's own cost for one addition of two rows, as a number of bits added.
_STEP_OVERHEAD_BITS = 4000
# Rows that need more additions than this, on average, have filled in.
_FEW_STEPS = 16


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


def unpack_sparse(rows: list[int], width: int) -> scipy.sparse.csr_array:
    """The same, without making the whole of the matrix dense."""
    starts = range(0, len(rows) or 1, _ROWS_PER_BLOCK)
    blocks = (unpack_rows(rows[start : start + _ROWS_PER_BLOCK], width) for start in starts)
    return scipy.sparse.vstack(list(map(scipy.sparse.csr_array, blocks)), format="csr")


def pack_words(bits: np.ndarray) -> np.ndarray:
    """Packs each row into 64-bit words, for NumPy to add many rows at once."""
    padded = np.pad(bits, ((0, 0), (0, -bits.shape[1] % 64)))
    return np.ascontiguousarray(np.packbits(padded, axis=1)).view(np.uint64)


def index_lists(matrix: scipy.sparse.sparray) -> list[list[int]]:
    """For each row, the columns of its stored entries."""
    matrix = scipy.sparse.csr_array(matrix)
    indices = matrix.indices.tolist()
    return [indices[start:stop] for start, stop in itertools.pairwise(matrix.indptr.tolist())]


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

    def spans(self, row: int) -> bool:
        """Whether a packed row is a sum of these."""
        while (other := self.rows.get(row.bit_length())) is not None:
            row ^= other
        return not row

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


class OverBudgetError(Exception):
    """An elimination needed more than it was allowed. The argument is "memory" or "time"."""


@dataclasses.dataclass
class Budget:
    """Limits that count bits, not seconds, so that every machine refuses the same matrices.

    Attributes:
        memory: The most bits that one table may hold.
        work: How many more bits may be added.
    """

    memory: int
    work: int

    def hold(self, bits: int) -> None:
        if bits > self.memory:
            raise OverBudgetError("memory")

    def spend(self, bits: int) -> None:
        self.work -= bits
        if self.work < 0:
            raise OverBudgetError("time")


def echelon(matrix: BinaryMatrix, budget: Budget | None = None) -> Echelon:
    """Eliminates forwards only, which is all that rank and pivots need."""
    height, width = matrix.shape
    if budget:
        budget.hold(height * width)
    return _row_by_row(pack_rows(matrix), width, budget)


def packed_echelon(packed: list[int], budget: Budget | None = None) -> Echelon:
    """Like `echelon` for packed rows. With a budget, it is much faster where they fill in."""
    width = max(packed, default=0).bit_length()
    if budget is None:
        return _row_by_row(packed, width, None)
    trial = Budget(budget.memory, _FEW_STEPS * len(packed) * (width + _STEP_OVERHEAD_BITS))
    with contextlib.suppress(OverBudgetError):
        return _row_by_row(packed, width, trial)
    return _four_russians(packed, width, budget)


def _row_by_row(packed: list[int], width: int, budget: Budget | None) -> Echelon:
    """Adds earlier rows to each row until it is zero, or leads in a column that none does."""
    rows: dict[int, int] = {}
    independent = []
    for index, row in enumerate(packed):
        if len(rows) == width:
            break
        steps = 0
        while (other := rows.get(row.bit_length())) is not None:
            row ^= other
            steps += 1
        if budget:
            budget.spend(steps * (width + _STEP_OVERHEAD_BITS))
        if row:
            rows[row.bit_length()] = row
            independent.append(index)
    return Echelon(width, rows, independent)


def _four_russians(packed: list[int], width: int, budget: Budget) -> Echelon:
    """Clears several leading columns of a row with one addition, from a table of pivots' sums.

    Each pass takes the bits of every waiting row from `shift` upwards, called its lead. `sums` has,
    by its lead, each sum of the pass's pivots so far. A row whose lead is there is cleared by that
    sum, and waits for the next pass. Any other row is a new pivot, and doubles the table.
    """
    waiting = {index: row for index, row in enumerate(packed) if row}
    rows: dict[int, int] = {}
    independent = []
    shift = width
    while waiting:
        budget.spend(len(waiting) * (shift + _STEP_OVERHEAD_BITS))
        # The table then has at most a quarter as many sums as there are rows to clear.
        shift = max(shift - max(len(waiting).bit_length() - 3, 1), 0)
        sums = {0: 0}
        cleared = {}
        for index, row in waiting.items():
            if not (lead := row >> shift):
                cleared[index] = row
            elif lead in sums:
                if row := row ^ sums[lead]:
                    cleared[index] = row
            else:
                while (other := rows.get(row.bit_length())) is not None:
                    row ^= other
                rows[row.bit_length()] = row
                independent.append(index)
                lead = row >> shift
                sums |= {key ^ lead: total ^ row for key, total in sums.items()}
        waiting = cleared
    return Echelon(width, rows, sorted(independent))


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
    return null_space_of_reduced(form.reduced(), form.pivots)


def null_space_of_reduced(reduced: np.ndarray, pivots: list[int]) -> np.ndarray:
    """The same from a reduced echelon form. Since −1 is 1, it holds over GF(4) too."""
    free = np.setdiff1d(np.arange(reduced.shape[1]), pivots)
    basis = np.zeros((len(free), reduced.shape[1]), dtype=np.uint8)
    basis[np.arange(len(free)), free] = 1
    basis[:, pivots] = reduced[:, free].T
    return basis


def multiply(left: BinaryMatrix, right: BinaryMatrix) -> Bits:
    """The matrix product, dense."""
    # Floats reach BLAS, and are exact for sums below 2**24.
    product = left.astype(np.float32) @ right.astype(np.float32)
    if not isinstance(product, np.ndarray):
        product = product.toarray()
    return (product.astype(np.int32) & 1).astype(np.uint8)
