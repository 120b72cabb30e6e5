"""Sees a stored code as a CSS code, which CNOTs alone can unencode.

In a textbook CSS code each stabilizer and logical operator is all X or all Z. The paper's encoder
for a binary pair gives such a code, except that on some wires X and Z have changed places. So the
two types are called *halves* 0 and 1, and each wire has its own *axis* for each half. For example,
XZ and ZX are of different halves, and the axes of the first half are X on wire 0 and Z on wire 1.
Once the axes are known, a string is only its half and its support, and a CNOT only adds one column
of supports to another.
"""

import dataclasses
from collections.abc import Sequence

import networkx as nx
import numpy as np

from cirq_lessnoisy.clifford.moves import Move
from cirq_lessnoisy.clifford.paulis import X, Y, Z
from cirq_lessnoisy.codes import gf2

# The second index of `images` and `halves`.
OF_X, OF_Z = range(2)


@dataclasses.dataclass(frozen=True)
class CssCode:
    """What an encoder makes of X and Z on each of its inputs, sorted into the two halves.

    An input's two images anticommute, so one is in each half.

    Attributes:
        images: Pauli strings, indexed by [input, `OF_X` or `OF_Z`, wire].
        stabilized: The inputs that start in |0⟩, whose Z therefore becomes a stabilizer. The
            others carry data, and their images are the logical operators.
        halves: The half of each image, indexed by [input, `OF_X` or `OF_Z`].
        axes: The one Pauli that strings of a half have on a wire, indexed by [half, wire].
    """

    images: np.ndarray
    stabilized: list[int]
    halves: np.ndarray
    axes: np.ndarray

    @classmethod
    def of(cls, images: np.ndarray, stabilized: list[int]) -> "CssCode":
        """Finds the halves and the axes.

        Args:
            images: Those of a binary pair without cross-checks, or of another circuit of CNOTs,
                with X and Z in alternate rows.
            stabilized: As in the class.
        """
        size = images.shape[1]
        # Two strings are in the same half if they have the same Pauli on a wire, and in different
        # halves if they have different ones. So join each string to each (wire, Pauli) that it
        # has, join a wire's two Paulis, and give neighbours different colours.
        graph = nx.Graph()
        for wire, column in enumerate(images.T.tolist()):
            nx.add_cycle(graph, [(wire, pauli) for pauli in sorted(set(column) - {0})])
            graph.add_edges_from((row, (wire, p)) for row, p in enumerate(column) if p)
        halves, axes = np.zeros(2 * size, dtype=np.int64), np.zeros((2, size), dtype=np.int64)
        for node, colour in nx.bipartite.color(graph).items():
            if isinstance(node, tuple):
                wire, pauli = node
                axes[1 - colour, wire] = pauli  # Its strings are its neighbours.
            else:
                halves[node] = colour
        return cls(images.reshape(size, 2, size), stabilized, halves.reshape(size, 2), axes)

    def columns(self, *, any_cross_checks: bool) -> tuple[np.ndarray, np.ndarray]:
        """The first state of `css_kernel`, in which bit i stands for an image of input i.

        A string is a stabilizer if the only images that it anticommutes with are those of X on
        stabilized inputs. Cross-checks multiply stabilizers by just those images, so with
        `any_cross_checks` it may anticommute with today's stabilizers too.

        Returns:
            The columns, indexed by [half, wire]: the images of the other half that act on the wire.
            And for each half the tags: the bits of those images of X.
        """
        input_bits = 1 << np.arange(len(self.images))
        is_stabilized = np.isin(np.arange(len(input_bits)), self.stabilized)
        columns, tags = [], []
        for half in range(2):
            of_other_half = self.images[self.halves != half]
            columns.append(input_bits @ (of_other_half > 0))
            tags.append(input_bits @ (is_stabilized & (self.halves[:, OF_Z] == half)))
        if any_cross_checks:
            # The other half's stabilizers have the bits of its tags, and are no longer tested.
            columns = [columns[half] & ~tags[1 - half] for half in range(2)]
        return np.array(columns), np.array(tags)

    def logicals(self) -> np.ndarray:
        """The supports of the data's images as masks, indexed by [half, data qubit]."""
        supports = (self.images > 0) @ (1 << np.arange(len(self.images)))
        by_half = np.array([supports[self.halves == half] for half in range(2)])
        return np.ascontiguousarray(np.delete(by_half, self.stabilized, axis=1))

    def move(self, half: int, source: int, target: int) -> Move:
        """The CNOT that adds the source's column to the target's in this half."""
        return Move(target, source, int(self.axes[1 - half, target]), int(self.axes[half, source]))

    def on_own_axes(self, move: Move) -> Move:
        """Translates a move for the textbook code, whose axes are X and Z on every wire."""
        own = {X: self.axes[0], Z: self.axes[1], Y: self.axes[0] ^ self.axes[1]}
        return move._replace(on_a=int(own[move.on_a][move.a]), on_b=int(own[move.on_b][move.b]))

    def cross_checks_to_toggle(
        self, moves: Sequence[Move], finished: Sequence[tuple[int, int]]
    ) -> set[tuple[int, int]]:
        """The change of code after which `moves` leave a stabilizer on each (half, wire).

        Undoing the moves gives the stabilizers that the search really took. In the right basis,
        the one of auxiliary i is today's times the image of X on each j that it is to be
        cross-checked with. Commutators with the images read off both kinds of factor.
        """
        taken = np.zeros((len(finished), len(self.images)), dtype=np.int64)
        for row, (half, wire) in enumerate(finished):
            taken[row, wire] = self.axes[half, wire]
        for move in reversed(moves):
            move.apply(taken)
        stabilizer_factors = _anticommute(taken, self.images[self.stabilized, OF_X])
        x_factors = _anticommute(taken, self.images[self.stabilized, OF_Z])
        toggles = gf2.multiply(gf2.inverse(stabilizer_factors), x_factors)
        return {(i, j) for i, j in np.argwhere(np.triu(toggles)).tolist()}


def _anticommute(rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """Whether each string of `rows` anticommutes with each of `columns`."""
    overlaps = (rows & 1) @ (columns >> 1).T + (rows >> 1) @ (columns & 1).T
    return (overlaps & 1).astype(np.uint8)
