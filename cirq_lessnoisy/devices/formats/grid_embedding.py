"""A place on the square grid for each qubit of a coupling graph, with coupled qubits adjacent.

The problem is NP-hard even for trees, so the search has a budget. Real chips need little of it.
"""

import collections
import itertools
import math
import random
from collections.abc import Callable, Iterator
from typing import NamedTuple

import networkx as nx

from cirq_lessnoisy.errors import InputError

Cell = tuple[int, int]

_RESTARTS = 40
_STEPS_PER_QUBIT = 6
_SPARE_STEPS = 300


class _Lattice(NamedTuple):
    """Some of the grid's edges: whether a cell is joined to the one on its right, and below."""

    girth: int
    right: Callable[[int, int], bool]
    down: Callable[[int, int], bool]


# A ring can lie on the grid in many shapes, and a wrong one shows only much later. In the lattice
# that a chip was cut from it has one shape, so these are tried first.
_SPARSE_LATTICES = (
    _Lattice(12, lambda r, c: r % 2 == 0, lambda r, c: (c - r + r % 2) % 4 == 0),  # heavy-hex
    _Lattice(8, lambda r, c: r % 2 == 0, lambda r, c: c % 2 == 0),  # heavy-square
    _Lattice(6, lambda r, c: True, lambda r, c: (r + c) % 2 == 0),  # honeycomb
)
_SQUARE = _Lattice(4, lambda r, c: True, lambda r, c: True)


def grid_cells(graph: nx.Graph) -> dict[int, Cell]:
    """The row and column of each numbered qubit, which are the same for the same graph."""
    _refuse_the_impossible(graph)
    if cells := _row_by_row(graph):
        return cells
    cells, left = {}, 0
    for qubits in sorted(map(sorted, nx.connected_components(graph))):
        part = nx.Graph()
        part.add_nodes_from(qubits)
        part.add_edges_from(sorted((min(edge), max(edge)) for edge in graph.edges(qubits)))
        found = _row_by_row(part) or _searched(part)
        top, first = (min(values) for values in zip(*found.values(), strict=True))
        cells |= {q: (row - top, col - first + left) for q, (row, col) in found.items()}
        left = max(col for _, col in cells.values()) + 2
    return cells


def _refuse_the_impossible(graph: nx.Graph) -> None:
    for qubit, degree in sorted(graph.degree):
        if degree > 4:
            raise _off_the_grid(f"qubit {qubit} has {degree} neighbours")
    if not nx.is_bipartite(graph):
        ring = min((ring for ring in nx.cycle_basis(graph) if len(ring) % 2), key=len)
        raise _off_the_grid(f"the qubits {', '.join(map(str, ring))} form a ring of odd length")


def _off_the_grid(reason: str) -> InputError:
    return InputError(
        f"Its coupling graph must lie on a square grid, but {reason}. Use a backend with a square "
        "or heavy-hex lattice, or write a device map for a part of this one, with an index column."
    )


def _row_by_row(graph: nx.Graph) -> dict[int, Cell] | None:
    """The layout of a lattice whose qubits are numbered along its rows."""
    width = max((abs(a - b) for a, b in graph.edges), default=1)
    cells = {qubit: divmod(qubit, width) for qubit in graph}
    return cells if all(math.dist(cells[a], cells[b]) == 1 for a, b in graph.edges) else None


def _searched(graph: nx.Graph) -> dict[int, Cell]:
    order, rings = _ring_by_ring(graph)
    longest = max(rings, default=0)
    for lattice in _SPARSE_LATTICES:
        if min(rings, default=0) == lattice.girth and (
            cells := _Search(graph, order, lattice, longest).run(None)
        ):
            return cells
    search = _Search(graph, order, _SQUARE, longest)
    for rng in (None, *map(random.Random, range(_RESTARTS))):
        if cells := search.run(rng):
            return cells
        if search.exhausted:
            break
    raise _off_the_grid(f"no such layout was found for the {len(graph)} qubits around {order[0]}")


