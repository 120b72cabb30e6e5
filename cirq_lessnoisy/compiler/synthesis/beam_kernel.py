"""Kernels of the beam search. A state is a (2, rank) array: the x and z masks of a basis."""

from typing import NamedTuple

import numpy as np

from cirq_lessnoisy.compiler.synthesis.basis import COST, LEADER, XS, ZS, reduce_basis
from cirq_lessnoisy.compiler.synthesis.steiner import HASH_FACTOR, shrink_cost
from cirq_lessnoisy.jit import inner_kernel, leaf_kernel

# How far a typical gate lowers the code's cost: the exchange rate between prices and that cost.
_COST_PER_PRICE = 0.15
# When any one wire is to be finished, the weight of the cheapest string beside the whole code.
_FOCUS = 1.5
# A successor's *key* sorts it among the others. From the top, its bits hold whether it is short of
# the goal, its score, a random number that orders equal scores, and the successor itself.
UNFINISHED, SUCCESSOR_MASK = 1 << 62, (1 << 24) - 1
_SCORE_SHIFT, _RANDOM_MASK = 32, 255 << 24
_SCORE_UNIT, _HIGHEST_SCORE = 2.0**-16, 2.0**14 - 1


class Beam(NamedTuple):
    """Partial circuits of equal length, one per row of each array.

    Attributes:
        states: The Pauli strings that are left.
        layers: For each wire, the layer of its last gate.
        axes: For each wire, the Pauli that its last gate commutes with.
        spent: The price so far.
    """

    states: np.ndarray
    layers: np.ndarray
    axes: np.ndarray
    spent: np.ndarray


class Moves(NamedTuple):
    """The gates on offer, and their prices. A *successor* is a flat [row, coupler, move] index.

    Attributes:
        couplers: The two wires of each coupler.
        prices: The price of a gate on each.
        axes: For each move, the Paulis that it commutes with on those two wires.
        transitions: From `transition_table`.
        one_qubit_price: As in `SynthesisProblem`.
        wait_price: As in `SynthesisProblem`.
    """

    couplers: np.ndarray
    prices: np.ndarray
    axes: np.ndarray
    transitions: np.ndarray
    one_qubit_price: float
    wait_price: float


class Goal(NamedTuple):
    """How far a state is from the end.

    Attributes:
        recipe: From `product_recipe`.
        curve: From `penalty_curve`.
        table: From `cost_table`.
        together: How many adjacent strings must end on the same wire.
        one_wire_only: Whether it is enough to finish one wire.
    """

    recipe: np.ndarray
    curve: np.ndarray
    table: np.ndarray
    together: int
    one_wire_only: bool


@leaf_kernel
def score_successors(
    beam: Beam,
    size: int,
    moves: Moves,
    goal: Goal,
    salt: int,
    pool: np.ndarray,
    cheapest: np.ndarray,
    keys: np.ndarray,
) -> float:
    """Scores every move from the first `size` rows, and returns the lowest cost that is left.

    A score is that cost plus the price so far. Each state's basis is reduced in place.

    Args:
        beam: The partial circuits.
        size: How many of its rows are in use.
        moves: The gates on offer.
        goal: How to judge what is left.
        salt: A random number, which orders equal scores.
        pool: Room for a pool of `basis`, with a fourth row for a list of its elements.
        cheapest: Room for a cost for each string and move.
        keys: Receives the key of each successor.
    """
    rank, lowest, successor = beam.states.shape[2], np.inf, 0
    for row in range(size):
        count = _list_rivals(beam.states[row], goal, pool)
        for coupler in range(len(moves.couplers)):
            a, b = moves.couplers[coupler, 0], moves.couplers[coupler, 1]
            _cheapest_after_moves(pool, count, a, b, moves.transitions, goal, cheapest)
            for_any_move = _price_on_coupler(beam, row, moves, coupler)
            for move in range(len(moves.axes)):
                cost = 0.0
                for i in range(rank):
                    cost += goal.curve[cheapest[i, move]]
                to_go = cost
                if goal.one_wire_only:
                    for i in range(0, rank, goal.together):
                        string = (cheapest[i, move] + cheapest[i + goal.together - 1, move]) / 2
                        to_go = string if i == 0 or string < to_go else to_go
                    cost += _FOCUS * to_go
                lowest = cost if cost < lowest else lowest
                price = for_any_move + _price_of_rotations(beam, row, moves, coupler, move)
                score = cost + _COST_PER_PRICE * price
                key = np.int64(min(score, _HIGHEST_SCORE) / _SCORE_UNIT) << _SCORE_SHIFT
                key |= _mixed(salt + successor) & _RANDOM_MASK | successor
                keys[successor] = key | UNFINISHED if to_go else key
                successor += 1
    return lowest


@inner_kernel
def _list_rivals(state: np.ndarray, goal: Goal, pool: np.ndarray) -> int:
    """Reduces the basis, and lists in the pool's last row what may be in a successor's basis.

    A move changes an element's cost by about one, so those are the products within one of their
    leader. Returns their number.
    """
    rank = state.shape[1]
    for i in range(rank):
        pool[XS, i], pool[ZS, i] = state[XS, i], state[ZS, i]
    reduce_basis(pool, rank, goal.recipe, goal.table)
    for i in range(rank):
        state[XS, i], state[ZS, i] = pool[XS, i], pool[ZS, i]
    count = 0
    for element in range(goal.recipe.shape[1]):
        pool[-1, count] = element
        count += pool[COST, element] <= pool[COST, goal.recipe[LEADER, element]] + 1
    return count


