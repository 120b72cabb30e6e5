"""Two searches for a CSS code's unencoder, both with CNOTs alone: gate by gate, or wire by wire."""

import dataclasses
from typing import NamedTuple

import networkx as nx
import numpy as np

from cirq_lessnoisy.clifford.moves import Move
from cirq_lessnoisy.clifford.paulis import X, Z
from cirq_lessnoisy.compiler.synthesis import css_kernel
from cirq_lessnoisy.compiler.synthesis.basis import penalty_curve
from cirq_lessnoisy.compiler.synthesis.beam import SynthesisProblem
from cirq_lessnoisy.compiler.synthesis.css_code import OF_Z, CssCode
from cirq_lessnoisy.compiler.synthesis.css_kernel import DEGREE, GATES, HALF, ROOT, SLACK
from cirq_lessnoisy.compiler.synthesis.peeling import synthesize
from cirq_lessnoisy.compiler.synthesis.steiner import cost_table
from cirq_lessnoisy.ties import SearchStream, on_grid

_PEELS_PER_STATE = 8
_OVERSAMPLING = 3
_TREES_PER_PEEL = 2
# What these are worth in gates: a coupler, the other peels on offer, and the logical operators.
_COUPLER, _OTHER_PEELS, _LOGICALS = 1.0, 0.5, 1.2
# Over the last few wires those three fade out, and wires inside the patch may be finished too.
_ENDGAME = 4
# Each gate also brings rotations and waiting, which cost the same on any coupler. So a coupler's
# own price counts for only this share.
_OWN_PRICE = 0.2
# The share of the wait price that is charged for a layer of the whole circuit, on each wire that is
# left; and for a layer of one wire alone, which may yet run beside the others.
_PER_COMMON_LAYER, _PER_OWN_LAYER = 0.3, 0.15


class CssSolution(NamedTuple):
    """Moves that unencode a code, once the `toggled` cross-checks are added or taken away."""

    moves: list[Move]
    toggled: set[tuple[int, int]]


def gate_by_gate(
    code: CssCode, graph: nx.Graph, *, width: int, knee: float, most: int, rng: SearchStream
) -> list[CssSolution]:
    """Runs `synthesize` with two moves on each coupler in place of nine. Best for few strings."""
    rows = code.stabilized
    paulis = (code.images[rows, OF_Z] > 0) * np.where(code.halves[rows, OF_Z, None], Z, X)
    problem = SynthesisProblem(paulis, graph, css=True)
    solutions = synthesize(problem, width=width, knee=knee, peel_to=len(rows), most=most, rng=rng)
    return [CssSolution([code.on_own_axes(move) for move in moves], set()) for moves in solutions]


@dataclasses.dataclass(frozen=True)
class _PeeledStates:
    """Partial circuits that have finished equally many wires, one per row of each array.

    Attributes:
        columns: See `css_kernel`.
        left: The wires that are not finished, as a mask.
        logicals: See `css_kernel.follow_logicals`.
        layers: For each wire, the layer of its last gate.
        outlook: The cost of the logical operators.
        spent: The price of the gates and the depth so far.
        lost: The couplers that went with the finished wires.
    """

    columns: np.ndarray
    left: np.ndarray
    logicals: np.ndarray
    layers: np.ndarray
    outlook: np.ndarray
    spent: np.ndarray
    lost: np.ndarray

    def take(self, rows: np.ndarray) -> "_PeeledStates":
        return _PeeledStates(*(array.take(rows, axis=0) for array in vars(self).values()))

    def scores(self, foresight: float) -> np.ndarray:
        return self.spent + foresight * (_COUPLER * self.lost + _LOGICALS * self.outlook)


