"""Beam search for moves that shrink every Pauli string of a problem to a single wire."""

import dataclasses
from collections.abc import Collection

import numpy as np

from cirq_lessnoisy.clifford.moves import Move, moves_on_one_coupler, transition_table
from cirq_lessnoisy.clifford.paulis import X, Z
from cirq_lessnoisy.compiler.synthesis import beam_kernel
from cirq_lessnoisy.compiler.synthesis.basis import XS, ZS, penalty_curve, product_recipe
from cirq_lessnoisy.compiler.synthesis.problem import SynthesisProblem
from cirq_lessnoisy.compiler.synthesis.steiner import cost_table

_PRODUCTS = 2000
_PATIENCE = 12
_FOCUS = 1.5
# Many of the best successors are one state reached in different orders.
_OVERSAMPLING = 4
# How far a typical gate lowers the code's cost: the exchange rate between prices and that cost.
_COST_PER_PRICE = 0.15


@dataclasses.dataclass(frozen=True)
class _Beam:
    """Partial circuits of equal length, one per row of each array.

    Attributes:
        states: The Pauli strings that are left, as masks.
        spent: The price so far.
        layers: For each wire, the layer of its last gate.
        axes: For each wire, the Pauli that its last gate commutes with.
        paths: The moves so far, as indices into (coupler, move).
    """

    states: np.ndarray
    spent: np.ndarray
    layers: np.ndarray
    axes: np.ndarray
    paths: np.ndarray

    def take(self, rows: np.ndarray | list[int]) -> "_Beam":
        return _Beam(*(array[rows] for array in vars(self).values()))


