"""Unencoded qubits under the same experiment: what a design has to beat."""

from collections.abc import Collection, Sequence

import cirq
import numpy as np

from cirq_lessnoisy.clifford.echo import Idle
from cirq_lessnoisy.clifford.wiring import SETTINGS
from cirq_lessnoisy.devices.device_map import DeviceMap
from cirq_lessnoisy.noise import fault_rates
from cirq_lessnoisy.noise.decay import decay_exponent
from cirq_lessnoisy.ties import on_grid


def bare_failure(device: DeviceMap, qubits: Sequence[cirq.GridQubit], idle: Idle) -> float:
    """The probability that any of these qubits reads wrong, averaged over the settings."""
    return float(1 - (1 - bare_flips(device, qubits, idle)).prod(axis=1).mean())


def bare_flips(device: DeviceMap, qubits: Sequence[cirq.GridQubit], idle: Idle) -> np.ndarray:
    """How often each qubit reads wrong, indexed by [setting, qubit].

    This is not twirled. Decay spares a row of zeros and hits a row of ones all the harder, so a
    twirl would overstate how often several bare qubits fail, and flatter the encoded arm.
    """
    return _flip_probabilities(device, idle)[fault_rates.fault_rates(device).sites(tuple(qubits))].T


def best_bare_qubits(
    device: DeviceMap, count: int, idle: Idle, exclude: Collection[cirq.GridQubit]
) -> tuple[cirq.GridQubit, ...]:
    """The qubits that each fail least over this idle, best first."""
    qubits = fault_rates.fault_rates(device).qubits
    ranked = np.argsort(
        on_grid(_flip_probabilities(device, idle).mean(axis=1), bits=32), kind="stable"
    )
    return tuple(qubits[site] for site in ranked if qubits[site] not in exclude)[:count]


def _flip_probabilities(device: DeviceMap, idle: Idle) -> np.ndarray:
    """For each site and setting, how often the qubit reads wrong, from its Bloch vector."""
    rates = fault_rates.fault_rates(device)
    kept_by_gate = np.exp(-4 * rates.table[fault_rates.ONE_QUBIT_GATE, : len(rates.qubits), 1])
    figures = [device.qubits[qubit] for qubit in rates.qubits]
    columns, unechoed = [], idle.unechoed_nanos(device.one_qubit_ns)
    for basis, bit in SETTINGS:
        gates = bit if basis == "Z" else 2
        nanos = idle.nanos + gates * device.one_qubit_ns
        kept = np.exp([-decay_exponent(qubit, basis, nanos, unechoed) for qubit in figures])
        # Unechoed decay pushes towards |0⟩, which helps a stored 0 as much as it harms a 1.
        push = (1 - kept) * (-1) ** bit if basis == "Z" and not idle.echo else 0
        flipped = (1 - (kept + push) * kept_by_gate ** (gates + idle.echo)) / 2
        wrong, rescued = rates.readout[:, bit], rates.readout[:, 1 - bit]
        columns.append((1 - flipped) * wrong + flipped * (1 - rescued))
    return np.transpose(columns)
