"""Routes a circuit for `protect`, and lists the places on a chip where the result fits."""

import collections
import dataclasses
import itertools
import math
import random
from collections.abc import Iterator, Mapping, Sequence
from typing import cast

import cirq
import networkx as nx

from cirq_lessnoisy.circuits.routing import Router
from cirq_lessnoisy.circuits.sections import Section
from cirq_lessnoisy.errors import InputError

QubitMap = dict[cirq.Qid, cirq.GridQubit]

# Annealing a start for the router: its length, and its last temperature over its first.
_STEPS_PER_QUBIT, _COOLING = 150, 0.03
# A search for a layout without SWAPs succeeds soon or not at all, so it is short and is repeated.
_EXACT_ATTEMPTS, _BACKTRACKS_PER_QUBIT = 30, 30


@dataclasses.dataclass(frozen=True)
class Routed:
    """A circuit whose gates are all on couplers, and where the user's qubits start and end."""

    sections: Sequence[Section]
    initial: QubitMap
    final: QubitMap

    @property
    def qubits(self) -> list[cirq.GridQubit]:
        used = {qubit for section in self.sections for op in section.gates for qubit in op.qubits}
        return sorted({*self.initial.values(), *cast(set[cirq.GridQubit], used)})


def route(sections: Sequence[Section], initial: QubitMap, graph: nx.Graph) -> Routed:
    """Adds SWAPs section by section, since Cirq's router would let the waits drift apart."""
    at, result = dict(initial), []
    for section in sections:
        gates = [op.transform_qubits(at.__getitem__) for op in section.gates]
        if not all(graph.has_edge(*op.qubits) for op in gates if len(op.qubits) == 2):
            gates, moved = _swapped(gates, set(at.values()), graph)
            at = {qubit: moved.get(place, place) for qubit, place in at.items()}
        waits = [op.transform_qubits(at.__getitem__) for op in section.waits]
        result.append(Section(gates, waits=waits))
    return Routed(result, initial, at)


def _swapped(
    gates: list[cirq.Operation], occupied: set[cirq.GridQubit], graph: nx.Graph
) -> tuple[list[cirq.Operation], QubitMap]:
    """The router needs a connected patch, so free qubits are added to join its parts."""
    patch = set(occupied)
    while not nx.is_connected(graph.subgraph(patch)):
        part = nx.node_connected_component(graph.subgraph(patch), min(patch))
        paths = nx.multi_source_dijkstra_path(graph, sorted(part))
        patch.update(paths[min(sorted(patch - part), key=lambda qubit: len(paths[qubit]))])
    mapper = cirq.HardCodedInitialMapper({qubit: qubit for qubit in sorted(patch)})
    try:
        routed, _, moved = cirq.RouteCQC(graph).route_circuit(
            cirq.Circuit(gates), initial_mapper=mapper
        )
    except IndexError:
        # It fails when it wants two SWAPs at once and the patch, such as a star, has no room.
        router = Router(graph.subgraph(patch), {qubit: qubit for qubit in patch})
        return router.route(gates, restore=False), cast(QubitMap, router.at)
    return list(routed.all_operations()), cast(QubitMap, moved)


def interactions(sections: Sequence[Section], qubits: Sequence[cirq.Qid]) -> nx.Graph:
    """The qubits, joined where they share gates, with the number of those as the weight."""
    pairs = (tuple(sorted(op.qubits)) for s in sections for op in s.gates if len(op.qubits) == 2)
    graph = nx.Graph()
    graph.add_nodes_from(qubits)
    graph.add_weighted_edges_from((*p, n) for p, n in collections.Counter(pairs).items())
    return graph


def routings(
    sections: Sequence[Section], qubits: Sequence[cirq.Qid], graph: nx.Graph, count: int, seed: int
) -> list[Routed]:
    """One routing with no SWAP if a short search finds it, and otherwise `count` of them."""
    chip = graph.subgraph(max(nx.connected_components(graph), key=len, default=())).copy()
    if len(qubits) > len(chip):
        raise InputError(
            f"The circuit has {len(qubits)} qubits, and the device has {len(chip)} that are "
            "connected and not excluded. Use fewer, exclude fewer, or choose a larger device."
        )
    rng, needed = random.Random(seed), interactions(sections, qubits)
    for exact in itertools.islice(embeddings(needed, chip, _EXACT_ATTEMPTS, rng), 1):
        return [route(sections, exact, chip)]
    distances = dict(nx.all_pairs_shortest_path_length(chip))
    backwards = [Section(section.gates[::-1]) for section in reversed(sections)]
    found: list[Routed] = []
    for attempt in range(count):
        # Where a circuit played backwards ends is a good place for it to start.
        if attempt % 2:
            start = route(backwards, found[-1].final, chip).final
        else:
            start = _close_together(needed, distances, rng)
        found.append(route(sections, start, chip))
    return found


