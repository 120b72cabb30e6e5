"""How many shots a memory experiment takes, and which of them failed."""

import math
from collections.abc import Callable

import numpy as np

from cirq_lessnoisy.clifford.paulis import flipped_results
from cirq_lessnoisy.clifford.wiring import SETTINGS
from cirq_lessnoisy.design.design import Design
from cirq_lessnoisy.engine.experiment import Shots
from cirq_lessnoisy.errors import InputError, whole_number
from cirq_lessnoisy.noise.scoring import shot_failed

RATE_NAMES = ("corrected", "postselected", "bare", "best_bare")
DEFAULT_SHOTS = 6000
_MAX_SHOTS = 10**8


def rate_names(design: Design) -> tuple[str, ...]:
    """`RATE_NAMES`, and "accepted" for a design with `min_kept`."""
    return ("corrected", "accepted", *RATE_NAMES[1:]) if design.min_kept else RATE_NAMES


def repetitions_for(shots: int) -> int:
    """How often to run each of an arm's circuits, for at least `shots` shots in that arm."""
    if whole_number("shots", shots, minimum=1) > _MAX_SHOTS:
        raise InputError(f"shots is {shots}; at most {_MAX_SHOTS} fit in memory. Ask for fewer.")
    return math.ceil(shots / len(SETTINGS))


def mark_failures(
    design: Design, shots: Shots, corrections: Callable[[np.ndarray], np.ndarray] | None = None
) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """For each of `rate_names` that has shots: which of them failed, and which count at all."""
    correct = corrections or design.corrections
    masks = {}
    for arm, runs in shots.bits.items():
        checks = len(design.syndrome_qubits) if arm == "encoded" else 0
        failures, quiet = [], []
        for setting, bits in zip(SETTINGS, runs, strict=True):
            if bits.shape[1:] != (checks + design.code.num_data,):
                raise InputError(
                    f"The {arm} shots have shape {bits.shape}, and this design measures "
                    f"{checks + design.code.num_data} qubits there. Decode them with the design "
                    "that made them."
                )
            aux, data = np.split(bits, [checks], axis=1)
            undone = flipped_results(correct(aux), setting.basis) if checks else 0
            failures.append(shot_failed(data ^ undone ^ setting.bit))
            quiet.append(~aux.any(axis=1))
        failed = np.concatenate(failures)
        masks["corrected" if checks else arm] = failed, np.ones_like(failed)
        if checks:
            masks["postselected"] = failed, np.concatenate(quiet)
            if design.min_kept:
                masks["accepted"] = failed, design.accepts(aux_bits(design, shots))
    return masks


def aux_bits(design: Design, shots: Shots) -> np.ndarray:
    """Those of every encoded shot, in the order of `mark_failures`."""
    return np.vstack([bits[:, : len(design.syndrome_qubits)] for bits in shots.bits["encoded"]])
