"""Moves a finished circuit to wherever on the chip its faults would do the least harm."""

import collections
import itertools
from collections.abc import Callable

import networkx as nx
import numpy as np

from cirq_lessnoisy.clifford.paulis import Z
from cirq_lessnoisy.compiler.placement.patches import Chip
from cirq_lessnoisy.noise.locations import FaultLocations
from cirq_lessnoisy.noise.zz_faults import rough_rates
from cirq_lessnoisy.ties import rounded_rate

_KEPT = 3000


def cheapest_embeddings(
    faults: FaultLocations,
    harm_of: Callable[[np.ndarray], np.ndarray],
    chip: Chip,
    sites: np.ndarray,
    *,
    t1_rule: bool,
    most: int,
) -> np.ndarray:
    """Returns up to `most` rows of sites that cost less than `sites`, cheapest first.

    Enumerates the ways to lay the couplers that the circuit uses on the chip, a wire at a time,
    pruning to the cheapest `_KEPT` of those that could still win. A placement costs the sum of its
    fault rates times `harm_of` their effects, which is the failure rate to first order about the
    present `sites`.
    """
    costs, rates = _component_costs(faults, harm_of(faults.effects), chip), chip.rates
    zz_harms = _zz_harms(faults, harm_of) if rates.device.zz_khz else {}

    def zz_cost(a: int, b: int, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        return rounded_rate(zz_harms[a, b] * rough_rates(rates, faults.idle, first, second))

    shape = _shape(faults, chip, sites)
    # No cost is negative, so a part of a placement that costs this much cannot win.
    present = rates.components(sites[:, None], sites)
    to_beat = sum(cost[present[pair]] for pair, cost in costs.items())
    to_beat += sum(zz_cost(a, b, sites[a], sites[b]) for a, b in zz_harms if a < b)
    start = max(shape, key=lambda wire: shape.degree[wire])
    order = [start]
    rows = np.array(list(chip.graph))[:, None]
    totals = costs[start, start][rows[:, 0]]
    for parent, wire in nx.bfs_edges(shape, start):
        options = chip.neighbours[rows[:, order.index(parent)]]
        origins, columns = np.nonzero(options >= 0)
        rows, new = rows[origins], options[origins, columns]
        totals = totals[origins] + costs[wire, wire][new]
        valid, is_aux = np.ones(len(new), dtype=bool), wire < faults.wiring.num_aux
        for other, there in zip(order, rows.T, strict=True):
            valid &= there != new
            if t1_rule and is_aux != (other < faults.wiring.num_aux):
                aux, data = (new, there) if is_aux else (there, new)
                valid &= rates.t1[aux] >= rates.t1[data]
            if (wire, other) in zz_harms:
                totals += zz_cost(wire, other, new, there)
            if shape.has_edge(wire, other):
                low, high = (new, there) if wire < other else (there, new)
                coupler = rates.components(low, high)
                valid &= coupler >= 0
                totals += costs[min(wire, other), max(wire, other)][coupler]
        order.append(wire)
        best = np.flatnonzero(valid & (totals < to_beat))
        if len(best) > _KEPT:
            best = best[np.argsort(totals[best], kind="stable")[:_KEPT]]
        rows, totals = np.column_stack([rows[best], new[best]]), totals[best]
    return rows[np.argsort(totals, kind="stable")[:most]][:, np.argsort(order)]


def _zz_harms(
    faults: FaultLocations, harm_of: Callable[[np.ndarray], np.ndarray]
) -> dict[tuple[int, int], float]:
    """The harm of Z⊗Z in the idle, for each two stored wires in either order."""
    pairs = list(itertools.permutations(range(faults.wiring.num_stored), 2))
    wires, times = np.array(pairs, np.int64).reshape(-1, 2), np.zeros(len(pairs), np.int64)
    effects = faults.pair_effects(times, wires, np.full(len(pairs), Z + 4 * Z))
    return dict(zip(pairs, np.maximum(harm_of(effects), 0).tolist(), strict=True))


def _component_costs(
    faults: FaultLocations, harms: np.ndarray, chip: Chip
) -> dict[tuple[int, int], np.ndarray]:
    """For each pair of wires a ≤ b, what it would cost on each component, above the cheapest."""
    rates, num_wires = chip.rates, faults.wiring.num_wires
    num_kinds, num_components, _ = rates.table.shape
    pairs, rows = np.unique(faults.wires @ [num_wires, 1], return_inverse=True)
    exposure = np.zeros((len(pairs), num_kinds, 16))
    np.add.at(exposure, (rows, faults.kinds), harms * faults.amounts[:, None])
    totals = np.zeros((len(pairs), num_components))
    for row, kind in np.argwhere(exposure.any(axis=2)).tolist():
        totals[row] += rates.table[kind] @ exposure[row, kind]
    costs: dict[tuple[int, int], np.ndarray] = collections.defaultdict(
        lambda: np.zeros(num_components)
    )
    for pair, cost in zip(pairs.tolist(), rounded_rate(totals), strict=True):
        a, b = divmod(pair, num_wires)
        costs[min(a, b), max(a, b)] += cost if a <= b else cost[rates.reverse]
    for (a, b), cost in costs.items():
        cost -= (cost[: len(rates.qubits)] if a == b else cost[len(rates.qubits) :]).min()
    return costs


def _shape(faults: FaultLocations, chip: Chip, sites: np.ndarray) -> nx.Graph:
    """The couplers in use, and enough idle ones to keep the patch connected."""
    shape = nx.empty_graph(len(sites))
    shape.add_edges_from(faults.wiring.pairs)
    if not nx.is_connected(shape):
        for a, b in chip.patch_graph(sites.tolist()).edges:
            if not nx.has_path(shape, a, b):
                shape.add_edge(a, b)
    return shape
