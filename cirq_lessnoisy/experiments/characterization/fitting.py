"""From one qubit's counts to its figures. Times are in µs, and rates in 1/µs.

Every curve has its own amplitude, and its circuits all have the same pulses. Errors of readout and
of the pulses therefore change the amplitudes, and not the times.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import cirq
import numpy as np
from scipy import special

from cirq_lessnoisy.experiments.characterization.estimates import (
    LABELS,
    DecayCurve,
    Estimate,
    MeasuredQubit,
)
from cirq_lessnoisy.experiments.characterization.likelihood import DecayFit, Fractions, Lengths
from cirq_lessnoisy.experiments.characterization.schedule import ARMS, ProbeSchedule
from cirq_lessnoisy.rates import Rate

# The range of times that a device map takes for plausible.
LONGEST_US = 10_000.0
_SHORTEST_US = {"t1_us": 0.5, "t2_us": 0.3, "t2_star_us": 0.15}
_RATES = (0.0, 20.0)
_GUESSES = np.geomspace(1e-4, 10, 26)
_LEAST_CONTRAST = 0.2
# Points that stray from their curve by this share of its height belong to some other curve.
_MOST_SCATTER = 0.1
# The gain in deviance, three standard deviations, for which a Ramsey curve gets its own shape.
_OTHER_SHAPE = 9.0


class PoorQubitError(Exception):
    """The qubit has no figures that could be trusted. The message says why."""


class Relaxation(NamedTuple):
    """The first part of a qubit's fit, which its neighbours' fits need."""

    contrast: float
    fit: DecayFit
    curve: DecayCurve
    t1_us: Estimate


def fit_relaxation(
    schedule: ProbeSchedule, ones: Mapping[str, np.ndarray], shots: int
) -> Relaxation:
    """The arguments are those of `fit_qubit`."""
    ground, excited = (_Points(schedule, arm, ones[arm], shots) for arm in ("ground", "excited"))
    contrast = _checked_contrast(ground.at_start(), excited.at_start())
    fit, curve = _relaxation(ground, excited, contrast)
    return Relaxation(contrast, fit, curve, _time("t1_us", fit, contrast))


def fit_qubit(
    schedule: ProbeSchedule,
    ones: Mapping[str, np.ndarray],
    shots: int,
    gate_error: float,
    relaxation: Relaxation | None = None,
    left_by_neighbours: np.ndarray | float = 1.0,
) -> MeasuredQubit:
    """Fits a qubit that read 1 in `ones[arm][i]` of the `shots` shots of an arm's circuit i.

    `left_by_neighbours` is the share of its coherence that their ZZ leaves, at each echoed wait.
    """
    arms = {arm: _Points(schedule, arm, ones[arm], shots) for arm in ARMS}
    zero, one = arms["ground"].at_start(), arms["excited"].at_start()
    contrast, t1_fit, t1_curve, t1 = relaxation or fit_relaxation(schedule, ones, shots)
    fits, curves = {"t1_us": t1_fit}, {"t1_us": t1_curve}
    fits["t2_us"], curves["t2_us"] = _echo(arms["echo"], contrast, left_by_neighbours)
    t2 = _time("t2_us", fits["t2_us"], contrast)
    fits["t2_star_us"], curves["t2_star_us"] = _ramsey(arms["ramsey"], contrast, fits["t2_us"])
    t2_star = _time("t2_star_us", fits["t2_star_us"], contrast)

    p00 = _probability(zero)
    excited = _excited_by_pulse(schedule.pulse_ns, gate_error, t1.value, t2.value)
    seen = _probability(Rate(one.shots - one.failures, one.shots))
    unexcited = (1 - excited) * (1 - p00.value)
    p11 = Estimate(*(max(0.0, p - unexcited) / excited for p in (seen.value, seen.low, seen.high)))
    return MeasuredQubit(
        t1_us=t1,
        t2_us=t2,
        t2_star_us=t2_star,
        p00_error=p00,
        p11_error=p11,
        misfits=tuple(name for name, fit in fits.items() if fit.misfits),
        curves=curves,
    )


def pure_dephasing_us(t1_us: float, t2_us: float) -> float:
    """Tφ. Noise can take T2 beyond 2·T1, which leaves no dephasing to speak of."""
    return 1 / max(1 / t2_us - 1 / (2 * t1_us), 1 / LONGEST_US)


class _Points:
    """An arm's counts, with a row for each distinct wait and a column for each phase."""

    def __init__(self, schedule: ProbeSchedule, arm: str, ones: np.ndarray, shots: int) -> None:
        waits_ns, phases = np.array(schedule.probes[arm]).T
        waits, rows = np.unique(waits_ns, return_inverse=True)
        columns = np.unique(phases, return_inverse=True)[1]
        self.waits = waits / 1e3
        self.ones, self.shots = np.zeros((2, len(waits), columns.max() + 1))
        np.add.at(self.ones, (rows, columns), ones)
        np.add.at(self.shots, (rows, columns), shots)
        self.fractions = self.ones / self.shots

    def at_start(self) -> Rate:
        return Rate(int(self.ones[0, 0]), int(self.shots[0, 0]))


