"""The cost of one Pauli string: the gates that shrink it to a single qubit on a patch."""

from collections.abc import Callable, Iterable
from typing import cast

import networkx as nx
import numba
import numpy as np
from numba.extending import intrinsic

from cirq_lessnoisy.jit import inner_kernel, leaf_kernel

# A support and its cost, which takes 7 bits, share one int64 in the cache.
MAX_WIRES = 56

# An odd number whose bits look random, so that multiplying by it scrambles a number's high bits.
HASH_FACTOR = 0x2545F4914F6CDD1D

_BYTES = MAX_WIRES // 8
_EXITS = 256 * _BYTES
_CACHE = _EXITS + 1
# A cache of this size still fits in a core's own memory.
_MAX_CACHE_BITS = 17


def cost_table(graph: nx.Graph, exits: Iterable[int]) -> np.ndarray:
    """Prepares `shrink_cost` for a connected graph on wires 0 to n − 1. One table per thread.

    It holds the neighbours of each possible byte of a mask, then the mask of `exits`, the wires on
    which a string may end, and then a cache.
    """
    table = np.zeros(_CACHE + (1 << min(len(graph) + 1, _MAX_CACHE_BITS)), dtype=np.int64)
    for wire, others in sorted(graph.adjacency()):
        start, bit = wire // 8 * 256, 1 << wire % 8
        mask = sum(1 << other for other in others)
        table[start + bit : start + 2 * bit] = table[start : start + bit] | mask
    table[_EXITS] = sum(1 << wire for wire in exits)
    return table


def _popcount(_context: object, value: numba.types.Integer) -> tuple[object, object]:
    return value(value), lambda _context, builder, _signature, args: builder.ctpop(args[0])


popcount = cast(Callable[[int], int], intrinsic(_popcount))


@leaf_kernel
def shrink_cost(support: int, table: np.ndarray) -> int:
    """One gate per edge of a Steiner tree of the support, and one more to fill each gap in it."""
    cache_mask = len(table) - _CACHE - 1
    entry = _CACHE + ((support * HASH_FACTOR) >> 40 & cache_mask)
    if table[entry] >> 7 != support:
        cost = popcount(support) - 1 + 2 * _gaps(support, table)
        table[entry] = support << 7 | cost
    return table[entry] & 127


@inner_kernel
def neighbours_of(mask: int, table: np.ndarray) -> int:
    """The wires that share a coupler with any wire of the mask."""
    found = 0
    # Every byte, empty or not: a loop that stops early costs more in mispredicted branches.
    for byte in range(_BYTES):
        found |= table[256 * byte + (mask >> 8 * byte & 255)]
    return found


@inner_kernel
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


@inner_kernel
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
