"""Beam search for moves that shrink every Pauli string of a problem to a single wire."""

import dataclasses
import functools
from collections.abc import Collection

import networkx as nx
import numpy as np

from cirq_lessnoisy.clifford.moves import Move, moves_on_one_coupler, transition_table
from cirq_lessnoisy.clifford.paulis import X, Z
from cirq_lessnoisy.compiler.synthesis import beam_kernel
from cirq_lessnoisy.compiler.synthesis.basis import penalty_curve, product_recipe
from cirq_lessnoisy.compiler.synthesis.beam_kernel import (
    SUCCESSOR_MASK,
    UNFINISHED,
    Beam,
    Goal,
    Moves,
)
from cirq_lessnoisy.compiler.synthesis.steiner import cost_table
from cirq_lessnoisy.ties import SearchStream

# Products of stabilizers that are tried for a cheaper basis: the whole group up to rank 10.
_PRODUCTS = 2000
_PATIENCE = 12
# Many of the best successors are one state reached in different orders.
_OVERSAMPLING = 4
# Entries in the table of visited states, for each row of the beam.
_REMEMBERED = 128


@dataclasses.dataclass(frozen=True)
class SynthesisProblem:
    """Pauli strings that moves on a connected graph must each shrink to a single wire.

    Attributes:
        paulis: A row per string and a column per wire.
        graph: The couplers. Each edge's "price" is its gate's cost, about 1 for a typical one.
        exact: False if the strings generate a stabilizer group, of which any basis will do. True
            if rows 2i and 2i + 1 are the images of X and Z under a Clifford, all to be kept.
        free_swaps: Whether a gate followed by a swap costs no more than the gate.
        one_qubit_price: The cost of a single-qubit gate, in the same unit.
        wait_price: The cost of one wire staying in use for one more layer.
        css: Whether each string is all X or all Z, and the beam search should use only CNOTs.
    """

    paulis: np.ndarray
    graph: nx.Graph
    exact: bool = False
    free_swaps: bool = False
    one_qubit_price: float = 0.0
    wait_price: float = 0.0
    css: bool = False

    @property
    def strings_per_wire(self) -> int:
        """How many adjacent rows end on the same wire."""
        return 2 if self.exact else 1

    @property
    def supports(self) -> np.ndarray:
        """For each wire to be finished (rows), the wires that its strings now act on."""
        return self.paulis.reshape(-1, self.strings_per_wire, len(self.graph)).max(axis=1) > 0


