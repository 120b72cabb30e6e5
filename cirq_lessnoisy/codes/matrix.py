"""A validated matrix over GF(2) or GF(4)."""

import contextlib
import dataclasses
import functools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import scipy.sparse

from cirq_lessnoisy.codes import gf2, gf4
from cirq_lessnoisy.codes.sparse_rank import RowRelations, first_columns
from cirq_lessnoisy.errors import InputError

MAX_SIDE = 2**20
MAX_NONZEROS = 2**24
# Elimination holds every row as bits, and XORs about 40 billion of them a second.
MAX_ELIMINATION_BITS = 2**32
MAX_ELIMINATION_WORK = 2 * 10**12
# Peeling pays where a matrix has more bits than this, and its rows or columns are this light.
_MIN_PEELED_BITS = 2**24
_MAX_PEELED_WEIGHT = 32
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

    Get one from `read_matrix` or from a code's `matrices`. Two are equal if their fields and
    entries are. `rank`, `pivots` and `independent_rows` are computed when first read, and raise
    `InputError` if that would exceed the limits in docs/matrix-files.md.

    Attributes:
        sparse: The entries as a SciPy array of uint8, with sorted indices and no stored zeros.
            Do not modify it.
        field: 2 or 4. Over GF(4), 2 stands for ω and 3 for ω².

    Examples:
        >>> import cirq_lessnoisy as cln
        >>> h = cln.LessNoisyCode.from_binary([[1, 1, 0], [1, 1, 0], [0, 0, 1]]).matrices[0]
        >>> h.shape, h.rank, h.pivots, h.independent_rows
        ((3, 3), 2, [0, 2], [0, 2])
    """

    sparse: scipy.sparse.csr_array
    field: int

    @property
    def shape(self) -> tuple[int, int]:
        """The number of rows, which are checks, and of columns, which is the code's length n."""
        return self.sparse.shape

    @property
    def rank(self) -> int:
        """The number of independent rows over the matrix's field, which is n − k."""
        return len(self.independent_rows)

    @property
    def independent_rows(self) -> list[int]:
        """The rows that do not depend on earlier ones, counted from 0."""
        return (self._peeled or self._eliminated)[0]

    @functools.cached_property
    def pivots(self) -> list[int]:
        """The columns that do not depend on earlier ones, counted from 0.

        A matrix of more than 2³² entries, or 2³⁰ over GF(4), has instead the `rank` independent
        columns that are quickest to find, such as those of a staircase.
        """
        if self._peeled:
            basis = self._peeled[1]
            if self._bits > MAX_ELIMINATION_BITS or basis == list(range(self.rank)):
                return basis
            # Plain elimination gives the same columns, and may still be within its own budget.
            with contextlib.suppress(gf2.OverBudgetError):
                return first_columns(self.sparse, self.field, self.rank, _budget())
        return self._eliminated[1]

    @property
    def _bits(self) -> int:
        return math.prod(self.shape) * (self.field // 2) ** 2

    @functools.cached_property
    def _peeled(self) -> tuple[list[int], list[int]] | None:
        """The independent rows and some basis of columns, if the sparse method suits."""
        is_sparse = self.sparse.nnz <= _MAX_PEELED_WEIGHT * max(self.shape)
        if is_sparse and self._bits > _MIN_PEELED_BITS:
            with contextlib.suppress(gf2.OverBudgetError):
                relations = RowRelations(self.sparse, self.field, _budget())
                return relations.independent_rows(), relations.basis
        return None

    @functools.cached_property
    def _eliminated(self) -> tuple[list[int], list[int]]:
        """The independent rows and the pivots, by plain elimination."""
        form, field = _binary_echelon(self), self.field
        return gf4.in_field(form.independent_rows, field), gf4.in_field(form.pivots, field)

    def to_dense(self) -> np.ndarray:
        """Returns the entries as a new array of uint8, which takes a byte for each."""
        return self.sparse.toarray()

    def to_dict(self) -> dict[str, Any]:
        """Returns the matrix as JSON values.

        Returns:
            "field" and "shape", and the nonzero entries as three lists of equal length: "rows"
            and "columns", counted from 0, and "values".
        """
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


def _budget() -> gf2.Budget:
    return gf2.Budget(memory=MAX_ELIMINATION_BITS, work=MAX_ELIMINATION_WORK)


def _binary_echelon(matrix: CheckMatrix) -> gf2.Echelon:
    """Eliminates the matrix, or over GF(4) its image with two rows and columns for each.

    The time depends on how the rows fill in, which the shape does not foretell, so the work is
    counted as it goes.
    """
    try:
        return gf2.echelon(gf4.binary_image(matrix.sparse, matrix.field), _budget())
    except gf2.OverBudgetError as resource:
        raise InputError(
            f"The {matrix.shape[0]:,} x {matrix.shape[1]:,} matrix over GF({matrix.field}) is too "
            f"large to become a code: finding its rank needs more {resource} than the limit "
            "allows. Use a shorter code."
        ) from None


def dual(generator: CheckMatrix) -> CheckMatrix:
    """A parity-check matrix H of the code that the rows of G span: H·Gᵀ = 0, with no conjugate."""
    length = generator.shape[1]
    if length > MAX_DUAL_LENGTH:
        raise InputError(
            f"The generator matrix has {length:,} columns; its dual would be dense, and the limit "
            f"is {MAX_DUAL_LENGTH:,}. Give the parity-check matrix instead."
        )
    form = _binary_echelon(generator)
    reduced, pivots = form.reduced(), gf4.in_field(form.pivots, generator.field)
    if generator.field == 4:
        # Every second row of the reduced image is a row of the reduced form over GF(4).
        reduced = (reduced[::2, ::2] | reduced[::2, 1::2] << 1).astype(np.uint8)
    if len(pivots) == length:
        raise InputError(
            f"The generator matrix has rank {length} and {length} columns, so its code has no "
            "checks. Remove rows, or transpose it if its codewords are the columns."
        )
    checks = gf2.null_space_of_reduced(reduced, pivots)
    check_size(len(checks), length, int(np.count_nonzero(checks)))
    return CheckMatrix(scipy.sparse.csr_array(checks), generator.field)


def checked_order(matrix: CheckMatrix, requested: Sequence[int] | None) -> tuple[int, ...]:
    """Checks that the matrix defines a code, and returns its pivot columns, then the others."""
    length, rank = matrix.shape[1], matrix.rank
    if rank == length:
        raise InputError(
            f"The matrix has rank {rank} and {length} columns, so k = 0 and there is no data "
            "qubit. Remove rows, or transpose it if its checks are the columns."
        )
    if requested is None:
        return (*matrix.pivots, *sorted(set(range(length)) - set(matrix.pivots)))
    if sorted(requested) != list(range(length)):
        raise InputError(
            f"The column order {_abridged(requested)} must list each of 0 to {length - 1} once."
        )
    order = tuple(int(column) for column in requested)
    if rank and CheckMatrix(matrix.sparse[:, list(order[:rank])], matrix.field).rank < rank:
        raise InputError(
            f"Columns {_abridged(order[:rank])} are dependent, so they cannot be the pivots. Put "
            f"{rank} independent columns first, such as {_abridged(matrix.pivots)}."
        )
    return order


def _abridged(columns: Sequence[int]) -> str:
    return str(list(columns)) if len(columns) <= 64 else f"{list(columns)[:64]} and so on"
