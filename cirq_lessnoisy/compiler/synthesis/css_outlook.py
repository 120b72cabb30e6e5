"""How far a state of the CSS search still has to go, judged by its logical operators.

They act on single wires when the search is done. Unlike the stabilizers, they are the same
whatever the cross-checks turn out to be.
"""

import numpy as np

from cirq_lessnoisy.compiler.synthesis.steiner import popcount, shrink_cost
from cirq_lessnoisy.jit import inner_kernel, leaf_kernel


@leaf_kernel
def follow_logicals(
    logicals: np.ndarray,
    halves: np.ndarray,
    gates: np.ndarray,
    left: np.ndarray,
    curve: np.ndarray,
    table: np.ndarray,
    totals: np.ndarray,
) -> None:
    """Takes each state's logical operators through its last peel, and adds up their costs.

    Args:
        logicals: Supports, indexed by [state, half, operator]. Changed in place.
        halves: The half of each state's peel.
        gates: Its CNOTs, as `apply_peels` writes them. Rows that name one wire twice are padding.
        left: The wires that are left after it.
        curve: What an operator of each `shrink_cost` adds to a total.
        table: From `cost_table`.
        totals: Receives each state's total.
    """
    for state in range(len(logicals)):
        total = 0.0
        for half in range(2):
            supports, turned = logicals[state, half], int(half != halves[state])
            for gate in range(gates.shape[1]):
                to, by = gates[state, gate, turned], gates[state, gate, 1 - turned]
                for i in range(len(supports) if to != by else 0):
                    supports[i] ^= (supports[i] >> by & 1) << to
            for i in range(len(supports)):
                supports[i] &= left[state]
            _lighten(supports)
            for support in supports:
                total += curve[shrink_cost(support, table)]
        totals[state] = total


@inner_kernel
def _lighten(supports: np.ndarray) -> None:
    """Multiplies operators together for as long as that lowers a weight."""
    improved = True
    while improved:
        improved = False
        for i in range(len(supports)):
            for j in range(i):
                product = supports[i] ^ supports[j]
                heavier = i if popcount(supports[i]) >= popcount(supports[j]) else j
                if 0 < popcount(product) < popcount(supports[heavier]):
                    supports[heavier], improved = product, True
