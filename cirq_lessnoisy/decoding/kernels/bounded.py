"""The fastest layered iteration over GF(2), for problems whose messages can be kept small.

A variable tells a check its bias, P(0) − P(1), and the bias of a parity is the product of the
biases. That is less work than `binary.update_checks` does, but a float32 near 1 cannot hold odds
beyond 2^24. Messages are therefore bounded, so tightly that no belief can overflow, and so beliefs
need never be clamped or multiplied out afresh.
"""

import numpy as np

from cirq_lessnoisy.decoding.kernels import lanes
from cirq_lessnoisy.decoding.kernels.graph import Graph, edge_range
from cirq_lessnoisy.decoding.kernels.lanes import load, store
from cirq_lessnoisy.jit import leaf_kernel

# Enough work to hide the processor's latency, while the partial products stay in its first cache.
LAYER_EDGES = 32
# Odds, as exponents of two: the most that a float32 holds with room to round, and holds as a bias.
_LARGEST_BELIEF, _LOOSEST_BOUND = 125, 24
# A check must still be able to claim a million to one, and to outvote any prior by 256 to one.
_TIGHTEST_BOUND, _MARGIN_OVER_PRIORS = 20, 8
# Rounding errors stay in the beliefs, and add up by about 1e-7 at each update.
_MOST_ITERATIONS = 10_000


def largest_bias(graph: Graph, prior_odds: np.ndarray, max_iter: int) -> float:
    """The bound on a message's bias, or 0 if the problem needs the range of `binary`'s messages.

    It does if a column is heavy, or if a prior is so strong that a check could hardly overrule it.
    """
    strongest_prior = np.abs(np.log2(prior_odds)).max()
    heaviest_column = max(np.diff(graph.column_starts).max(), 1)
    bound = min(_LOOSEST_BOUND, (_LARGEST_BELIEF - strongest_prior) // heaviest_column)
    needed = max(_TIGHTEST_BOUND, strongest_prior + _MARGIN_OVER_PRIORS)
    return float(1 - 2 ** (1 - bound)) if bound >= needed and max_iter <= _MOST_ITERATIONS else 0.0


def layer_starts(graph: Graph) -> np.ndarray:
    """Cuts the rows into layers: runs of short rows that share no column, or else single rows.

    The order of work within a layer changes no result. One short row is too little work to hide
    the processor's latency, and a layer of them is enough.
    """
    rows = graph.rows[graph.by_column].astype(int)
    follows = np.diff(graph.columns[graph.by_column]) == 0
    latest_overlap = np.full(len(graph.row_starts) - 1, -1)
    np.maximum.at(latest_overlap, rows[1:][follows], rows[:-1][follows])
    edges, starts = graph.row_starts.tolist(), [0]
    for row, overlap in enumerate(latest_overlap[1:].tolist(), start=1):
        if overlap >= starts[-1] or edges[row + 1] - edges[starts[-1]] > LAYER_EDGES:
            starts.append(row)
    return np.array([*starts, len(latest_overlap)], dtype=np.intp)


@leaf_kernel
def update_checks(
    graph: Graph,
    syndromes: np.ndarray,
    fresh: int,
    beliefs: np.ndarray,
    messages: np.ndarray,
    scratch: np.ndarray,
    layers: np.ndarray,
    bound: float,
) -> None:
    """Layer by layer, divides the old messages out of the beliefs and multiplies new ones in.

    A forward and a backward pass give each edge the product of the other biases in its row, times
    `bound`. Lanes in the mask `fresh` hold a new shot, so their old messages are ignored.
    """
    is_fresh = lanes.signs(fresh)
    for layer in range(len(layers) - 1):
        first = np.intp(graph.row_starts[layers[layer]])
        for row in range(layers[layer], layers[layer + 1]):
            start, stop = edge_range(graph, np.uintp(row))
            before = lanes.signs(syndromes[np.uintp(row)])
            for edge in range(start, stop):
                one = load(beliefs, graph.columns[np.uintp(edge)])
                zero = lanes.if_negative(is_fresh, 1.0, load(messages, edge))
                bias = (zero - one) / (zero + one)
                # The divider is the bottleneck, so one of the three divisions goes round it.
                store(messages, edge, lanes.quick_quotient(one, zero))
                store(scratch, 2 * (edge - first), bias)
                store(scratch, 2 * (edge - first) + 1, before)
                before = before * bias
        for row in range(layers[layer], layers[layer + 1]):
            start, stop = edge_range(graph, np.uintp(row))
            after = lanes.broadcast(bound)
            for edge in range(stop - 1, start - 1, -1):
                others = load(scratch, 2 * (edge - first) + 1) * after
                after = after * load(scratch, 2 * (edge - first))
                message = (1.0 - others) / (1.0 + others)
                store(beliefs, graph.columns[np.uintp(edge)], load(messages, edge) * message)
                store(messages, edge, message)


@leaf_kernel
def update_guesses(beliefs: np.ndarray, guesses: np.ndarray) -> None:
    """Sets each variable's mask of the lanes in which it is more likely 1."""
    for column in range(len(guesses)):
        guesses[column] = lanes.negative_mask(1.0 - load(beliefs, column))
