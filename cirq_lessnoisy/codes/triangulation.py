"""Orders a sparse matrix so that most of it is triangular, which needs no arithmetic.

This is the greedy triangulation that LDPC encoders use (Richardson and Urbanke, 2001). It looks
only at where the nonzero entries are, so it finds a staircase however it has been shuffled.
"""

import heapq
import itertools
from typing import NamedTuple

import numpy as np
import scipy.sparse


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
    """
    columns_of, rows_of = index_lists(matrix), index_lists(matrix.T)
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


def index_lists(matrix: scipy.sparse.sparray) -> list[list[int]]:
    """For each row, the columns of its stored entries."""
    matrix = scipy.sparse.csr_array(matrix)
    indices = matrix.indices.tolist()
    return [indices[start:stop] for start, stop in itertools.pairwise(matrix.indptr.tolist())]
