"""Energy relaxation (T1) and pure dephasing (Tφ) of a qubit that waits.

The two shrink the Bloch vector: along Z by exp(−t/T1), towards |0⟩, and across Z by exp(−t/T2),
where 1/T2 = 1/(2·T1) + 1/Tφ. Without echo pulses, a qubit that has a T2* loses a further factor
exp(−(t/Ts)²) across Z. Everything here is a view of that one channel.
"""

import dataclasses
import math

import cirq
import numpy as np

from cirq_lessnoisy.clifford.echo import Idle
from cirq_lessnoisy.clifford.paulis import X, Y, Z
from cirq_lessnoisy.devices.calibration import QubitCalibration
from cirq_lessnoisy.devices.device_map import DeviceMap


def decay_exponent(
    qubit: QubitCalibration, basis: str, nanos: float, unechoed_nanos: float = 0.0
) -> float:
    """Minus the logarithm of what is left of the Bloch vector along the axis `basis`."""
    per_micro = 1 / qubit.t1_us if basis == "Z" else 1 / (2 * qubit.t1_us) + 1 / qubit.tphi_us
    slow = 0.0 if basis == "Z" else qubit.slow_rate * unechoed_nanos**2
    return nanos / 1e3 * per_micro + slow


def twirled_decay(qubit: QubitCalibration, nanos: float) -> tuple[float, float, float]:
    """The probabilities of X, Y and Z in the Pauli twirl of one wait, with no echo pulses."""
    along, across = (-math.expm1(-decay_exponent(qubit, basis, nanos, nanos)) for basis in "ZX")
    return along / 4, along / 4, max(across / 2 - along / 4, 0.0)


def twirled_rates(qubit: QubitCalibration) -> np.ndarray:
    """T1 and Tφ as independent faults: the rate per nanosecond of each Pauli, by number."""
    rates = np.zeros(4)
    rates[[X, Y]] = 1 / (4e3 * qubit.t1_us)
    rates[Z] = 1 / (2e3 * qubit.tphi_us)
    return rates


def phase_flip_probability(qubit: QubitCalibration, nanos: float) -> float:
    """The probability of Z on a qubit that only dephases, as the paper's auxiliaries do."""
    return -math.expm1(-2 * twirled_rates(qubit)[Z] * nanos - qubit.slow_rate * nanos**2) / 2


def decay_error(qubit: QubitCalibration, nanos: float) -> float:
    """The part of a gate's Pauli error that Google's noise model puts down to decay."""
    return cirq.qis.decoherence_pauli_error(1e3 * qubit.t1_us, 1e3 * qubit.tphi_us, nanos)


def felt_during(idle: Idle, device: DeviceMap) -> DeviceMap:
    """The device on which one plain wait does what this idle does, if its pulses are ideal."""
    if not (idle.echo and device.has_t2_star):
        return device
    qubits = {q: dataclasses.replace(f, t2_star_us=None) for q, f in device.qubits.items()}
    return dataclasses.replace(device, qubits=qubits)
