"""The rate of each Pauli fault of a placed circuit's gates, and of the taps that it may get."""

import itertools
from collections.abc import Sequence

import cirq
import numpy as np

from cirq_lessnoisy.circuits.decomposing.entanglers import Entangler, coherent_error, native_cz
from cirq_lessnoisy.circuits.decomposing.rotations import TOLERANCE
from cirq_lessnoisy.clifford.paulis import PAULI_PAIRS, X, Y, Z
from cirq_lessnoisy.devices.device_map import DeviceMap
from cirq_lessnoisy.noise.block_errors import twirl_costs
from cirq_lessnoisy.noise.fault_rates import FaultRates
from cirq_lessnoisy.protection.faults.effects import Effects
from cirq_lessnoisy.ties import on_grid

# A |1⟩ decays at 1/T1, and the twirl's rate of X is a quarter of that.
DECAY_PER_FLIP = 4
# These keep the ratio of the coherent errors' true harm to their twirled harm finite.
_LEAST_COHERENT_HARM, _MOST_INFIDELITY = 1e-6, 0.99
# The Pauli pairs that act only on a node's first wire, and those only on its second.
_ON_OPERAND = np.outer([1, 4], [X, Z, Y])


def node_rates(
    effects: Effects, chip: FaultRates, qubits: Sequence[cirq.GridQubit], gate_errors: np.ndarray
) -> np.ndarray:
    """The faults of each node's gate and rotations, as if they all came between the two."""
    layered = effects.layered
    rates = np.zeros((len(layered.nodes), 16))
    for row, node in zip(rates, layered.nodes, strict=True):
        if node.entangler:
            row += _entangler_rates(node.entangler, chip, *(qubits[w] for w in node.wires))
    for segment, wire, node in layered.segments():
        is_gate = node.operation is not None and node.wait_ns is None and not node.entangler
        if effects.twirled:
            pulses = 2 if is_gate else 1
        else:
            # A single-qubit node and the rotation before it count as one pulse together.
            pulses = int(is_gate or abs(layered.rotation(segment)[0, 1]) > TOLERANCE)
        if layered.written:
            # The rotation stands for all of these, and has been counted as one.
            pulses += max(layered.written.pulses[segment] - 1, 0)
        rates[segment // 2, _ON_OPERAND[segment % 2]] += pulses * gate_errors[wire] / 3
    return rates


def tap_rates(
    num_wires: int, chip: FaultRates, qubits: Sequence[cirq.GridQubit], gate_errors: np.ndarray
) -> np.ndarray:
    """By auxiliary, wire and Pauli pair, the faults of a CZ and of a pulse on both its qubits."""
    tap = native_cz(chip.device.two_qubit_gate)
    rates = np.zeros((len(qubits), len(qubits), 16))
    for aux, wire in itertools.product(range(num_wires, len(qubits)), range(len(qubits))):
        if chip.device.graph.has_edge(qubits[aux], qubits[wire]):
            rates[aux, wire] = _entangler_rates(tap, chip, qubits[aux], qubits[wire])
            rates[aux, wire, _ON_OPERAND] += gate_errors[[aux, wire], None] / 3
    return rates[num_wires:]


def _entangler_rates(
    entangler: Entangler, chip: FaultRates, a: cirq.GridQubit, b: cirq.GridQubit
) -> np.ndarray:
    """The twirl of its coherent error, and the depolarizing of each gate that it is made of."""
    first, second = chip.sites((a, b))
    rates = np.abs(coherent_error(entangler, chip.device.coupler(a, b))) ** 2
    rates += len(entangler.gates) * chip.depolarizing[chip.components(first, second)]
    if len(entangler.gates) == 2:
        rates[_ON_OPERAND] += chip.depolarizing[[first, second], None]
    rates[0] = 0
    return rates


def interference_rates(
    effects: Effects,
    device: DeviceMap,
    qubits: Sequence[cirq.GridQubit],
    harms: np.ndarray,
    node_effects: np.ndarray,
) -> np.ndarray:
    """What to add to the gates' rates, because their coherent errors add up or cancel.

    One run with all those errors gives their true harm, and their twirls are scaled to match. The
    two can be compared only as far as the ideal output is one bit string.
    """
    amplitudes = np.zeros((len(node_effects), 16), dtype=complex)
    errors = {}
    for index, node in enumerate(effects.layered.nodes):
        if node.entangler:
            coupler = device.coupler(*(qubits[wire] for wire in node.wires))
            amplitudes[index] = coherent_error(node.entangler, coupler)
            errors[index] = np.tensordot(amplitudes[index], PAULI_PAIRS, 1)
    rates = np.abs(amplitudes) ** 2 * (np.arange(16) > 0)
    twirled = (rates * harms[node_effects]).sum()
    if twirled < _LEAST_COHERENT_HARM:
        return np.zeros_like(rates)
    true = -np.log1p(-min(on_grid(effects.infidelity_with(errors)), _MOST_INFIDELITY))
    # From a spread of a half on, as with two equally likely results, nothing is added.
    return rates * (true / twirled - 1) * max(0.0, 1 - 2 * effects.spread)


def twirl_rates(
    effects: Effects, device: DeviceMap, qubits: Sequence[cirq.GridQubit]
) -> np.ndarray:
    """What a twirl adds to the gates' rates of X and Y, by taking qubits out of |0⟩."""
    rates = np.zeros((len(effects.layered.nodes), 16))
    for segment, wire, node in effects.layered.segments():
        if node.entangler:
            step, partner = 4 ** (segment % 2), qubits[node.wires[1 - segment % 2]]
            costs = twirl_costs(effects.bloch[segment, 1, Z], qubits[wire], partner, device)
            cost = min(costs) if device.two_qubit_gate == "cz" else 2 * costs[0]
            rates[segment // 2, [step * X, step * Y]] = cost / DECAY_PER_FLIP
    return rates
