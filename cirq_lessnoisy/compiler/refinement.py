"""Improves a good circuit by dropping a part of its end, and searching for that part again.

A fresh attempt at the same code gives an unrelated circuit, which is usually much worse. This keeps
what the circuit has got right, and varies the gates whose faults come too late to be caught.
"""

import dataclasses

from cirq_lessnoisy.clifford import encoding
from cirq_lessnoisy.clifford.moves import Move, moves_of, schedule
from cirq_lessnoisy.clifford.native import Layers
from cirq_lessnoisy.compiler.attempt import Attempts, Candidate
from cirq_lessnoisy.compiler.synthesis.basis import draw_knee
from cirq_lessnoisy.compiler.synthesis.peeling import synthesize
from cirq_lessnoisy.ties import SearchStream

# Up to this many wires, an end is quick to find and needs no peeling.
SMALL_PATCH = 12
# A candidate gets one more try for each of these that it is within, as a factor on the best so far.
_MARGINS = (1.05, 1.03, 1.01)
_MARGINS_FOR_GATES = (1.1, 1.08, 1.06, 1.04, 1.02, 1.0)
_WIDTH, _SOLUTIONS = 20, 4


def refined(
    candidate: Candidate, attempts: Attempts, best_so_far: float, rng: SearchStream
) -> Candidate:
    """The candidate, or a better circuit for the same code on the same qubits."""
    found, sites = candidate.encoding, candidate.sites
    margins = _MARGINS_FOR_GATES if attempts.options.objective == "gates" else _MARGINS
    if not found.wiring.pairs or candidate.rank[0] > margins[0] * best_so_far:
        return candidate
    reference = encoding.reference_encoder(found.code, found.cross_checks, len(sites))
    strings = encoding.strings_to_shrink(found.code, reference, exact=found.exact)
    gate = attempts.chip.rates.device.two_qubit_gate
    tried: set[Layers] = set()
    for margin in margins:
        if candidate.rank[0] > margin * best_so_far:
            break
        moves = moves_of(candidate.encoding.wiring.layers, len(sites))
        tried.add(_normal_form(moves, len(sites), gate))
        kept, left = _opening(moves, len(sites), rng), strings.copy()
        for move in kept:
            move.apply(left)
        endings = synthesize(
            attempts.problem(left, sites, rng),
            width=_WIDTH,
            knee=draw_knee(rng),
            peel_to=int(rng.integers(2, 5)) if len(sites) > SMALL_PATCH else len(left),
            most=_SOLUTIONS,
            rng=rng,
        )
        for whole in (kept + ending for ending in endings):
            if (
                len(whole) > len(moves) + 1
                or (form := _normal_form(whole, len(sites), gate)) in tried
            ):
                continue
            tried.add(form)
            wiring = encoding.finish(found.code, reference, whole, gate, exact=found.exact)
            other = dataclasses.replace(found, wiring=wiring)
            rival = attempts.scored(other, attempts.locations(other), sites)
            candidate = min(candidate, rival, key=lambda each: each.rank)
    return candidate


def _opening(moves: list[Move], num_wires: int, rng: SearchStream) -> list[Move]:
    """Drops a random move, the later ones on a random wire or two, and all that depend on those."""
    cut = int(rng.integers(len(moves)))
    dropped = {moves[cut].a, *rng.choice(num_wires, rng.integers(1, 3), replace=False).tolist()}
    kept = moves[:cut]
    for move in moves[cut:]:
        if dropped.isdisjoint((move.a, move.b)):
            kept.append(move)
        else:
            dropped |= {move.a, move.b}
    return kept


def _normal_form(moves: list[Move], num_wires: int, gate: str) -> Layers:
    return tuple(tuple(sorted(layer)) for layer in schedule(moves, num_wires, gate))