def _close_together(
    needed: nx.Graph,
    distances: Mapping[cirq.GridQubit, Mapping[cirq.GridQubit, int]],
    rng: random.Random,
) -> QubitMap:
    """Anneals the sum over the gates of the distance between their qubits."""
    centre = min(distances, key=lambda qubit: (sum(distances[qubit].values()), qubit))
    sites = sorted(distances, key=lambda qubit: (distances[centre][qubit], qubit))
    # As many free qubits as used ones, and a few more for a small circuit, leave room to move.
    sites = sites[: 2 * len(needed) + 4]
    apart = [[distances[a][b] for b in sites] for a in sites]
    logical = list(needed)
    partners = [[(logical.index(p), e["weight"]) for p, e in needed[q].items()] for q in logical]
    partners += [[]] * (len(sites) - len(logical))
    at = list(range(len(sites)))

    def cost(*moved: int) -> float:
        return sum(weight * apart[at[a]][at[b]] for a in moved for b, weight in partners[a])

    steps = _STEPS_PER_QUBIT * len(logical)
    hottest = needed.size(weight="weight") / len(logical)
    for step in range(steps):
        a, b = rng.randrange(len(logical)), rng.randrange(len(sites))
        before = cost(a, b)
        at[a], at[b] = at[b], at[a]
        if cost(a, b) - before > hottest * _COOLING ** (step / steps) * -math.log(1 - rng.random()):
            at[a], at[b] = at[b], at[a]
    return {qubit: sites[site] for qubit, site in zip(logical, at, strict=False)}


def embeddings(
    needed: nx.Graph, graph: nx.Graph, attempts: int, rng: random.Random
) -> Iterator[QubitMap]:
    """Random ways to put every edge on a coupler, each from a backtracking search of bounded size.

    NetworkX's matcher has no such bound, and lists near copies of its first match for ever.
    """
    chip = {qubit: sorted(graph[qubit]) for qubit in sorted(graph)}
    for _ in range(attempts):
        order: list[cirq.Qid] = []
        for root in sorted(needed, key=lambda qubit: -needed.degree[qubit] - rng.random()):
            order += nx.bfs_tree(needed, root) if root not in order else ()
        at: QubitMap = {}
        options = [rng.sample(list(chip), len(chip))]
        for _ in range(_BACKTRACKS_PER_QUBIT * len(order)):
            if not options[-1]:
                options.pop()
                if not options:
                    break
                at.popitem()
                continue
            at[order[len(at)]] = options[-1].pop()
            if len(at) == len(order):
                yield at
                break
            qubit = order[len(at)]
            beside = [set(chip[at[other]]) for other in needed[qubit] if other in at]
            free = (set.intersection(*beside) if beside else set(chip)) - set(at.values())
            roomy = sorted(site for site in free if len(chip[site]) >= needed.degree[qubit])
            options.append(rng.sample(roomy, len(roomy)))


def placements(
    routed: Routed, graph: nx.Graph, attempts: int, seed: int
) -> Iterator[tuple[cirq.GridQubit, ...]]:
    """Places for `routed.qubits`: their own, shifted, rotated or mirrored, and other shapes."""
    qubits = routed.qubits
    needed = interactions(routed.sections, qubits)
    yield tuple(qubits)
    for rows, columns, transposed in itertools.product((1, -1), (1, -1), (False, True)):
        offsets = [
            (rows * (q.row - qubits[0].row), columns * (q.col - qubits[0].col)) for q in qubits
        ]
        for corner in graph:
            moved = (corner + (offset[::-1] if transposed else offset) for offset in offsets)
            at = dict(zip(qubits, moved, strict=True))
            if all(q in graph for q in at.values()) and all(
                graph.has_edge(at[a], at[b]) for a, b in needed.edges
            ):
                yield tuple(at.values())
    for found in embeddings(needed, graph, attempts, random.Random(seed)):
        yield tuple(found[qubit] for qubit in qubits)
