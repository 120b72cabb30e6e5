"""One minus the Hellinger fidelity to the ideal result, estimated from shots."""

import dataclasses
import math

import numpy as np

from cirq_lessnoisy.rates import Z95, SampledRate, wilson_interval
from cirq_lessnoisy.simulation.ideal import Binned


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
