"""The one function that turns shots into failure rates, whichever backend made them."""

import dataclasses
from collections.abc import Callable
from typing import Any

import numpy as np

from cirq_lessnoisy.compiler.design import Design
from cirq_lessnoisy.compiler.wiring import SETTINGS, Setting
from cirq_lessnoisy.errors import InputError
from cirq_lessnoisy.reporting.rates import Rate
from cirq_lessnoisy.running.shots import Shots

RATE_NAMES = ("corrected", "postselected", "bare", "best_bare")


@dataclasses.dataclass(frozen=True)
class Stage:
    """The failure rates of one run of the memory experiment. A shot fails if any data bit is wrong.

    Attributes:
        source: What made the shots, such as "simulated on qsim".
        corrected: All encoded shots, decoded.
        postselected: Encoded shots whose "aux" bits are all zero.
        bare: The design's data qubits, unencoded.
        best_bare: The chip's best qubits, unencoded.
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

    def to_dict(self) -> dict[str, Any]:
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
    correct = corrections or design.corrections
    checks, k = len(design.syndrome_qubits), design.code.num_data
    wrong: dict[str, list[np.ndarray]] = {name: [] for name in RATE_NAMES}
    for arm, runs in shots.bits.items():
        width = checks + k if arm == "encoded" else k
        for setting, bits in zip(SETTINGS, runs, strict=True):
            if bits.ndim != 2 or bits.shape[1] != width:
                raise InputError(
                    f"The {arm} shots have shape {bits.shape}, and this design measures {width} "
                    "qubits there. Decode them with the design that made them."
                )
            errors = bits[:, -k:] ^ setting.bit
            if arm != "encoded":
                wrong[arm].append(errors.any(axis=1))
                continue
            failed = (errors != _flips(correct(bits[:, :checks]), setting)).any(axis=1)
            wrong["corrected"].append(failed)
            wrong["postselected"].append(failed[~bits[:, :checks].any(axis=1)])
    rates = {
        name: Rate(sum(int(run.sum()) for run in runs), sum(map(len, runs)))
        for name, runs in wrong.items()
    }
    return Stage(source, **rates)


def _flips(corrections: np.ndarray, setting: Setting) -> np.ndarray:
    """Which results a Pauli correction flips in this basis."""
    xs, zs = np.split(corrections, 2, axis=1)
    return {"X": zs, "Y": xs ^ zs, "Z": xs}[setting.basis]
