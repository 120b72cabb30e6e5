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


@leaf_kernel
def update_checks(
    graph: Graph,
    syndromes: np.ndarray,
    fresh: int,
    beliefs: np.ndarray,
    messages: np.ndarray,
    scratch: np.ndarray,
    bound: float,
) -> None:
    """Row by row, divides the old messages out of the beliefs and multiplies new ones in.

    A forward and a backward pass give each edge the product of the other biases in its row, times
    `bound`. Lanes in the mask `fresh` hold a new shot, so their old messages are ignored.
    """
    is_fresh = lanes.signs(fresh)
    for row in range(len(syndromes)):
        start, stop = edge_range(graph, row)
        before = lanes.signs(syndromes[row])
        for edge in range(start, stop):
            one = load(beliefs, graph.columns[np.uintp(edge)])
            zero = lanes.if_negative(is_fresh, 1.0, load(messages, edge))
            bias = (zero - one) / (zero + one)
            # The divider is the bottleneck, so one of the three divisions goes round it.
            store(messages, edge, lanes.quick_quotient(one, zero))
            store(scratch, 2 * (edge - start), bias)
            store(scratch, 2 * (edge - start) + 1, before)
            before = before * bias
        after = lanes.broadcast(bound)
        for edge in range(stop - 1, start - 1, -1):
            others = load(scratch, 2 * (edge - start) + 1) * after
            after = after * load(scratch, 2 * (edge - start))
            message = (1.0 - others) / (1.0 + others)
            store(beliefs, graph.columns[np.uintp(edge)], load(messages, edge) * message)
            store(messages, edge, message)


@leaf_kernel
def update_guesses(beliefs: np.ndarray, guesses: np.ndarray) -> None:
    """Sets each variable's mask of the lanes in which it is more likely 1."""
    for column in range(len(guesses)):
        guesses[column] = lanes.negative_mask(1.0 - load(beliefs, column))
