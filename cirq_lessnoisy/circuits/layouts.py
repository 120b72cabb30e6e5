"""Routes a circuit for `protect`, and lists the places on a chip where the result fits."""

import collections
import itertools
import random
from collections.abc import Collection, Hashable, Iterator, Sequence
from typing import cast

import cirq
import networkx as nx
import numpy as np

from cirq_lessnoisy.circuits.sections import Section
from cirq_lessnoisy.circuits.swapping.blocks import single_gates, with_pairs, with_triples
from cirq_lessnoisy.circuits.swapping.boards import boards_for
from cirq_lessnoisy.circuits.swapping.pass_kernel import NONE
from cirq_lessnoisy.circuits.swapping.search import RoutingSearch, best_routings
from cirq_lessnoisy.circuits.swapping.tasks import TaskCircuit
from cirq_lessnoisy.circuits.swapping.writing import QubitMap, Routed, written
from cirq_lessnoisy.errors import InputError
from cirq_lessnoisy.ties import SearchStream

# A search for a layout without SWAPs succeeds soon or not at all, so it is short and is repeated.
_EXACT_ATTEMPTS, _BACKTRACKS_PER_QUBIT = 30, 30


def interactions(sections: Sequence[Section], qubits: Sequence[cirq.Qid]) -> nx.Graph:
    """The qubits, joined where they share gates, with the number of those as the weight."""
    pairs = (tuple(sorted(op.qubits)) for s in sections for op in s.gates if len(op.qubits) == 2)
    graph = nx.Graph()
    graph.add_nodes_from(qubits)
    graph.add_weighted_edges_from((*p, n) for p, n in collections.Counter(pairs).items())
    return graph


def routings(
    sections: Sequence[Section],
    qubits: Sequence[cirq.Qid],
    graph: nx.Graph,
    two_qubit_gate: str,
    *,
    stay: bool,
    ignored: Collection[Hashable],
    effort: float,
    seed: int,
) -> Iterator[Routed]:
    """Good routings of a circuit that ends in measurements, in different shapes, the best first.

    A circuit that fits the chip stays as written, unless it has a gate like a Toffoli, which may
    take fewer gates in another form. With `stay`, the qubits are the chip's and start where they
    are, and SWAPs are all that changes.
    """
    needed, rng = interactions(sections, qubits), random.Random(seed)
    if stay:
        fit = {qubit: cast(cirq.GridQubit, qubit) for qubit in qubits}
        if all(graph.has_edge(*pair) for pair in needed.edges):
            yield _as_written(sections, fit)
            return
        chip = graph.subgraph(nx.node_connected_component(graph, qubits[0])).copy()
    else:
        chip = _largest_part(graph, len(qubits))
        fit = next(embeddings(needed, chip, _EXACT_ATTEMPTS, rng), {})
    gates = [single_gates(section.gates, ignored) for section in sections]
    forms = [gates]
    gathered = gates if stay else list(map(with_triples, gates))
    if sum(map(len, gathered)) < sum(map(len, gates)):
        forms.append(gathered)
    if fit and not stay and len(forms) == 1:
        yield _as_written(sections, fit)
        return

    sites, stream, searches = sorted(chip), SearchStream(seed), {}
    for form in forms:
        circuit = TaskCircuit(list(map(with_pairs, form)), qubits, rewrite=not stay)
        boards = boards_for(circuit.tasks, len(qubits), chip, two_qubit_gate, is_free=not stay)
        at = [fit[qubit] for qubit in qubits] if fit else _fit_of(circuit, len(qubits), chip, rng)
        start = np.array([at.index(site) if site in at else NONE for site in sites]) if at else None
        searches[RoutingSearch(boards, start, stream)] = circuit
    found = best_routings(list(searches), effort)
    if fit and not stay:
        as_written = next(iter(searches)).gates_in_place
        found = [(routing, search) for routing, search in found if routing.gates < as_written]
        if not found:
            yield _as_written(sections, fit)
    for routing, search in found:
        yield written(routing, searches[search], sections, qubits, sites)


def _largest_part(graph: nx.Graph, least: int) -> nx.Graph:
    chip = graph.subgraph(max(nx.connected_components(graph), key=len, default=())).copy()
    if least > len(chip):
        raise InputError(
            f"The circuit has {least} qubits, and the device has {len(chip)} that are "
            "connected and not excluded. Use fewer, exclude fewer, or choose a larger device."
        )
    return chip


def moved(sections: Sequence[Section], at: QubitMap) -> list[Section]:
    """The same gates and waits on the chip's qubits."""

    def on_chip(operations: Sequence[cirq.Operation]) -> list[cirq.Operation]:
        return [op.transform_qubits(at.__getitem__) for op in operations]

    return [Section(on_chip(each.gates), waits=on_chip(each.waits)) for each in sections]


def _as_written(sections: Sequence[Section], at: QubitMap) -> Routed:
    return Routed(moved(sections, at), at, at)


def _fit_of(
    circuit: TaskCircuit, num_wires: int, chip: nx.Graph, rng: random.Random
) -> list[cirq.GridQubit]:
    """Qubits for the wires on which no task needs a SWAP, if a short search finds them."""
    needed = nx.empty_graph(num_wires)
    needed.add_edges_from(pair for task in circuit.tasks for pair in itertools.pairwise(task.wires))
    fit = next(embeddings(needed, chip, _EXACT_ATTEMPTS, rng), {})
    return [fit[wire] for wire in sorted(fit)]


def embeddings(
    needed: nx.Graph, graph: nx.Graph, attempts: int, rng: random.Random
) -> Iterator[QubitMap]:
    """Random ways to put every edge on a coupler, each from a backtracking search of bounded size.

    NetworkX's matcher has no such bound, and lists near copies of its first match for ever.
    """
    # No search is needed to see that a hub or an odd cycle does not fit a square grid.
    if max(d for _, d in needed.degree) > max(d for _, d in graph.degree) or (
        nx.is_bipartite(graph) and not nx.is_bipartite(needed)
    ):
        return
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
