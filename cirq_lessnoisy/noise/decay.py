"""Energy relaxation (T1) and pure dephasing (Tφ) of a qubit that waits.

The two shrink the Bloch vector: along Z by exp(−t/T1), towards |0⟩, and across Z by exp(−t/T2),
where 1/T2 = 1/(2·T1) + 1/Tφ. Everything here is a view of that one channel.
"""

import math

import cirq
import numpy as np

from cirq_lessnoisy.clifford.paulis import X, Y, Z
from cirq_lessnoisy.devices.calibration import QubitCalibration


def decay_exponent(qubit: QubitCalibration, basis: str, nanos: float) -> float:
    """Minus the logarithm of what is left of the Bloch vector along the axis `basis`."""
    per_micro = 1 / qubit.t1_us if basis == "Z" else 1 / (2 * qubit.t1_us) + 1 / qubit.tphi_us
    return nanos / 1e3 * per_micro


def twirled_decay(qubit: QubitCalibration, nanos: float) -> tuple[float, float, float]:
    """The probabilities of X, Y and Z in the Pauli twirl of the channel."""
    along, across = (-math.expm1(-decay_exponent(qubit, basis, nanos)) for basis in "ZX")
    return along / 4, along / 4, max(across / 2 - along / 4, 0.0)


def twirled_rates(qubit: QubitCalibration) -> np.ndarray:
    """The same twirl as independent faults: the rate per nanosecond of each Pauli, by number."""
    rates = np.zeros(4)
    rates[[X, Y]] = 1 / (4e3 * qubit.t1_us)
    rates[Z] = 1 / (2e3 * qubit.tphi_us)
    return rates


def phase_flip_probability(qubit: QubitCalibration, nanos: float) -> float:
    """The probability of Z on a qubit that only dephases, as the paper's auxiliaries do."""
    return -math.expm1(-2 * twirled_rates(qubit)[Z] * nanos) / 2


def decay_error(qubit: QubitCalibration, nanos: float) -> float:
    """The part of a gate's Pauli error that Google's noise model puts down to decay."""
    return cirq.qis.decoherence_pauli_error(1e3 * qubit.t1_us, 1e3 * qubit.tphi_us, nanos)
