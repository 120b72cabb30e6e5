"""The last round of the search: anneals gauges that make a circuit's coherent errors cancel.

The cost is the first-order rise in the failure rate from coherent errors and from added gates. The
angles are never known exactly, so each coupler's are taken to be the calibrated ones plus a random
drift. Against the drift, only a cancellation between uses of the same coupler helps. That is all
there is to gain where the calibration gives no angles.
"""

import concurrent.futures
import dataclasses
import functools
import math
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from cirq_lessnoisy.clifford import gauges
from cirq_lessnoisy.clifford.echo import Idle
from cirq_lessnoisy.clifford.frames import pauli_effects
from cirq_lessnoisy.clifford.paulis import COMMUTATION_SIGNS, NAMES
from cirq_lessnoisy.clifford.wiring import Wiring
from cirq_lessnoisy.compiler.attempt import Attempts, Candidate
from cirq_lessnoisy.compiler.gauging.gauge_kernel import Insertions, Terms, anneal_gauges
from cirq_lessnoisy.noise import block_errors, fault_rates, scoring
from cirq_lessnoisy.noise.interference import UNENCODER, Interference
from cirq_lessnoisy.ties import SearchStream, on_grid, rounded

# The best so many circuits get gauges, at unit effort, and each is annealed so many times.
_FINALISTS, _ANNEALS = 6, 2
# The drift, as a share of the chip's root-mean-square angle.
_DRIFT = 0.4
_STEPS_PER_CHOICE = 600
# The price of an added gate on a chip without errors, so that none is added for nothing.
_SMALLEST_COST = 1e-9


def best_gauged(
    candidates: Iterable[Candidate],
    attempts: Attempts,
    pool: concurrent.futures.Executor,
    rng: SearchStream,
) -> Candidate:
    """The best of the best few candidates, once each has its gauges."""
    count = math.ceil(_FINALISTS * attempts.options.effort)
    finalists = sorted(candidates, key=lambda each: each.rank)[:count]
    if not all(each.encoding.wiring.pairs for each in finalists):
        return finalists[0]
    gauged = pool.map(functools.partial(_gauged, attempts), finalists, rng.spawn(len(finalists)))
    return min(gauged, key=lambda each: each.rank)


def _gauged(attempts: Attempts, candidate: Candidate, rng: SearchStream) -> Candidate:
    found, rates, sites = candidate.encoding, attempts.chip.rates, candidate.sites
    model = attempts.locations(found).model(rates, sites)
    harm_of = functools.partial(scoring.harms, model, min_kept=attempts.options.scored_share)
    search = GaugeSearch(found.wiring, rates, sites, attempts.idle, harm_of)
    encodings = [dataclasses.replace(found, wiring=search.anneal(rng)) for _ in range(_ANNEALS)]
    scored = (attempts.scored(each, attempts.locations(each), sites) for each in encodings)
    return min(scored, key=lambda each: each.rank)


