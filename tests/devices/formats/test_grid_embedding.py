import math
import random

import networkx as nx
import pytest
from qiskit.transpiler import CouplingMap

import cirq_lessnoisy as cln
from cirq_lessnoisy.devices.formats.grid_embedding import grid_cells


def shuffled(graph):
    qubits = list(graph)
    random.Random(0).shuffle(qubits)
    return nx.relabel_nodes(graph, {qubit: index for index, qubit in enumerate(qubits)})


def of(coupling_map):
    return nx.Graph(list(coupling_map.get_edges()))


def thinned(graph, share):
    rng = random.Random(1)
    graph.remove_edges_from([edge for edge in list(graph.edges) if rng.random() < share])
    return graph


GRAPHS = {
    **{f"heavy-hex {d}": of(CouplingMap.from_heavy_hex(d)) for d in (3, 5, 11)},
    "heavy-hex with gaps": thinned(of(CouplingMap.from_heavy_hex(9)), 0.1),
    "heavy-square": of(CouplingMap.from_heavy_square(5)),
    "honeycomb": of(CouplingMap.from_hexagonal_lattice(4, 5)),
    **{f"square less {p}": thinned(nx.grid_2d_graph(11, 11), p) for p in (0, 0.2, 0.4)},
    "line": nx.path_graph(150),
    "ring": nx.cycle_graph(60),
    "tree": nx.balanced_tree(2, 4),
    "maze": nx.random_spanning_tree(nx.grid_2d_graph(7, 7), seed=1),
    "parts": nx.disjoint_union_all([nx.cycle_graph(4), nx.star_graph(4), nx.empty_graph(2)]),
}


@pytest.mark.parametrize("name", GRAPHS)
def test_coupled_qubits_become_neighbours_however_they_are_numbered(name):
    graph = shuffled(GRAPHS[name])
    cells = grid_cells(graph)
    assert len(set(cells.values())) == len(graph)
    assert min(map(min, cells.values())) >= 0
    assert all(math.dist(cells[a], cells[b]) == 1 for a, b in graph.edges)
    backwards = nx.Graph((b, a) for a, b in reversed(list(graph.edges)))
    backwards.add_nodes_from(graph)
    assert grid_cells(backwards) == cells


def test_a_lattice_numbered_by_rows_keeps_them():
    assert grid_cells(of(CouplingMap.from_grid(3, 5))) == {q: divmod(q, 5) for q in range(15)}


@pytest.mark.parametrize(
    ("graph", "reason"),
    [
        (nx.star_graph(5), "qubit 0 has 5 neighbours"),
        (nx.cycle_graph(5), "ring of odd length"),
        (nx.complete_bipartite_graph(2, 3), "no such layout"),
        (shuffled(nx.grid_2d_graph(6, 6, periodic=True)), "no such layout"),
    ],
)
def test_other_graphs_are_refused(graph, reason):
    with pytest.raises(cln.InputError, match=reason):
        grid_cells(graph)
