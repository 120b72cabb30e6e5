"""Which connected sets of qubits are worth compiling for."""

import dataclasses
import functools
from collections.abc import Collection, Iterable, Sequence

import cirq
import networkx as nx
import numpy as np

from cirq_lessnoisy.clifford.echo import Idle
from cirq_lessnoisy.clifford.paulis import X
from cirq_lessnoisy.codes.code import LessNoisyCode
from cirq_lessnoisy.devices.device_map import DeviceMap
from cirq_lessnoisy.errors import InputError
from cirq_lessnoisy.noise import fault_rates, zz_faults
from cirq_lessnoisy.noise.fault_rates import FaultRates
from cirq_lessnoisy.ties import SearchStream, on_grid, rounded

# Patches are grown at least once from every qubit, and from `_FULL_EFFORT` on this often in all.
_GROWTHS, _FULL_EFFORT = 400, 0.4
_MOST_SEEDS = 1000
_TRADING_ROUNDS = 6
_TRADERS = 10
_TRADES = 5
# Patches are scored in batches of about this many distances.
_BATCH = 1 << 16


@dataclasses.dataclass(frozen=True, eq=False)
class Chip:
    """The usable part of a device, with qubits numbered as `FaultRates` sites.

    Attributes:
        rates: The device's fault rates.
        graph: The usable sites. An edge's "price" is its gate's fault rate over `gate_rate`.
        gate_rate: The median fault rate of a two-qubit block.
    """

    rates: FaultRates
    graph: nx.Graph
    gate_rate: float

    @classmethod
    def of(cls, rates: FaultRates, exclude: Collection[cirq.GridQubit]) -> "Chip":
        per_component = rates.table[list(fault_rates.BLOCK_KINDS.values())].sum(axis=2).max(axis=0)
        couplers = per_component[len(rates.qubits) :]
        gate_rate = max(float(rounded(np.median(couplers))) if len(couplers) else 0.0, 1e-6)
        graph = nx.Graph()
        graph.add_nodes_from(site for site, q in enumerate(rates.qubits) if q not in exclude)
        for (a, b), rate in zip(rates.couplers.tolist(), couplers, strict=True):
            if a < b and a in graph and b in graph:
                graph.add_edge(a, b, price=float(on_grid(rate / gate_rate)))
        return cls(rates, graph, gate_rate)

    @functools.cached_property
    def positions(self) -> np.ndarray:
        """The row and column of each site."""
        return np.array([(qubit.row, qubit.col) for qubit in self.rates.qubits])

    @functools.cached_property
    def neighbours(self) -> np.ndarray:
        """A row of usable neighbours for each site, padded with −1."""
        table = np.full((len(self.rates.qubits), max(d for _, d in self.graph.degree)), -1)
        for site, others in self.graph.adjacency():
            table[site, : len(others)] = list(others)
        return table

    @functools.cached_property
    def beside(self) -> dict[int, set[int]]:
        """The usable neighbours of each usable site."""
        return {site: set(others) for site, others in self.graph.adjacency()}

    @functools.cached_property
    def _t1_order(self) -> list[tuple[float, int]]:
        return [(-t1, site) for site, t1 in enumerate(self.rates.t1.tolist())]

    def patch_graph(self, sites: Sequence[int]) -> nx.Graph:
        """The couplers among `sites`, with each site renamed to its position in that list."""
        position = {site: index for index, site in enumerate(sites)}
        graph = nx.empty_graph(len(sites))
        for site in sites:
            for other, attributes in self.graph[site].items():
                if other in position:
                    graph.add_edge(position[site], position[other], **attributes)
        return graph

    def by_t1(self, sites: Collection[int]) -> list[int]:
        return sorted(sites, key=self._t1_order.__getitem__)


def largest_connected(device: DeviceMap, exclude: Collection[cirq.GridQubit]) -> int:
    """The most qubits that a code can have."""
    usable = device.graph.subgraph(set(device.qubits) - set(exclude))
    return max(map(len, nx.connected_components(usable)), default=0)


