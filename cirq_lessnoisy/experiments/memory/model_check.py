"""Did the run match the model, and if not, which qubit or coupler best explains it?

The test is a χ² of the run's mean parities against the predicted ones. Its covariance has the
sampling error, and room for a calibration and a model that are only roughly right, so that enough
shots do not make every run fail. A suspect is one figure of the calibration, scaled to fit.
"""

import dataclasses
from collections.abc import Sequence
from typing import Any

import cirq
import numpy as np
import scipy.linalg
import scipy.special

from cirq_lessnoisy.design.circuits import arm_of
from cirq_lessnoisy.design.design import Design
from cirq_lessnoisy.devices.device_map import qubit_label
from cirq_lessnoisy.engine.experiment import Shots
from cirq_lessnoisy.experiments.memory.parities import (
    Cause,
    Parities,
    bare_parities,
    encoded_parities,
)

_FALSE_ALARMS = 0.002
# Relative errors that are no cause for alarm: of each figure, and of the model in each parity.
_FIGURE_TOLERANCE, _MODEL_TOLERANCE = 0.1, 0.03
# What is added to a suspect's errors, in multiples of the calibrated ones.
_EXTRA = np.concatenate([np.linspace(-1, 0, 10, endpoint=False), np.geomspace(0.1, 300, 90)])
_MOST_SUSPECTS = 3
# A suspect must explain this share of what the best one does.
_RUNNER_UP = 0.5
_NOUNS = {"T1": "T1 decay", "dephasing": "dephasing", "readout": "readout errors", "gate": "errors"}


@dataclasses.dataclass(frozen=True)
class Suspect:
    """One way in which the calibration may be wrong.

    Attributes:
        qubits: One qubit, the two of a coupler, or none for a change in all of them.
        figure: "T1", "dephasing", "readout" or "gate"; or "all" for every kind of error.
        factor: By how much those errors would have to be multiplied.
        explained: The share of the run's χ² that this would remove.
    """

    qubits: tuple[cirq.GridQubit, ...]
    figure: str
    factor: float
    explained: float

    def __str__(self) -> str:
        kind = ("every qubit", "qubit ", "coupler ")[len(self.qubits)]
        errors = f"{self.factor:.2g} times" if self.factor < 100 else "over 100 times"
        label = "-".join(map(qubit_label, self.qubits))
        return f"{kind}{label} with {errors} its {_NOUNS.get(self.figure, 'errors')}"


@dataclasses.dataclass(frozen=True)
class ModelCheck:
    """Whether a processor's shots look like those that the calibration predicts.

    Attributes:
        matches: False if the disagreement is beyond sampling error and ordinary inaccuracy.
        p_value: How often a true model would disagree as much.
        suspects: The best explanations of a mismatch, best first, each of other qubits. It is
            empty for a match.
    """

    matches: bool
    p_value: float
    suspects: tuple[Suspect, ...]

    def to_dict(self) -> dict[str, Any]:
        """Returns the attributes as JSON values, with qubits written like 3_4."""
        suspects = [vars(s) | {"qubits": list(map(qubit_label, s.qubits))} for s in self.suspects]
        return {"matches": self.matches, "p_value": self.p_value, "suspects": suspects}

    def __str__(self) -> str:
        if self.matches:
            return "The measured syndromes and arms match the model."
        opening = "The measured syndromes and arms do not match the model."
        if not self.suspects:
            return f"{opening} No one qubit or coupler explains it. Run `lessnoisy characterize`."
        best = self.suspects[0]
        avoid = (
            f", or compile with --exclude {qubit_label(best.qubits[0])}"
            if best.qubits and best.factor > 1
            else ""
        )
        return (
            f"{opening} The best explanation is {', then '.join(map(str, self.suspects))}. Run "
            f"`lessnoisy characterize` again{avoid}."
        )


def check_model(design: Design, shots: Shots) -> ModelCheck | None:
    """Tests the arms that ran. None if none has both experiments of any basis."""
    blocks = [
        block
        for name, runs in shots.bits.items()
        for block in (
            encoded_parities(design, runs)
            if name == "encoded"
            else bare_parities(arm_of(design, name), runs)
        )
    ]
    if not blocks:
        return None
    fit = _Fit(blocks)
    suspects = [fit.suspect([cause], cause.figure, cause.qubits) for cause in fit.causes]
    dephasing = [cause for cause in fit.causes if cause.figure == "dephasing"]
    suspects += [fit.suspect(dephasing, "dephasing", ()), fit.suspect(fit.causes, "all", ())]
    suspects.sort(key=lambda suspect: -suspect.explained)
    # Either the whole is off, or one direction is; the second test is the sharper for one fault.
    overall = scipy.special.chdtrc(len(fit.measured), fit.chi_squared)
    single = len(suspects) * scipy.special.chdtrc(
        1, max(suspects[0].explained * fit.chi_squared, 0)
    )
    p_value = float(min(1, 2 * overall, 2 * single))
    if p_value >= _FALSE_ALARMS:
        return ModelCheck(True, p_value, ())
    best: dict[tuple[cirq.GridQubit, ...], Suspect] = {}
    for suspect in suspects:
        if suspect.explained > _RUNNER_UP * suspects[0].explained:
            best.setdefault(suspect.qubits, suspect)
    return ModelCheck(False, p_value, tuple(best.values())[:_MOST_SUSPECTS])


class _Fit:
    """Generalized least squares over the parities of all arms and bases."""

    def __init__(self, blocks: list[Parities]) -> None:
        self._blocks = blocks
        self.causes = list(dict.fromkeys(cause for block in blocks for cause in block.causes))
        self.measured = np.concatenate([block.measured for block in blocks])
        (expected,) = self._predicted([], np.zeros(1))
        nudge = np.array([_FIGURE_TOLERANCE])
        shifts = np.vstack([self._predicted([cause], nudge) - expected for cause in self.causes])
        inexact = _MODEL_TOLERANCE * expected * np.concatenate([b.exponents for b in blocks])
        covariance = scipy.linalg.block_diag(*(block.covariance for block in blocks))
        self._root = np.linalg.cholesky(covariance + shifts.T @ shifts + np.diag(inexact**2))
        self.chi_squared = float(self._chi_squared(expected[None])[0])

    def suspect(
        self, causes: Sequence[Cause], figure: str, qubits: tuple[cirq.GridQubit, ...]
    ) -> Suspect:
        """The best common factor on these causes."""
        left = self._chi_squared(self._predicted(causes, _EXTRA))
        explained = max(0.0, 1 - float(left.min()) / max(self.chi_squared, 1e-12))
        return Suspect(qubits, figure, float(1 + _EXTRA[left.argmin()]), explained)

    def _predicted(self, causes: Sequence[Cause], extra: np.ndarray) -> np.ndarray:
        parts = []
        for block in self._blocks:
            unit = sum((block.causes.get(cause, 0) for cause in causes), 0 * block.exponents)
            parts.append(block.predicted(np.maximum(extra[:, None] * unit, -block.exponents)))
        return np.hstack(parts)

    def _chi_squared(self, predictions: np.ndarray) -> np.ndarray:
        whitened = scipy.linalg.solve_triangular(
            self._root, (predictions - self.measured).T, lower=True
        )
        return np.asarray((whitened**2).sum(axis=0))
