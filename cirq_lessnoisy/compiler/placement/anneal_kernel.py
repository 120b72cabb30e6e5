"""The annealer's inner loop. `annealing` prepares its input and reads its result."""

from typing import NamedTuple

import numpy as np

from cirq_lessnoisy.compiler.placement.idle_failure import IdleErrors, idle_failure
from cirq_lessnoisy.compiler.synthesis.basis import COST, XS, ZS, reduce_basis
from cirq_lessnoisy.compiler.synthesis.steiner import popcount
from cirq_lessnoisy.jit import inner_kernel, leaf_kernel

# Each kind of change is its own inverse.
SWAP_ROLES, TOGGLE_CROSS_CHECK, SWAP_COLUMNS = range(3)


class PlacedCode(NamedTuple):
    """A stored code on a patch.

    Attributes:
        positions: The position of each auxiliary, data and spare qubit.
        cross_checks: Symmetric 0/1 matrix.
        checks: [I M_Z M_X].
        columns: For each column of `checks`, where it was at the start.
    """

    positions: np.ndarray
    cross_checks: np.ndarray
    checks: np.ndarray
    columns: np.ndarray


class Costing(NamedTuple):
    """How a state is judged: its cheapest basis, plus `idle_weight` times its `idle_failure`.

    Attributes:
        table: The patch's `cost_table`, which gives the gates that shrink a stabilizer.
        recipe: From `product_recipe`: the products of stabilizers to try for a cheaper basis.
        curve: From `penalty_curve`: what a stabilizer of each cost adds to the total.
        idle_weight: The exchange rate between the two parts. At 0 the idle is not looked at.
    """

    table: np.ndarray
    recipe: np.ndarray
    curve: np.ndarray
    idle_weight: float


class AnnealerArrays(NamedTuple):
    """The arrays that the annealer works in, since it allocates none.

    Attributes:
        generators: The x and z masks of each auxiliary's stabilizer, by position on the patch.
        links: As in `idle_failure`.
        basis: The last accepted basis, as masks over the generators. Reductions start from it.
        pool: A pool of `basis`.
        floors: For each change, a lower bound on the cost that it gives the present state.
    """

    generators: np.ndarray
    links: np.ndarray
    basis: np.ndarray
    pool: np.ndarray
    floors: np.ndarray


@leaf_kernel
def anneal_state(
    state: PlacedCode,
    best: PlacedCode,
    changes: np.ndarray,
    proposals: np.ndarray,
    thresholds: np.ndarray,
    allowed: np.ndarray,
    costing: Costing,
    errors: IdleErrors,
    work: AnnealerArrays,
) -> None:
    """Tries each proposal, keeping it if the cost rises by less than its threshold.

    Most proposals are refused, and come up again before the state has moved. Their cost is
    remembered until it does.

    Args:
        state: The start, which is changed in place.
        best: A copy of the start, which receives the best state seen.
        changes: Rows of (kind, i, j, i2, j2). Only a swap of GF(4) columns uses the last two.
        proposals: The row of `changes` to try at each step. The first step only costs the start.
        thresholds: Exponential draws scaled by the temperature, which makes this Metropolis' rule.
        allowed: Indexed by [is auxiliary, position].
        costing: How to judge a state.
        errors: The idle's errors.
        work: With the generators themselves as its `basis`, and `floors` of zero.
    """
    current = lowest = np.inf
    for step in range(len(proposals)):
        change, limit = proposals[step], current + thresholds[step]
        if work.floors[change] >= limit:
            continue
        if step and not _change(state, changes[change], allowed):
            work.floors[change] = np.inf
            continue
        _write_generators(state, work.links, work.generators)
        cost = _basis_cost(work.generators, work.basis, work.pool, costing)
        if costing.idle_weight and cost < limit:
            enough = (limit - cost) / costing.idle_weight
            failure = idle_failure(state.checks, work.links, state.positions, errors, enough)
            cost += costing.idle_weight * failure
        if cost >= limit:
            work.floors[change] = cost
            _change(state, changes[change], allowed)
            continue
        for other in range(len(changes)):
            work.floors[other] = 0
        current = cost
        _read_basis(work.pool, state.positions, work.basis)
        if cost < lowest:
            lowest = cost
            _copy(state, best)


