"""The inner loop of the search for gauges. `gauge_search` prepares its input."""

from typing import NamedTuple

import numpy as np

from cirq_lessnoisy.jit import inner_kernel, kernel

# A fall in the cost by less than this is only the error of adding up the rises.
_ROUNDING = 1e-12


class Terms(NamedTuple):
    """The coherent errors, as a sum of |amplitude|² over groups of terms that interfere.

    A *choice* is one use of a block, or one wire's frame, and is given one of 16 Paulis. A *term*
    is one Pauli of the error of one use.

    Attributes:
        starts: The terms of choice c are those from `starts[c]` up to `starts[c + 1]`.
        groups: The group of each term.
        paulis: Its Pauli.
        amplitudes: Its amplitude without a gauge, scaled by the root of its group's harm.
        signs: The factor on an amplitude, indexed by [gauge, Pauli].
    """

    starts: np.ndarray
    groups: np.ndarray
    paulis: np.ndarray
    amplitudes: np.ndarray
    signs: np.ndarray


class Insertions(NamedTuple):
    """The Paulis that the choices add to the circuit, which cost where they merge into no gate.

    Attributes:
        segments: The four `gauges.Segment`s that each choice puts Paulis in, by number.
        paulis: Those Paulis, indexed by [choice, which of the four, gauge].
        prices: Indexed by [segment, product of the Paulis put in it].
    """

    segments: np.ndarray
    paulis: np.ndarray
    prices: np.ndarray


@kernel
def anneal_gauges(
    terms: Terms, insertions: Insertions, proposals: np.ndarray, thresholds: np.ndarray
) -> np.ndarray:
    """Tries each (choice, gauge), and keeps it if the cost rises by less than its threshold.

    The cost is that of the terms plus that of the insertions. It starts from no gauges, and returns
    the cheapest ones that it met.
    """
    gauges = np.zeros(len(insertions.segments), dtype=np.int64)
    products = np.zeros(len(insertions.prices), dtype=np.int64)
    sums = np.zeros(len(terms.groups), dtype=np.complex128)
    for term in range(len(terms.groups)):
        sums[terms.groups[term]] += terms.amplitudes[term]
    best, cost, lowest = gauges.copy(), 0.0, 0.0
    for step in range(len(proposals)):
        choice, new = proposals[step, 0], proposals[step, 1]
        old = gauges[choice]
        rise = _change(terms, insertions, choice, old, new, sums, products)
        if rise >= thresholds[step]:
            _change(terms, insertions, choice, new, old, sums, products)
            continue
        gauges[choice] = new
        cost += rise
        if cost < lowest - _ROUNDING:
            best, lowest = gauges.copy(), cost
    return best


@inner_kernel
def _change(
    terms: Terms,
    insertions: Insertions,
    choice: int,
    old: int,
    new: int,
    sums: np.ndarray,
    products: np.ndarray,
) -> float:
    """Updates the groups' sums and the segments' products, and returns the rise in cost."""
    rise = 0.0
    for term in range(terms.starts[choice], terms.starts[choice + 1]):
        factor = terms.signs[new, terms.paulis[term]] - terms.signs[old, terms.paulis[term]]
        if factor:
            before = sums[terms.groups[term]]
            after = sums[terms.groups[term]] = before + factor * terms.amplitudes[term]
            rise += (after * after.conjugate()).real - (before * before.conjugate()).real
    for end in range(4):
        segment = insertions.segments[choice, end]
        rise -= insertions.prices[segment, products[segment]]
        products[segment] ^= insertions.paulis[choice, end, old]
        products[segment] ^= insertions.paulis[choice, end, new]
        rise += insertions.prices[segment, products[segment]]
    return rise
