"""Improves a candidate gate by gate, for the failure rate among the accepted shots.

A design that may discard gains more from a fault that is noticed than from one that is avoided.
Layout and synthesis count gates and idle errors, and cannot see that. This walk sees every fault.
"""

import math

import numpy as np

from cirq_lessnoisy.clifford import encoding, native
from cirq_lessnoisy.clifford.encoding import Encoding
from cirq_lessnoisy.clifford.moves import Move, moves_of, moves_on_one_coupler
from cirq_lessnoisy.clifford.paulis import X, Z
from cirq_lessnoisy.codes.code import LessNoisyCode
from cirq_lessnoisy.codes.cross_checks import CrossChecks
from cirq_lessnoisy.compiler.attempt import Attempts, Candidate
from cirq_lessnoisy.compiler.rewiring.failure_kernel import FailureArrays, MoveList, PatchNoise
from cirq_lessnoisy.compiler.rewiring.walk_kernel import WalkSteps, WantedCode, walk
from cirq_lessnoisy.decoding.confidence import planned_discards
from cirq_lessnoisy.design.options import Options
from cirq_lessnoisy.noise import fault_rates, scoring
from cirq_lessnoisy.ties import SearchStream, rounded

# A step takes time in proportion to 2 to the power of r + 2k.
_MAX_BITS = 12
_STEPS = 60_000
_SPARE_MOVES = 10
# At the start and the end of a walk, as shares of the failure rate.
_TEMPERATURES, _PENALTIES = (0.015, 0.005), (0.015, 0.045)


def can_rewire(code: LessNoisyCode, num_wires: int, options: Options) -> bool:
    """A walk changes the cross-checks and the auxiliaries' places, so those must be free.

    With several data qubits, a walk that leaves the code hardly ever finds its way back.
    """
    free = options.cross_checks is None and not options.exact and options.placement != "fixed"
    small = code.num_data == 1 and _bits(code) <= _MAX_BITS
    wanted = options.min_kept is not None and options.objective == "corrected"
    return wanted and free and small and num_wires == code.num_qubits


def rewired(candidate: Candidate, attempts: Attempts, rng: SearchStream) -> Candidate:
    """The best circuit of one walk from the candidate, at the best place for it on the chip."""
    found, sites = candidate.encoding, candidate.sites
    code, size = found.code, len(sites)
    if found.wiring.num_spares or not found.wiring.pairs:
        return candidate
    plain = _stabilizers(code, ())
    wanted = WantedCode(
        plain[:, code.num_aux :] @ 4 ** np.arange(code.num_data),
        Z if code.mirrored else X,
        *np.zeros((2, code.num_aux), dtype=np.int64),
    )
    best, noise = _move_list(found), _noise(attempts, sites, code)
    copies = [MoveList(*(array.copy() for array in best)) for _ in range(2)]
    room = FailureArrays(
        np.zeros((size, 4), dtype=np.int64),
        *(np.zeros(1 << bits) for bits in (_bits(code), code.num_aux, code.num_aux)),
        *(np.zeros(length, dtype=np.int64) for length in (len(best.moves), size, size)),
    )
    walk((best, *copies), _steps(attempts, noise, rng), wanted, noise, room)

    # Each wire is renumbered as the auxiliary that it now holds.
    roles = [*wanted.roles.tolist(), *range(code.num_aux, size)]
    wires = np.argsort(roles)
    moves = [
        Move(roles[a], roles[b], on_a, on_b, bool(swap))
        for a, b, on_a, on_b, swap in best.moves[: best.length[0]].tolist()
    ]
    on_aux = wires[: code.num_aux]
    links = (wanted.rows[on_aux, None] >> 2 * on_aux & 3) != plain[:, : code.num_aux]
    cross_checks = tuple((i, j) for i, j in np.argwhere(np.triu(links)).tolist())
    reference = encoding.reference_encoder(code, cross_checks, size)
    gate = attempts.chip.rates.device.two_qubit_gate
    other = Encoding(
        code, cross_checks, False, encoding.finish(code, reference, moves, gate, exact=False)
    )
    faults = attempts.locations(other)
    return attempts.relocated(attempts.scored(other, faults, sites[wires]), faults)


def _bits(code: LessNoisyCode) -> int:
    return code.num_aux + 2 * code.num_data


def _stabilizers(code: LessNoisyCode, cross_checks: CrossChecks) -> np.ndarray:
    reference = encoding.reference_encoder(code, cross_checks, code.num_qubits)
    return encoding.strings_to_shrink(code, reference, exact=False)


def _move_list(found: Encoding) -> MoveList:
    moves = moves_of(found.wiring.layers, found.code.num_qubits)
    strings = _stabilizers(found.code, found.cross_checks)
    for move in moves:
        move.apply(strings)
    rows = np.pad(np.array(moves, dtype=np.int64), ((0, _SPARE_MOVES), (0, 0)))
    return MoveList(rows, np.array([len(moves)]), strings.max(axis=0))


def _noise(attempts: Attempts, sites: np.ndarray, code: LessNoisyCode) -> PatchNoise:
    rates = attempts.chip.rates
    device, couplers = rates.device, rates.components(sites[:, None], sites)
    block = native.UNENCODER_BLOCKS[device.two_qubit_gate][0]
    layer_ns = device.one_qubit_ns + native.layer_nanos(
        ((block, 0, 1),), device.one_qubit_ns, device.two_qubit_ns
    )
    gate = 2 * rates.table[fault_rates.BLOCK_KINDS[block], couplers, 1:].mean(axis=-1)
    both_ways = 2 * rates.table[:, sites, 1:4].mean(axis=-1)
    return PatchNoise(
        idle=rounded(rates.during(attempts.idle)[sites]),
        readout=rates.readout[sites],
        gate=rounded(np.where(couplers >= len(rates.qubits), gate, -1)),
        rotation=rounded(both_ways[fault_rates.ONE_QUBIT_GATE]),
        layer=rounded(both_ways[fault_rates.WAIT] * layer_ns),
        losses=scoring.losses(np.zeros(1, dtype=int), 4**code.num_data).ravel(),
        kept=1 - planned_discards(attempts.options.scored_share),
    )


def _steps(attempts: Attempts, noise: PatchNoise, rng: SearchStream) -> WalkSteps:
    count = math.ceil(_STEPS * min(attempts.options.effort, 1))
    kinds = moves_on_one_coupler(free_swaps=attempts.chip.rates.device.two_qubit_gate != "cz")
    couplers = np.argwhere(np.triu(noise.gate >= 0)).tolist()
    return WalkSteps(
        draws=rng.integers(1 << 30, size=(count, 5)),
        tolerances=rounded(1 + np.linspace(*_TEMPERATURES, count) * rng.exponential(size=count)),
        penalties=np.linspace(*_PENALTIES, count),
        menu=np.array([(a, b, *kind[2:]) for a, b in couplers for kind in kinds], dtype=np.int64),
    )
