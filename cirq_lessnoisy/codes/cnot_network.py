"""A sparse invertible binary matrix as a network of CNOTs.

It is an LU factorization by column additions, each of which is one CNOT. It takes the pivot that
can cause the least fill (Markowitz), and stops at a permutation.
"""

import heapq

import scipy.sparse

from cirq_lessnoisy.codes.gf2 import index_lists
from cirq_lessnoisy.errors import InputError

_LINES_SEARCHED = 4
# How many entries the factors may have beyond those of the matrix: about 200 MB of sets.
_MAX_FILL = 2**20


class _Lines:
    """The rows, or the columns, of the part that is still to be eliminated."""

    def __init__(self, matrix: scipy.sparse.sparray) -> None:
        self.entries = list(map(set, index_lists(matrix)))
        self.size = matrix.nnz
        self._queue: list[tuple[int, int]] = []

    def add(self, lines: set[int], entries: set[int]) -> None:
        """Adds the vector with ones at `entries` to each of these lines, over GF(2)."""
        for i in lines:
            self.size -= len(line := self.entries[i])
            line ^= entries
            self.size += len(line)
            heapq.heappush(self._queue, (len(line), i))

    def lightest(self) -> list[int]:
        """The few nonzero lines with the fewest entries."""
        # The queue keeps outdated weights until they come up, or until they are most of it.
        if not 0 < len(self._queue) < 4 * len(self.entries):
            self._queue = sorted((len(line), i) for i, line in enumerate(self.entries))
        found: dict[int, int] = {}
        while self._queue and len(found) < _LINES_SEARCHED:
            weight, i = heapq.heappop(self._queue)
            if 0 < weight == len(self.entries[i]):
                found[i] = weight
        for i, weight in found.items():
            heapq.heappush(self._queue, (weight, i))
        return list(found)


def cnot_network(matrix: scipy.sparse.csr_array) -> tuple[list[tuple[int, int]], list[int]]:
    """Returns CNOTs as (control, target), and the row of `matrix` that they make of each bit.

    Raises:
        InputError: The matrix fills in too much.
    """
    rows, columns = _Lines(matrix), _Lines(matrix.T)
    pivot_column: dict[int, int] = {}
    # The column additions that clear each pivot's row, and the entries that remain in its column.
    # Those are cleared by additions too, once it is known which column each row's pivot has.
    forward: list[tuple[int, int]] = []
    left_behind: list[tuple[int, int]] = []

    def fill(at: tuple[int, int]) -> int:
        return (len(rows.entries[at[0]]) - 1) * (len(columns.entries[at[1]]) - 1)

    for remaining in range(matrix.shape[0], 0, -1):
        options = [(i, j) for i in rows.lightest() for j in sorted(rows.entries[i])]
        options += [(i, j) for j in columns.lightest() for i in sorted(columns.entries[j])]
        row, column = min(options, key=fill)
        if rows.size + len(forward) + len(left_behind) > matrix.nnz + _MAX_FILL:
            raise InputError(
                f"The pivot columns fill in by more than {_MAX_FILL:,} entries with {remaining:,} "
                "rows to go, so their encoder is not sparse. Make nearly triangular columns the "
                "pivots, such as a standard's parity part: move them to the front of the matrix, "
                "or call with_column_orders."
            )
        filled, targets = set(columns.entries[column]), set(rows.entries[row])
        forward += ((column, target) for target in sorted(targets - {column}))
        left_behind += ((other, column) for other in sorted(filled - {row}))
        pivot_column[row] = column
        # This clears the pivot's own row and column too.
        rows.add(filled, targets)
        columns.add(targets, filled)
    backward = [(pivot_column[row], column) for row, column in left_behind]
    return backward + forward[::-1], sorted(pivot_column, key=pivot_column.__getitem__)
