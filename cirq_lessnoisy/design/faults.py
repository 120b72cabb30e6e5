"""The noise that a design's calibration gives its encoded arm."""

from collections.abc import Collection

import numpy as np

from cirq_lessnoisy.decoding.fault_model import FaultModel
from cirq_lessnoisy.design.circuits import shot_nanos
from cirq_lessnoisy.design.data import DesignData
from cirq_lessnoisy.devices.static_zz import zz_rates
from cirq_lessnoisy.noise.decay import felt_during
from cirq_lessnoisy.noise.dephasing import calibrated_idle_rates
from cirq_lessnoisy.noise.locations import Source, placed_faults

# In radians. Beyond it the twirl can be off by a tenth, since it hides the direction of decay.
_WIDEST_TWIRLED_TURN = 0.2


def fault_model(design: DesignData, sources: Collection[Source] = tuple(Source)) -> FaultModel:
    """The faults of these sources under Google's noise model, Pauli-twirled."""
    return placed_faults(
        design.encoding, design.encoded_idle, design.device, design.qubits, sources
    )


def outruns_the_twirl(design: DesignData) -> bool:
    """Whether static ZZ turns two of the code's qubits so far that Pauli faults stand in badly."""
    speeds = zz_rates(design.device, design.qubits).values()
    idle = design.encoded_idle
    # No pulses cancel the turns during the gates. They count double, since they also interfere with
    # the gates' coherent errors, which the model leaves out.
    gate_nanos = shot_nanos(design) - idle.nanos - design.device.measurement_ns
    widest = max(map(abs, speeds), default=0.0) * max(idle.zz_nanos, 2 * gate_nanos)
    return widest > _WIDEST_TWIRLED_TURN


def idle_error_rates(design: DesignData) -> np.ndarray:
    """Each stored qubit's probabilities of X, Y and Z under the paper's model."""
    idle = design.encoded_idle
    return calibrated_idle_rates(
        design.code, felt_during(idle, design.device), design.qubits, idle.nanos
    )