@inner_kernel
def _cheapest_after_moves(
    pool: np.ndarray,
    count: int,
    a: int,
    b: int,
    transitions: np.ndarray,
    goal: Goal,
    cheapest: np.ndarray,
) -> None:
    """Fills `cheapest[leader, move]` with the least cost among that leader's rivals."""
    for rival in range(count):
        element = pool[-1, rival]
        leader = goal.recipe[LEADER, element]
        xs, zs = pool[XS, element], pool[ZS, element]
        before = _paulis_at(xs, zs, a, b)
        only_a = only_b = both = pool[COST, element]
        if before:
            elsewhere = (xs | zs) & ~(1 << a | 1 << b)
            only_a = shrink_cost(elsewhere | 1 << a, goal.table)
            only_b = shrink_cost(elsewhere | 1 << b, goal.table)
            both = shrink_cost(elsewhere | 1 << a | 1 << b, goal.table)
        for move in range(transitions.shape[1]):
            after = transitions[before, move]
            cost = only_a if after < 4 else both if after & 3 else only_b
            so_far = cheapest[leader, move]
            cheapest[leader, move] = cost if element == leader or cost < so_far else so_far


@inner_kernel
def _price_on_coupler(beam: Beam, row: int, moves: Moves, coupler: int) -> float:
    """The price of the circuit with one more gate, apart from that gate's rotations."""
    layers = beam.layers[row]
    first, second = layers[moves.couplers[coupler, 0]], layers[moves.couplers[coupler, 1]]
    deeper = True
    for wire in range(len(layers)):
        deeper &= (layers[wire] <= first) | (layers[wire] <= second)
    # The wires that end up with data, about half of all, wait for the whole depth.
    waiting = 2 + abs(first - second) + deeper * len(layers) / 2
    return beam.spent[row] + moves.prices[coupler] + moves.wait_price * waiting


@inner_kernel
def _price_of_rotations(beam: Beam, row: int, moves: Moves, coupler: int, move: int) -> float:
    price = 0.0
    for end in range(2):
        rotated = beam.axes[row, moves.couplers[coupler, end]] != moves.axes[move, end]
        price += moves.one_qubit_price * rotated
    return price


@leaf_kernel
def grow(
    beam: Beam, successors: np.ndarray, moves: Moves, exact: bool, seen: np.ndarray, grown: Beam
) -> int:
    """Fills `grown` with the first successors whose states are new, and returns their number.

    They are moved to the front of `successors`. `seen` is a hash table of the states so far, in
    which a newcomer displaces the old entry. The last row of `grown` is only room to work in.
    """
    size, num_couplers, num_moves = 0, len(moves.couplers), len(moves.axes)
    for successor in successors:
        row, move = successor // (num_couplers * num_moves), successor % num_moves
        coupler = successor // num_moves % num_couplers
        a, b = moves.couplers[coupler, 0], moves.couplers[coupler, 1]
        for i in range(beam.states.shape[2]):
            xs, zs = beam.states[row, XS, i], beam.states[row, ZS, i]
            before = _paulis_at(xs, zs, a, b)
            change = before ^ moves.transitions[before, move]
            xs ^= (change & 1) << a | (change >> 2 & 1) << b
            zs ^= (change >> 1 & 1) << a | (change >> 3) << b
            grown.states[size, XS, i] = grown.states[-1, XS, i] = xs
            grown.states[size, ZS, i] = grown.states[-1, ZS, i] = zs
        digest = _digest(grown.states[-1], exact)
        if seen[digest & (len(seen) - 1)] == digest:
            continue
        seen[digest & (len(seen) - 1)] = digest
        for wire in range(beam.layers.shape[1]):
            grown.layers[size, wire] = beam.layers[row, wire]
            grown.axes[size, wire] = beam.axes[row, wire]
        later = a if beam.layers[row, a] > beam.layers[row, b] else b
        grown.layers[size, a] = grown.layers[size, b] = beam.layers[row, later] + 1
        grown.axes[size, a], grown.axes[size, b] = moves.axes[move, 0], moves.axes[move, 1]
        grown.spent[size] = _price_on_coupler(beam, row, moves, coupler)
        grown.spent[size] += _price_of_rotations(beam, row, moves, coupler, move)
        successors[size] = successor
        size += 1
        if size == len(grown.spent) - 1:
            break
    return size


@inner_kernel
def _digest(state: np.ndarray, exact: bool) -> int:
    """A hash of the state, which it overwrites.

    Unless `exact`, it is that of the reduced echelon form, which all bases of a group share.
    """
    rank, digest = state.shape[1], 0
    for i in range(0 if exact else rank):
        xs, zs = state[XS, i], state[ZS, i]
        half = XS if xs else ZS
        pivot = state[half, i] & -state[half, i]
        for other in range(rank):
            used = -np.int64((other != i) & (state[half, other] & pivot != 0))
            state[XS, other] ^= xs & used
            state[ZS, other] ^= zs & used
    for i in range(rank):
        digest += _mixed(_mixed(state[XS, i]) + state[ZS, i])
    return digest


@inner_kernel
def _paulis_at(xs: int, zs: int, a: int, b: int) -> int:
    """The two-qubit Pauli that a string has on these wires."""
    return (xs >> a & 1) | (zs >> a & 1) << 1 | (xs >> b & 1) << 2 | (zs >> b & 1) << 3


@inner_kernel
def _mixed(value: int) -> int:
    """Scrambles a number's bits."""
    for _ in range(2):
        value *= HASH_FACTOR
        value ^= value >> 32 & 0xFFFFFFFF
    return value