def compact_patches(
    chip: Chip, size: int, rough: "RoughFailure", effort: float, rng: SearchStream
) -> list[list[int]]:
    """Grows patches from all over the chip and ranks them by a rough failure rate, best first.

    The best few then trade single qubits with their neighbours, which adds more. Each patch lists
    its sites by falling T1.
    """
    seeds = sorted(
        s for part in nx.connected_components(chip.graph) if len(part) >= size for s in part
    )
    quality = rounded(rough.as_aux / max(np.median(rough.as_aux), 1e-12))
    # On a very large chip, growing from its best qubits keeps the time linear.
    seeds = sorted(sorted(seeds, key=quality.__getitem__)[:_MOST_SEEDS])
    scores: dict[tuple[int, ...], float] = {}

    def consider(found: Iterable[Collection[int]]) -> None:
        distinct = dict.fromkeys(tuple(chip.by_t1(sites)) for sites in found)
        new, step = [patch for patch in distinct if patch not in scores], 1 + _BATCH // size**2
        for batch in (new[start : start + step] for start in range(0, len(new), step)):
            scores.update(zip(batch, rough.of_each(np.array(batch)).tolist(), strict=True))

    growths = range(max(round(_GROWTHS * min(1, effort / _FULL_EFFORT)), len(seeds)))
    consider(_grow(chip, seeds[each % len(seeds)], size, quality, rng) for each in growths)
    for _ in range(0 if rough.shape_only else _TRADING_ROUNDS):
        best = sorted(scores, key=scores.__getitem__)[:_TRADERS]
        consider(with_one_site_traded(chip, patch, rng) for patch in best for _ in range(_TRADES))
    return [list(patch) for patch in sorted(scores, key=scores.__getitem__)]


def with_one_site_traded(chip: Chip, patch: Sequence[int], rng: SearchStream) -> list[int]:
    """A connected patch that differs from this one in at most one site, by falling T1."""
    removable = _removable(chip, frozenset(patch))
    rest = set(patch) - {removable[rng.integers(len(removable))]}
    border = sorted({other for site in rest for other in chip.beside[site]} - rest)
    return chip.by_t1({*rest, border[rng.integers(len(border))]})


@functools.lru_cache(maxsize=4 * _TRADERS)
def _removable(chip: Chip, patch: frozenset[int]) -> list[int]:
    """The sites without which the patch stays connected."""
    graph = nx.Graph()
    graph.add_edges_from((a, b) for a in patch for b in chip.beside[a] & patch if a < b)
    return sorted(patch.difference(nx.articulation_points(graph)))


class RoughFailure:
    """A quick guess at the failure rate on a patch.

    It only ranks patches for the real search. Its factors are round figures from a linear fit to
    compiled designs, in which the mean distance over good couplers mattered most. With
    `shape_only` it guesses the number of gates instead.
    """

    def __init__(self, chip: Chip, code: LessNoisyCode, idle: Idle, *, shape_only: bool) -> None:
        self._num_aux, self.shape_only = code.num_aux, shape_only
        gates = code.num_aux * (code.num_data + 1) / (2 * code.num_qubits**0.3)
        self._per_distance = gates * chip.gate_rate
        # By component, and then one more for the −1 of two sites without a coupler.
        self._lengths = np.full(chip.rates.table.shape[1] + 1, np.inf)
        self._lengths[: len(chip.rates.qubits)] = 0
        for a, b, price in chip.graph.edges(data="price"):
            both_ways = chip.rates.components(np.array([a, b]), np.array([b, a]))
            self._lengths[both_ways] = 1 if shape_only else 1 + price
        self._rates, self._idle = chip.rates, idle
        table = chip.rates.table[:, : len(chip.rates.qubits), :4]
        waiting, readout = chip.rates.during(idle), chip.rates.readout.mean(axis=1)
        one_qubit_gates = (
            6 * gates / code.num_qubits * table[fault_rates.ONE_QUBIT_GATE].sum(axis=1)
        )
        shared = one_qubit_gates + waiting.sum(axis=1) / 4
        self.as_aux = (shared + waiting[:, X] / 4 + readout / 4) * (not shape_only)
        self.as_data = (shared + 2 * readout / 3) * (not shape_only)

    def __call__(self, patch: Sequence[int]) -> float:
        return float(self.of_each(np.array([patch]))[0])

    def of_each(self, patches: np.ndarray) -> np.ndarray:
        """For patches of one size, with the sites of each in a row."""
        split = self._num_aux
        distances = self._lengths[self._rates.components(patches[:, :, None], patches[:, None])]
        # Floyd–Warshall, on all the patches at once.
        for via in range(patches.shape[1]):
            np.minimum(
                distances, distances[..., via, None] + distances[:, None, via], out=distances
            )
        spread = (2 * distances.mean((1, 2)) + distances[:, :split, split:].mean((1, 2))) / 3
        on_qubits = self.as_aux[patches[:, :split]].sum(1) + self.as_data[patches[:, split:]].sum(1)
        if self._rates.device.zz_khz and not self.shape_only:
            # Each pair is listed twice, and a small code fails on about half of such faults.
            on_qubits += [
                zz_faults.rough_rates(self._rates, self._idle, sites[:, None], sites).sum() / 4
                for sites in patches
            ]
        return np.asarray(rounded(self._per_distance * spread + on_qubits))


