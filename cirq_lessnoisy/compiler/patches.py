"""Which connected sets of qubits are worth compiling for."""

import dataclasses
from collections.abc import Collection, Sequence

import cirq
import networkx as nx
import numpy as np

from cirq_lessnoisy.codes.code import LessNoisyCode
from cirq_lessnoisy.compiler import fault_rates
from cirq_lessnoisy.compiler.fault_rates import FaultRates
from cirq_lessnoisy.devices.device_map import DeviceMap
from cirq_lessnoisy.errors import InputError

PLACEMENTS = ("t1", "t1-global", "best")

_GROWTHS = 400
# The share of the promised errors that still ends in a failure, roughly.
_CORRECTABLE_WEIGHT = 0.4


@dataclasses.dataclass(frozen=True)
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
        per_slot = rates.table[list(fault_rates.BLOCK_KINDS.values())].sum(axis=2).max(axis=0)
        couplers = per_slot[len(rates.qubits) :]
        gate_rate = max(float(np.median(couplers)) if len(couplers) else 0.0, 1e-6)
        graph = nx.Graph()
        graph.add_nodes_from(site for site, q in enumerate(rates.qubits) if q not in exclude)
        for a, b in np.argwhere(np.triu(rates.slots >= 0, 1)).tolist():
            if a in graph and b in graph:
                graph.add_edge(a, b, price=per_slot[rates.slots[a, b]] / gate_rate)
        return cls(rates, graph, gate_rate)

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
        return sorted(sites, key=lambda site: (-self.rates.t1[site], site))


def largest_connected(device: DeviceMap, exclude: Collection[cirq.GridQubit]) -> int:
    """The most qubits that a code can have."""
    usable = device.graph.subgraph(set(device.qubits) - set(exclude))
    return max(map(len, nx.connected_components(usable)), default=0)


def compact_patches(
    chip: Chip,
    code: LessNoisyCode,
    idle_nanos: float,
    *,
    shape_only: bool,
    rng: np.random.Generator,
) -> list[list[int]]:
    """Grows patches from all over the chip and ranks them by a rough failure rate, best first.

    Each lists its sites by falling T1. With `shape_only`, they are ranked by gates expected.
    """
    size, num_aux = code.num_qubits, code.num_aux
    components = list(nx.connected_components(chip.graph))
    seeds = sorted(site for part in components if len(part) >= size for site in part)
    table = chip.rates.table[:, : len(chip.rates.qubits), :4]
    waiting = table[fault_rates.WAIT] * idle_nanos
    readout = chip.rates.readout.mean(axis=1)
    as_data = _CORRECTABLE_WEIGHT * waiting.sum(axis=1) + readout
    as_aux = as_data + 2 * waiting[:, 1]
    distances = nx.floyd_warshall_numpy(
        nx.compose(nx.empty_graph(len(table[0])), chip.graph), weight=None
    )

    def rough_failure(sites: list[int]) -> float:
        aux, data = sites[:num_aux], sites[num_aux:]
        spread = distances[np.ix_(aux, data)].mean() + distances[np.ix_(sites, sites)].mean()
        gates = num_aux * (code.num_data + 1) * spread / (3 * size**0.3)
        if shape_only:
            return gates
        prices = [price for *_, price in chip.patch_graph(sites).edges(data="price")]
        return (
            3 * gates * chip.gate_rate * np.mean(prices) + as_aux[aux].sum() + as_data[data].sum()
        )

    quality = np.zeros(len(as_aux)) if shape_only else as_aux / max(np.median(as_aux), 1e-12)
    grown = {
        tuple(chip.by_t1(_grow(chip, seeds[attempt % len(seeds)], size, quality, distances, rng)))
        for attempt in range(max(_GROWTHS, len(seeds)))
    }
    return sorted(map(list, sorted(grown)), key=rough_failure)


def _grow(
    chip: Chip,
    seed: int,
    size: int,
    quality: np.ndarray,
    distances: np.ndarray,
    rng: np.random.Generator,
) -> set[int]:
    """Adds the neighbour that is nearest to the patch as a whole and best, give or take noise."""
    penalty = rng.uniform(0, 2) * quality + rng.uniform(0.05, 0.8) * rng.random(len(quality))
    patch, border, spread = {seed}, set(chip.graph[seed]), distances[seed].copy()
    while len(patch) < size:
        options = sorted(border - patch)
        site = options[int(np.argmin(spread[options] / len(patch) + penalty[options]))]
        patch.add(site)
        border.update(chip.graph[site])
        spread += distances[site]
    return patch


def highest_t1_sites(chip: Chip, count: int, rng: np.random.Generator) -> list[int]:
    """The best of the whole chip. Equal T1s are told apart by nearness to a random one of them."""
    ranked = chip.by_t1(chip.graph)
    tied = [site for site in ranked if chip.rates.t1[site] == chip.rates.t1[ranked[count - 1]]]
    nearness = nx.single_source_shortest_path_length(chip.graph, tied[rng.integers(len(tied))])
    ranked.sort(key=lambda site: (-chip.rates.t1[site], nearness.get(site, np.inf)))
    return ranked[:count]


def joined_patch(chip: Chip, required: list[int], size: int, rng: np.random.Generator) -> list[int]:
    """`required`, then the sites that connect them over good couplers, then more up to `size`."""
    reachable = nx.node_connected_component(chip.graph, required[0])
    if not reachable.issuperset(required) or len(reachable) < size:
        names = ", ".join(str(chip.rates.qubits[site]) for site in required)
        raise InputError(
            f"No {size} connected qubits of {chip.rates.device.name} include {names}. Exclude "
            "fewer qubits, or choose another placement."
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