def _ring_by_ring(graph: nx.Graph) -> tuple[list[int], set[int]]:
    """An order from the middle outwards that closes each ring early, and the rings' lengths."""
    core, bridges = nx.k_core(graph, 2), set(map(frozenset, nx.bridges(graph)))
    inner = core if core else graph
    far = max(nx.single_source_shortest_path_length(inner, min(inner)).items(), key=lambda x: x[1])
    across = max(nx.single_source_shortest_path(inner, far[0]).values(), key=len)
    distance = nx.single_source_shortest_path_length(inner, across[len(across) // 2])
    root = min(inner, key=lambda q: (graph.degree[q] < 3, distance[q], q))
    order, lengths = {root: None}, set()
    for a, b in nx.edge_bfs(core, root) if core else ():
        ring = [b]
        if frozenset((a, b)) not in bridges:
            ring = nx.shortest_path(nx.restricted_view(graph, [], [(a, b)]), b, a)
            lengths.add(len(ring))
        order |= dict.fromkeys(ring)
    return list(order | dict.fromkeys(nx.bfs_tree(graph, root))), lengths


class _Search:
    """Backtracking over the cells still open to each qubit, held as the bits of an integer.

    The grid is `width` cells square, with the first qubit in its middle, and the cell in row r and
    column c is bit r·width + c. After each step, a qubit keeps only cells beside one that each of
    its neighbours could take. A run ends after a fixed number of steps, and later runs turn first
    to the qubits that failed.
    """

    def __init__(self, graph: nx.Graph, order: list[int], lattice: _Lattice, ring: int) -> None:
        self.exhausted = False
        self._neighbours = {qubit: list(graph[qubit]) for qubit in graph}
        self._rank = {qubit: rank for rank, qubit in enumerate(order)}
        self._root, self._failures = order[0], collections.Counter(order)
        reach = min(nx.eccentricity(graph, order[0]), 4 * math.isqrt(len(graph)) + 4)
        self._width = width = 2 * reach + 1
        self._middle = reach * width + reach
        self._right = self._down = 0
        for row, col in itertools.product(range(width), repeat=2):
            bit, cell = 1 << (row * width + col), (row - reach, col - reach)
            if col < width - 1 and lattice.right(*cell):
                self._right |= bit
            if row < width - 1 and lattice.down(*cell):
                self._down |= bit
        # More cells than lie within half a ring of a qubit say nothing about its neighbours.
        self._most_cells = (ring // 2 + 1) ** 2

    def run(self, rng: random.Random | None) -> dict[int, Cell] | None:
        """One attempt: in the given order, or with `rng` in that of past failures."""
        everywhere = (1 << self._width**2) - 1
        stack = [self._steps({self._root: 1 << self._middle}, {}, everywhere, rng)]
        for _ in range(_STEPS_PER_QUBIT * len(self._rank) + _SPARE_STEPS):
            while stack and (state := next(stack[-1], None)) is None:
                stack.pop()
            if not stack or state is None:
                self.exhausted = True
                break
            if len(placed := state[1]) == len(self._rank):
                return {q: self._cell(bit) for q, bit in placed.items()}
            stack.append(self._steps(*state, rng))
        return None

    def _steps(
        self, options: dict[int, int], placed: dict[int, int], free: int, rng: random.Random | None
    ) -> Iterator[tuple[dict[int, int], dict[int, int], int]]:
        """The states that follow from placing the most urgent qubit on each of its cells."""

        def urgency(qubit: int) -> tuple[bool, float, int]:
            count = options[qubit].bit_count()
            return count > 1, count / self._failures[qubit] if rng else 0, self._rank[qubit]

        def appeal(bit: int) -> float:
            outwards = math.dist(self._cell(bit), self._cell(1 << self._middle))
            room = (self._beside(self._beside(bit) & free) & free).bit_count()
            return room + outwards + (2 * rng.random() if rng else 0)

        qubit = min(options, key=urgency)
        for bit in sorted(_each_cell(options[qubit]), key=appeal, reverse=True):
            now = {**placed, qubit: bit}
            if (narrowed := self._narrowed(options, now, qubit, free ^ bit)) is not None:
                yield narrowed, now, free ^ bit

    def _narrowed(
        self, before: dict[int, int], placed: dict[int, int], last: int, free: int
    ) -> dict[int, int] | None:
        """The cells open to unplaced qubits once `last` is placed, or None if one has none."""
        options = {qubit: cells & free for qubit, cells in before.items() if qubit != last}
        queue = collections.deque([last, *(q for q in options if options[q] != before[q])])
        while queue:
            qubit = queue.popleft()
            cells = placed.get(qubit) or options[qubit]
            if cells.bit_count() > self._most_cells and qubit != last:
                continue
            beside = self._beside(cells) & free
            waiting = [other for other in self._neighbours[qubit] if other not in placed]
            if not cells or beside.bit_count() < len(waiting):
                self._failures.update([qubit, last])
                return None
            for other in waiting:
                if (left := options.get(other, free) & beside) != options.get(other):
                    options[other] = left
                    queue.append(other)
        return options

    def _cell(self, bit: int) -> Cell:
        return divmod(bit.bit_length() - 1, self._width)

    def _beside(self, cells: int) -> int:
        """The cells that the lattice joins to any of these. A shift moves all of them one step."""
        right, down, width = self._right, self._down, self._width
        across = (cells & right) << 1 | (cells >> 1) & right
        return across | (cells & down) << width | (cells >> width) & down


def _each_cell(cells: int) -> Iterator[int]:
    """Each set bit by itself, the lowest first."""
    while cells:
        yield (lowest := cells & -cells)
        cells ^= lowest