class BeamSearch:
    """Grows circuits a move at a time, keeping the `width` that look best.

    A circuit is judged by the cost of the code that is left (see `basis`) plus the price of its
    gates and depth. No state is visited twice. The search ends at the first length that reaches
    the goal, or when `_PATIENCE` lengths in a row bring no lower cost.

    The goal is the whole problem or, given `exits`, to finish any one of those wires. The
    cheapest string then counts for most, and the rest of the code breaks its ties.
    """

    def __init__(
        self,
        problem: SynthesisProblem,
        *,
        width: int,
        knee: float,
        rng: np.random.Generator,
        exits: Collection[int] = (),
    ) -> None:
        self._one_wire_only = bool(exits)
        self._problem = problem
        self._width = width
        self._rng = rng
        self._couplers = np.array(problem.graph.edges, dtype=np.int64)
        self._prices = np.array([price for *_, price in problem.graph.edges(data="price")])
        self._moves = moves_on_one_coupler(free_swaps=problem.free_swaps)
        if problem.css:
            self._moves = [move for move in self._moves if {move.on_a, move.on_b} == {X, Z}]
        self._move_axes = np.array([(move.on_a, move.on_b) for move in self._moves])
        self._transitions = transition_table(self._moves)
        self._recipe = product_recipe(len(problem.paulis), 0 if problem.exact else _PRODUCTS)
        self._curve = penalty_curve(knee)
        self._table = cost_table(problem.graph, exits or problem.graph)
        self._seen: set[int] = set()

    def run(self, most: int) -> list[tuple[list[Move], SynthesisProblem]]:
        """Returns up to `most` ways to the goal, each with what it leaves; none if it stalls."""
        beam = self._start()
        self._unseen(beam.states)
        lowest, stalled = np.inf, 0
        while len(beam.states) and stalled < _PATIENCE:
            costs, arrived = self._successor_costs(beam)
            spent = self._successor_prices(beam)
            scores = costs + _COST_PER_PRICE * spent
            if len(arrived):
                best = arrived[np.argsort(scores.flat[arrived], kind="stable")[:most]]
                return self._outcomes(self._grow(beam, best, spent))
            lowest, stalled = (costs.min(), 0) if costs.min() < lowest else (lowest, stalled + 1)
            beam = self._grow(beam, self._shortlist(scores), spent)
            beam = beam.take(self._unseen(beam.states))
        return []

    def _start(self) -> _Beam:
        paulis = self._problem.paulis.astype(np.int64)
        bits = 1 << np.arange(paulis.shape[1])
        state = np.stack([(paulis & 1) @ bits, (paulis >> 1) @ bits])
        layers, axes = np.zeros((2, 1, paulis.shape[1]), dtype=np.int64)
        return _Beam(state[None], np.zeros(1), layers, axes, np.zeros((1, 0), dtype=np.int16))

    def _successor_costs(self, beam: _Beam) -> tuple[np.ndarray, np.ndarray]:
        """The cost left after each move, and the flat indices of those that reach the goal."""
        totals, least = np.empty((2, len(beam.states), len(self._couplers), len(self._moves)))
        beam_kernel.score_successors(
            beam.states,
            self._couplers,
            self._transitions,
            self._recipe,
            self._curve,
            self._table,
            self._problem.strings_per_wire,
            totals,
            least,
        )
        if self._one_wire_only:
            return totals + _FOCUS * least, np.flatnonzero(least == 0)
        return totals, np.flatnonzero(totals == 0)

    def _successor_prices(self, beam: _Beam) -> np.ndarray:
        first, second = (beam.layers[:, wires] for wires in self._couplers.T)
        waiting = 2 + np.abs(first - second)
        deeper = np.maximum(first, second) == beam.layers.max(axis=1, keepdims=True)
        # The wires that end up with data wait for the whole depth.
        waiting = waiting + deeper * (beam.layers.shape[1] / 2)
        prices = beam.spent[:, None] + self._prices + self._problem.wait_price * waiting
        rotations = sum(
            (beam.axes[:, wires, None] != axes).view(np.int8)
            for wires, axes in zip(self._couplers.T, self._move_axes.T, strict=True)
        )
        return prices[:, :, None] + self._problem.one_qubit_price * rotations

    def _shortlist(self, scores: np.ndarray) -> np.ndarray:
        """The flat indices of the best successors, best first, with ties in random order."""
        flat = scores.ravel()
        count = min(_OVERSAMPLING * self._width, len(flat))
        # Through a threshold, since `argpartition` orders ties differently on each kind of CPU.
        best = np.flatnonzero(flat <= np.partition(flat, count - 1)[count - 1])
        return best[np.argsort(flat[best] + 1e-6 * self._rng.random(len(best)))][:count]

    def _grow(self, beam: _Beam, chosen: np.ndarray, spent: np.ndarray) -> _Beam:
        parents, couplers, moves = np.unravel_index(chosen, spent.shape)
        grown, pairs = beam.take(parents), self._couplers[couplers]
        beam_kernel.apply_moves(grown.states, pairs, np.ascontiguousarray(moves), self._transitions)
        rows = np.arange(len(chosen))[:, None]
        grown.layers[rows, pairs] = grown.layers[rows, pairs].max(axis=1, keepdims=True) + 1
        grown.axes[rows, pairs] = self._move_axes[moves]
        steps = (couplers * len(self._moves) + moves).astype(np.int16)
        paths = np.column_stack([grown.paths, steps])
        return dataclasses.replace(grown, spent=spent.flat[chosen], paths=paths)

    def _unseen(self, states: np.ndarray) -> list[int]:
        """The first `width` rows whose states are new, which are then remembered."""
        if not self._problem.exact:
            states = states.copy()
            beam_kernel.make_canonical(states)
        mixed = states[:, XS] * 0x2545F4914F6CDD1D + states[:, ZS] * 0x369DEA0F31A53F85
        digests = ((mixed ^ (mixed >> 29)) * (mixed | 1)).sum(axis=1)
        rows = []
        for row, digest in enumerate(digests.tolist()):
            if digest not in self._seen:
                self._seen.add(digest)
                rows.append(row)
                if len(rows) == self._width:
                    break
        return rows

    def _outcomes(self, beam: _Beam) -> list[tuple[list[Move], SynthesisProblem]]:
        self._successor_costs(beam)  # This reduces the bases, so that finished strings show.
        bits = beam.states[..., None] >> np.arange(len(self._problem.graph)) & 1
        return [
            (self._spell(path), dataclasses.replace(self._problem, paulis=xs + 2 * zs))
            for path, (xs, zs) in zip(beam.paths, bits, strict=True)
        ]

    def _spell(self, path: np.ndarray) -> list[Move]:
        steps = (divmod(step, len(self._moves)) for step in path.tolist())
        return [
            self._moves[move]._replace(a=int(self._couplers[c, 0]), b=int(self._couplers[c, 1]))
            for c, move in steps
        ]
