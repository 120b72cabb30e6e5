"""The cost of one Pauli string: the gates that shrink it to a single qubit on a patch."""

from collections.abc import Callable, Iterable
from typing import cast

import networkx as nx
import numba
import numpy as np
from numba.extending import intrinsic

from cirq_lessnoisy.jit import leaf_kernel

# A support and its cost share one int64 in the cache.
MAX_WIRES = 56

_EXITS = 256 * MAX_WIRES // 8
_CACHE = _EXITS + 1
_MAX_CACHE_BITS = 17


def cost_table(graph: nx.Graph, exits: Iterable[int]) -> np.ndarray:
    """Prepares `shrink_cost` for a connected graph on wires 0 to n − 1. One table per thread.

    It holds the neighbours of each possible byte of a mask, then the mask of `exits`, the wires on
    which a string may end, and then a cache.
    """
    neighbours = np.zeros(MAX_WIRES, dtype=np.int64)
    for wire in graph:
        neighbours[wire] = sum(1 << other for other in graph[wire])
    in_byte = (np.arange(256)[:, None] >> np.arange(8)) & 1
    by_byte = np.bitwise_or.reduce(neighbours.reshape(-1, 1, 8) * in_byte, axis=2)
    cache = np.zeros(1 << min(len(graph) + 1, _MAX_CACHE_BITS), dtype=np.int64)
    return np.concatenate([by_byte.ravel(), [sum(1 << wire for wire in exits)], cache])


def _popcount(_context: object, value: numba.types.Integer) -> tuple[object, object]:
    return value(value), lambda _context, builder, _signature, args: builder.ctpop(args[0])


popcount = cast(Callable[[int], int], intrinsic(_popcount))


@leaf_kernel
def shrink_cost(support: int, table: np.ndarray) -> int:
    """One gate per edge of a Steiner tree of the support, and one more to fill each gap in it."""
    cache_mask = len(table) - _CACHE - 1
    bucket = _CACHE + ((support * 0x2545F4914F6CDD1D) >> 40 & cache_mask)
    if table[bucket] >> 7 != support:
        cost = popcount(support) - 1 + 2 * _gaps(support, table)
        table[bucket] = support << 7 | cost
    return table[bucket] & 127


@leaf_kernel
def neighbours_of(mask: int, table: np.ndarray) -> int:
    """The wires that share a coupler with any wire of the mask."""
    found, offset = 0, 0
    while mask:
        found |= table[offset + (mask & 255)]
        mask >>= 8
        offset += 256
    return found


@leaf_kernel
def _gaps(support: int, table: np.ndarray) -> int:
    """Counts the other qubits that a greedy Steiner tree needs to join the support and an exit."""
    tree = support & -support
    gaps = 0
    while True:
        border = neighbours_of(tree, table) & ~tree
        while border & support:
            tree |= border & support
            border = neighbours_of(tree, table) & ~tree
        missing = support & ~tree
        if not missing:
            if tree & table[_EXITS]:
                return gaps
            missing = table[_EXITS]
            if border & missing:
                return gaps + 1
        tree |= _step_towards(border, missing, table)
        gaps += 1


@leaf_kernel
def _step_towards(border: int, missing: int, table: np.ndarray) -> int:
    """The border qubit nearest to the missing ones; among equals, that which nears the most."""
    reach, wider = missing, missing | neighbours_of(missing, table)
    while not wider & border:
        reach, wider = wider, wider | neighbours_of(wider, table)
    options = wider & border
    best, most = 0, -1
    while options:
        wire = popcount((options & -options) - 1)
        options &= options - 1
        touched = popcount(table[(wire >> 3) * 256 + (1 << (wire & 7))] & reach)
        if touched > most:
            best, most = 1 << wire, touched
    return best
