"""A design's faults, what they lead to for each syndrome, and which syndromes to accept."""

import functools
from collections.abc import Callable, Collection

import numpy as np

from cirq_lessnoisy.decoding.confidence import FewFaults, Grades, grades_of_scores
from cirq_lessnoisy.decoding.fault_model import FaultModel, to_bits, to_index
from cirq_lessnoisy.decoding.table import MAX_TABLE_BITS
from cirq_lessnoisy.design.circuits import shot_nanos
from cirq_lessnoisy.design.data import Acceptance, DesignData
from cirq_lessnoisy.devices.static_zz import zz_rates
from cirq_lessnoisy.noise.decay import felt_during
from cirq_lessnoisy.noise.dephasing import calibrated_idle_rates
from cirq_lessnoisy.noise.fault_rates import fault_rates
from cirq_lessnoisy.noise.locations import Source, placed_faults
from cirq_lessnoisy.noise.scoring import failing_share, losses
from cirq_lessnoisy.simulation import limits
from cirq_lessnoisy.simulation.exact_memory import ExactMemory, right_by_syndrome
from cirq_lessnoisy.ties import SearchStream

SAMPLES = 50_000
_FEWEST_KEPT_SAMPLES = 200
# In radians. Beyond it the twirl can be off by a tenth, since it hides the direction of decay.
_WIDEST_TWIRLED_TURN = 0.2


def fault_model(design: DesignData, sources: Collection[Source] = tuple(Source)) -> FaultModel:
    """The faults of these sources under Google's noise model, Pauli-twirled."""
    return placed_faults(
        design.encoding, design.encoded_idle, design.device, design.qubits, sources
    )


def outruns_the_twirl(design: DesignData) -> bool:
    """Whether static ZZ turns two of the code's qubits so far that Pauli faults stand in badly."""
    speeds = zz_rates(design.device, design.qubits).values()
    idle = design.encoded_idle
    # No pulses cancel the turns during the gates. They count double, since they also interfere with
    # the gates' coherent errors, which the model leaves out.
    gate_nanos = shot_nanos(design) - idle.nanos - design.device.measurement_ns
    widest = max(map(abs, speeds), default=0.0) * max(idle.zz_nanos, 2 * gate_nanos)
    return widest > _WIDEST_TWIRLED_TURN


def idle_error_rates(design: DesignData) -> np.ndarray:
    """Each stored qubit's probabilities of X, Y and Z under the paper's model."""
    idle = design.encoded_idle
    return calibrated_idle_rates(
        design.code, felt_during(idle, design.device), design.qubits, idle.nanos
    )


class Outcomes:
    """Every syndrome of a small model, or the sampled shots of a large one.

    Args:
        model: The faults.
        correct: The decoder.
        untwirled: A design whose exact solution is to be used in place of the model's.

    Attributes:
        exact: Whether the rows are all the syndromes, in order.
        syndromes: A row of "aux" bits for each outcome.
        shares: The probability of each.
        failing: The probability that it happens and the corrected shot fails.
    """

    def __init__(
        self,
        model: FaultModel,
        correct: Callable[[np.ndarray], np.ndarray],
        untwirled: DesignData | None = None,
    ) -> None:
        self.exact, checks = model.is_small, model.num_checks
        self._correct = correct
        if not self.exact:
            self._model = model
            self.syndromes, residues = np.hsplit(model.sample(SAMPLES, SearchStream(0)), [checks])
            self._corrections = correct(self.syndromes)
            self.shares = np.full(SAMPLES, 1 / SAMPLES)
            self.failing = failing_share(residues ^ self._corrections) / SAMPLES
            return
        self.syndromes = _every_syndrome(checks)
        self._corrections = correct(self.syndromes)
        if untwirled is None:
            joint = model.distribution
            self.shares = joint.sum(axis=0)
            self.failing = (joint * losses(to_index(self._corrections), len(joint))).sum(axis=0)
        else:
            rates = fault_rates(untwirled.device)
            memory = ExactMemory(rates, rates.sites(untwirled.qubits), untwirled.encoded_idle)
            self.shares, right = right_by_syndrome(
                memory.outcomes(untwirled.encoding.wiring), self._corrections
            )
            self.failing = np.maximum(self.shares - right, 0)

    def among(self, kept: np.ndarray) -> tuple[float | None, float]:
        """The failure rate of these outcomes, or None if they are too few; and their share."""
        share = float(self.shares[kept].sum())
        enough = share > 0 if self.exact else kept.sum() >= _FEWEST_KEPT_SAMPLES
        return (float(self.failing[kept].sum() / share) if enough else None), share

    @functools.cached_property
    def grades(self) -> Grades:
        if self.exact:
            return Grades.exact(self.shares, self.failing)
        scores = self._few_faults.scores(self.syndromes, self._corrections)
        return Grades.sampled(scores, self.failing * SAMPLES)

    def grade(self, measured: np.ndarray) -> np.ndarray:
        """The index in `grades` of each row of "aux" bits."""
        if self.exact:
            return np.asarray(self.grades.lookup[to_index(measured)])
        return grades_of_scores(self.grades.lookup, self.scores(measured))

    def scores(self, measured: np.ndarray) -> np.ndarray:
        return self._few_faults.scores(measured, self._correct(measured))

    def acceptance(self, min_kept: float) -> Acceptance:
        """The safest syndromes that hold this share of the shots."""
        count, checks = self.grades.num_accepted(min_kept), self.syndromes.shape[1]
        if checks <= MAX_TABLE_BITS:
            return Acceptance(np.packbits(self.grade(_every_syndrome(checks)) < count).tobytes())
        all_of_them = count == len(self.grades.shares)
        return Acceptance(least_score=None if all_of_them else float(self.grades.lookup[count - 1]))

    @functools.cached_property
    def _few_faults(self) -> FewFaults:
        return FewFaults(self._model, failing_share)


def is_untwirled(design: DesignData) -> bool:
    """Whether the design needs, and is small enough for, a solution without the Pauli twirl."""
    return len(design.qubits) <= limits.EXACT_MEMORY and outruns_the_twirl(design)


def _every_syndrome(checks: int) -> np.ndarray:
    return to_bits(np.arange(1 << checks), checks)