class GaugeSearch:
    """The gauges and frames of one wiring on one placement.

    A solution has a Pauli for each block in the encoder, then for each in the unencoder, and then
    for the frame of each stored wire.

    Args:
        wiring: A wiring without gauges.
        rates: The device's rates.
        sites: The site of each wire.
        idle: The idle between the encoder and the unencoder.
        harm_of: Gives, for rows of effects, the rise in the failure rate per rate of each.
    """

    def __init__(
        self,
        wiring: Wiring,
        rates: fault_rates.FaultRates,
        sites: np.ndarray,
        idle: Idle,
        harm_of: Callable[[np.ndarray], np.ndarray],
    ) -> None:
        self._wiring, self._rates, self._sites = wiring, rates, sites
        self._num_blocks = len(wiring.pairs)
        self._size = 2 * self._num_blocks + wiring.num_stored
        spares = range(wiring.num_stored, wiring.num_wires)
        self._segments = gauges.segments_of(
            wiring.layers, wiring.num_wires, wiring.data_wires, spares
        )
        self._terms = self._coherent_terms(idle, harm_of)
        typical_harm = float(np.maximum(harm_of(pauli_effects(wiring)[:, :, 1:]), 0).mean())
        self._insertions = Insertions(*self._inserted(), rounded(typical_harm * self._prices()))

    def anneal(self, rng: SearchStream) -> Wiring:
        """The gauged wiring. It cools from twice the mean cost of a choice to a hundredth of it."""
        steps = _STEPS_PER_CHOICE * self._size
        proposals = np.column_stack([rng.integers(n, size=steps) for n in (self._size, 16)])
        typical = max(
            float((np.abs(self._terms.amplitudes) ** 2).sum()) / self._size, _SMALLEST_COST
        )
        thresholds = np.geomspace(2 * typical, typical / 100, steps) * rng.exponential(size=steps)
        solution = anneal_gauges(self._terms, self._insertions, proposals, thresholds)
        solution[2 * self._num_blocks :] &= 3
        return self._gauged_wiring(solution.tolist())

    def _gauged_wiring(self, solution: Sequence[int]) -> Wiring:
        count = self._num_blocks
        mirror, layers = (
            gauges.with_gauges(self._wiring.layers, self._segments, solution[start : start + count])
            for start in (0, count)
        )
        frame = tuple(solution[2 * count :])
        return dataclasses.replace(self._wiring, layers=layers, mirror=mirror, frame=frame)

    def _coherent_terms(self, idle: Idle, harm_of: Callable[[np.ndarray], np.ndarray]) -> Terms:
        """Terms interfere if they have the same effect and the same *source*.

        Source 0 is the calibrated angles. The others are the drifts of the four angles, which are
        independent from one coupler to the next.
        """
        rates, interference = self._rates, Interference(self._wiring)
        pairs = self._sites[np.array(self._wiring.pairs)]
        calibrated = rates.angles[rates.components(*pairs.T)]
        drifts = [self._drifts(pairs) * one_angle for one_angle in np.eye(4)]
        # Indexed by [use, block, source, Pauli].
        amplitudes = np.stack([interference.amplitudes(a) for a in (calibrated, *drifts)], axis=2)
        harms = np.maximum(on_grid(harm_of(interference.effects)), 0)
        amplitudes *= np.sqrt(harms)[interference.groups][:, None]
        idling = rates.during(idle)[self._sites[: self._wiring.num_stored]]
        amplitudes[UNENCODER] *= interference.contrast(idling)[:, None]
        amplitudes = on_grid(amplitudes.real) + 1j * on_grid(amplitudes.imag)
        use, block, source, pauli = np.nonzero(np.abs(amplitudes) ** 2 > _SMALLEST_COST / 100)
        coupler = np.unique(np.sort(pairs, axis=1), axis=0, return_inverse=True)[1].ravel()
        keys = [source, coupler[block] * (source > 0), interference.groups[block, pauli]]
        return Terms(
            starts=np.searchsorted(use * self._num_blocks + block, np.arange(self._size + 1)),
            groups=np.unique(np.column_stack(keys), axis=0, return_inverse=True)[1].ravel(),
            paulis=np.ascontiguousarray(pauli),
            amplitudes=amplitudes[use, block, source, pauli],
            signs=COMMUTATION_SIGNS,
        )

    def _drifts(self, pairs: np.ndarray) -> np.ndarray:
        """The standard deviation of each angle of each block."""
        rates = self._rates
        known = rates.angles[len(rates.qubits) :]
        if known.any():
            return np.tile(_DRIFT * np.sqrt((known**2).mean(axis=0)), (len(pairs), 1))
        errors = [
            rates.device.coupler(rates.qubits[a], rates.qubits[b]).gate_error for a, b in pairs
        ]
        return np.asarray(np.sqrt(errors)[:, None] * block_errors.UNKNOWN_ANGLES)

    def _inserted(self) -> tuple[np.ndarray, np.ndarray]:
        """The `segments` and `paulis` of `Insertions`. The encoder's segments come first."""
        number = {key: index for index, key in enumerate(self._segments)}
        previous = dict.fromkeys(range(self._wiring.num_wires), -1)
        every, segments, inserted = np.arange(16), [], []
        for t, step in gauges.blocks_of(self._wiring.layers):
            name, a, b = step[0], step[1], step[-1]
            around = [gauges.paulis_around(name, gauge) for gauge in range(16)]
            segments.append(
                [number[key] for key in ((a, previous[a]), (b, previous[b]), (a, t), (b, t))]
            )
            inserted.append([*np.reshape(around, (16, 4)).T])
            previous[a] = previous[b] = t
        segments += [[index + len(number) for index in row] for row in segments]
        inserted += inserted
        for wire in range(self._wiring.num_stored):
            segments.append([number[wire, -1], number[wire, -1] + len(number), 0, 0])
            inserted.append([every & 3, every & 3, 0 * every, 0 * every])
        return np.array(segments), np.array(inserted)

    def _prices(self) -> np.ndarray:
        """The fault rate that a Pauli adds to a segment: a gate's, and perhaps a whole moment's."""
        table, layers = self._rates.table[:, self._sites].sum(axis=2), self._wiring.layers
        moment = table[fault_rates.WAIT].sum() * self._rates.device.one_qubit_ns
        prices = np.zeros((len(self._segments), 4))
        for row, segment in zip(prices, self._segments.values(), strict=True):
            prepared = segment.wire in self._wiring.data_wires and segment.first == len(layers) - 1
            if segment.gate in tuple(NAMES) and not prepared:
                row[:] = table[fault_rates.ONE_QUBIT_GATE, segment.wire] + _SMALLEST_COST
                row += moment * (not layers[segment.first])
                row[NAMES.index(segment.gate)] = 0
        return np.vstack([prices, prices])
