"""The two-qubit gates that the search chooses from, and how they become native layers."""

import collections
import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cirq_lessnoisy.clifford.native import Layers
from cirq_lessnoisy.clifford.paulis import X, Y, Z, factors_of
from cirq_lessnoisy.clifford.single_qubit import pauli_images
from cirq_lessnoisy.gates.steps import Step

# The Clifford that exchanges two axes, keyed by the third.
_EXCHANGE = {Y: "H", X: "SQRT_X", Z: "S"}


class Move(NamedTuple):
    """The controlled-Pauli gate that commutes with `on_a` at wire a and `on_b` at wire b.

    (Z, Z) is CZ and (Z, X) is CNOT. With `swap`, the two wires then change places, which costs
    nothing extra where the native gate is √iSWAP.
    """

    a: int
    b: int
    on_a: int
    on_b: int
    swap: bool = False

    def apply(self, paulis: np.ndarray) -> None:
        """Conjugates, in place, a table with a row per Pauli string and a column per wire."""
        at_a, at_b = paulis[:, self.a].copy(), paulis[:, self.b].copy()
        a, b = (self.b, self.a) if self.swap else (self.a, self.b)
        # Each wire gains the gate's Pauli where the other's anticommutes with the gate's there.
        paulis[:, a] = at_a ^ (self.on_a * ((at_b != 0) & (at_b != self.on_b)))
        paulis[:, b] = at_b ^ (self.on_b * ((at_a != 0) & (at_a != self.on_a)))


def moves_on_one_coupler(*, free_swaps: bool) -> list[Move]:
    swaps = (False, True) if free_swaps else (False,)
    return [Move(0, 1, p, q, s) for s in swaps for p, q in itertools.product((X, Z, Y), repeat=2)]


def transition_table(moves: list[Move]) -> np.ndarray:
    """What each move (columns) makes of each two-qubit Pauli a + 4·b (rows)."""
    columns = []
    for move in moves:
        paulis = np.array([factors_of(pair) for pair in range(16)])
        move.apply(paulis)
        columns.append(paulis[:, 0] + 4 * paulis[:, 1])
    return np.stack(columns, axis=1)


def schedule(moves: Sequence[Move], num_wires: int, two_qubit_gate: str) -> Layers:
    """Returns layers that equal the moves up to single-qubit Cliffords at the end.

    Nothing is turned back after a gate. Each wire remembers where its axes point, and gets a
    single-qubit gate only when the next move needs another axis. A block goes in the earliest
    layer that has room, passing the CZs that it commutes with.
    """
    # axes[wire][p] is the physical axis that now stands for the moves' Pauli p.
    axes = [[0, X, Z, Y] for _ in range(num_wires)]
    # Blocks take the odd layers, so their layers go in steps of 2. Single-qubit gates lie between.
    block_layers: list[set[int]] = [set() for _ in range(num_wires)]
    earliest = [1] * num_wires
    layers: dict[int, list[Step]] = collections.defaultdict(list)

    def exchange_around(wire: int, fixed: int) -> None:
        axes[wire] = [p if p in (0, fixed) else p ^ fixed for p in axes[wire]]

    for move in moves:
        block = "CZ" if two_qubit_gate == "cz" else "ISWAP" if move.swap else "FLIPPED_ISWAP"
        axis = X if block == "FLIPPED_ISWAP" else Z
        for wire, pauli in ((move.a, move.on_a), (move.b, move.on_b)):
            after_last_block = max(block_layers[wire], default=-1) + 2
            # The product of two different axes is the third.
            if third := axes[wire][pauli] ^ axis:
                layers[after_last_block - 1].append((_EXCHANGE[third], wire))
                exchange_around(wire, third)
            if third or block != "CZ":
                earliest[wire] = after_last_block
        t = max(earliest[move.a], earliest[move.b])
        while t in block_layers[move.a] or t in block_layers[move.b]:
            t += 2
        layers[t].append((block, move.a, move.b))
        for wire in (move.a, move.b):
            block_layers[wire].add(t)
            if block != "CZ":
                # These blocks are a controlled-Pauli gate times a quarter turn about their axis.
                exchange_around(wire, axis)
        if move.swap:
            axes[move.a], axes[move.b] = axes[move.b], axes[move.a]
    return tuple(tuple(layers[t]) for t in range(max(layers, default=-1) + 2))


def moves_of(layers: Layers, num_wires: int) -> list[Move]:
    """The inverse of `schedule`: moves that equal the layers up to single-qubit Cliffords."""
    axes = [[0, X, Z, Y] for _ in range(num_wires)]
    moves = []
    for step in (step for layer in layers for step in layer):
        name, a, b = step[0], step[1], step[-1]
        if a == b:
            axes[a] = [pauli_images(name)[pauli] for pauli in axes[a]]
            continue
        axis = X if name == "FLIPPED_ISWAP" else Z
        moves.append(Move(a, b, axes[a].index(axis), axes[b].index(axis), name == "ISWAP"))
        if name != "CZ":
            for wire in (a, b):
                axes[wire] = [pauli_images(_EXCHANGE[axis])[pauli] for pauli in axes[wire]]
        if name == "ISWAP":
            axes[a], axes[b] = axes[b], axes[a]
    return moves
