import networkx as nx
import numpy as np
import pytest
import stim

import cirq_lessnoisy as cln
from cirq_lessnoisy.clifford import encoding
from cirq_lessnoisy.compiler import refinement, search_rounds
from cirq_lessnoisy.compiler.synthesis.css_code import CssCode
from cirq_lessnoisy.compiler.synthesis.css_search import WireByWire, gate_by_gate
from cirq_lessnoisy.ties import SearchStream


def snake(size, columns):
    """The first `size` qubits of a grid, row by row."""
    grid = nx.convert_node_labels_to_integers(nx.grid_2d_graph(size, columns))
    graph = grid.subgraph(range(size)).copy()
    nx.set_edge_attributes(graph, 1.0, "price")
    return graph


def as_css(code, size):
    reference = encoding.reference_encoder(code, (), size)
    images = encoding.strings_to_shrink(code, reference, exact=True)
    return CssCode.of(images, encoding.stabilizer_inputs(code, size))


def assert_unencodes(code, graph, solution):
    """Follows the stabilizers through Stim's own gates, to as many wires as there are of them."""
    size = len(graph)
    tableau = encoding.reference_encoder(code, tuple(sorted(solution.toggled)), size)
    for move in solution.moves:
        assert graph.has_edge(move.a, move.b)
        gate = stim.Tableau.from_named_gate(f"{'_XZY'[move.on_a]}C{'_XZY'[move.on_b]}")
        tableau.append(gate, [move.a, move.b])
    images = [tableau.z_output(index) for index in encoding.stabilizer_inputs(code, size)]
    assert len({wire for image in images for wire in image.pauli_indices()}) == len(images)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("columns", [1, 4])
def test_both_searches_unencode_random_pairs(seed, columns):
    rng = SearchStream(seed)
    data, spares = rng.integers(1, 8), seed % 3
    pair = [
        np.hstack([np.eye(rows, dtype=int), rng.random((rows, data)) < rng.uniform(0.1, 0.7)])
        for rows in rng.integers(1, 6, size=2)
    ]
    code = cln.LessNoisyCode.from_binary(*pair, mirrored=bool(seed % 2))
    graph = snake(code.num_qubits + spares, columns)
    css = as_css(code, len(graph))
    fixed = gate_by_gate(css, graph, width=2, knee=8, most=2, rng=rng)
    fixed += WireByWire(css, graph, any_cross_checks=False, width=3, rng=rng).run(2)
    assert not any(solution.toggled for solution in fixed)
    free = WireByWire(css, graph, any_cross_checks=not spares, width=3, rng=rng).run(2)
    for solution in fixed + free:
        assert_unencodes(code, graph, solution)


def test_choosing_cross_checks_saves_gates():
    code, graph = cln.get_code("golay-23"), snake(34, 6)
    gates = {}
    for free in (False, True):
        rng = SearchStream(0)
        [solution] = WireByWire(
            as_css(code, 34), graph, any_cross_checks=free, width=30, rng=rng
        ).run(1)
        assert_unencodes(code, graph, solution)
        gates[free] = len(solution.moves)
    assert gates[True] < 0.95 * gates[False]


def test_the_search_avoids_a_costly_coupler():
    code, graph = cln.get_code("hamming-15"), snake(19, 4)

    def uses():
        rng = SearchStream(0)
        search = WireByWire(as_css(code, 19), graph, any_cross_checks=True, width=50, rng=rng)
        return sum({move.a, move.b} == {9, 10} for move in search.run(1)[0].moves)

    before = uses()
    graph[9][10]["price"] = 20.0
    assert uses() < before


def test_a_large_design_is_the_same_on_any_number_of_threads(monkeypatch):
    """Its 13 qubits are the fewest that get threads, and its first round has two attempts."""
    options = {"placement": "best", "objective": "gates", "effort": 0.03, "gauges": False}
    code, encodings = cln.get_code("hamming-15:k=5"), []
    for threads in (1, 3):
        monkeypatch.setattr(search_rounds, "thread_count", lambda *_, count=threads: count)
        design = cln.compile_memory(code, "willow_pink", "3us", **options)
        assert len(design.qubits) > refinement.SMALL_PATCH
        encodings.append((design.encoding.wiring, design.aux_qubits))
    assert encodings[0] == encodings[1]
