"""One sum-product iteration over GF(2).

Beliefs and messages are odds, P(1)/P(0). No step takes a logarithm or subtracts from a number near
1, so probabilities as small as 1e-15 keep their precision in float32.
"""

from typing import Any

import numpy as np

from cirq_lessnoisy.decoding.kernels import lanes
from cirq_lessnoisy.decoding.kernels.graph import (
    LARGEST_EXPONENT,
    SMALLEST_MESSAGE,
    Graph,
    as_belief,
    edge_range,
    times_messages,
)
from cirq_lessnoisy.decoding.kernels.lanes import load, store
from cirq_lessnoisy.jit import inlined, kernel


@inlined
def _exactly_one(p: Any, q: Any) -> Any:
    """The probability that exactly one of two independent events happens."""
    return p * (1.0 - 2.0 * q) + q


@kernel
def update_checks(
    graph: Graph,
    syndromes: np.ndarray,
    fresh: int,
    beliefs: np.ndarray,
    messages: np.ndarray,
    scratch: np.ndarray,
    layered: bool,
) -> None:
    """Sends each variable the odds that the rest of each check leaves for it.

    Every variable offers a guess, and its doubt: the probability that the guess is wrong. A forward
    and a backward pass give each edge the doubt in the parity of all the other guesses. Lanes in
    the mask `fresh` hold a new shot, so their old messages are ignored. If `layered`, a new
    message replaces the old one in the belief at once, so that later rows profit from it.
    """
    is_fresh = lanes.signs(fresh)
    for row in range(len(syndromes)):
        start, stop = edge_range(graph, row)
        parity, before = lanes.signs(syndromes[row]), lanes.broadcast(0.0)
        for edge in range(start, stop):
            one = load(beliefs, graph.columns[np.uintp(edge)])
            zero = lanes.if_negative(is_fresh, 1.0, load(messages, edge))
            guess, doubt = zero - one, lanes.minimum(zero, one) / (zero + one)
            store(messages, edge, guess)
            store(scratch, 2 * (edge - start), doubt)
            store(scratch, 2 * (edge - start) + 1, before)
            parity, before = lanes.times_sign(parity, guess), _exactly_one(before, doubt)
            if layered:
                store(beliefs, graph.columns[np.uintp(edge)], _cut_off(one / zero))
        after = lanes.broadcast(SMALLEST_MESSAGE)
        for edge in range(stop - 1, start - 1, -1):
            wrong = _exactly_one(load(scratch, 2 * (edge - start) + 1), after)
            after = _exactly_one(after, load(scratch, 2 * (edge - start)))
            others = lanes.times_sign(parity, load(messages, edge))
            one = lanes.if_negative(others, 1.0 - wrong, wrong)
            zero = lanes.if_negative(others, wrong, 1.0 - wrong)
            store(messages, edge, one / zero)
            if layered:
                column = graph.columns[np.uintp(edge)]
                store(beliefs, column, _cut_off(load(beliefs, column) * (one / zero)))


@kernel
def update_variables(
    graph: Graph, priors: np.ndarray, messages: np.ndarray, beliefs: np.ndarray, guesses: np.ndarray
) -> None:
    """Sets each variable's belief, and the mask of the lanes in which it is more likely 1."""
    for column in range(len(priors)):
        start, stop = graph.column_starts[column], graph.column_starts[column + 1]
        if stop - start == 3:
            # The commonest weight needs no exponent: two factors cannot overflow, and the last
            # product does so only beyond the cut-off.
            first = priors[column] * load(messages, graph.by_column[start])
            second = load(messages, graph.by_column[start + 1])
            belief = _cut_off(first * (second * load(messages, graph.by_column[start + 2])))
        else:
            mantissa, exponent = times_messages(priors[column], messages, graph, column, 1, 0)
            belief = as_belief(mantissa, exponent)
        store(beliefs, column, belief)
        guesses[column] = lanes.negative_mask(1.0 - belief)


@kernel
def update_pairs(
    pairs: np.ndarray, dependence: np.ndarray, beliefs: np.ndarray, guesses: np.ndarray
) -> None:
    """Lets the two variables of each correlated pair learn from each other.

    `dependence[i, a, b]` is P(a, b) / (P(a)·P(b)) for the values a and b of `pairs[i]`.
    """
    for i in range(len(pairs)):
        first, second = load(beliefs, pairs[i, 0]), load(beliefs, pairs[i, 1])
        for column, belief in (
            (pairs[i, 0], _informed(first, second, dependence[i])),
            (pairs[i, 1], _informed(second, first, dependence[i].T)),
        ):
            store(beliefs, column, belief)
            guesses[column] = lanes.negative_mask(1.0 - belief)


@inlined
def _informed(own: Any, partner: Any, dependence: np.ndarray) -> Any:
    zero = 1.0 / (1.0 + partner)
    one = partner * zero
    for_one = dependence[1, 0] * zero + dependence[1, 1] * one
    for_zero = dependence[0, 0] * zero + dependence[0, 1] * one
    return _cut_off(own * (for_one / for_zero))


@inlined
def _cut_off(odds: Any) -> Any:
    return lanes.maximum(lanes.minimum(odds, 2.0**LARGEST_EXPONENT), 2.0**-LARGEST_EXPONENT)
