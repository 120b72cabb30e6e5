"""The noise that a design's calibration gives its encoded arm."""

from collections.abc import Collection

import numpy as np

from cirq_lessnoisy.decoding.fault_model import FaultModel
from cirq_lessnoisy.design.data import DesignData
from cirq_lessnoisy.noise.decay import felt_during
from cirq_lessnoisy.noise.dephasing import calibrated_idle_rates
from cirq_lessnoisy.noise.locations import Source, placed_faults


def fault_model(design: DesignData, sources: Collection[Source] = tuple(Source)) -> FaultModel:
    """The faults of these sources under Google's noise model, Pauli-twirled."""
    return placed_faults(
        design.encoding, design.encoded_idle, design.device, design.qubits, sources
    )


def idle_error_rates(design: DesignData) -> np.ndarray:
    """Each stored qubit's probabilities of X, Y and Z under the paper's model."""
    idle = design.encoded_idle
    return calibrated_idle_rates(
        design.code, felt_during(idle, design.device), design.qubits, idle.nanos
    )
