"""Chooses roles, pivots and cross-checks on one patch, by simulated annealing."""

import dataclasses
import functools
import itertools
import math

import networkx as nx
import numpy as np

from cirq_lessnoisy.codes.code import LessNoisyCode
from cirq_lessnoisy.codes.cross_checks import CrossChecks
from cirq_lessnoisy.compiler.placement import anneal_kernel
from cirq_lessnoisy.compiler.placement.anneal_kernel import AnnealerArrays, Costing, PlacedCode
from cirq_lessnoisy.compiler.placement.idle_failure import idle_errors
from cirq_lessnoisy.compiler.synthesis.basis import penalty_curve, product_recipe
from cirq_lessnoisy.compiler.synthesis.steiner import MAX_WIRES, cost_table
from cirq_lessnoisy.ties import SearchStream, rounded

# Products of stabilizers that are tried for a cheaper basis: the whole group up to rank 8.
_PRODUCTS = 300
# One more gate on a stabilizer costs 0.1 to 0.4, so it is accepted at first and refused at last.
_HOT, _COLD = 0.25, 0.03


@dataclasses.dataclass(frozen=True)
class Layout:
    """A stored code, and the position on a patch of each auxiliary, data and spare qubit."""

    code: LessNoisyCode
    cross_checks: CrossChecks
    positions: tuple[int, ...]


@dataclasses.dataclass(frozen=True)
class Freedom:
    """What the annealer may change.

    Attributes:
        allowed: Which positions a role may move to, indexed by [is auxiliary, position].
        pivots: Whether to search the order of the matrices' columns.
        cross_checks: Whether to search cross-checks.
    """

    allowed: np.ndarray
    pivots: bool
    cross_checks: bool


@dataclasses.dataclass(frozen=True)
class IdleNoise:
    """The idle's part in the cost. See `idle_failure`."""

    rates: np.ndarray
    weight: float
    postselected: bool


def anneal(
    start: Layout,
    graph: nx.Graph,
    freedom: Freedom,
    noise: IdleNoise,
    *,
    steps: int,
    rng: SearchStream,
) -> Layout:
    """Returns the layout of lowest cost met in `steps` changes, under geometric cooling."""
    code = start.code
    menus = [menu for menu in _menus(code, len(graph), freedom) if menu]
    if not menus or len(graph) > MAX_WIRES:
        return start
    changes = np.array([change for menu in menus for change in menu])
    sizes = np.array([len(menu) for menu in menus])
    # Each kind of change is proposed equally often, however many there are of it.
    kinds = rng.integers(len(menus), size=steps)
    proposals = (sizes.cumsum() - sizes)[kinds] + (rng.random(steps) * sizes[kinds]).astype(int)
    recipe, weight = product_recipe(code.num_aux, _PRODUCTS), float(rounded(noise.weight))
    # Hot enough to let a whole error go undetected for a while.
    hottest = _HOT + weight * noise.rates.mean() / 2
    temperatures = np.exp(np.linspace(math.log(hottest), math.log(_COLD), steps))
    best = _state(start)
    anneal_kernel.anneal_state(
        _state(start),
        best,
        changes,
        proposals,
        temperatures * rng.exponential(size=steps),
        freedom.allowed,
        Costing(cost_table(graph, graph), recipe, penalty_curve(2), weight),
        idle_errors(code, rounded(noise.rates), postselected=noise.postselected, rng=rng),
        AnnealerArrays(
            generators=np.zeros((2, code.num_aux), dtype=np.int64),
            links=np.zeros((code.num_aux, code.num_aux), dtype=np.int64),
            basis=1 << np.arange(code.num_aux),
            pool=np.zeros((3, recipe.shape[1]), dtype=np.int64),
            floors=np.zeros(len(changes)),
        ),
    )
    return _layout(best, code)


def _state(layout: Layout) -> PlacedCode:
    num_aux = layout.code.num_aux
    cross_checks = np.zeros((num_aux, num_aux), dtype=np.int64)
    for i, j in layout.cross_checks:
        cross_checks[i, j] = cross_checks[j, i] = 1
    checks = np.hstack([np.eye(num_aux, dtype=np.int64), *layout.code.couplings])
    return PlacedCode(np.array(layout.positions), cross_checks, checks, np.arange(checks.shape[1]))


def _layout(state: PlacedCode, code: LessNoisyCode) -> Layout:
    orders = [
        [order[half.index(state.columns[column])] for column in half]
        for order, half in zip(code.column_orders, _halves(code), strict=False)
    ]
    pairs = tuple((i, j) for i, j in np.argwhere(np.triu(state.cross_checks)).tolist())
    if orders != [list(order) for order in code.column_orders]:
        # The annealer keeps the pivots independent, so `with_column_orders` need not check again.
        code = _shared(
            dataclasses.replace(code, column_orders=tuple(map(tuple, orders))), code.name
        )
    return Layout(code, pairs, tuple(state.positions.tolist()))


@functools.lru_cache(maxsize=256)
def _shared(code: LessNoisyCode, _name: str) -> LessNoisyCode:
    """An equal code of the same name that came earlier, and has worked out its couplings."""
    return code


def _halves(code: LessNoisyCode) -> tuple[list[int], list[int]]:
    """The columns of [I M_Z M_X] that belong to bit errors, and those of phase errors."""
    split, m, n = code.matrices[0].rank, code.num_aux, code.num_qubits
    return [*range(split), *range(m, n)], [*range(split, m), *range(n, n + code.num_data)]


def _menus(code: LessNoisyCode, num_wires: int, freedom: Freedom) -> list[list[tuple[int, ...]]]:
    """The possible changes, in one list per kind."""
    role_swaps = [
        (anneal_kernel.SWAP_ROLES, i, j, 0, 0)
        for i, j in itertools.combinations(range(num_wires), 2)
        if i < code.num_qubits and freedom.allowed.any()
    ]
    toggles = [
        (anneal_kernel.TOGGLE_CROSS_CHECK, i, j, 0, 0)
        for i, j in itertools.combinations_with_replacement(range(code.num_aux), 2)
        if freedom.cross_checks
    ]
    bit, phase = (list(itertools.combinations(half, 2)) for half in _halves(code))
    if code.field == 4:
        swaps = [(*first, *second) for first, second in zip(bit, phase, strict=True)]
    else:
        swaps = [(*pair, 0, 0) for pair in bit + phase]
    column_swaps = [(anneal_kernel.SWAP_COLUMNS, *swap) for swap in swaps if freedom.pivots]
    return [list(role_swaps), list(toggles), list(column_swaps)]
