"""Searches for the cheapest routing, by many noisy passes of the kernel.

The search first routes from many starts. It then keeps more and more of the beginning of a good
routing and routes the rest anew. It does the same from the other end, since a routing played
backwards is one of the reversed circuit.
"""

import dataclasses
from collections.abc import Sequence

import numpy as np

from cirq_lessnoisy.circuits.swapping.pass_kernel import NONE, Board, Style, finish
from cirq_lessnoisy.ties import SearchStream

# The work for each task, and the most in all, which takes about a second.
_WORK_PER_TASK, _MOST_WORK = 6000, 400_000
# For each round of improving: how many of the best routings go on, and their sweeps. Each round has
# the same work, and so has the search for starts before them.
_ROUNDS = ((8, 2), (3, 4))
# Beside the best routing, those are offered whose gates are within this factor or this number.
_NEARLY_AS_GOOD, _SPARE_GATES = 1.03, 2
# In native gates: a qubit that the routing adds, and one qubit's wait for one layer of gates.
_SITE_PRICE, _WAIT_PRICE = 2, 1 / 16
# Circuits differ in what suits them, so each pass draws the fields of its `Style` from these.
_STYLES = ((4, 15), (6, 17), (3, 13), (300, 1200), (10, 90), (50, 700), (0, 2**31))
_STYLES_AT_ONCE = 256
# A pass's own time in Python, in the kernel's units of work.
_PASS_OVERHEAD = 40


@dataclasses.dataclass(frozen=True)
class Routing:
    """The moves that play all the tasks.

    Attributes:
        cost: Its native gates, with a price for its depth and for the qubits that it adds.
        first: The wire on each site at the start.
        last: The same at the end.
        moves: See `pass_kernel.MOVE`.
        is_backwards: Whether it is for the reversed circuit.
    """

    cost: float
    first: np.ndarray
    last: np.ndarray
    moves: np.ndarray
    is_backwards: bool

    @property
    def gates(self) -> int:
        return int(self.moves["gates"].sum())

    @property
    def shape(self) -> tuple[int, ...]:
        """How many couplers it uses at each site, in ascending order."""
        pairs = np.concatenate([self.moves["line"][:, :2], self.moves["line"][:, 1:]])
        couplers = np.unique(np.sort(pairs[pairs[:, 1] != NONE]), axis=0)
        return tuple(sorted(np.unique(couplers, return_counts=True)[1].tolist()))

    def reversed(self) -> "Routing":
        """A task's line stays as it is, and the permutation along it is inverted."""
        moves = self.moves[::-1].copy()
        sources = (moves["to"][:, None, :] == moves["line"][:, :, None]).argmax(axis=2)
        moves["to"] = np.take_along_axis(moves["line"], sources, axis=1)
        return Routing(self.cost, self.last, self.first, moves, not self.is_backwards)


class RoutingSearch:
    """The search for one circuit's tasks on one chip. Work is counted in tasks weighed.

    `start` gives the wire on each site. It is tried first, or alone if the start is not free.

    Attributes:
        num_tasks: How many tasks there are.
        gates_in_place: Their native gates, if no wire moves.
    """

    def __init__(
        self, boards: Sequence[Board], start: np.ndarray | None, rng: SearchStream
    ) -> None:
        self._boards, self._start, self._rng = boards, start, rng
        self.num_tasks = len(boards[0].tasks)
        self.gates_in_place = int(boards[0].tasks["gates"][:, 1, 0].sum())
        self._wires = [board.wires.copy() for board in boards]
        self._nearest = np.zeros(self.num_tasks, dtype=int)
        self._styles: list[list[int]] = []
        self._work = 0

    def explore(self, work: float) -> list[Routing]:
        """A routing from each of as many starts as the work allows."""
        found, end = list[Routing](), self._work + work
        while not found or self._work < end:
            is_given = self._start is not None and not (found and self._boards[0].is_free)
            first = np.asarray(self._start) if is_given else self._random_start()
            found.append(self._pass(first, backwards=False))
        return found

    def improve(self, best: Routing, work: float, sweeps: int) -> Routing:
        """A routing that is no worse, in either direction."""
        for _ in range(sweeps):
            best = best.reversed() if self._boards[0].is_free else best
            begun = self._work
            # The share that is kept grows slowly at first, since an early change matters most.
            while (share := (self._work - begun) * sweeps / work) < 1:
                kept = best.moves[: int(share**2 * len(best.moves))]
                found = self._pass(best.first, best.is_backwards, kept)
                best = found if found.cost <= best.cost else best
        return best

    def _random_start(self) -> np.ndarray:
        """The wires in a random order, around the middle of the chip."""
        distances, count = self._boards[0].distances, len(self._wires[0])
        first = np.full(len(distances), NONE)
        central = np.argsort((distances**2).sum(axis=1), kind="stable")
        first[central[:count]] = self._rng.permutation(count)
        return first

    def _next_style(self) -> Style:
        if not self._styles:
            drawn = [self._rng.integers(low, high, _STYLES_AT_ONCE) for low, high in _STYLES]
            self._styles = np.transpose(drawn).tolist()
        return Style(*self._styles.pop())

    def _pass(self, first: np.ndarray, backwards: bool, kept: np.ndarray | None = None) -> Routing:
        """One pass from these first sites, which begins with the `kept` moves."""
        board, count = self._boards[backwards], 0 if kept is None else len(kept)
        board.wires[:], board.played[:] = self._wires[backwards], False
        sites = board.sites
        sites["first_wire"] = first
        if count:
            board.moves[:count] = kept
        count, work = finish(board, self._next_style(), count, self._nearest)
        self._work += work + _PASS_OVERHEAD
        moves = board.moves[:count].copy()
        added = np.count_nonzero((sites["last_move"] != NONE) & (sites["wire"] == NONE))
        waits = len(board.wires) * sites["clock"].max()
        cost = moves["gates"].sum() + _SITE_PRICE * added + _WAIT_PRICE * waits
        ends = sites["first_wire"].copy(), sites["wire"].copy()
        return Routing(cost, *ends, moves, backwards)


def best_routings(
    searches: Sequence[RoutingSearch], effort: float
) -> list[tuple[Routing, RoutingSearch]]:
    """The cheapest for any of a circuit's forms, then near ones of other shapes, all forwards."""
    tasks = min(search.num_tasks for search in searches)
    work = effort * min(_MOST_WORK, _WORK_PER_TASK * (1 + tasks)) / (1 + len(_ROUNDS))
    found = [(each, search) for search in searches for each in search.explore(work / len(searches))]
    for count, sweeps in _ROUNDS:
        found.sort(key=lambda entry: entry[0].cost)
        found[:count] = [(s.improve(each, work / count, sweeps), s) for each, s in found[:count]]
    found.sort(key=lambda entry: entry[0].cost)
    least, shapes = found[0][0].gates, dict[tuple[int, ...], tuple[Routing, RoutingSearch]]()
    for routing, search in found:
        if routing.gates <= max(_NEARLY_AS_GOOD * least, least + _SPARE_GATES):
            shapes.setdefault(
                routing.shape, (routing.reversed() if routing.is_backwards else routing, search)
            )
    return list(shapes.values())
