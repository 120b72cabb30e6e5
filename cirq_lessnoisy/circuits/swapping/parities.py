"""Diagonal gates as phases on parities of bits, and the fewest CNOTs that play those on a line.

A parity is a mask, with bit i for operand i. Its angle, in half turns, is the phase of the states
in which it is odd. CNOTs bring each parity onto some qubit, where a Z rotation gives that phase.
The qubits need not end where they began: a Toffoli takes eight CNOTs, or seven if two change
places.
"""

import functools
import itertools
import math
from collections.abc import Iterator, Mapping, Sequence

import cirq
import numpy as np

from cirq_lessnoisy.circuits.decomposing.kak import SAME_ANGLE
from cirq_lessnoisy.circuits.decomposing.rotations import half_turns

Cnots = tuple[tuple[int, int], ...]

_PAIRS = (0b011, 0b101, 0b110)


def is_whole(turns: float) -> bool:
    """Whether this angle on a parity is no more than a Z on each of its qubits, or nothing."""
    return abs(math.remainder(turns, 1)) * math.pi / 2 < SAME_ANGLE


def parity_angles(diagonal: np.ndarray) -> dict[int, float]:
    """The angles of a diagonal gate on two or three qubits, with as few on pairs as can be."""
    width = len(diagonal).bit_length() - 1
    # First the angles on products of bits. In a matrix, operand 0 is the highest bit.
    products = half_turns(diagonal / diagonal[0]).reshape((2,) * width).T.ravel().tolist()
    for bit, mask in itertools.product(range(width), range(2**width)):
        products[mask] -= products[mask ^ 1 << bit] if mask >> bit & 1 else 0
    products = [math.remainder(angle, 2) for angle in (*products, 0, 0, 0, 0)]
    # The product of three has its angle modulo 2, which leaves a choice for their parity.
    options = [products[7] / 4 + shift for shift in ((0, 0.5) if products[7] else (0,))]
    third = max(options, key=lambda a: sum(is_whole(products[pair] / 2 + a) for pair in _PAIRS))
    angles = {7: third} | {pair: -products[pair] / 2 - third for pair in _PAIRS}
    for bit in (1, 2, 4):
        angles[bit] = products[bit] - sum(angles[mask] for mask in (*_PAIRS, 7) if mask & bit)
    return {mask: angle for mask, angle in angles.items() if mask < 2**width}


@functools.cache
def cnots_for(parities: frozenset[int], before: tuple[int, ...], after: tuple[int, ...]) -> Cnots:
    """The controls and targets, as places on a line that holds the operands in these orders."""

    def by_place(mask: int) -> int:
        return sum(1 << place for place, operand in enumerate(before) if mask >> operand & 1)

    needed = set(map(by_place, parities))
    routes = _shortest_routes(len(before))[tuple(by_place(1 << operand) for operand in after)]
    return next(cnots for seen, cnots in routes.items() if seen >= needed)


@functools.cache
def _shortest_routes(width: int) -> dict[tuple[int, ...], dict[frozenset[int], Cnots]]:
    """By the parities that the line ends with, then by those it has held, from the shortest up."""
    start = tuple(1 << place for place in range(width))
    moves = [move for a in range(width - 1) for move in ((a, a + 1), (a + 1, a))]
    routes: dict[tuple[int, ...], dict[frozenset[int], Cnots]] = {start: {frozenset(start): ()}}
    queue = [(start, frozenset(start))]
    for held, seen in queue:
        for control, target in moves:
            moved = (*held[:target], held[target] ^ held[control], *held[target + 1 :])
            if (more := seen | {moved[target]}) not in routes.setdefault(moved, {}):
                routes[moved][more] = (*routes[held][seen], (control, target))
                queue.append((moved, more))
    return routes


def phase_gates(
    angles: Mapping[int, float],
    line: Sequence[cirq.Qid],
    before: tuple[int, ...],
    after: tuple[int, ...],
) -> Iterator[cirq.Operation]:
    """Plays the angles on a line of qubits, and takes its operands from one order to the other."""
    if len(line) == 2 and is_whole(angles[3] + 0.5):
        # A CZ, which takes one gate fewer than any other angle does.
        a, b = line
        yield from (cirq.S ** round(2 * angles[3])).on_each(line)
        swapped = [cirq.H(b), cirq.CNOT(b, a), cirq.CNOT(a, b), cirq.H(a)]
        yield from [cirq.CZ(a, b)] if before == after else swapped
        return
    held, left = [1 << operand for operand in before], dict(angles)
    for control, target in cnots_for(frozenset(angles), before, after):
        held[target] ^= held[control]
        yield cirq.CNOT(line[control], line[target])
        if held[target] in left:
            yield cirq.Z(line[target]) ** left.pop(held[target])