@inner_kernel
def _change(state: PlacedCode, change: np.ndarray, allowed: np.ndarray) -> bool:
    """Makes one change, or returns False if it would break a rule."""
    kind, i, j = change[0], change[1], change[2]
    if kind == SWAP_ROLES:
        at_i, at_j = state.positions[i], state.positions[j]
        num_aux = len(state.checks)
        if not (allowed[np.int64(i < num_aux), at_j] and allowed[np.int64(j < num_aux), at_i]):
            return False
        state.positions[i], state.positions[j] = at_j, at_i
        return True
    if kind == TOGGLE_CROSS_CHECK:
        state.cross_checks[i, j] = state.cross_checks[j, i] = state.cross_checks[i, j] ^ 1
        return True
    # If the new pivots are dependent, the second pass swaps the columns back.
    for attempt in range(2):
        _swap_columns(state, i, j)
        _swap_columns(state, change[3], change[4])
        if _restore_identity(state.checks):
            return attempt == 0
    return False


@inner_kernel
def _swap_columns(state: PlacedCode, i: int, j: int) -> None:
    state.columns[i], state.columns[j] = state.columns[j], state.columns[i]
    for row in range(len(state.checks)):
        state.checks[row, i], state.checks[row, j] = state.checks[row, j], state.checks[row, i]


@inner_kernel
def _restore_identity(checks: np.ndarray) -> bool:
    """Gauss–Jordan elimination on the leading square. Returns False if that is singular."""
    for pivot in range(len(checks)):
        source = pivot
        while not checks[source, pivot]:
            source += 1
            if source == len(checks):
                return False
        if source != pivot:
            _add_row(checks, source, pivot)
        for row in range(len(checks)):
            if row != pivot and checks[row, pivot]:
                _add_row(checks, pivot, row)
    return True


@inner_kernel
def _add_row(checks: np.ndarray, source: int, target: int) -> None:
    for column in range(checks.shape[1]):
        checks[target, column] ^= checks[source, column]


@inner_kernel
def _write_generators(state: PlacedCode, links: np.ndarray, generators: np.ndarray) -> None:
    """Auxiliary i has X there, Z^M_Z[i] X^M_X[i] on the data, and Z^links[i] on auxiliaries."""
    num_aux = len(state.checks)
    num_data = (state.checks.shape[1] - num_aux) // 2
    for i in range(num_aux):
        xs = zs = 0
        for data in range(num_aux, num_aux + num_data):
            zs |= state.checks[i, data] << state.positions[data]
            xs |= state.checks[i, data + num_data] << state.positions[data]
        generators[XS, i], generators[ZS, i] = xs, zs
    for i in range(num_aux):
        for j in range(num_aux):
            overlap = popcount(generators[ZS, i] & generators[XS, j])
            links[i, j] = (overlap & 1) ^ state.cross_checks[i, j]
    for i in range(num_aux):
        generators[XS, i] |= 1 << state.positions[i]
        for j in range(num_aux):
            generators[ZS, i] |= links[i, j] << state.positions[j]


@inner_kernel
def _basis_cost(
    generators: np.ndarray, basis: np.ndarray, pool: np.ndarray, costing: Costing
) -> float:
    for i in range(len(basis)):
        xs = zs = 0
        for j in range(len(basis)):
            used = -(basis[i] >> j & 1)
            xs ^= generators[XS, j] & used
            zs ^= generators[ZS, j] & used
        pool[XS, i], pool[ZS, i] = xs, zs
    reduce_basis(pool, len(basis), costing.recipe, costing.table)
    total = 0.0
    for i in range(len(basis)):
        total += costing.curve[pool[COST, i]]
    return total


@inner_kernel
def _read_basis(pool: np.ndarray, positions: np.ndarray, basis: np.ndarray) -> None:
    """An element's factors are the auxiliaries on which it has an X or a Y."""
    for i in range(len(basis)):
        basis[i] = 0
        for aux in range(len(basis)):
            basis[i] |= (pool[XS, i] >> positions[aux] & 1) << aux


@inner_kernel
def _copy(source: PlacedCode, target: PlacedCode) -> None:
    for i in range(len(source.positions)):
        target.positions[i] = source.positions[i]
    for i in range(len(source.columns)):
        target.columns[i] = source.columns[i]
    for i in range(len(source.cross_checks)):
        for j in range(len(source.cross_checks)):
            target.cross_checks[i, j] = source.cross_checks[i, j]
