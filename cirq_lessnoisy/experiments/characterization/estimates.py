"""What was measured on one qubit."""

import dataclasses
import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from cirq_lessnoisy.rates import Interval

LABELS = {
    "t1_us": "T1",
    "t2_us": "T2",
    "t2_star_us": "T2*",
    "p00_error": "readout error of 0",
    "p11_error": "readout error of 1",
}


@dataclasses.dataclass(frozen=True)
class Estimate(Interval):
    """A measured figure with its 95% interval.

    Attributes:
        value: The figure. For a time that is only bounded, it is the bound.
        low: The lower end of the interval.
        high: The upper end, which is infinite if the qubit showed too little decay to tell.
        bounded: Whether that is so.
    """

    @property
    def bounded(self) -> bool:
        return math.isinf(self.high)

    def to_dict(self) -> dict[str, Any]:
        """The same as JSON values, with None for an infinite end."""
        return super().to_dict() | {"bounded": self.bounded}

    def __str__(self) -> str:
        if self.bounded:
            return f"> {self.low:.4g}"
        return f"{self.value:.4g} [{self.low:.4g}, {self.high:.4g}]"


@dataclasses.dataclass(frozen=True)
class DecayCurve:
    """Points and their fitted curve, which is scaled to start at 1, against the wait in µs."""

    waits_us: np.ndarray
    points: np.ndarray
    fitted: Callable[[np.ndarray], np.ndarray]


@dataclasses.dataclass(frozen=True, kw_only=True)
class MeasuredQubit:
    """One qubit's measured figures. Times are in microseconds.

    Attributes:
        t1_us: The energy relaxation time.
        t2_us: The coherence time under the job's echo pulses.
        t2_star_us: The time at which coherence without echo pulses falls to 1/e.
        p00_error: The probability of reading 1 from |0⟩.
        p11_error: The probability of reading 0 from |1⟩, without the error of preparing |1⟩.
        misfits: The names of the times whose points scatter about their curve by more than shot
            noise. Their intervals are widened to match.
        curves: The points and the fitted curve of each time, for plots.
    """

    t1_us: Estimate
    t2_us: Estimate
    t2_star_us: Estimate
    p00_error: Estimate
    p11_error: Estimate
    misfits: tuple[str, ...]
    curves: Mapping[str, DecayCurve] = dataclasses.field(repr=False, compare=False)

    def to_dict(self) -> dict[str, Any]:
        """The figures and their intervals, as JSON values."""
        figures = {name: getattr(self, name).to_dict() for name in LABELS}
        return {**figures, "misfits": list(self.misfits)}