def _grow(
    chip: Chip,
    seed: int,
    size: int,
    quality: np.ndarray,
    rng: SearchStream,
) -> set[int]:
    """Adds the neighbour that is nearest to the patch as a whole and best, give or take noise."""
    penalty = rng.uniform(0, 2) * quality + rng.uniform(0.05, 0.8) * rng.random(len(quality))
    patch, border = {seed}, set(chip.beside[seed])
    (rows, columns), spread = chip.positions.T, np.zeros(len(quality), dtype=np.int64)
    site = seed
    while len(patch) < size:
        spread += abs(rows - rows[site]) + abs(columns - columns[site])
        site = min(sorted(border - patch), key=(spread / len(patch) + penalty).item)
        patch.add(site)
        border |= chip.beside[site]
    return patch


def highest_t1_sites(chip: Chip, count: int, rng: SearchStream) -> list[int]:
    """The best of the whole chip. Equal T1s are told apart by nearness to a random one of them."""
    ranked, mainland = chip.by_t1(chip.graph), max(nx.connected_components(chip.graph), key=len)
    tied = [site for site in ranked if chip.rates.t1[site] == chip.rates.t1[ranked[count - 1]]]
    tied = [site for site in tied if site in mainland] or tied
    nearness = nx.single_source_shortest_path_length(chip.graph, tied[rng.integers(len(tied))])
    ranked.sort(key=lambda site: (-chip.rates.t1[site], nearness.get(site, np.inf)))
    return ranked[:count]


def joined_patch(chip: Chip, required: list[int], size: int, rng: SearchStream) -> list[int]:
    """`required`, then the sites that connect them over good couplers, then more up to `size`."""
    reachable = nx.node_connected_component(chip.graph, required[0])
    if not reachable.issuperset(required) or len(reachable) < size:
        names = ", ".join(str(chip.rates.qubits[site]) for site in required)
        raise InputError(
            f"No {size} connected qubits of {chip.rates.device.name} include {names}. Exclude "
            "those that are cut off, or choose another placement."
        )
    graph = nx.Graph()
    for a, b, price in chip.graph.edges(sorted(reachable), data="price"):
        graph.add_edge(a, b, weight=2 + price + rng.random())
    patch = set(required)
    if not nx.is_connected(graph.subgraph(patch)):
        patch = set(nx.approximation.steiner_tree(graph, required, method="kou"))
    while len(patch) < size:
        border = sorted(nx.node_boundary(graph, patch))
        patch.add(max(border, key=lambda site: len(patch & set(graph[site])) + 2 * rng.random()))
    return required + sorted(patch - set(required))
