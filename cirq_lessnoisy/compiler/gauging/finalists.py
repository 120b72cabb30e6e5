"""The last round of the search: gauge the best candidates, and judge them with their gauges."""

import concurrent.futures
import dataclasses
import functools
import math
from collections.abc import Iterable

import numpy as np

from cirq_lessnoisy.clifford.encoding import Encoding
from cirq_lessnoisy.clifford.paulis import X
from cirq_lessnoisy.compiler.attempt import Attempts, Candidate
from cirq_lessnoisy.compiler.gauging.gauge_search import GaugeSearch
from cirq_lessnoisy.decoding.table import maximum_likelihood_decoder
from cirq_lessnoisy.noise import scoring
from cirq_lessnoisy.noise.fault_rates import fault_rates
from cirq_lessnoisy.noise.locations import FaultLocations
from cirq_lessnoisy.simulation import limits
from cirq_lessnoisy.simulation.exact_memory import ExactMemory
from cirq_lessnoisy.ties import SearchStream

_FINALISTS, _FRAMED = 6, 2
_ANNEALS = 2
# Exact solutions to spend on the winner, at five wires and unit effort.
_POLISHING_STEPS = 300
# Below this share of the failure rate, the faults of ZZ count the same under any gauges.
_FAINT_ZZ = 0.1


class Finalist:
    """A candidate with the best gauges that were found for it.

    Attributes:
        rank: As a `Candidate`'s. The failure rate is exact if the design is small enough.
    """

    def __init__(self, candidate: Candidate, attempts: Attempts, rng: SearchStream) -> None:
        self._candidate, self._attempts = candidate, attempts
        wiring, rates, sites = candidate.encoding.wiring, attempts.chip.rates, candidate.sites
        faults = attempts.locations(candidate.encoding)
        model = faults.model(rates, sites)
        harm_of = functools.partial(scoring.harms, model, min_kept=attempts.options.scored_share)
        self._search = GaugeSearch(wiring, rates, sites, attempts.idle, harm_of)
        self._exact = None
        if wiring.num_wires <= limits.EXACT_MEMORY:
            self._faint_zz = _faint_zz(faults, candidate, attempts)
            with_zz = self._faint_zz is None
            self._exact = ExactMemory(rates, sites, attempts.idle, with_zz=with_zz)
            self._corrections = maximum_likelihood_decoder(model).table
            self._kept = scoring.kept_syndromes(model, min_kept=attempts.options.scored_share)
        solutions = [self._search.anneal(rng) for _ in range(_ANNEALS)]
        self.rank, self._solution = min((self._rank(each), each) for each in solutions)

    @property
    def gauged(self) -> Candidate:
        return Candidate(self._encoding(self._solution), self._candidate.sites, self.rank)

    def choose_frame(self) -> "Finalist":
        """Only the exact solution tells which way each qubit should point while it decays."""
        if self._exact:
            frames = range(2 * self._search.num_blocks, self._search.size)
            self._try_changes((choice, X) for choice in frames)
        return self

    def polish(self, effort: float, rng: SearchStream) -> None:
        """Tries other Paulis for single choices, in random order, by the exact failure rate."""
        if not self._exact:
            return
        search, wires = self._search, len(self._candidate.sites)
        changes = [
            (choice, pauli)
            for choice in range(search.size)
            for pauli in range(1, 16 if choice < 2 * search.num_blocks else 4)
        ]
        steps = math.ceil(_POLISHING_STEPS * effort / 4 ** max(wires - 5, 0))
        order = np.concatenate([rng.permutation(len(changes)) for _ in range(3)])
        self._try_changes(changes[index] for index in order[:steps])

    def _try_changes(self, changes: Iterable[tuple[int, int]]) -> None:
        for choice, pauli in changes:
            changed = list(self._solution)
            changed[choice] ^= pauli
            if (rank := self._rank(changed)) < self.rank:
                self.rank, self._solution = rank, changed

    def _encoding(self, solution: list[int]) -> Encoding:
        return dataclasses.replace(self._candidate.encoding, wiring=self._search.wiring(solution))

    def _rank(self, solution: list[int]) -> tuple[float, ...]:
        attempts, encoding = self._attempts, self._encoding(solution)
        if self._exact is None:
            return attempts.scored(
                encoding, attempts.locations(encoding), self._candidate.sites
            ).rank
        corrections, kept = self._corrections, self._kept
        if attempts.options.min_kept is not None:
            # Gauges can move a syndrome across the line, so choose as the design will.
            rates = fault_rates(attempts.chip.rates.device)
            model = attempts.locations(encoding).model(rates, self._candidate.sites)
            corrections = maximum_likelihood_decoder(model).table
            kept = scoring.kept_syndromes(model, min_kept=attempts.options.scored_share)
        failure = self._exact.failure(encoding.wiring, corrections, kept)
        return attempts.rank(encoding, failure + (self._faint_zz or 0.0))


def _faint_zz(
    faults: FaultLocations,
    candidate: Candidate,
    attempts: Attempts,
) -> float | None:
    """What static ZZ adds to the failure rate, or None if it is worth solving exactly."""
    if (zz := faults.rates(attempts.chip.rates, candidate.sites)[1]) is None:
        return 0.0
    model = faults.model(attempts.chip.rates, candidate.sites)
    failure = scoring.score(model, min_kept=attempts.options.scored_share)
    effects = faults.pair_effects(zz.times, zz.wires, zz.paulis)
    added = float(zz.rates @ scoring.harms(model, effects, min_kept=attempts.options.scored_share))
    return added if max(abs(added), zz.rates.max(initial=0)) < _FAINT_ZZ * failure else None


def best_finalist(
    candidates: Iterable[Candidate],
    attempts: Attempts,
    pool: concurrent.futures.Executor,
    rng: SearchStream,
) -> Candidate:
    """The best of the best few candidates, once each has its gauges."""
    effort = attempts.options.effort
    best = sorted(candidates, key=lambda each: each.rank)[: math.ceil(_FINALISTS * effort)]
    if not all(candidate.encoding.wiring.pairs for candidate in best):
        return best[0]
    finalists = pool.map(Finalist, best, [attempts] * len(best), rng.spawn(len(best)))
    leading = sorted(finalists, key=lambda each: each.rank)[: math.ceil(_FRAMED * effort)]
    winner = min(pool.map(Finalist.choose_frame, leading), key=lambda each: each.rank)
    winner.polish(effort, rng)
    return winner.gauged