def _checked_contrast(zero: Rate, one: Rate) -> float:
    low, high = zero.failures / zero.shots, one.failures / one.shots
    if high - low >= _LEAST_CONTRAST and one.low > zero.high:
        return high - low
    if max(low, high) < 0.1 or min(low, high) > 0.9:
        raise PoorQubitError(f"it reads {round(low)} whatever is prepared")
    raise PoorQubitError("its readout does not tell |1⟩ from |0⟩")


def _relaxation(ground: _Points, excited: _Points, contrast: float) -> tuple[DecayFit, DecayCurve]:
    """|0⟩ and |1⟩ approach each other at the rate 1/T1, even on a qubit that warms up."""
    waits = np.concatenate([ground.waits, excited.waits])
    is_excited = np.arange(len(waits)) >= len(ground.waits)

    def floor(parameters: np.ndarray, t: np.ndarray) -> np.ndarray:
        rate, _, first, last = parameters
        end = ground.waits[-1]
        risen = t * special.exprel(-rate * t) / (end * special.exprel(-rate * end))
        return first + (last - first) * risen

    def model(parameters: np.ndarray) -> np.ndarray:
        rate, height = parameters[:2]
        return floor(parameters, waits) + is_excited * height * np.exp(-rate * waits)

    observed = Fractions(
        np.concatenate([ground.fractions, excited.fractions]).ravel(),
        np.concatenate([ground.shots, excited.shots]).ravel(),
    )
    ends = (ground.ones[[0, -1], 0] + 0.5) / (ground.shots[[0, -1], 0] + 1)
    starts = [(rate, 0.999 * contrast, *ends) for rate in _GUESSES]
    fit = DecayFit(observed, model, starts, [_RATES, (0.01, 1), (1e-7, 1), (1e-7, 1)])
    points = (excited.fractions[:, 0] - floor(fit.parameters, excited.waits)) / fit.parameters[1]
    return fit, DecayCurve(excited.waits, points, lambda t: np.exp(-fit.rate * t))


def _echo(echo: _Points, contrast: float, left: np.ndarray | float) -> tuple[DecayFit, DecayCurve]:
    """The last pulse sends what is still coherent to |1⟩ in one circuit and to |0⟩ in the other."""
    swings = echo.fractions[:, 0] - echo.fractions[:, 1]
    if swings[0] < _LEAST_CONTRAST * contrast:
        raise PoorQubitError("it keeps no coherence through the echo pulses")
    waits = echo.waits - echo.waits[0]

    def model(parameters: np.ndarray) -> np.ndarray:
        rate, height, middle = parameters
        return (middle + np.outer(height * left * np.exp(-rate * waits), [0.5, -0.5])).ravel()

    observed = Fractions(echo.fractions.ravel(), echo.shots.ravel())
    starts = [(rate, 0.99 * swings[0], echo.fractions[0].mean()) for rate in _GUESSES]
    fit = DecayFit(observed, model, starts, [_RATES, (0.01, 1), (0, 1)])
    return fit, DecayCurve(
        waits, swings / (left * fit.parameters[1]), lambda t: np.exp(-fit.rate * t)
    )


