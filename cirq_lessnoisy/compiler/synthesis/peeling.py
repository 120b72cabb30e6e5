"""Solves a problem by freeing its outer wires one at a time, then searching for the rest."""

import networkx as nx

from cirq_lessnoisy.clifford.moves import Move
from cirq_lessnoisy.compiler.synthesis.beam import BeamSearch, SynthesisProblem
from cirq_lessnoisy.compiler.synthesis.elimination import eliminate_one
from cirq_lessnoisy.compiler.synthesis.steiner import MAX_WIRES
from cirq_lessnoisy.ties import SearchStream


def synthesize(
    problem: SynthesisProblem,
    *,
    width: int,
    knee: float,
    peel_to: int,
    most: int,
    rng: SearchStream,
) -> list[list[Move]]:
    """Returns between one and `most` lists of moves that solve the problem.

    With many strings, every move helps some and harms others, and a search for all at once
    stalls. So wires are peeled off the patch's edge until `peel_to` are left to finish, and again
    whenever the search stalls. Elimination does the peeling where the search cannot. This ends
    because every round that does not finish takes a wire out of the problem.
    """
    wires = list(range(len(problem.graph)))
    done: list[Move] = []

    def on_wires(moves: list[Move]) -> list[Move]:
        return [move._replace(a=wires[move.a], b=wires[move.b]) for move in moves]

    while (problem.supports.sum(axis=1) > 1).any():
        searchable = len(wires) <= MAX_WIRES
        if searchable and len(problem.supports) <= peel_to:
            found = BeamSearch(problem, width=width, knee=knee, rng=rng).run(most)
            if found:
                return [done + on_wires(moves) for moves in found]
        exits = _outer_wires(problem.graph)
        finished = problem.supports[problem.supports.sum(axis=1) == 1]
        if searchable and not finished[:, exits].any():
            search = BeamSearch(problem, width=width, knee=knee, rng=rng, exits=exits)
            moves, problem = search.advance()
            done += on_wires(moves)
        moves, freed, problem = eliminate_one(problem, exits)
        done += on_wires(moves)
        del wires[freed]
    return [done]


def _outer_wires(graph: nx.Graph) -> list[int]:
    """Wires on the edge of the patch whose loss leaves it connected. There is always one."""
    removable = sorted(set(graph) - set(nx.articulation_points(graph)))
    most_neighbours = max(2, min(graph.degree[wire] for wire in removable))
    return [wire for wire in removable if graph.degree[wire] <= most_neighbours]
