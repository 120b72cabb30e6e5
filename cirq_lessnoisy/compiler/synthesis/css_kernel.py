"""Kernels of the search for CSS codes, whose strings are of two types, called halves 0 and 1.

A state is a mask of the wires that are left, and a (2, wires) array of *columns*. `columns[h, w]`
has a bit for each of some strings of the other half, set if that string acts on wire w. So the XOR
of the columns over a support tells which of them a string of half h anticommutes with. It may be
taken as a stabilizer if that XOR has some bits in the mask `tags[h]`, and no others.

A *peel* shrinks such a string along a tree of couplers to the tree's root, which is then finished.
"""

import numpy as np

from cirq_lessnoisy.compiler.synthesis.steiner import neighbours_of, popcount, shrink_cost
from cirq_lessnoisy.jit import inner_kernel, kernel, leaf_kernel

# A peel is a row of these. The root, the support and the tree are masks.
HALF, ROOT, DEGREE, SUPPORT, TREE, GATES, FIELDS = range(7)
# Peels that cost this much more than a state's cheapest are not sought.
SLACK = 3
# Around each root, every product of this many strings is tried.
_NEARBY_STRINGS = 6


@kernel
def list_peels(
    columns: np.ndarray,
    left: np.ndarray,
    tags: np.ndarray,
    table: np.ndarray,
    coupler_worth: float,
    most_degree: int,
    peels: np.ndarray,
    costs: np.ndarray,
) -> None:
    """Fills `peels[state]` with cheap peels, at least one, and `costs[state]` with rising costs.

    A peel costs its gates, and `coupler_worth` for each coupler that is lost with its root. Costs
    must start out infinite.
    """
    # Padded, so that the elimination runs in whole vector instructions.
    reduced = np.zeros((2, -(-columns.shape[2] // 8) * 8), dtype=np.int64)
    strings = np.empty((2, _NEARBY_STRINGS), dtype=np.int64)
    for state in range(len(columns)):
        wires, cheapest, cost_of = left[state], peels[state], costs[state]
        roots = _roots(wires, most_degree, table)
        while roots:
            root = roots & -roots
            roots ^= root
            degree = popcount(neighbours_of(root, table) & wires)
            loss = coupler_worth * degree
            for half in range(2):
                count, blank = _nearby_strings(
                    columns[state, half], tags[half], root, wires, table, reduced, strings
                )
                support = tag = 0
                for step in range(1, 1 << count):
                    factor = _lowest(step)
                    support ^= strings[0, factor]
                    tag ^= strings[1, factor]
                    budget = min(cost_of[-1], cost_of[0] + SLACK) - loss
                    if not tag or _likely_gates(support, root, blank, table) >= budget:
                        continue
                    tree, gates = _tree(support, root, blank, wires, budget, table)
                    if tree:
                        peel = (half, root, degree, support, tree, gates)
                        _insert(cheapest, cost_of, peel, gates + loss)


@inner_kernel
def _lowest(mask: int) -> int:
    return popcount((mask & -mask) - 1)


@inner_kernel
def _component(reached: int, within: int, table: np.ndarray) -> int:
    new = reached
    while new:
        new = neighbours_of(new, table) & within & ~reached
        reached |= new
    return reached


@inner_kernel
def _roots(wires: int, most_degree: int, table: np.ndarray) -> int:
    """The wires of low degree whose loss leaves the others connected. There is always one."""
    roots = 0
    while not roots:
        untried = wires
        while untried:
            wire = untried & -untried
            untried ^= wire
            rest = wires ^ wire
            beside = neighbours_of(wire, table) & rest
            if popcount(beside) <= most_degree:
                reached = new = beside & -beside
                while new and beside & ~reached:
                    new = neighbours_of(new, table) & rest & ~reached
                    reached |= new
                roots |= 0 if beside & ~reached else wire
        most_degree += 1
    return roots


@inner_kernel
def _nearby_strings(
    columns: np.ndarray,
    tags: int,
    root: int,
    wires: int,
    table: np.ndarray,
    reduced: np.ndarray,
    strings: np.ndarray,
) -> tuple[int, int]:
    """Finds strings near the root by Gaussian elimination, taking in the nearest wires first.

    Writes each string's support and tag to `strings`. Returns their number, and the wires met that
    are *blank*: their column is zero, so any string may take them in or leave them out. `reduced`
    is room for each wire's column as the elimination goes on, and for the wires that it sums.
    """
    sums, supports = reduced[0], reduced[1]
    for wire in range(len(columns)):
        sums[wire], supports[wire] = columns[wire], 1 << wire
    count = blank = tagged = 0
    reached = ring = root
    while ring and count < _NEARBY_STRINGS:
        wire = _lowest(ring)
        ring &= ring - 1
        if not ring:
            ring = neighbours_of(reached, table) & wires & ~reached
            reached |= ring
        column, support = sums[wire], supports[wire]
        checks = column & ~tags
        if not columns[wire]:
            blank |= support
        elif checks:
            for other in range(len(sums)):
                used = -np.int64(sums[other] & checks & -checks != 0)
                sums[other] ^= column & used
                supports[other] ^= support & used
        # Strings without a tag are no use alone, so they must leave room for one that has it.
        elif column or tagged or count < _NEARBY_STRINGS - 2:
            strings[0, count], strings[1, count] = support, column
            tagged |= column
            count += 1
    return count if tagged else 0, blank


@inner_kernel
def _likely_gates(support: int, root: int, blank: int, table: np.ndarray) -> int:
    """A guess at the gates of `_tree` that is seldom too high, and far quicker.

    A wire with no neighbour in the string nearly always takes a gap of its own, at two gates.
    """
    wires = support | root
    lone = wires & ~neighbours_of(wires | blank, table) if wires != root else 0
    return popcount(wires) - 1 + (not root & (support | blank)) + 2 * popcount(lone)


@inner_kernel
def _tree(
    support: int, root: int, blank: int, wires: int, budget: float, table: np.ndarray
) -> tuple[int, int]:
    """The wires of a greedy Steiner tree and the gates that it takes, or zeros if over budget."""
    gates = popcount(support | root) - 1 + (not root & (support | blank))
    tree = _component(root, support, table)
    while support & ~tree:
        if gates + (1 if blank & ~tree else 2) >= budget:
            return 0, 0
        missing, border = support & ~tree, neighbours_of(tree, table) & wires & ~tree
        while not missing & border:
            missing |= neighbours_of(missing, table) & wires
        steps = missing & border
        if steps & blank:
            steps &= blank
        step = steps & -steps
        gates += 1 if step & blank else 2
        tree |= _component(step, support & ~tree, table)
    return (tree, gates) if gates < budget else (0, 0)


@inner_kernel
def _insert(peels: np.ndarray, costs: np.ndarray, peel: tuple[int, ...], cost: float) -> None:
    place = len(costs) - 1
    while place and costs[place - 1] > cost:
        costs[place] = costs[place - 1]
        for field in range(len(peel)):
            peels[place, field] = peels[place - 1, field]
        place -= 1
    costs[place] = cost
    for field in range(len(peel)):
        peels[place, field] = peel[field]


@kernel
def apply_peels(
    columns: np.ndarray,
    peels: np.ndarray,
    draws: np.ndarray,
    table: np.ndarray,
    gates: np.ndarray,
    layers: np.ndarray,
) -> None:
    """Applies to each state its own peel, along a spanning tree chosen by its random `draws`.

    Writes the CNOTs to `gates[state]`, each as the wire whose column is added and the wire that it
    is added to. Rows past the last CNOT are left alone. `layers[state]` holds the layer of each
    wire's last gate, and is brought up to date.
    """
    edges = np.empty((columns.shape[2], 2), dtype=np.int64)
    for state in range(len(columns)):
        half, root, support = peels[state, HALF], peels[state, ROOT], peels[state, SUPPORT]
        own, other = columns[state, half], columns[state, 1 - half]
        count = 0
        num_edges = _spanning_tree(root, peels[state, TREE], draws[state], table, edges)
        for edge in range(num_edges - 1, -1, -1):
            parent, child = edges[edge, 0], edges[edge, 1]
            if not support >> child & 1:
                continue
            if own[parent] and not support >> parent & 1:
                count = _add(own, other, parent, child, gates[state], count)
            count = _add(own, other, child, parent, gates[state], count)
            support |= 1 << parent
        for gate in range(count):
            a, b = gates[state, gate, 0], gates[state, gate, 1]
            layers[state, a] = layers[state, b] = max(layers[state, a], layers[state, b]) + 1
        # The finished string may be multiplied into any other, so tags count modulo its own.
        tag = own[_lowest(root)]
        for wire in range(len(own)):
            if own[wire] & tag & -tag:
                own[wire] ^= tag
        other[_lowest(root)] = 0


@inner_kernel
def _add(
    own: np.ndarray, other: np.ndarray, source: int, target: int, gates: np.ndarray, count: int
) -> int:
    own[target] ^= own[source]
    other[source] ^= other[target]
    gates[count, 0], gates[count, 1] = source, target
    return count + 1


@inner_kernel
def _spanning_tree(
    reached: int, wires: int, draws: np.ndarray, table: np.ndarray, edges: np.ndarray
) -> int:
    """Writes (parent, child) edges, parents before their children, and returns their number."""
    count = 0
    while wires & ~reached:
        border = neighbours_of(reached, table) & wires & ~reached
        child = _drawn(border, draws[count] & 255)
        parent = _drawn(neighbours_of(1 << child, table) & reached, draws[count] >> 8)
        edges[count, 0], edges[count, 1] = parent, child
        reached |= 1 << child
        count += 1
    return count


@inner_kernel
def _drawn(wires: int, draw: int) -> int:
    for _ in range(draw % popcount(wires)):
        wires &= wires - 1
    return _lowest(wires)


@leaf_kernel
def follow_logicals(
    logicals: np.ndarray,
    halves: np.ndarray,
    gates: np.ndarray,
    left: np.ndarray,
    curve: np.ndarray,
    table: np.ndarray,
    totals: np.ndarray,
) -> None:
    """Takes each state's logical operators through its last peel, and adds up their costs.

    That tells how far a state still has to go, since they act on single wires when the search is
    done. Unlike the stabilizers, they are the same whatever the cross-checks turn out to be.

    Args:
        logicals: Supports, indexed by [state, half, operator]. Changed in place.
        halves: The half of each state's peel.
        gates: Its CNOTs, as `apply_peels` writes them. Rows that name one wire twice are padding.
        left: The wires that are left after it.
        curve: What an operator of each `shrink_cost` adds to a total.
        table: From `cost_table`.
        totals: Receives each state's total.
    """
    for state in range(len(logicals)):
        total = 0.0
        for half in range(2):
            supports, turned = logicals[state, half], int(half != halves[state])
            for gate in range(gates.shape[1]):
                to, by = gates[state, gate, turned], gates[state, gate, 1 - turned]
                for i in range(len(supports) if to != by else 0):
                    supports[i] ^= (supports[i] >> by & 1) << to
            for i in range(len(supports)):
                supports[i] &= left[state]
            _lighten(supports)
            for support in supports:
                total += curve[shrink_cost(support, table)]
        totals[state] = total


@inner_kernel
def _lighten(supports: np.ndarray) -> None:
    """Multiplies operators together for as long as that lowers a weight."""
    improved = True
    while improved:
        improved = False
        for i in range(len(supports)):
            for j in range(i):
                product = supports[i] ^ supports[j]
                heavier = i if popcount(supports[i]) >= popcount(supports[j]) else j
                if 0 < popcount(product) < popcount(supports[heavier]):
                    supports[heavier], improved = product, True
