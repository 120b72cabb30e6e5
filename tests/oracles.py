"""Simulations to hold the failure model against."""

import functools

import cirq
import numpy as np
from cirq_google import NoiseModelFromGoogleNoiseProperties

from cirq_lessnoisy.decoding.fault_model import to_bits
from cirq_lessnoisy.design.circuits import ARMS, arm_of
from cirq_lessnoisy.engine.experiment import Shots
from cirq_lessnoisy.noise.fault_rates import fault_rates
from cirq_lessnoisy.simulation.exact_memory import ExactMemory


def diagonal_after(circuit, order):
    """Of the density matrix, without the measurements. Cirq's simulator takes far longer."""
    size, channels = len(order), {}
    state = np.zeros([2] * 2 * size, complex)
    state.flat[0] = 1
    for op in circuit.all_operations():
        if id(op.gate) not in channels and not cirq.is_measurement(op):
            kraus = np.array(cirq.kraus(op))
            channels[id(op.gate)] = np.einsum("kac,kbd->abcd", kraus, kraus.conj())
        if (channel := channels.get(id(op.gate))) is not None:
            axes = [order.index(qubit) + side for side in (0, size) for qubit in op.qubits]
            axes += [axis for axis in range(2 * size) if axis not in axes]
            rows = state.transpose(axes).reshape(4 ** len(op.qubits), -1)
            state = (channel.reshape(len(rows), -1) @ rows).reshape(state.shape)
            state = state.transpose(np.argsort(axes))
    return np.diag(state.reshape(2**size, -1)).real


def probabilities(circuit, noise):
    """Of each outcome, with the first measured qubit as the lowest bit."""
    order = [q for op in circuit[-1] for q in op.qubits]
    return diagonal_after(circuit.with_noise(noise), order[::-1])


@functools.cache
def exact_outcomes(design, arm="encoded", device=None):
    """Indexed by [setting, data bits, "aux" bits], under Google's model for the device."""
    circuits = design.circuits(arm)
    figures = (device or design.device).noise_properties(circuits[0].all_qubits())
    noise = NoiseModelFromGoogleNoiseProperties(figures)
    return np.array([probabilities(c, noise) for c in circuits]).reshape(
        6, 2**design.code.num_data, -1
    )


def failure_rates(design, arm, outcomes):
    """The failure rate of all shots, and of those whose "aux" bits are zero."""
    k, syndromes = design.code.num_data, np.arange(outcomes.shape[2])
    xs = zs = np.zeros((1, k), int)
    if arm == "encoded":
        bits = syndromes[:, None] >> np.arange(len(design.syndrome_qubits)) & 1
        xs, zs = np.split(design.corrections(bits), 2, axis=1)
    right = sum(
        joint[((zs, xs ^ zs, xs)[index // 2] ^ index % 2) @ (1 << np.arange(k)), syndromes]
        for index, joint in enumerate(outcomes)
    )
    return 1 - right.sum() / 6, 1 - right[0] / outcomes[:, :, 0].sum()


def exact_shots(design, device, shots, seed):
    """Draws from the untwirled solution, which test_exact_memory.py holds to density matrices."""
    rates, rng, bits = fault_rates(device), np.random.default_rng(seed), {}
    for arm in (arm_of(design, name) for name in ARMS):
        outcomes = ExactMemory(rates, rates.sites(arm.qubits), arm.idle).outcomes(arm.wiring)
        weights = np.maximum(outcomes.reshape(6, -1), 0)
        drawn = (rng.choice(len(p), shots // 6, p=p / p.sum()) for p in weights)
        bits[arm.name] = [to_bits(each, len(arm.qubits)) for each in drawn]
    return Shots(bits)
