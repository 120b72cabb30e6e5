"""Maximum-likelihood fits of a decay, with a 95% interval for its rate."""

import dataclasses
import functools
from collections.abc import Callable, Sequence
from typing import Protocol

import numpy as np
from scipy import optimize, special

from cirq_lessnoisy.rates import Z95

# Up to this relative error the likelihood is as good as Gaussian, and is not profiled.
_GAUSSIAN_WITHIN = 0.07
MISFIT_P_VALUE = 1e-4
# The step of a finite difference, in standard errors.
_NUDGE = 1e-5


class Observed(Protocol):
    """Measured points. Each method takes what a model predicts for them."""

    @property
    def values(self) -> np.ndarray: ...

    def deviance(self, predicted: np.ndarray) -> float:
        """Minus twice the logarithm of the likelihood, up to a constant."""

    def information(self, predicted: np.ndarray) -> np.ndarray:
        """Fisher's information that each point has about its prediction."""

    def chi_squared(self, predicted: np.ndarray) -> float: ...


@dataclasses.dataclass(frozen=True)
class Fractions:
    """The share of ones among the shots of each point, which is binomial."""

    values: np.ndarray
    shots: np.ndarray

    def deviance(self, predicted: np.ndarray) -> float:
        p, seen = predicted.clip(1e-9, 1 - 1e-9), self.values
        # The second term leads the search back from probabilities that are out of range.
        each = special.rel_entr(seen, p) + special.rel_entr(1 - seen, 1 - p) + abs(predicted - p)
        return 2 * float(self.shots @ each)

    def information(self, predicted: np.ndarray) -> np.ndarray:
        p = predicted.clip(0.5 / self.shots, 1 - 0.5 / self.shots)
        return self.shots / (p * (1 - p))

    def chi_squared(self, predicted: np.ndarray) -> float:
        return self.deviance(predicted)


@dataclasses.dataclass(frozen=True)
class Lengths:
    """The lengths of noisy vectors in a plane, whose directions are unknown.

    They follow Rice's distribution, which knows that noise alone has a length too.
    """

    values: np.ndarray
    variances: np.ndarray

    def deviance(self, predicted: np.ndarray) -> float:
        gaussian = (self.values - predicted) ** 2 / self.variances
        bessel = special.i0e(self.values * predicted / self.variances)
        return float(np.sum(gaussian - 2 * np.log(bessel)))

    def information(self, predicted: np.ndarray) -> np.ndarray:
        # Exact for vectors far shorter or far longer than the noise, and a little low between.
        return predicted**2 / (predicted**2 + self.variances) / self.variances

    def chi_squared(self, predicted: np.ndarray) -> float:
        expected = np.sqrt(predicted**2 + self.variances)
        return float(np.sum((self.values - expected) ** 2 / self.variances))


class DecayFit:
    """The likeliest parameters of a model, the first of which is a decay rate.

    Args:
        observed: The points.
        model: Predicts them from the parameters.
        starts: Guesses, from the likeliest of which the search begins.
        bounds: The range of each parameter.
        constraint: What is known from elsewhere: a function of the parameters that is normally
            distributed about zero, with a variance of one.
    """

    def __init__(
        self,
        observed: Observed,
        model: Callable[[np.ndarray], np.ndarray],
        starts: Sequence[Sequence[float]],
        bounds: Sequence[tuple[float, float]],
        constraint: Callable[[np.ndarray], float] = lambda parameters: 0.0,
    ) -> None:
        self._observed, self._model, self._constraint = observed, model, constraint
        self._low, self._high = np.array(bounds, dtype=float).T
        start = min(np.clip(starts, self._low, self._high), key=self._deviance)
        # The second search has the scales of the first one's result.
        self.parameters = self._minimized(self._minimized(start))
        self.deviance = self._deviance(self.parameters)
        self.rate = float(self.parameters[0])
        predicted = model(self.parameters)
        chi_squared = observed.chi_squared(predicted)
        freedom = max(1, len(predicted) - len(bounds))
        self.misfits = bool(special.chdtrc(freedom, chi_squared) < MISFIT_P_VALUE)
        self._widening = (chi_squared / freedom) ** 0.5 if self.misfits else 1.0
        self.scatter = float(np.sqrt(np.mean((observed.values - predicted) ** 2)))

    @functools.cached_property
    def errors(self) -> np.ndarray:
        """The parameters' standard errors, widened if the points scatter more than shots do."""
        variances = np.diag(np.linalg.inv(self._information(self.parameters)))
        return self._widening * np.sqrt(variances)

    @functools.cached_property
    def rate_interval(self) -> tuple[float, float]:
        """The rates that the points allow, at 95%. An end may be that of the rate's range."""
        error = float(self.errors[0])
        if error < _GAUSSIAN_WITHIN * self.rate:
            return self.rate - Z95 * error, self.rate + Z95 * error
        return self._profiled(self._low[0]), self._profiled(self._high[0])

    def _profiled(self, limit: float) -> float:
        """The rate, on the way to `limit`, at which no other parameters explain the points."""

        @functools.cache
        def excess(rate: float) -> float:
            best = self._minimized(np.array([rate, *self.parameters[1:]]), hold_rate=True)
            rise = max(0.0, self._deviance(best) - self.deviance)
            return rise**0.5 - Z95 * self._widening

        near, step = self.rate, min(2.5 * self.errors[0], max(self.rate, 1e-4))
        while near != limit:
            far = float(np.clip(limit, near - step, near + step))
            if excess(far) > 0:
                return float(optimize.brentq(excess, near, far, xtol=2e-3 * abs(far - near)))
            near, step = far, 2 * step
        return float(limit)

    def _deviance(self, parameters: np.ndarray) -> float:
        return self._observed.deviance(self._model(parameters)) + self._constraint(parameters) ** 2

    def _information(self, parameters: np.ndarray) -> np.ndarray:
        slopes = optimize.approx_fprime(parameters, self._model)
        pull = optimize.approx_fprime(parameters, self._constraint)
        weights = self._observed.information(self._model(parameters))
        # A parameter that the points say nothing about is still known to lie in its range.
        ranges = np.diag((self._high - self._low) ** -2.0)
        return slopes.T * weights @ slopes + np.outer(pull, pull) + ranges

    def _minimized(self, start: np.ndarray, *, hold_rate: bool = False) -> np.ndarray:
        scale = np.diag(self._information(start)) ** -0.5
        low, high = (self._low - start) / scale, (self._high - start) / scale
        free = slice(int(hold_rate), None)

        def moved(steps: np.ndarray) -> np.ndarray:
            parameters = start.copy()
            parameters[free] += scale[free] * steps
            return parameters

        def deviance_and_slopes(steps: np.ndarray) -> tuple[float, np.ndarray]:
            """By forward differences. SciPy's own take longer over their checks than this does."""
            nudged = steps + np.where(steps + _NUDGE > high[free], -_NUDGE, _NUDGE)
            rows = np.where(np.eye(len(steps), dtype=bool), nudged, steps)
            here, *near = (self._deviance(moved(each)) for each in (steps, *rows))
            return here, (np.array(near) - here) / (nudged - steps)

        found = optimize.minimize(
            deviance_and_slopes,
            np.zeros_like(start[free]),
            jac=True,
            method="L-BFGS-B",
            bounds=optimize.Bounds(low[free], high[free]),
            options={"gtol": 3e-3},
        )
        return np.clip(moved(found.x), self._low, self._high)
