"""Kernels of the beam search. A state is a (2, rank) array: the x and z masks of a basis."""

import numpy as np

from cirq_lessnoisy.compiler.synthesis.basis import COST, LEADER, XS, ZS, reduce_basis
from cirq_lessnoisy.compiler.synthesis.steiner import shrink_cost
from cirq_lessnoisy.jit import kernel, leaf_kernel


@kernel
def score_successors(
    states: np.ndarray,
    couplers: np.ndarray,
    transitions: np.ndarray,
    recipe: np.ndarray,
    curve: np.ndarray,
    table: np.ndarray,
    together: int,
    totals: np.ndarray,
    least: np.ndarray,
) -> None:
    """Scores every move from every state, into arrays indexed by [state, coupler, move].

    `totals` gets the code's cost after the move, and `least` the lowest cost of finishing one
    wire, which takes `together` adjacent strings.

    Reduces each state's basis in place. A move changes an element's cost by about one, so only
    the products within one of their leader can enter the successor's cheapest basis.
    """
    rank = states.shape[2]
    pool = np.empty((3, recipe.shape[1]), dtype=np.int64)
    rivals = np.empty(recipe.shape[1], dtype=np.int64)
    cheapest = np.empty((rank, transitions.shape[1]), dtype=np.int64)
    for state in range(len(states)):
        for i in range(rank):
            pool[XS, i], pool[ZS, i] = states[state, XS, i], states[state, ZS, i]
        reduce_basis(pool, rank, recipe, table)
        for i in range(rank):
            states[state, XS, i], states[state, ZS, i] = pool[XS, i], pool[ZS, i]
        count = 0
        for element in range(recipe.shape[1]):
            if pool[COST, element] <= pool[COST, recipe[LEADER, element]] + 1:
                rivals[count] = element
                count += 1
        for coupler in range(len(couplers)):
            a, b = couplers[coupler, 0], couplers[coupler, 1]
            _cheapest_after_moves(pool, rivals, count, a, b, transitions, recipe, table, cheapest)
            for move in range(transitions.shape[1]):
                total, lowest = 0.0, 2 * len(curve)
                for i in range(rank):
                    total += curve[cheapest[i, move]]
                for i in range(0, rank, together):
                    lowest = min(lowest, cheapest[i, move] + cheapest[i + together - 1, move])
                totals[state, coupler, move], least[state, coupler, move] = total, lowest / 2


@leaf_kernel
def _cheapest_after_moves(
    pool: np.ndarray,
    rivals: np.ndarray,
    count: int,
    a: int,
    b: int,
    transitions: np.ndarray,
    recipe: np.ndarray,
    table: np.ndarray,
    cheapest: np.ndarray,
) -> None:
    """Fills `cheapest[leader, move]` with the least cost among that leader's rivals."""
    for rival in range(count):
        element = rivals[rival]
        leader = recipe[LEADER, element]
        xs, zs = pool[XS, element], pool[ZS, element]
        before = _pauli_at(xs, zs, a) + 4 * _pauli_at(xs, zs, b)
        only_a = only_b = both = pool[COST, element]
        if before:
            elsewhere = (xs | zs) & ~(1 << a | 1 << b)
            only_a = shrink_cost(elsewhere | 1 << a, table)
            only_b = shrink_cost(elsewhere | 1 << b, table)
            both = shrink_cost(elsewhere | 1 << a | 1 << b, table)
        for move in range(transitions.shape[1]):
            after = transitions[before, move]
            cost = only_a if after < 4 else both if after & 3 else only_b
            cheapest[leader, move] = (
                cost if element == leader else min(cost, cheapest[leader, move])
            )


@leaf_kernel
def _pauli_at(xs: int, zs: int, wire: int) -> int:
    return (xs >> wire & 1) + 2 * (zs >> wire & 1)


@leaf_kernel
def apply_moves(
    states: np.ndarray, pairs: np.ndarray, moves: np.ndarray, transitions: np.ndarray
) -> None:
    """Applies to each state its own move, on its own pair of wires."""
    for state in range(len(states)):
        a, b = pairs[state, 0], pairs[state, 1]
        for i in range(states.shape[2]):
            xs, zs = states[state, XS, i], states[state, ZS, i]
            before = _pauli_at(xs, zs, a) + 4 * _pauli_at(xs, zs, b)
            change = before ^ transitions[before, moves[state]]
            states[state, XS, i] = xs ^ ((change & 1) << a | (change >> 2 & 1) << b)
            states[state, ZS, i] = zs ^ ((change >> 1 & 1) << a | (change >> 3) << b)


@leaf_kernel
def make_canonical(states: np.ndarray) -> None:
    """Brings each basis to reduced echelon form, which is the same for all bases of a group."""
    rank = states.shape[2]
    for state in range(len(states)):
        for i in range(rank):
            xs, zs = states[state, XS, i], states[state, ZS, i]
            half = XS if xs else ZS
            pivot = states[state, half, i] & -states[state, half, i]
            for other in range(rank):
                if other != i and states[state, half, other] & pivot:
                    states[state, XS, other] ^= xs
                    states[state, ZS, other] ^= zs
