"""The rank, independent rows and pivots of a large sparse matrix, without making it dense.

A relation is a combination of rows that adds up to zero. Once `peel` has made most of the matrix
triangular, a relation's coefficients on the gap's rows fix all its others, so only a matrix as
high as the gap is eliminated. Over GF(4) the arithmetic is done on `gf4.binary_image`.
"""

import functools
from collections.abc import Iterable, Sequence

import numpy as np
import scipy.sparse

from cirq_lessnoisy.codes import gf2, gf4
from cirq_lessnoisy.codes.triangulation import Triangle, index_lists, peel


class RowRelations:
    """The relations among the rows of a sparse matrix.

    Args:
        matrix: The entries, with no stored zeros.
        field: 2 or 4.
        budget: The limits on memory and work.

    Attributes:
        basis: Columns that span the matrix, ascending. They are not the first such columns.

    Raises:
        gf2.OverBudgetError: The gap is too large.
    """

    def __init__(self, matrix: scipy.sparse.csr_array, field: int, budget: gf2.Budget) -> None:
        self._field, self._budget = field, budget
        triangle = peel(matrix)
        if field == 4:
            matrix, triangle = _binary_form(matrix, triangle)
        self._height, self._triangle = matrix.shape[0], triangle
        self._rows_of = index_lists(matrix.T)
        budget.hold(max(matrix.shape) * len(triangle.gap))

        others = np.setdiff1d(np.arange(matrix.shape[1]), triangle.columns)
        on_rows = self._extended(1 << bit for bit in range(len(triangle.gap)))
        sums = [_sum_at(on_rows, self._rows_of[column]) for column in others.tolist()]
        self._gap_form = gf2.packed_echelon(sums, budget)
        basis = np.union1d(triangle.columns, others[self._gap_form.independent_rows])
        self.basis = _in_field(basis.tolist(), field)

    def independent_rows(self) -> list[int]:
        """The rows that do not depend on earlier ones: those in which no relation ends."""
        backwards = gf2.packed_echelon(self.coefficients[::-1], self._budget).independent_rows
        last_rows = {self._height - 1 - index for index in backwards}
        return _in_field([row for row in range(self._height) if row not in last_rows], self._field)

    @functools.cached_property
    def coefficients(self) -> list[int]:
        """For each row, an integer whose bit i says whether the row is in relation i of a basis."""
        return self._extended(_solutions(self._gap_form, len(self._triangle.gap), self._budget))

    def _extended(self, on_gap: Iterable[int]) -> list[int]:
        """Gives each row of the triangle the value that makes its column add up to zero."""
        values = [0] * self._height
        for row, value in zip(self._triangle.gap.tolist(), on_gap, strict=True):
            values[row] = value
        diagonal = zip(self._triangle.rows.tolist(), self._triangle.columns.tolist(), strict=True)
        for row, column in diagonal:
            values[row] = _sum_at(values, self._rows_of[column])
        return values


def first_columns(
    matrix: scipy.sparse.csr_array, field: int, rank: int, budget: gf2.Budget
) -> list[int]:
    """The columns that do not depend on earlier ones.

    Most lie among the first `rank`. A later column is outside the span of those as far as it
    breaks the relations among their rows, so the rest are found in a matrix of few rows.
    """
    head, tail = matrix[:, :rank], matrix[:, rank:]
    early = RowRelations(head.T.tocsr(), field, budget).independent_rows()
    if len(early) == rank:
        return early
    coefficients = RowRelations(head, field, budget).coefficients
    tail = tail if field == 2 else gf4.binary_image(tail)
    broken = [_sum_at(coefficients, rows) for rows in index_lists(tail.T)]
    late = _in_field(gf2.packed_echelon(broken, budget).independent_rows, field)
    return early + [rank + column for column in late]


def _in_field(binary_indices: list[int], field: int) -> list[int]:
    """The two binary copies of a row or column over GF(4) are independent together."""
    bits = field // 2
    return [index // bits for index in binary_indices[::bits]]


def _sum_at(values: list[int], indices: Sequence[int]) -> int:
    total = 0
    for index in indices:
        total ^= values[index]
    return total


def _binary_form(
    matrix: scipy.sparse.csr_array, triangle: Triangle
) -> tuple[scipy.sparse.csr_array, Triangle]:
    """Scales columns to put ones on the diagonal, so that the binary image is triangular too."""
    scales = np.ones(matrix.shape[1], dtype=np.uint8)
    if len(triangle.rows):
        scales[triangle.columns] = gf4.INVERSE[matrix[triangle.rows, triangle.columns]]
    scaled = matrix.copy()
    scaled.data = gf4.PRODUCT[matrix.data, scales[matrix.indices]]
    doubled = ((2 * indices[:, None] + np.arange(2)).ravel() for indices in triangle)
    return gf4.binary_image(scaled), Triangle(*doubled)


def _solutions(equations: gf2.Echelon, unknowns: int, budget: gf2.Budget) -> list[int]:
    """A basis of the solutions: for each unknown, its value in each solution as one bit.

    Bit j of an equation is the coefficient of unknown j. Each solution sets one free unknown.
    """
    free = np.setdiff1d(np.arange(unknowns), [length - 1 for length in equations.rows])
    if not len(free):
        return [0] * unknowns
    values = np.zeros((unknowns, (len(free) + 63) // 64), dtype="<u8")
    words, bits = np.divmod(np.arange(len(free), dtype=np.uint64), np.uint64(64))
    values[free, words] = np.uint64(1) << bits
    for length, equation in sorted(equations.rows.items()):
        terms = np.flatnonzero(gf2.unpack_rows([equation], length)[0, ::-1])
        budget.spend(len(terms) * len(free))
        values[length - 1] = np.bitwise_xor.reduce(values[terms], axis=0)
    return [int.from_bytes(row.tobytes(), "little") for row in values]
