"""From the shots of both arms to their failure rates, whichever backend made them."""

import dataclasses
import math
from collections.abc import Mapping
from typing import Any

import cirq
import numpy as np

from cirq_lessnoisy.experiments.circuit.comparison import Comparison
from cirq_lessnoisy.placing.placed import Placed
from cirq_lessnoisy.rates import Z95, SampledRate, wilson_interval
from cirq_lessnoisy.simulation.ideal import Binned

RATES = ("postselected", "corrected", "unprotected")
# Below this share of the ideal distribution, pooling cannot matter beside the sampling error.
_NOTABLE_POOLING = 0.05


@dataclasses.dataclass(frozen=True)
class Infidelity(SampledRate):
    """A circuit's failure rate: one minus the Hellinger fidelity of its shots to the ideal result.

    If one result is right, that is the share of wrong shots.

    Attributes:
        rate: The estimate.
        value: The same as `rate`.
        low: The lower end of its 95% interval.
        high: The upper end.
        shots: How many shots were counted.
    """

    rate: float
    low: float
    high: float
    shots: int


def estimate_infidelity(binned: Binned) -> Infidelity:
    """Removes by jackknife the bias of about (bins − 1) / (4·shots) that the plain estimate has.

    To first order the estimate has a binomial's variance, whatever the distribution, so Wilson's
    interval applies. It is widened by the second order, which is all there is near zero.
    """
    counts, roots = binned.counts, np.sqrt(binned.probabilities)
    shots = int(counts.sum())
    overlap = roots @ np.sqrt(counts)
    without_one = overlap - roots * (np.sqrt(counts) - np.sqrt((counts - 1).clip(min=0)))
    fidelity = overlap**2 - counts @ without_one**2 / shots
    rate = round(float(np.clip(1 - fidelity, 0, 1)), 12)
    low, high = wilson_interval(rate * shots, shots)
    spread = Z95 * math.sqrt((np.count_nonzero(roots) - 1) / 8) / shots
    low, high = rate - math.hypot(rate - low, spread), rate + math.hypot(high - rate, spread)
    return Infidelity(rate, max(low, 0.0), min(high, 1.0), shots)


@dataclasses.dataclass(frozen=True, kw_only=True, eq=False)
class CircuitStage:
    """One run of a circuit with and without protection.

    A rate is None if it has no shots, or if the circuit is too large for its ideal result to be
    known.

    Attributes:
        source: What made the shots, such as "simulated on qsim".
        postselected: The failure rate of the protected shots that pass every check.
        corrected: That of all protected shots after correction, if the circuit allows it.
        unprotected: That of the same circuit without protection.
        shots: How many protected shots ran.
        kept: The share of them that pass every check, or None if none ran.
        pooled: Whether outcomes too rare to count one by one were pooled. That hides errors that
            turn one into another, so the rates are then lower bounds.
        result: The shots that pass every check, under the user's keys.
        corrected_result: All protected shots after correction, or None.
        unprotected_result: The shots of the unprotected circuit.
    """

    source: str
    postselected: Infidelity | None
    corrected: Infidelity | None
    unprotected: Infidelity | None
    shots: int
    pooled: bool
    result: cirq.Result = dataclasses.field(repr=False)
    corrected_result: cirq.Result | None = dataclasses.field(repr=False)
    unprotected_result: cirq.Result = dataclasses.field(repr=False)

    @property
    def kept(self) -> float | None:
        return self.result.repetitions / self.shots if self.shots else None

    def to_dict(self) -> dict[str, Any]:
        rates = {name: (rate := getattr(self, name)) and rate.to_dict() for name in RATES}
        facts = ("shots", "kept", "pooled", "source")
        return {**rates, **{name: getattr(self, name) for name in facts}}


def circuit_stage(
    comparison: Comparison, bits: Mapping[str, np.ndarray], source: str
) -> CircuitStage:
    """`bits` has a table for each arm, with a column for each bit that its circuit measures."""
    raw = {arm: comparison.result(arm, table) for arm, table in bits.items()}
    results = {
        "postselected": comparison.postselection.apply(raw["protected"]),
        "unprotected": raw["unprotected"],
    }
    if isinstance(subject := comparison.subject, Placed) and subject.can_correct:
        results["corrected"] = subject.correct(raw["protected"])
    rates: dict[str, Any] = dict.fromkeys(RATES)
    pooled = 0.0
    counted = {name: result for name, result in results.items() if result.repetitions}
    for name, result in counted.items() if not comparison.too_large else ():
        # All arms get the same bins, or the one with more shots would look worse.
        fewest = min(each.repetitions for each in counted.values())
        binned = comparison.ideal.binned(comparison.answers(result.measurements), fewest)
        rates[name], pooled = estimate_infidelity(binned), binned.pooled
    return CircuitStage(
        source=source,
        **rates,
        shots=len(bits["protected"]),
        pooled=pooled > _NOTABLE_POOLING,
        result=results["postselected"],
        corrected_result=results.get("corrected"),
        unprotected_result=results["unprotected"],
    )