class WireByWire:
    """A beam search whose every step is a peel, which finishes one wire. Best for many strings.

    It keeps the `width` circuits that look best by the price of their gates and depth, the
    couplers that they leave, and how spread out their logical operators are. Every state has a
    peel, so the search ends after one step per stabilizer. For `wait_price`, see
    `SynthesisProblem`.

    With `any_cross_checks`, a peel may take a stabilizer of any code that differs from this one in
    its cross-checks and agrees with the peels before it. That gives far more strings to choose
    from. It needs every stabilizer to be an auxiliary's, since spares have no cross-checks.
    """

    def __init__(
        self,
        code: CssCode,
        graph: nx.Graph,
        *,
        any_cross_checks: bool,
        width: int,
        rng: SearchStream,
        wait_price: float = 0.0,
    ) -> None:
        self._code, self._width, self._rng, self._wait_price = code, width, rng, wait_price
        self._table = cost_table(graph, graph)
        prices = nx.to_numpy_array(graph, nodelist=range(len(graph)), weight="price")
        self._prices = on_grid(1 + _OWN_PRICE * (prices - 1))
        np.fill_diagonal(self._prices, 0)  # The padding of `apply_peels` names one wire twice.
        self._columns, self._tags = code.columns(any_cross_checks=any_cross_checks)
        self._keys = rng.integers(1 << 62, size=self._columns.shape) | 1

    def run(self, most: int) -> list[CssSolution]:
        """Returns between one and `most` solutions, cheapest first."""
        everything = np.array([(1 << len(self._prices)) - 1])
        logicals = self._code.logicals()[None]
        layers = np.zeros((1, len(self._prices)), dtype=np.int16)
        beam = _PeeledStates(self._columns[None], everything, logicals, layers, *np.zeros((3, 1)))
        history: list[tuple[np.ndarray, ...]] = []
        for to_go in reversed(range(len(self._code.stabilized))):
            foresight = min(1.0, to_go / _ENDGAME)
            parents, peels, handicaps = self._shortlist(beam, foresight)
            beam, gates = self._peeled(beam.take(parents), peels)
            kept = self._best_distinct(beam, beam.scores(foresight) + handicaps)
            beam = beam.take(kept)
            history.append((parents[kept], peels[kept], gates[kept]))
        return [self._solution(history, row) for row in range(min(most, len(beam.left)))]

    def _shortlist(self, beam: _PeeledStates, foresight: float) -> tuple[np.ndarray, ...]:
        """The peels to try: their states' rows, the peels, and what the other peels there cost."""
        peels = np.zeros((len(beam.left), _PEELS_PER_STATE, css_kernel.FIELDS), dtype=np.int64)
        costs = np.full(peels.shape[:2], np.inf)
        worth, most_degree = _COUPLER * foresight, 2 if foresight == 1 else 4
        css_kernel.list_peels(
            beam.columns, beam.left, self._tags, self._table, worth, most_degree, peels, costs
        )
        handicaps = foresight * _OTHER_PEELS * np.minimum(costs, costs[:, :1] + SLACK).mean(axis=1)
        scores = (beam.scores(foresight) + handicaps)[:, None] + costs
        order = np.argsort(scores + 1e-3 * self._rng.random(scores.shape), axis=None, kind="stable")
        count = min(np.isfinite(costs).sum(), _OVERSAMPLING * self._width)
        parents, places = np.divmod(np.repeat(order[:count], _TREES_PER_PEEL), _PEELS_PER_STATE)
        return parents, peels[parents, places], handicaps[parents]

    def _peeled(self, beam: _PeeledStates, peels: np.ndarray) -> tuple[_PeeledStates, np.ndarray]:
        """Each state after its own peel, and the CNOTs. Reuses the arrays of `beam`."""
        gates = np.zeros((len(peels), peels[:, GATES].max(), 2), dtype=np.int8)
        draws = self._rng.integers(1 << 16, size=gates.shape[:2])
        waited = self._waiting(beam.layers, beam.left)
        css_kernel.apply_peels(beam.columns, peels, draws, self._table, gates, beam.layers)
        left, halves = beam.left ^ peels[:, ROOT], np.ascontiguousarray(peels[:, HALF])
        css_kernel.follow_logicals(
            beam.logicals, halves, gates, left, penalty_curve(2), self._table, beam.outlook
        )
        spent = beam.spent + self._prices[gates[..., 0], gates[..., 1]].sum(axis=1)
        spent += self._waiting(beam.layers, left) - waited
        lost = beam.lost + peels[:, DEGREE]
        return dataclasses.replace(beam, left=left, spent=spent, lost=lost), gates

    def _waiting(self, layers: np.ndarray, left: np.ndarray) -> np.ndarray:
        """The price of each state's depth. Without it, peels would come one after another."""
        common = np.bitwise_count(left) * layers.max(axis=1).astype(np.int64)
        own = layers.sum(axis=1)
        return np.asarray(self._wait_price * (_PER_COMMON_LAYER * common + _PER_OWN_LAYER * own))

    def _best_distinct(self, beam: _PeeledStates, scores: np.ndarray) -> np.ndarray:
        """Peels that commute reach one state in several orders, of which one is kept."""
        order = np.argsort(scores, kind="stable")
        digests = (
            np.einsum("shw,hw->s", beam.columns & ~self._tags[:, None], self._keys) + beam.left
        )
        _, firsts = np.unique(digests[order], return_index=True)
        return order[np.sort(firsts)[: self._width]]

    def _solution(self, history: list[tuple[np.ndarray, ...]], row: int) -> CssSolution:
        moves: list[Move] = []
        finished = []
        for parents, peels, gates in reversed(history):
            half, root = peels[row, [HALF, ROOT]].tolist()
            moves[:0] = [self._code.move(half, a, b) for a, b in gates[row].tolist() if a != b]
            finished.append((half, root.bit_length() - 1))
            row = parents[row]
        return CssSolution(moves, self._code.cross_checks_to_toggle(moves, finished))
