"""One sum-product iteration over GF(4).

A belief or a message is four rows of an array, or a tuple of four, holding weights for the symbols
0, 1, ω and ω². Checks convolve them directly: a Hadamard transform would be a little shorter, but
its subtractions lose small probabilities. Masks hold the traces: Tr(e) first, then Tr(ωe).
"""

from typing import Any

import numpy as np

from cirq_lessnoisy.decoding.kernels import lanes
from cirq_lessnoisy.decoding.kernels.graph import (
    SMALLEST_MESSAGE,
    Graph,
    as_belief,
    edge_range,
    times_messages,
)
from cirq_lessnoisy.decoding.kernels.lanes import load, maximum, store
from cirq_lessnoisy.jit import inlined, kernel

Weights = tuple[Any, Any, Any, Any]
Rows = tuple[int, int, int, int]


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
    """Sends each variable the distribution that the rest of each check leaves for it.

    A forward and a backward pass give each edge the distribution of the syndrome symbol plus all
    other terms. Lanes in the mask `fresh` hold a new shot, so their old messages are ignored.
    If `layered`, a new message replaces the old one in the belief at once, so that later rows
    profit from it. `scratch` needs four rows for each edge of the longest check, and stores are
    not checked against its bounds.
    """
    num_rows = len(syndromes) // 2
    for row in range(num_rows):
        start, stop = edge_range(graph, row)
        before = _certain(syndromes[row], syndromes[num_rows + row])
        for edge in range(start, stop):
            variable = _rows(graph.columns[edge], graph.values[edge])
            message = _load(messages, _rows(edge, graph.values[edge]))
            rest = _without(_load(beliefs, variable), message, lanes.signs(fresh))
            term = _scaled(rest, 1.0, SMALLEST_MESSAGE)
            if layered:
                # Scaled up, so that the product with any message is still a normal float.
                _store(beliefs, variable, _scaled(rest, 1 / SMALLEST_MESSAGE, SMALLEST_MESSAGE))
            # Until the backward pass replaces it, the edge's message holds its term of the sum.
            _store(messages, _rows(edge, 1), term)
            _store(scratch, _rows(edge - start, 1), before)
            before = _sum(before, term)
        after = _certain(0, 0)
        for edge in range(stop - 1, start - 1, -1):
            others = _sum(_load(scratch, _rows(edge - start, 1)), after)
            after = _sum(after, _load(messages, _rows(edge, 1)))
            _store(messages, _rows(edge, graph.values[edge]), others)
            if layered:
                variable = _rows(graph.columns[edge], graph.values[edge])
                belief = _product(_load(beliefs, variable), others)
                _store(beliefs, variable, _scaled(belief, 1.0, SMALLEST_MESSAGE**2))


@kernel
def update_variables(
    graph: Graph, priors: np.ndarray, messages: np.ndarray, beliefs: np.ndarray, guesses: np.ndarray
) -> None:
    """Sets each variable's belief, scaled so that its largest weight is near 1, and its guess."""
    length = len(priors) // 4
    for column in range(length):
        m0, e0 = times_messages(priors[4 * column], messages, graph, column, 4, 0)
        m1, e1 = times_messages(priors[4 * column + 1], messages, graph, column, 4, 1)
        m2, e2 = times_messages(priors[4 * column + 2], messages, graph, column, 4, 2)
        m3, e3 = times_messages(priors[4 * column + 3], messages, graph, column, 4, 3)
        top = maximum(maximum(e0, e1), maximum(e2, e3))
        b0, b1 = as_belief(m0, e0 - top), as_belief(m1, e1 - top)
        b2, b3 = as_belief(m2, e2 - top), as_belief(m3, e3 - top)
        _store(beliefs, _rows(column, 1), (b0, b1, b2, b3))
        # Tr(e) is 1 for ω and ω², and Tr(ωe) for 1 and ω. A negative difference sets the trace.
        bit = maximum(b0, b1) - maximum(b2, b3)
        guesses[column] = lanes.negative_mask(bit)
        guesses[length + column] = lanes.negative_mask(lanes.if_negative(bit, b3 - b2, b0 - b1))


@kernel
def _rows(index: int, entry: int) -> Rows:
    """The rows of the symbols e for which entry · e is 0, 1, ω and ω²."""
    first = 4 * index
    if entry == 1:
        return first, first + 1, first + 2, first + 3
    if entry == 2:
        return first, first + 3, first + 1, first + 2
    return first, first + 2, first + 3, first + 1


@inlined
def _load(array: np.ndarray, rows: Rows) -> Weights:
    return load(array, rows[0]), load(array, rows[1]), load(array, rows[2]), load(array, rows[3])


@inlined
def _store(array: np.ndarray, rows: Rows, weights: Weights) -> None:
    store(array, rows[0], weights[0])
    store(array, rows[1], weights[1])
    store(array, rows[2], weights[2])
    store(array, rows[3], weights[3])


@inlined
def _certain(bit: int, phase: int) -> Weights:
    """All the weight on the symbol with these traces.

    Each mask has the lanes whose symbol is another. `signs` is −1 there, which becomes the floor.
    """
    return (
        maximum(lanes.signs(bit | phase), SMALLEST_MESSAGE),
        maximum(lanes.signs(bit | ~phase), SMALLEST_MESSAGE),
        maximum(lanes.signs(~bit | ~phase), SMALLEST_MESSAGE),
        maximum(lanes.signs(~bit | phase), SMALLEST_MESSAGE),
    )


@inlined
def _without(belief: Weights, message: Weights, fresh_sign: Any) -> Weights:
    """The weights that are left when a message is divided out of a belief.

    `fresh_sign` is negative in the lanes of a new shot, which have no message to divide out.
    """
    return (
        belief[0] / lanes.if_negative(fresh_sign, 1.0, message[0]),
        belief[1] / lanes.if_negative(fresh_sign, 1.0, message[1]),
        belief[2] / lanes.if_negative(fresh_sign, 1.0, message[2]),
        belief[3] / lanes.if_negative(fresh_sign, 1.0, message[3]),
    )


@inlined
def _product(x: Weights, y: Weights) -> Weights:
    return x[0] * y[0], x[1] * y[1], x[2] * y[2], x[3] * y[3]


@inlined
def _scaled(x: Weights, total: float, smallest: float) -> Weights:
    """The weights scaled to add up to `total`, and then raised to at least `smallest`."""
    scale = total * (1.0 / (x[0] + x[1] + x[2] + x[3]))
    return (
        maximum(x[0] * scale, smallest),
        maximum(x[1] * scale, smallest),
        maximum(x[2] * scale, smallest),
        maximum(x[3] * scale, smallest),
    )


@inlined
def _sum(x: Weights, y: Weights) -> Weights:
    """The distribution of the sum of two independent symbols."""
    return (
        x[0] * y[0] + x[1] * y[1] + x[2] * y[2] + x[3] * y[3],
        x[0] * y[1] + x[1] * y[0] + x[2] * y[3] + x[3] * y[2],
        x[0] * y[2] + x[1] * y[3] + x[2] * y[0] + x[3] * y[1],
        x[0] * y[3] + x[1] * y[2] + x[2] * y[1] + x[3] * y[0],
    )
