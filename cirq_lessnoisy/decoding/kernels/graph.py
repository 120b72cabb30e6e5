"""The Tanner graph as flat arrays, and the product of the messages that reach a variable."""

from typing import Any, NamedTuple

import numpy as np
import scipy.sparse

from cirq_lessnoisy.decoding.kernels import lanes
from cirq_lessnoisy.jit import inlined

# A belief is cut off at the square of a message's limit, so that dividing one message out of a
# cut-off belief leaves it as certain as any message can be. Both fit in a float32.
SMALLEST_MESSAGE = 2.0**-60
LARGEST_EXPONENT = 120.0


class Graph(NamedTuple):
    """The nonzero entries of a matrix, called edges and numbered row by row.

    Attributes:
        row_starts: Row i has the edges from `row_starts[i]` up to `row_starts[i + 1]`.
        column_starts: The same for the columns, as positions in `by_column`.
        by_column: The edges, column by column.
        rows: Each edge's row.
        columns: Each edge's column.
        values: Each edge's entry.
    """

    row_starts: np.ndarray
    column_starts: np.ndarray
    by_column: np.ndarray
    rows: np.ndarray
    columns: np.ndarray
    values: np.ndarray


def graph_of(matrix: scipy.sparse.csr_array) -> Graph:
    entries = matrix.tocoo()
    by_column = np.argsort(entries.col, kind="stable")
    arrays = matrix.indptr, matrix.tocsc().indptr, by_column, *entries.coords, entries.data
    # Unsigned indices spare Numba its test for negative ones.
    return Graph(*(array.astype(np.uint32) for array in arrays))


@inlined
def edge_range(graph: Graph, row: Any) -> tuple[Any, Any]:
    """A row's first edge and the one after its last, signed so that loops can count down."""
    return np.intp(graph.row_starts[row]), np.intp(graph.row_starts[row + 1])


@inlined
def times_messages(
    prior: float, messages: np.ndarray, graph: Graph, column: int, stride: int, offset: int
) -> tuple[Any, Any]:
    """Multiplies a prior by `messages[stride * edge + offset]` for each edge of a column.

    The product is returned as a mantissa and an exponent, so no column weight can overflow it.
    """
    product, exponent = lanes.broadcast(prior), lanes.broadcast(0.0)
    for i in range(graph.column_starts[column], graph.column_starts[column + 1]):
        product = product * lanes.load(messages, stride * graph.by_column[i] + offset)
        product, exponent = lanes.mantissa(product), exponent + lanes.exponent(product)
    return product, exponent


@inlined
def as_belief(mantissa: Any, exponent: Any) -> Any:
    """Returns mantissa · 2^exponent, cut off to the range of beliefs."""
    exponent = lanes.maximum(lanes.minimum(exponent, LARGEST_EXPONENT), -LARGEST_EXPONENT)
    return mantissa * lanes.power_of_two(exponent)
