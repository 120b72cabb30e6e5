"""Simulated annealing over lists of moves.

Most changes to a circuit make it store another code. The walk may pass through those at a price
for each auxiliary whose coupling to the data is wrong, and remembers only circuits that have none.
"""

from typing import NamedTuple

import numpy as np

from cirq_lessnoisy.clifford.paulis import X, Z
from cirq_lessnoisy.compiler.rewiring.failure_kernel import (
    ON_A,
    ON_B,
    A,
    FailureArrays,
    MoveList,
    PatchNoise,
    accepted_failure,
    trace_to_idle,
)
from cirq_lessnoisy.jit import inner_kernel, leaf_kernel

# The most that one change can lower the failure rate by, but for rare luck. It saves evaluations.
_GREATEST_GAIN = 0.97
# The kinds of change, which are equally likely.
_INSERT, _REMOVE, _REPLACE, _REORDER, _NEW_AXES, _ROTATE, _REATTACH, _REMEASURE, _KINDS = range(9)


class WantedCode(NamedTuple):
    """The code to keep, up to cross-checks and the order of the auxiliaries.

    Attributes:
        couplings: For each auxiliary, its stabilizer's Paulis on the data, two bits a qubit.
        pivot: Of X and Z, the one that each auxiliary's stabilizer has on it.
        rows: Room for the stabilizers, two bits a wire.
        roles: Room for the auxiliary that each of the first wires holds.
    """

    couplings: np.ndarray
    pivot: int
    rows: np.ndarray
    roles: np.ndarray


class WalkSteps(NamedTuple):
    """What was drawn for each step.

    Attributes:
        draws: Five whole numbers. They choose the kind of change, a move of the circuit, a wire or
            a side, a move of the menu, and a new place in the circuit.
        tolerances: The factor by which the cost may rise.
        penalties: The share of the failure rate that each wrong coupling costs.
        menu: Every move on every coupler.
    """

    draws: np.ndarray
    tolerances: np.ndarray
    penalties: np.ndarray
    menu: np.ndarray


@leaf_kernel
def walk(
    circuits: tuple[MoveList, MoveList, MoveList],
    steps: WalkSteps,
    code: WantedCode,
    noise: PatchNoise,
    room: FailureArrays,
) -> None:
    """Takes three copies of a right circuit, and leaves the best that it met in the first.

    `code.rows` and `code.roles` are left as that circuit's.
    """
    best, present, trial = circuits
    num_aux, wrong = len(code.rows), 0
    lowest = failure = accepted_failure(present, num_aux, noise, room)
    for step in range(len(steps.draws)):
        _copy(present, trial)
        if not _change(trial, steps.draws[step], steps.menu):
            continue
        misses, penalty = _wrong_couplings(trial, code, room.effects), steps.penalties[step]
        limit = failure * (1 + penalty * wrong) * steps.tolerances[step] / (1 + penalty * misses)
        if misses > wrong and limit < _GREATEST_GAIN * failure:
            continue
        found = accepted_failure(trial, num_aux, noise, room)
        if found <= limit:
            _copy(trial, present)
            failure, wrong = found, misses
        if not misses and found < lowest:
            _copy(trial, best)
            lowest = found
    _wrong_couplings(best, code, room.effects)


@inner_kernel
def _wrong_couplings(circuit: MoveList, code: WantedCode, effects: np.ndarray) -> int:
    """Reduces the stabilizers to one for each auxiliary, and counts those that the code lacks."""
    rows, num_aux = code.rows, len(code.rows)
    trace_to_idle(circuit, num_aux, effects)
    for check in range(num_aux):
        rows[check] = 0
        for wire in range(len(effects)):
            # A stabilizer has an X where a Z flips its bit, and a Z where an X does.
            pauli = (effects[wire, Z] >> check & 1) | (effects[wire, X] >> check & 1) << 1
            rows[check] |= pauli << 2 * wire
    # Gauss–Jordan elimination. Without a pivot on each auxiliary, the code is far from right.
    for wire in range(num_aux):
        bit, chosen = code.pivot << 2 * wire, wire
        while chosen < num_aux and not rows[chosen] & bit:
            chosen += 1
        if chosen == num_aux:
            return 2 * num_aux
        rows[wire], rows[chosen] = rows[chosen], rows[wire]
        for other in range(num_aux):
            if other != wire and rows[other] & bit:
                rows[other] ^= rows[wire]
    taken, misses = 0, num_aux
    for wire in range(num_aux):
        for role in range(num_aux):
            if not taken >> role & 1 and code.couplings[role] == rows[wire] >> 2 * num_aux:
                taken, misses, code.roles[wire] = taken | 1 << role, misses - 1, role
                break
    return misses


