"""A validated matrix over GF(2) or GF(4)."""

import dataclasses
import functools
from typing import Any

import numpy as np
import scipy.sparse

from cirq_lessnoisy.codes import gf2, gf4
from cirq_lessnoisy.errors import InputError

MAX_SIDE = 2**20
MAX_NONZEROS = 2**24
# Elimination holds every row as bits, and XORs about 40 billion of them a second.
MAX_ELIMINATION_BITS = 2**32
MAX_ELIMINATION_WORK = 2 * 10**12
_STEP_OVERHEAD_BITS = 4000
MAX_DUAL_LENGTH = 2**14


def check_size(rows: int, columns: int, nonzeros: int = 0) -> None:
    """Refuses a matrix that is empty or beyond the limits, before anything is allocated for it."""
    if min(rows, columns) < 1:
        raise InputError(f"The matrix is {rows} x {columns}. Give at least one row and column.")
    if max(rows, columns) > MAX_SIDE:
        raise InputError(
            f"The matrix is {rows:,} x {columns:,}; the limit is {MAX_SIDE:,} rows or columns. "
            "Check its stated size, or use a shorter code."
        )
    if nonzeros > MAX_NONZEROS:
        raise InputError(
            f"The matrix has {nonzeros:,} nonzero entries; the limit is {MAX_NONZEROS:,}. Use a "
            "sparser matrix or a shorter code."
        )


@dataclasses.dataclass(frozen=True, eq=False)
class CheckMatrix:
    """A parity-check matrix with the user's rows as given, redundant ones included.

    Attributes:
        sparse: The entries as uint8, with sorted indices and no stored zeros. Never modified.
        field: 2 or 4. Over GF(4), 2 stands for ω and 3 for ω².
    """

    sparse: scipy.sparse.csr_array
    field: int

    @property
    def shape(self) -> tuple[int, int]:
        return self.sparse.shape

    @property
    def rank(self) -> int:
        return len(self.pivots)

    @property
    def pivots(self) -> list[int]:
        """The columns that do not depend on earlier ones."""
        return self._independent[1]

    @property
    def independent_rows(self) -> list[int]:
        """The rows that do not depend on earlier ones."""
        return self._independent[0]

    @functools.cached_property
    def _independent(self) -> tuple[list[int], list[int]]:
        form = _binary_echelon(self)
        bits = self.field // 2
        return (
            [row // bits for row in form.independent_rows[::bits]],
            [column // bits for column in form.pivots[::bits]],
        )

    def to_dense(self) -> np.ndarray:
        """Returns a new uint8 array of the entries."""
        return self.sparse.toarray()

    def to_dict(self) -> dict[str, Any]:
        entries = self.sparse.tocoo()
        return {
            "field": self.field,
            "shape": list(self.shape),
            "rows": entries.row.tolist(),
            "columns": entries.col.tolist(),
            "values": entries.data.tolist(),
        }

    @functools.cached_property
    def _key(self) -> tuple[object, ...]:
        arrays = (self.sparse.indptr, self.sparse.indices, self.sparse.data)
        return self.field, self.shape, *(array.astype(np.int64).tobytes() for array in arrays)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, CheckMatrix) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    def __repr__(self) -> str:
        rows, columns = self.shape
        return f"<{rows} x {columns} matrix over GF({self.field}), {self.sparse.nnz} nonzeros>"


def _binary_echelon(matrix: CheckMatrix) -> gf2.Echelon:
    """Eliminates the matrix, or over GF(4) its image with two rows and columns for each.

    The time depends on how the rows fill in, which the shape does not foretell. So the work is
    counted, and the same matrices are refused on every machine.
    """
    height, width = matrix.shape
    if height * width * (matrix.field // 2) ** 2 > MAX_ELIMINATION_BITS:
        raise _too_large(matrix, "memory")
    binary = matrix.sparse
    if matrix.field == 4:
        # Side by side, the two binary copies of a row or column are independent together.
        down, across = (np.arange(2 * size).reshape(2, -1).T.ravel() for size in matrix.shape)
        binary = gf4.trace_matrix(binary)[down][:, across]
    max_steps = MAX_ELIMINATION_WORK // (binary.shape[1] + _STEP_OVERHEAD_BITS)
    try:
        return gf2.echelon(binary, max_steps=max_steps)
    except gf2.TooManyStepsError:
        raise _too_large(matrix, "time") from None


def _too_large(matrix: CheckMatrix, resource: str) -> InputError:
    return InputError(
        f"The {matrix.shape[0]:,} x {matrix.shape[1]:,} matrix over GF({matrix.field}) is too "
        f"large to become a code: finding its rank needs more {resource} than the limit allows. "
        "Use a shorter code."
    )


def dual(generator: CheckMatrix) -> CheckMatrix:
    """A parity-check matrix H of the code that the rows of G span: H·Gᵀ = 0, with no conjugate."""
    length = generator.shape[1]
    if length > MAX_DUAL_LENGTH:
        raise InputError(
            f"The generator matrix has {length:,} columns; its dual would be dense, and the limit "
            f"is {MAX_DUAL_LENGTH:,}. Give the parity-check matrix instead."
        )
    form = _binary_echelon(generator)
    reduced, pivots = form.reduced(), form.pivots
    if generator.field == 4:
        # Every second row of the reduced image is a row of the reduced form over GF(4).
        reduced = (reduced[::2, ::2] | reduced[::2, 1::2] << 1).astype(np.uint8)
        pivots = [column // 2 for column in pivots[::2]]
    free = np.setdiff1d(np.arange(length), pivots)
    if not len(free):
        raise InputError(
            f"The generator matrix has rank {length} and {length} columns, so its code has no "
            "checks. Remove rows, or transpose it if its codewords are the columns."
        )
    checks = np.zeros((len(free), length), dtype=np.uint8)
    checks[np.arange(len(free)), free] = 1
    checks[:, pivots] = reduced[:, free].T
    check_size(len(free), length, int(np.count_nonzero(checks)))
    return CheckMatrix(scipy.sparse.csr_array(checks), generator.field)
