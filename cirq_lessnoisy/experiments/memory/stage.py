"""The one function that turns shots into failure rates, whichever backend made them."""

import dataclasses
from collections.abc import Callable
from typing import Any

import numpy as np

from cirq_lessnoisy.design.design import Design
from cirq_lessnoisy.engine.shots import Shots
from cirq_lessnoisy.experiments.memory.shots import RATE_NAMES, mark_failures
from cirq_lessnoisy.rates import Rate


@dataclasses.dataclass(frozen=True)
class Stage:
    """The failure rates of one run of the memory experiment. A shot fails if any data bit is wrong.

    Attributes:
        source: What made the shots, such as "simulated on qsim".
        corrected: All encoded shots, decoded.
        postselected: Encoded shots whose "aux" bits are all zero.
        bare: The design's data qubits, unencoded.
        best_bare: The chip's best qubits, unencoded.
        kept: The share of encoded shots that post-selection keeps.
    """

    source: str
    corrected: Rate
    postselected: Rate
    bare: Rate
    best_bare: Rate

    @property
    def kept(self) -> float | None:
        """The share of encoded shots that post-selection keeps."""
        return self.postselected.shots / self.corrected.shots if self.corrected.shots else None

    def __add__(self, other: "Stage") -> "Stage":
        return Stage(self.source, *(getattr(self, n) + getattr(other, n) for n in RATE_NAMES))

    def to_dict(self) -> dict[str, Any]:
        """Returns the four rates as JSON values."""
        rates = {name: getattr(self, name).to_dict() for name in RATE_NAMES}
        rates["postselected"]["kept"] = self.kept
        return rates


def count_failures(
    design: Design,
    shots: Shots,
    source: str,
    corrections: Callable[[np.ndarray], np.ndarray] | None = None,
) -> Stage:
    """Decodes with `corrections`, by default the design's own, and counts. Arms may be missing."""
    rates = dict.fromkeys(RATE_NAMES, Rate(0, 0))
    for name, (failed, counted) in mark_failures(design, shots, corrections).items():
        rates[name] = Rate(int((failed & counted).sum()), int(counted.sum()))
    return Stage(source, **rates)
