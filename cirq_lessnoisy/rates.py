"""Numbers with 95% intervals, such as failure rates, and when one rate is below another."""

import dataclasses
import math
import statistics
from typing import Any

# A normal variable lies within this many standard deviations of its mean 95% of the time.
Z95 = statistics.NormalDist().inv_cdf(0.975)
# Predicted rates closer than this are a tie, being well within the model's own error.
_TIE = 0.01


def wilson_interval(failures: float, shots: int) -> tuple[float, float]:
    """Wilson's 95% score interval, which stays sensible when there are few failures or none."""
    if shots == 0:
        return 0.0, 1.0
    centre = failures + Z95**2 / 2
    radius = Z95 * math.sqrt(failures * (shots - failures) / shots + Z95**2 / 4)
    low, high = ((centre + sign * radius) / (shots + Z95**2) for sign in (-1, 1))
    return (low if failures else 0.0), (high if failures < shots else 1.0)


def beats(rate: float | None, baseline: float) -> bool:
    """Whether one predicted rate is clearly below another."""
    return rate is not None and rate < (1 - _TIE) * baseline


def percent(value: float | None, digits: int = 2) -> str:
    """A share as a percentage that is never rounded to zero."""
    if value is None:
        return "-"
    least = 10.0 ** (-2 - digits)
    return f"<{least:.{digits}%}" if 0 < value < least else f"{value:.{digits}%}"


@dataclasses.dataclass(frozen=True)
class Interval:
    """A number with the ends of its 95% interval."""

    value: float
    low: float
    high: float

    def to_dict(self) -> dict[str, Any]:
        """Returns the value and its interval as JSON values, with None for infinity."""
        numbers = {"value": self.value, "low": self.low, "high": self.high}
        return {name: None if math.isinf(number) else number for name, number in numbers.items()}


class SampledRate:
    """The base of dataclasses with a `rate` from `low` to `high`, which read like an `Interval`."""

    @property
    def value(self: Any) -> Any:
        return self.rate

    def to_dict(self: Any) -> dict[str, Any]:
        """Returns the rate, its interval and the counts as JSON values."""
        interval = {"value": self.rate, "rate": self.rate, "low": self.low, "high": self.high}
        return interval | dataclasses.asdict(self)

    def is_below(self: Any, other: Any) -> bool:
        """Whether Newcombe's 95% interval for the difference from `other` is wholly below zero."""
        if self.rate is None or other.rate is None:
            return False
        return other.rate - self.rate > math.hypot(self.high - self.rate, other.rate - other.low)

    def __str__(self: Any) -> str:
        if self.rate is None:
            return "no shots"
        return f"{self.rate:.2%} [{100 * self.low:.2f}, {100 * self.high:.2f}]"


@dataclasses.dataclass(frozen=True)
class Rate(SampledRate):
    """Failures among shots, with a 95% confidence interval.

    Attributes:
        failures: How many shots failed.
        shots: How many shots were counted.
        rate: Their ratio, or None when there were no shots to count.
        value: The same as `rate`.
        low: The lower end of Wilson's interval for the true rate.
        high: The upper end of that interval.
    """

    failures: int
    shots: int

    @property
    def rate(self) -> float | None:
        return self.failures / self.shots if self.shots else None

    @property
    def low(self) -> float:
        return wilson_interval(self.failures, self.shots)[0]

    @property
    def high(self) -> float:
        return wilson_interval(self.failures, self.shots)[1]

    def __add__(self, other: "Rate") -> "Rate":
        return Rate(self.failures + other.failures, self.shots + other.shots)


@dataclasses.dataclass(frozen=True)
class QubitRate(SampledRate):
    """The error rate of one data qubit of a block, with a 95% interval that treats shots as units.

    One fault can spoil many qubits, so their errors are not independent. The interval is Gaffke's
    for the mean of a bounded variable, approximated by beta distributions of the same mean and
    variance. Its top allows for a rare failure of the whole block that no shot has shown yet. For a
    block of one qubit it is Clopper and Pearson's.

    Attributes:
        shots: How many blocks were sampled.
        num_data: The data qubits in a block.
        errors: How many of them were left with an error, summed over the shots.
        errors_squared: The sum over the shots of the square of that number.
        rate: Errors per data qubit and shot.
        value: The same as `rate`.
        low: The lower end of the interval for the true rate.
        high: Its upper end.
    """

    shots: int
    num_data: int
    errors: int
    errors_squared: int

    @property
    def rate(self) -> float:
        return self.errors / (self.shots * self.num_data)

    @property
    def low(self) -> float:
        return self._quantile(0.025, added=0)

    @property
    def high(self) -> float:
        return self._quantile(0.975, added=self.num_data)

    def _quantile(self, level: float, *, added: int) -> float:
        """Of a randomly weighted mean of the shots and of one more, with `added` wrong qubits."""
        from scipy.special import betaincinv

        count, total = self.shots + 1, self.errors + added
        mean = total / (count * self.num_data)
        if not (spread := count * (self.errors_squared + added**2) - total**2):
            return mean
        size = total * (count * self.num_data - total) * (count + 1) / spread - 1
        return float(betaincinv(mean * size, (1 - mean) * size, level))
