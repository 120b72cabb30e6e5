"""A stored code as a CSS code: one whose strings are each all X or all Z, in each wire's frame."""

import dataclasses
from collections.abc import Sequence

import networkx as nx
import numpy as np

from cirq_lessnoisy.clifford.moves import Move
from cirq_lessnoisy.clifford.paulis import X, Y, Z
from cirq_lessnoisy.codes import gf2


@dataclasses.dataclass(frozen=True)
class CssCode:
    """The images of an encoder's inputs, split into two halves that CNOTs never mix.

    Attributes:
        images: Indexed by [input, X or Z, wire]: the Paulis that the encoder makes of each.
        stabilized: The inputs whose Z becomes a stabilizer.
        halves: Indexed by [input, X or Z]: the half of each image, 0 or 1.
        frames: Indexed by [half, wire]: the one Pauli that strings of that half have there.
    """

    images: np.ndarray
    stabilized: list[int]
    halves: np.ndarray
    frames: np.ndarray

    @classmethod
    def of(cls, images: np.ndarray, stabilized: list[int]) -> "CssCode":
        """Splits the images, given with X and Z in alternate rows.

        They must be those of a binary pair without cross-checks, or of another circuit of CNOTs.
        Strings that meet on a wire are in the same half if they agree there, and else not.
        """
        size = images.shape[1]
        clashes = nx.Graph()
        for wire, column in enumerate(images.T.tolist()):
            nx.add_cycle(clashes, [(wire, pauli) for pauli in sorted(set(column) - {0})])
            clashes.add_edges_from((row, (wire, p)) for row, p in enumerate(column) if p)
        halves, frames = np.zeros(2 * size, dtype=np.int64), np.zeros((2, size), dtype=np.int64)
        for node, colour in nx.bipartite.color(clashes).items():
            if isinstance(node, tuple):
                frames[1 - colour, node[0]] = node[1]
            else:
                halves[node] = colour
        return cls(images.reshape(size, 2, size), stabilized, halves.reshape(size, 2), frames)

    def columns(self, *, any_cross_checks: bool) -> tuple[np.ndarray, np.ndarray]:
        """The columns and tags of `css_kernel`, with bit i for an image of input i.

        A stabilizer commutes with the data's images and with the other stabilizers, and not with
        every image of an auxiliary's X. Cross-checks multiply stabilizers by those last images, so
        with `any_cross_checks` a string need not commute with today's stabilizers.
        """
        bits = 1 << np.arange(len(self.images))
        stabilized = np.isin(np.arange(len(bits)), self.stabilized)
        tags = np.array([bits @ (stabilized & (self.halves[:, 1] == half)) for half in range(2)])
        columns = np.array([bits @ (self.images[self.halves != half] > 0) for half in range(2)])
        return columns & ~tags[::-1, None] if any_cross_checks else columns, tags

    def logicals(self) -> np.ndarray:
        """The supports of the data's images as masks, indexed by [half, data qubit]."""
        supports = (self.images > 0) @ (1 << np.arange(len(self.images)))
        by_half = np.array([supports[self.halves == half] for half in range(2)])
        return np.ascontiguousarray(np.delete(by_half, self.stabilized, axis=1))

    def move(self, half: int, source: int, target: int) -> Move:
        """The CNOT that adds the source's column to the target's in this half."""
        return Move(
            target, source, int(self.frames[1 - half, target]), int(self.frames[half, source])
        )

    def in_frames(self, move: Move) -> Move:
        """Translates a move that takes half 0 for X and half 1 for Z on every wire."""
        paulis = dict(zip((X, Z, Y), (*self.frames, self.frames[0] ^ self.frames[1]), strict=True))
        on_a, on_b = paulis[move.on_a][move.a], paulis[move.on_b][move.b]
        return move._replace(on_a=int(on_a), on_b=int(on_b))

    def cross_checks_to_toggle(
        self, moves: Sequence[Move], finished: Sequence[tuple[int, int]]
    ) -> set[tuple[int, int]]:
        """The change of code after which `moves` leave a stabilizer on each (half, wire)."""
        strings = np.zeros((len(finished), len(self.images)), dtype=np.int64)
        for row, (half, wire) in enumerate(finished):
            strings[row, wire] = self.frames[half, wire]
        for move in reversed(moves):
            move.apply(strings)
        with_x, with_z = (
            _anticommute(strings, self.images[self.stabilized, kind]) for kind in range(2)
        )
        toggles = gf2.multiply(gf2.inverse(with_x), with_z)
        return {(i, j) for i, j in np.argwhere(np.triu(toggles)).tolist()}


def _anticommute(rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    overlaps = (rows & 1) @ (columns >> 1).T + (rows >> 1) @ (columns & 1).T
    return (overlaps & 1).astype(np.uint8)
