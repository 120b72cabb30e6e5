"""Steiner-tree elimination: frees one wire of a problem, at any size and without fail."""

import dataclasses
from collections.abc import Collection

import networkx as nx
import numpy as np

from cirq_lessnoisy.clifford.moves import Move
from cirq_lessnoisy.clifford.paulis import X, Z
from cirq_lessnoisy.compiler.synthesis.beam import SynthesisProblem

_STRINGS_TRIED = 8


def eliminate_one(
    problem: SynthesisProblem, exits: Collection[int]
) -> tuple[list[Move], int, SynthesisProblem]:
    """Shrinks the cheapest string (or X, Z pair) onto one of `exits`.

    Returns:
        The moves, that wire, and the problem without it, in which later wires move down by one.
    """
    paulis, graph, supports = problem.paulis.copy(), problem.graph, problem.supports
    at_exit = supports[:, list(exits)].any(axis=1)
    options = []
    for index in np.lexsort((supports.sum(axis=1), ~at_exit))[:_STRINGS_TRIED].tolist():
        support = set(np.flatnonzero(supports[index]).tolist())
        distances = nx.multi_source_dijkstra_path_length(graph, support)
        root = min(exits, key=lambda wire: (distances[wire], graph.degree[wire], wire))
        options.append((2 * len(_tree(graph, root, support)) - len(support), index, root))
    _, index, root = min(options)

    row = problem.strings_per_wire * index
    moves = _shrink(paulis, row, graph, root, spared=0)
    if problem.exact:
        moves += _shrink(paulis, row + 1, graph, root, spared=int(paulis[row, root]))
    # What other strings have on the root is the finished string, which can be multiplied away.
    rest = np.delete(np.delete(paulis, range(row, row + problem.strings_per_wire), 0), root, 1)
    smaller = graph.copy()
    smaller.remove_node(root)
    smaller = nx.convert_node_labels_to_integers(smaller, ordering="sorted")
    return moves, root, dataclasses.replace(problem, paulis=rest, graph=smaller)


def _tree(graph: nx.Graph, root: int, terminals: set[int]) -> list[tuple[int, int]]:
    """The (parent, child) edges of a greedy Steiner tree, parents before their children."""
    reached, edges = {root}, []
    while missing := terminals - reached:
        edge = next(((a, b) for a in sorted(reached) for b in graph[a] if b in missing), None)
        if edge is None:
            distances, paths = nx.multi_source_dijkstra(graph, reached)
            edge = tuple(paths[min(missing, key=lambda wire: (distances[wire], wire))][:2])
        edges.append(edge)
        reached.add(edge[1])
    return edges


def _shrink(paulis: np.ndarray, row: int, graph: nx.Graph, root: int, *, spared: int) -> list[Move]:
    """Shrinks one row onto `root`, by moves that commute with the Pauli `spared` there, if any."""
    string, moves = paulis[row], []

    def play(move: Move) -> None:
        move.apply(paulis)
        moves.append(move)

    def anticommuting(wire: int) -> int:
        return spared if wire == root and spared else Z if string[wire] == X else X

    for parent, child in reversed(_tree(graph, root, set(np.flatnonzero(string).tolist()))):
        if not string[parent]:
            play(Move(parent, child, X, anticommuting(child)))
        play(Move(parent, child, anticommuting(parent), int(string[child])))
    return moves
