"""The rank, independent rows and pivots of a large sparse matrix, without making it dense.

A relation is a combination of rows that adds up to zero. Once `peel` has made most of the matrix
triangular, a relation's coefficients on the gap's rows fix all its others, so only a matrix as
high as the gap is eliminated. Over GF(4) the arithmetic is done on `gf4.binary_image`.
"""

import functools
import heapq
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
import scipy.sparse

from cirq_lessnoisy.codes import gf2, gf4


class Triangle(NamedTuple):
    """A triangular submatrix, with a nonzero entry in each (rows[i], columns[i]).

    Attributes:
        rows: The triangle's rows, in the order found.
        columns: Its columns. The other entries of `columns[i]` lie in `rows[:i]` and in `gap`.
        gap: The rows outside the triangle, which are left for elimination.
    """

    rows: np.ndarray
    columns: np.ndarray
    gap: np.ndarray


def peel(matrix: scipy.sparse.csr_array) -> Triangle:
    """Repeatedly takes the column with the fewest remaining rows, the rightmost among equals.

    Its lightest row joins the triangle and any others join the gap. Each round removes a row, so
    the search ends, having visited each entry a fixed number of times.

    This is the greedy triangulation that LDPC encoders use (Richardson and Urbanke, 2001). It looks
    only at where the nonzero entries are, so it finds a staircase however it has been shuffled.
    """
    columns_of, rows_of = gf2.index_lists(matrix), gf2.index_lists(matrix.T)
    height, width = matrix.shape
    remaining = [len(rows) for rows in rows_of]
    removed = [False] * height
    # One integer orders the queue faster than the pair (remaining rows, -column) would.
    queue = [count * width - column for column, count in enumerate(remaining) if count]
    heapq.heapify(queue)
    diagonal = []
    while queue:
        column = -heapq.heappop(queue) % width
        if not remaining[column]:
            continue
        rows = [row for row in rows_of[column] if not removed[row]]
        diagonal.append((min(rows, key=lambda row: len(columns_of[row])), column))
        for row in rows:
            removed[row] = True
            for other in columns_of[row]:
                remaining[other] -= 1
                if remaining[other]:
                    heapq.heappush(queue, remaining[other] * width - other)
    in_rows, in_columns = np.array(diagonal, dtype=np.int64).reshape(-1, 2).T
    return Triangle(in_rows, in_columns, np.setdiff1d(np.arange(height), in_rows))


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
        self._rows_of = gf2.index_lists(matrix.T)
        budget.hold(max(matrix.shape) * len(triangle.gap))

        others = np.setdiff1d(np.arange(matrix.shape[1]), triangle.columns)
        # Each column outside the triangle gives an equation for the coefficients on the gap.
        on_rows = self._extended(1 << bit for bit in range(len(triangle.gap)))
        sums = [_sum_at(on_rows, self._rows_of[column]) for column in others.tolist()]
        self._gap_form = gf2.packed_echelon(sums, budget)
        basis = np.union1d(triangle.columns, others[self._gap_form.independent_rows])
        self.basis = gf4.in_field(basis.tolist(), field)

    def independent_rows(self) -> list[int]:
        """The rows that do not depend on earlier ones: those in which no relation ends."""
        backwards = gf2.packed_echelon(self.coefficients[::-1], self._budget).independent_rows
        last_rows = {self._height - 1 - index for index in backwards}
        independent = [row for row in range(self._height) if row not in last_rows]
        return gf4.in_field(independent, self._field)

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
    later_columns = gf2.index_lists(gf4.binary_image(tail, field).T)
    broken = [_sum_at(coefficients, rows) for rows in later_columns]
    late = gf4.in_field(gf2.packed_echelon(broken, budget).independent_rows, field)
    return early + [rank + column for column in late]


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
    return gf4.binary_image(scaled, 4), Triangle(*doubled)


def _solutions(equations: gf2.Echelon, unknowns: int, budget: gf2.Budget) -> list[int]:
    """A basis of the solutions: for each unknown, its value in each solution as one bit.

    Bit j of an equation is the coefficient of unknown j. Each solution sets one free unknown.
    """
    free = np.setdiff1d(np.arange(unknowns), [length - 1 for length in equations.rows])
    if not len(free):
        return [0] * unknowns
    # Back substitution, for 64 solutions in each word. An equation's highest bit is its pivot.
    values = np.zeros((unknowns, (len(free) + 63) // 64), dtype="<u8")
    words, bits = np.divmod(np.arange(len(free), dtype=np.uint64), np.uint64(64))
    values[free, words] = np.uint64(1) << bits
    for length, equation in sorted(equations.rows.items()):
        terms = np.flatnonzero(gf2.unpack_rows([equation], length)[0, ::-1])
        budget.spend(len(terms) * len(free))
        values[length - 1] = np.bitwise_xor.reduce(values[terms], axis=0)
    return [int.from_bytes(row.tobytes(), "little") for row in values]
