"""From the counts of the arm `zz` to the static ZZ between each two neighbours, in kHz.

A qubit in a superposition is echoed together with its neighbours, which start in |0⟩ or |1⟩. That
cancels its detuning and keeps their ZZ. Their four patterns of starts are orthogonal, so that every
circuit says something of every coupler. Each coupler is measured from both of its ends.
"""

import collections
import math
from collections.abc import Mapping, Sequence

import cirq
import numpy as np
from scipy import optimize, special

from cirq_lessnoisy.clifford.echo import Idle, colour_of
from cirq_lessnoisy.devices.calibration import Pair
from cirq_lessnoisy.experiments.characterization.estimates import Estimate
from cirq_lessnoisy.experiments.characterization.likelihood import MISFIT_P_VALUE
from cirq_lessnoisy.experiments.characterization.schedule import (
    ZZ_PATTERNS,
    ZZ_PHASES,
    ProbeSchedule,
    starts_excited,
)
from cirq_lessnoisy.rates import Z95
from cirq_lessnoisy.simulation.bloch_vectors import RADIANS_PER_KHZ_NS, drifted

# The first guess of a pattern's turn is the best of these angles for the longest wait. They go as
# far as the shortest wait can tell them apart.
_TRIAL_RADIANS = np.arange(-75, 75, 0.1)
# An end whose signal is fewer standard errors than this at its second wait could be fitted with
# any ZZ, so it says nothing.
_LEAST_SIGNAL = 4.0
# Two ends that differ by more standard errors than this widen the interval to match.
_DISAGREEMENT = 3.5


class EchoedWaits:
    """Idles of several lengths with the same pulses, as a qubit of one colour sees them."""

    def __init__(self, idles: list[Idle], pulse_ns: float, colour: int) -> None:
        self._pulses = idles[0].plan(pulse_ns)[1]
        self._colour = colour
        # A pulse counts as instant at its middle, and a π/2 pulse stands at either end.
        self._nanos = np.array([idle.waits(pulse_ns) for idle in idles]).T + pulse_ns

    def factors(self, khz: np.ndarray, t1_ns: np.ndarray, excited: np.ndarray) -> np.ndarray:
        """For neighbours on the last axis, which start in |1⟩ with the chance `excited`.

        Returns their joint factor, with the idles on the first axis.
        """
        shape = np.broadcast_shapes(khz.shape, excited.shape)
        spans = self._nanos.reshape(*self._nanos.shape, *[1] * len(shape))
        weights = drifted((1 - excited, excited), khz, t1_ns, spans[0])
        for pulse, nanos in zip(self._pulses, spans[1:], strict=True):
            if pulse.colour in (None, self._colour):
                weights = weights[0].conj(), weights[1].conj()
            if pulse.colour != self._colour:
                weights = weights[::-1]
            weights = drifted(weights, khz, t1_ns, nanos)
        return np.prod(weights[0] + weights[1], axis=-1)


def fit_static_zz(
    schedule: ProbeSchedule,
    ones: Mapping[cirq.GridQubit, Mapping[str, np.ndarray]],
    shots: int,
    t1_us: Mapping[cirq.GridQubit, float],
) -> dict[Pair, Estimate]:
    """For the neighbours among the qubits that have a T1, unless neither keeps its coherence."""
    ends = collections.defaultdict(list)
    for qubit in t1_us:
        beside = sorted(ones.keys() & qubit.neighbors())
        if not t1_us.keys() & beside:
            continue
        # A qubit that has no figures still shifts its neighbours, and is taken to decay like this.
        t1_ns = 1e3 * np.array([t1_us.get(other, t1_us[qubit]) for other in beside])
        found = _fit_end(schedule, qubit, beside, ones[qubit], shots, t1_ns)
        for other, khz_and_error in zip(beside, found, strict=False):
            if other in t1_us:
                ends[min(qubit, other), max(qubit, other)].append(khz_and_error)
    return {pair: _combined(*np.transpose(each)) for pair, each in sorted(ends.items())}


def _fit_end(
    schedule: ProbeSchedule,
    qubit: cirq.GridQubit,
    beside: Sequence[cirq.GridQubit],
    by_arm: Mapping[str, np.ndarray],
    shots: int,
    t1_ns: np.ndarray,
) -> list[tuple[float, float]]:
    """The ZZ with each neighbour and its standard error."""
    ones = by_arm["zz"].reshape(2, -1, ZZ_PATTERNS, len(ZZ_PHASES))[colour_of(qubit)]
    idles = [schedule.idle(wait) for wait in schedule.zz_waits]
    echoed = EchoedWaits(idles, schedule.pulse_ns, colour_of(qubit))
    shares = np.array([idle.nanos for idle in idles])[:, None] / idles[-1].nanos
    excited = np.array([[starts_excited(q, k) for q in beside] for k in range(ZZ_PATTERNS)], float)
    seen, smoothed = ones / shots, (ones + 1) / (shots + 2)
    noise = np.sqrt(smoothed * (1 - smoothed) / shots)

    # Opposite last pulses show where no coherence reads, which a ZZ of zero would leave open.
    opposed = np.append(by_arm["echo"], by_arm["ramsey"].reshape(2, -1)[colour_of(qubit)])
    known_middle, middle_error = opposed.mean() / shots, 0.5 / math.sqrt(opposed.size * shots)

    def residuals(parameters: np.ndarray) -> np.ndarray:
        middle, height, decay, offset = parameters[:4]
        factors = echoed.factors(parameters[4:], t1_ns, excited)
        vectors = height * np.exp(1j * offset - decay * shares) * factors
        predicted = middle + np.stack([vectors.real, vectors.imag], axis=-1)
        return np.append((predicted - seen) / noise, (middle - known_middle) / middle_error)

    vectors = (seen - known_middle) @ [1, 1j]
    if np.abs(vectors[1]).mean() < _LEAST_SIGNAL * noise[1].mean():
        return []
    matches = np.exp(-1j * _TRIAL_RADIANS[:, None] * shares.T) @ (vectors * np.abs(vectors) ** 0.5)
    turns = _TRIAL_RADIANS[matches.real.argmax(axis=0)] / (RADIANS_PER_KHZ_NS * idles[-1].nanos)
    guesses = turns @ (1 - 2 * excited) / ZZ_PATTERNS
    start = [known_middle, np.abs(vectors[0]).mean(), 1.0, 0.0, *guesses]
    fit = optimize.least_squares(residuals, start, x_scale="jac", ftol=1e-4)
    chi_squared, freedom = 2 * fit.cost, len(fit.fun) - len(start)
    misfits = special.chdtrc(freedom, chi_squared) < MISFIT_P_VALUE
    variances = np.diag(np.linalg.inv(fit.jac.T @ fit.jac + 1e-12 * np.eye(len(start))))
    errors = np.sqrt(variances * (chi_squared / freedom if misfits else 1.0))
    return list(zip(fit.x[4:].tolist(), errors[4:].tolist(), strict=True))


def _combined(khz: np.ndarray, errors: np.ndarray) -> Estimate:
    mean = float(np.average(khz, weights=errors**-2))
    apart = math.sqrt((((khz - mean) / errors) ** 2).sum())
    half = Z95 * (apart if apart > _DISAGREEMENT else 1.0) / math.sqrt((errors**-2).sum())
    return Estimate(mean, mean - half, mean + half)
