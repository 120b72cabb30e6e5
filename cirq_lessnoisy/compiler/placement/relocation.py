"""Moves a finished circuit to wherever on the chip its faults would do the least harm."""

import collections

import networkx as nx
import numpy as np

from cirq_lessnoisy.compiler.placement.patches import Chip
from cirq_lessnoisy.noise.locations import FaultLocations

_KEPT = 3000


def cheapest_embeddings(
    faults: FaultLocations,
    harms: np.ndarray,
    chip: Chip,
    sites: np.ndarray,
    *,
    t1_rule: bool,
    most: int,
) -> np.ndarray:
    """Returns up to `most` rows of sites for the wires, cheapest first.

    Enumerates the ways to lay the couplers that the circuit uses on the chip, a wire at a time,
    pruning to the cheapest `_KEPT`. A placement costs the sum of its fault rates times `harms`,
    which is the failure rate to first order about the present `sites`.
    """
    costs = _component_costs(faults, harms, chip)
    shape = _shape(faults, chip, sites)
    neighbours = _neighbour_table(chip)
    start = max(shape, key=lambda wire: shape.degree[wire])
    order = [start]
    rows = np.array(list(chip.graph))[:, None]
    totals = costs[start, start][rows[:, 0]]
    for parent, wire in nx.bfs_edges(shape, start):
        options = neighbours[rows[:, order.index(parent)]]
        origins = np.repeat(np.arange(len(rows)), options.shape[1])
        rows, new = rows[origins], options.ravel()
        valid = (new >= 0) & (rows != new[:, None]).all(axis=1)
        totals = totals[origins] + costs[wire, wire][new]
        for column, other in enumerate(order):
            if shape.has_edge(wire, other):
                there = rows[:, column]
                valid &= chip.rates.components(new, there) >= 0
                totals += costs[wire, other][chip.rates.components(new, there)]
                totals += costs[other, wire][chip.rates.components(there, new)]
        order.append(wire)
        rows = np.column_stack([rows, new])
        if t1_rule:
            t1, is_aux = chip.rates.t1[rows], np.array(order) < faults.wiring.num_aux
            valid &= t1[:, is_aux].min(1, initial=np.inf) >= t1[:, ~is_aux].max(1, initial=0)
        best = np.flatnonzero(valid)[np.argsort(totals[valid], kind="stable")[:_KEPT]]
        rows, totals = rows[best], totals[best]
    return rows[:most, np.argsort(order)]


def _component_costs(
    faults: FaultLocations, harms: np.ndarray, chip: Chip
) -> dict[tuple[int, int], np.ndarray]:
    """For each wire or ordered pair of wires, what it would cost in each component."""
    exposure: dict[tuple[int, ...], np.ndarray] = collections.defaultdict(lambda: np.zeros(16))
    keys = np.column_stack([faults.wires, faults.kinds]).tolist()
    for key, harm in zip(keys, harms * faults.amounts[:, None], strict=True):
        exposure[tuple(key)] += harm
    num_components = chip.rates.table.shape[1]
    costs: dict[tuple[int, int], np.ndarray] = collections.defaultdict(
        lambda: np.zeros(num_components)
    )
    for (a, b, kind), harm in exposure.items():
        costs[a, b] += chip.rates.table[kind] @ harm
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


def _neighbour_table(chip: Chip) -> np.ndarray:
    table = np.full((len(chip.rates.qubits), max(degree for _, degree in chip.graph.degree)), -1)
    for site, others in chip.graph.adjacency():
        table[site, : len(others)] = list(others)
    return table