@inner_kernel
def _change(circuit: MoveList, draws: np.ndarray, menu: np.ndarray) -> bool:
    """Makes one random change, or returns False if that one is not possible."""
    moves, count, axes = circuit.moves, circuit.length[0], circuit.axes
    kind, at, wire = draws[0] % _KINDS, draws[1] % count, draws[2] % len(axes)
    offered = menu[draws[3] % len(menu)]
    if kind == _INSERT and count < len(moves) - 1:
        _insert(circuit, draws[1] % (count + 1), offered)
    elif kind == _REMOVE and count > 1:
        _remove(circuit, at)
    elif kind == _REPLACE:
        _remove(circuit, at)
        _insert(circuit, draws[4] % count, offered)
    elif kind == _REORDER:
        _copy_row(moves[at], moves[-1])  # The last row is never part of the circuit.
        _remove(circuit, at)
        _insert(circuit, draws[4] % count, moves[-1])
    elif kind == _NEW_AXES:
        moves[at, ON_A], moves[at, ON_B] = offered[ON_A], offered[ON_B]
    elif kind == _ROTATE:
        _rotate(circuit, moves[at, A + draws[2] % 2], at + draws[4] % 2, offered[ON_A])
    elif kind == _REATTACH:
        return _reattach(moves[at], offered, draws[2] % 2, menu)
    elif kind == _REMEASURE and axes[wire] != offered[ON_A] and axes[wire]:
        axes[wire] = offered[ON_A]
    else:
        return False
    return True


@inner_kernel
def _reattach(move: np.ndarray, offered: np.ndarray, side: int, menu: np.ndarray) -> bool:
    """Keeps one end of a move, and takes its other end to another neighbour."""
    kept, old, new = move[side], move[1 - side], -1
    for index in range(len(menu)):
        for end in range(2):
            other = menu[index, 1 - end]
            if menu[index, end] == kept and other != old and (new < 0 or new < old < other):
                new = other
    move[1 - side], move[ON_B - side] = new, offered[ON_B]
    return new >= 0


@inner_kernel
def _rotate(circuit: MoveList, wire: int, start: int, fixed: int) -> None:
    """Adds the single-qubit gate that exchanges the two Paulis other than `fixed`."""
    for index in range(start, circuit.length[0]):
        move = circuit.moves[index]
        for side in range(2):
            if move[A + side] == wire and move[ON_A + side] != fixed:
                move[ON_A + side] ^= fixed
    if circuit.axes[wire] and circuit.axes[wire] != fixed:
        circuit.axes[wire] ^= fixed


@inner_kernel
def _insert(circuit: MoveList, at: int, move: np.ndarray) -> None:
    for index in range(circuit.length[0], at, -1):
        _copy_row(circuit.moves[index - 1], circuit.moves[index])
    _copy_row(move, circuit.moves[at])
    circuit.length[0] += 1


@inner_kernel
def _remove(circuit: MoveList, at: int) -> None:
    circuit.length[0] -= 1
    for index in range(at, circuit.length[0]):
        _copy_row(circuit.moves[index + 1], circuit.moves[index])


@inner_kernel
def _copy(source: MoveList, target: MoveList) -> None:
    target.length[0] = source.length[0]
    _copy_row(source.axes, target.axes)
    for index in range(source.length[0]):
        _copy_row(source.moves[index], target.moves[index])


@inner_kernel
def _copy_row(source: np.ndarray, target: np.ndarray) -> None:
    for index in range(len(source)):
        target[index] = source[index]
