"""The one function that turns shots into failure rates, whichever backend made them."""

import dataclasses
from collections.abc import Callable
from typing import Any

import numpy as np

from cirq_lessnoisy.design.design import Design
from cirq_lessnoisy.engine.experiment import Shots
from cirq_lessnoisy.experiments.memory.shots import RATE_NAMES, aux_bits, mark_failures, rate_names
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
        accepted: For a design with `min_kept`, the encoded shots that it accepts, decoded.
            Otherwise None.
        accepted_kept: The share of encoded shots that it accepts, or None without `min_kept`.
        curve: The decoded shots that are kept as ever riskier syndromes are accepted. The last
            entry is `corrected`.
    """

    source: str
    corrected: Rate
    postselected: Rate
    bare: Rate
    best_bare: Rate
    accepted: Rate | None = None
    curve: tuple[Rate, ...] = dataclasses.field(default=(), repr=False)

    @property
    def kept(self) -> float | None:
        """The share of encoded shots that post-selection keeps."""
        return self.postselected.shots / self.corrected.shots if self.corrected.shots else None

    @property
    def accepted_kept(self) -> float | None:
        """The share of encoded shots that the design accepts, or None without `min_kept`."""
        if self.accepted is None or not self.corrected.shots:
            return None
        return self.accepted.shots / self.corrected.shots

    def __add__(self, other: "Stage") -> "Stage":
        return Stage(
            self.source,
            **{name: getattr(self, name) + getattr(other, name) for name in RATE_NAMES},
            accepted=self.accepted and other.accepted and self.accepted + other.accepted,
            curve=tuple(a + b for a, b in zip(self.curve, other.curve, strict=False)),
        )

    def to_dict(self) -> dict[str, Any]:
        """Returns the rates as JSON values."""
        rates = {name: getattr(self, name).to_dict() for name in RATE_NAMES}
        rates["postselected"]["kept"] = self.kept
        if self.accepted is not None:
            rates["accepted"] = {**self.accepted.to_dict(), "kept": self.accepted_kept}
        return rates


def count_failures(
    design: Design,
    shots: Shots,
    source: str,
    corrections: Callable[[np.ndarray], np.ndarray] | None = None,
) -> Stage:
    """Decodes with `corrections`, by default the design's own, and counts. Arms may be missing."""
    rates = dict.fromkeys(rate_names(design), Rate(0, 0))
    masks = mark_failures(design, shots, corrections)
    for name, (failed, counted) in masks.items():
        rates[name] = Rate(int((failed & counted).sum()), int(counted.sum()))
    curve = _curve(design, shots, masks["corrected"][0]) if "corrected" in masks else ()
    return Stage(source, **rates, curve=curve)


def _curve(design: Design, shots: Shots, failed: np.ndarray) -> tuple[Rate, ...]:
    ends = design.outcomes.grades.curve_grades
    points = np.searchsorted(ends, design.outcomes.grade(aux_bits(design, shots)))
    failures, kept = (
        np.bincount(p, minlength=len(ends)).cumsum() for p in (points[failed], points)
    )
    return tuple(map(Rate, failures.tolist(), kept.tolist()))