def _ramsey(ramsey: _Points, contrast: float, echo: DecayFit) -> tuple[DecayFit, DecayCurve]:
    """Fits the length of the Bloch vector across Z, which no detuning changes.

    It decays as exp(−f·s − (1 − f)·s²), with s = t/T2*. Slow dephasing makes f = T2*/T2, and f is
    held to that unless the points reject it.
    """
    smoothed = (ramsey.ones + 1) / (ramsey.shots + 2)
    noise = smoothed * (1 - smoothed) / ramsey.shots
    squares = (ramsey.fractions[:, :2] - ramsey.fractions[:, 2:]) ** 2
    along_the_vector = np.average(noise[:, :2] + noise[:, 2:], axis=1, weights=squares + 1e-12)
    observed = Lengths(np.sqrt(squares.sum(axis=1)), along_the_vector)
    if observed.values[0] < _LEAST_CONTRAST * contrast:
        raise PoorQubitError("it shows no Ramsey signal")

    def decay(parameters: np.ndarray, t: np.ndarray) -> np.ndarray:
        rate, _, share = parameters
        return np.exp(-share * rate * t - (1 - share) * (rate * t) ** 2)

    def model(parameters: np.ndarray) -> np.ndarray:
        return parameters[1] * decay(parameters, ramsey.waits)

    def disagreement_with_echo(parameters: np.ndarray) -> float:
        rate, _, share = parameters
        return float((share * rate - min(echo.rate, rate)) / echo.errors[0])

    starts = [(rate, observed.values[0], echo.rate / rate) for rate in _GUESSES]
    bounds = [_RATES, (0.01, 1.5), (0, 1)]
    fit = DecayFit(observed, model, starts, bounds, disagreement_with_echo)
    free = DecayFit(observed, model, [list(fit.parameters)], bounds)
    best = free if fit.deviance - free.deviance > _OTHER_SHAPE else fit
    points = observed.values / best.parameters[1]
    return best, DecayCurve(ramsey.waits, points, lambda t: decay(best.parameters, t))


def _time(name: str, fit: DecayFit, contrast: float) -> Estimate:
    label = LABELS[name]
    if fit.misfits and fit.scatter > _MOST_SCATTER * contrast:
        raise PoorQubitError(f"its {label} points follow no decay curve")
    slowest, fastest = fit.rate_interval
    if fit.rate * _SHORTEST_US[name] > 1 or fastest >= _RATES[1]:
        raise PoorQubitError(f"its {label} is too short to measure")
    if slowest <= 0 or fit.rate * LONGEST_US < 1:
        bound = 1 / max(fastest, 1 / LONGEST_US)
        return Estimate(bound, bound, math.inf)
    return Estimate(1 / fit.rate, 1 / fastest, 1 / slowest)


def _probability(counted: Rate) -> Estimate:
    """Half a count is added, since a qubit that was never misread is still not perfect."""
    return Estimate((counted.failures + 0.5) / (counted.shots + 1), counted.low, counted.high)


def _excited_by_pulse(pulse_ns: float, gate_error: float, t1_us: float, t2_us: float) -> float:
    """The probability that an X pulse leaves |1⟩, given its calibrated error."""
    tphi_us = pure_dephasing_us(t1_us, t2_us)
    rest = gate_error - cirq.qis.decoherence_pauli_error(1e3 * t1_us, 1e3 * tphi_us, pulse_ns)
    return float((1 - 2 / 3 * max(0.0, rest)) * math.exp(-pulse_ns / (1e3 * t1_us)))
