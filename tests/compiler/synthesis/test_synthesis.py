import itertools

import networkx as nx
import numpy as np
import pytest
import stim

from cirq_lessnoisy.clifford.moves import moves_on_one_coupler
from cirq_lessnoisy.compiler.synthesis import peeling
from cirq_lessnoisy.compiler.synthesis.basis import COST, product_recipe, reduce_basis
from cirq_lessnoisy.compiler.synthesis.beam import SynthesisProblem
from cirq_lessnoisy.compiler.synthesis.steiner import cost_table, shrink_cost
from cirq_lessnoisy.ties import SearchStream


def grid(rows, columns):
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(rows, columns))
    nx.set_edge_attributes(graph, 1.0, "price")
    return graph


def random_strings(size, count, *, exact, rng):
    """Images of Z, or of X and Z, under a seeded random Clifford."""
    paulis = np.kron(np.eye(size, dtype=int), [[1], [2]] if exact else [[2]])[:count]
    moves = moves_on_one_coupler(free_swaps=False)
    for _ in range(3 * size):
        a, b = rng.choice(size, 2, replace=False)
        moves[rng.integers(9)]._replace(a=a, b=b).apply(paulis)
    return paulis


@pytest.mark.parametrize("move", moves_on_one_coupler(free_swaps=True))
def test_moves_are_stims_controlled_pauli_gates(move):
    tableau = stim.Tableau.from_named_gate(f"{'_XZY'[move.on_a]}C{'_XZY'[move.on_b]}")
    if move.swap:
        tableau = tableau.then(stim.Tableau.from_named_gate("SWAP"))
    paulis = np.array(list(itertools.product(range(4), repeat=2)))
    expected = [str(tableau(stim.PauliString("_XZY"[a] + "_XZY"[b])))[1:] for a, b in paulis]
    move.apply(paulis)
    assert ["_XZY"[a] + "_XZY"[b] for a, b in paulis] == expected


def test_shrink_cost_is_near_that_of_the_best_steiner_tree():
    graph = grid(3, 3)
    table = cost_table(graph, graph)
    members = {mask: [w for w in graph if mask >> w & 1] for mask in range(1, 512)}
    connected = [mask for mask, wires in members.items() if nx.is_connected(graph.subgraph(wires))]
    excess = []
    for support in members:
        tree = min(mask.bit_count() for mask in connected if mask & support == support)
        excess.append(shrink_cost(support, table) - (2 * tree - support.bit_count() - 1))
    assert min(excess) == 0
    assert np.mean(excess) < 0.1


@pytest.mark.parametrize("seed", range(5))
def test_reduction_finds_the_cheapest_basis(seed):
    graph, bits = grid(2, 4), 1 << np.arange(8)
    table, recipe = cost_table(graph, graph), product_recipe(4, 100)
    paulis = random_strings(8, 4, exact=False, rng=SearchStream(seed))
    pool = np.zeros((3, 15), dtype=np.int64)
    pool[:2, :4] = (paulis & 1) @ bits, (paulis >> 1) @ bits
    reduce_basis(pool, 4, recipe, table)

    def cost(subset):
        product = np.bitwise_xor.reduce(paulis[[i for i in range(4) if subset >> i & 1]])
        return shrink_cost(int((product > 0) @ bits), table)

    span, greedy = {0}, 0
    for subset in sorted(range(1, 16), key=cost):
        if subset not in span:
            span |= {subset ^ other for other in span}
            greedy += cost(subset)
    assert pool[COST, :4].sum() == greedy


@pytest.mark.parametrize("searchable", [56, 5, 0])
@pytest.mark.parametrize("shape", [(1, 8), (3, 3)])
@pytest.mark.parametrize(("exact", "free_swaps"), [(False, False), (True, False), (False, True)])
def test_synthesis_always_finishes(monkeypatch, searchable, shape, exact, free_swaps):
    monkeypatch.setattr(peeling, "MAX_WIRES", searchable)
    graph, rng = grid(*shape), SearchStream(searchable)
    for peel_to in (2, 99):
        paulis = random_strings(len(graph), 99 if exact else 5, exact=exact, rng=rng)
        problem = SynthesisProblem(paulis.copy(), graph, exact, free_swaps)
        for move in peeling.synthesize(problem, width=2, knee=2, peel_to=peel_to, most=1, rng=rng)[
            0
        ]:
            assert graph.has_edge(move.a, move.b)
            move.apply(paulis)
        if exact:
            assert (np.count_nonzero(paulis, axis=1) == 1).all()
        else:
            assert paulis.any(axis=0).sum() == 5