class BeamSearch:
    """Grows circuits a move at a time, keeping the `width` that look best.

    A circuit is judged by the cost of the code that is left (see `basis`) plus the price of its
    gates and depth. States are remembered, so that none is visited twice. The search ends at the
    first length that reaches the goal, or when `_PATIENCE` lengths in a row bring no lower cost.

    The goal is the whole problem or, given `exits`, to finish any one of those wires. The
    cheapest string then counts for most, and the rest of the code breaks its ties.
    """

    def __init__(
        self,
        problem: SynthesisProblem,
        *,
        width: int,
        knee: float,
        rng: SearchStream,
        exits: Collection[int] = (),
    ) -> None:
        self._problem, self._width, self._salt = problem, width, int(rng.integers(1 << 60))
        self._edges = list(problem.graph.edges(data="price"))
        self._kinds, axes, transitions = _kinds_of_move(problem.free_swaps, problem.css)
        self._moves = Moves(
            np.array([edge[:2] for edge in self._edges], dtype=np.int64),
            np.array([edge[2] for edge in self._edges]),
            axes,
            transitions,
            float(problem.one_qubit_price),
            float(problem.wait_price),
        )
        self._goal = Goal(
            product_recipe(len(problem.paulis), 0 if problem.exact else _PRODUCTS),
            penalty_curve(knee),
            cost_table(problem.graph, exits or problem.graph),
            problem.strings_per_wire,
            bool(exits),
        )
        self._pool = np.empty((4, self._goal.recipe.shape[1]), dtype=np.int64)
        self._cheapest = np.empty((len(problem.paulis), len(self._kinds)), dtype=np.int64)

    def run(self, most: int) -> list[list[Move]]:
        """Returns up to `most` ways to the goal; none if it stalls."""
        _, history, arrived = self._search()
        return [self._spell(history, last) for last in arrived[:most].tolist()]

    def advance(self) -> tuple[list[Move], SynthesisProblem]:
        """The best way to the goal and the problem that it leaves; no moves if it stalls."""
        beam, history, arrived = self._search()
        if not len(arrived):
            return [], self._problem
        end, nothing_seen = self._start(), np.zeros(1, dtype=np.int64)
        beam_kernel.grow(beam, arrived[:1], self._moves, self._problem.exact, nothing_seen, end)
        self._score(end, 1)  # This reduces the basis, so that finished strings show.
        xs, zs = end.states[0, :, :, None] >> np.arange(len(self._problem.graph)) & 1
        left = dataclasses.replace(self._problem, paulis=xs + 2 * zs)
        return self._spell(history, arrived.item(0)), left

    def _search(self) -> tuple[Beam, list[np.ndarray], np.ndarray]:
        """The last beam, the successors that each beam was made of, and those that arrive."""
        beam, grown, size = self._start(), self._start(), 1
        seen = np.zeros(1 << (_REMEMBERED * self._width).bit_length(), dtype=np.int64)
        history: list[np.ndarray] = []
        lowest, stalled = np.inf, 0
        while size and stalled < _PATIENCE:
            cost, keys = self._score(beam, size)
            count = min(_OVERSAMPLING * self._width, len(keys))
            keys.partition(count - 1)
            keys = np.sort(keys[:count])
            best = keys & SUCCESSOR_MASK
            if keys[0] < UNFINISHED:
                return beam, history, best[keys < UNFINISHED]
            lowest, stalled = (cost, 0) if cost < lowest else (lowest, stalled + 1)
            size = beam_kernel.grow(beam, best, self._moves, self._problem.exact, seen, grown)
            history.append(best)
            beam, grown = grown, beam
        return beam, history, np.zeros(0, dtype=np.int64)

    def _score(self, beam: Beam, size: int) -> tuple[float, np.ndarray]:
        keys = np.empty(size * len(self._edges) * len(self._kinds), dtype=np.int64)
        self._salt += len(keys)
        cost = beam_kernel.score_successors(
            beam, size, self._moves, self._goal, self._salt, self._pool, self._cheapest, keys
        )
        return cost, keys

    def _start(self) -> Beam:
        """A beam whose first row is the empty circuit."""
        paulis, rows = self._problem.paulis.astype(np.int64), self._width + 1
        bits = 1 << np.arange(paulis.shape[1])
        states = np.empty((rows, 2, len(paulis)), dtype=np.int64)
        states[0] = (paulis & 1) @ bits, (paulis >> 1) @ bits
        layers, axes = np.zeros((2, rows, paulis.shape[1]), dtype=np.int64)
        return Beam(states, layers, axes, np.zeros(rows))

    def _spell(self, history: list[np.ndarray], successor: int) -> list[Move]:
        """Follows a successor back through those that each length of the beam was made of."""
        moves = []
        for earlier in reversed([None, *history]):
            row, step = divmod(successor, len(self._edges) * len(self._kinds))
            coupler, kind = divmod(step, len(self._kinds))
            a, b, _ = self._edges[coupler]
            moves.append(self._kinds[kind]._replace(a=a, b=b))
            successor = 0 if earlier is None else earlier.item(row)
        return moves[::-1]


@functools.cache
def _kinds_of_move(free_swaps: bool, css: bool) -> tuple[list[Move], np.ndarray, np.ndarray]:
    """The moves on one coupler, with their `Moves.axes` and `Moves.transitions`."""
    moves = moves_on_one_coupler(free_swaps=free_swaps)
    if css:
        moves = [move for move in moves if {move.on_a, move.on_b} == {X, Z}]
    return moves, np.array([(move.on_a, move.on_b) for move in moves]), transition_table(moves)
