"""The inner loop of the search for gauges. `gauge_search` prepares its input."""

from typing import NamedTuple

import numpy as np

from cirq_lessnoisy.jit import kernel


class GaugeCosts(NamedTuple):
    """The cost of giving each *choice*, a use of a block or a wire's frame, one of 16 Paulis.

    It is the sum of |amplitude|² over groups of terms, plus a price for each segment whose Paulis
    do not merge into a gate that is there anyway.

    Attributes:
        starts: The terms of choice c are those from `starts[c]` up to `starts[c + 1]`.
        groups: The group of each term.
        paulis: Its Pauli.
        amplitudes: Its amplitude without a gauge, scaled by the root of its group's harm.
        signs: The factor on an amplitude, indexed by [gauge, Pauli].
        segments: The four segments that each choice puts Paulis in.
        inserted: Those Paulis, indexed by [choice, segment, gauge].
        prices: Indexed by [segment, product of the Paulis put in it].
    """

    starts: np.ndarray
    groups: np.ndarray
    paulis: np.ndarray
    amplitudes: np.ndarray
    signs: np.ndarray
    segments: np.ndarray
    inserted: np.ndarray
    prices: np.ndarray


@kernel
def anneal_gauges(costs: GaugeCosts, proposals: np.ndarray, thresholds: np.ndarray) -> np.ndarray:
    """Tries each (choice, gauge), and keeps it if the cost rises by less than its threshold.

    It starts from no gauges, and returns the cheapest ones that it met.
    """
    gauges = np.zeros(len(costs.segments), dtype=np.int64)
    products = np.zeros(len(costs.prices), dtype=np.int64)
    sums = np.zeros(len(costs.groups), dtype=np.complex128)
    for term in range(len(costs.groups)):
        sums[costs.groups[term]] += costs.amplitudes[term]
    best, cost, lowest = gauges.copy(), 0.0, 0.0
    for step in range(len(proposals)):
        choice, old = proposals[step, 0], gauges[proposals[step, 0]]
        rise = _change(costs, choice, old, proposals[step, 1], sums, products)
        if rise >= thresholds[step]:
            _change(costs, choice, proposals[step, 1], old, sums, products)
            continue
        gauges[choice] = proposals[step, 1]
        cost += rise
        if cost < lowest - 1e-12:
            best[:], lowest = gauges, cost
    return best


@kernel
def _change(
    costs: GaugeCosts, choice: int, old: int, new: int, sums: np.ndarray, products: np.ndarray
) -> float:
    """Updates the groups' sums and the segments' products, and returns the rise in cost."""
    rise = 0.0
    for term in range(costs.starts[choice], costs.starts[choice + 1]):
        factor = costs.signs[new, costs.paulis[term]] - costs.signs[old, costs.paulis[term]]
        if factor:
            before = sums[costs.groups[term]]
            after = sums[costs.groups[term]] = before + factor * costs.amplitudes[term]
            rise += after.real**2 + after.imag**2 - before.real**2 - before.imag**2
    for end in range(4):
        segment = costs.segments[choice, end]
        rise -= costs.prices[segment, products[segment]]
        products[segment] ^= costs.inserted[choice, end, old] ^ costs.inserted[choice, end, new]
        rise += costs.prices[segment, products[segment]]
    return rise
