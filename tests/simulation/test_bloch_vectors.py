"""The qubit-by-qubit simulator, against Cirq's density matrices under the device's noise model."""

import cirq
import numpy as np
import pytest
from chip_support import chip, qubit_figures

import cirq_lessnoisy as cln
from cirq_lessnoisy.experiments.characterization.schedule import ProbeSchedule
from cirq_lessnoisy.simulation.bloch_vectors import UnentangledSampler

DEVICE = chip(qubit_figures(20, 25, 4, 0.02, 0.03, 0.08), qubit_figures(3, 2, None, 1e-4, 0, 0.01))
A, B = QUBITS = sorted(DEVICE.qubits)


def by_density_matrix(circuit):
    noisy = circuit.with_noise(DEVICE.noise_model())
    unmeasured = cirq.Circuit(op for op in noisy.all_operations() if not cirq.is_measurement(op))
    simulator = cirq.DensityMatrixSimulator(dtype=np.complex128)
    state = simulator.simulate(unmeasured, qubit_order=QUBITS).final_density_matrix
    chances = np.diag(state).real.reshape(2, 2)
    return {A: chances[1].sum(), B: chances[:, 1].sum()}


@pytest.mark.parametrize(("echo", "sequence", "step"), [(2, "x", 3), (4, "xy4", 7)])
def test_the_jobs_circuits_have_the_noise_of_the_device(echo, sequence, step):
    for circuits in ProbeSchedule.fitting(echo, sequence, 25, 600).arms(QUBITS).values():
        for circuit in circuits[::step]:
            found = UnentangledSampler(DEVICE).chances_of_one(circuit)
            assert found == pytest.approx(by_density_matrix(circuit), abs=1e-6)


@pytest.mark.parametrize("seed", range(8))
def test_random_circuits_have_it_too(seed):
    rng = np.random.default_rng(seed)

    def operation(qubit):
        if rng.random() < 0.4:
            return cirq.wait(qubit, nanos=int(rng.integers(3000)))
        x, z, axis = rng.choice([0, 1, rng.random()]), *rng.random(2)
        return cirq.PhasedXZGate(x_exponent=x, z_exponent=z, axis_phase_exponent=axis)(qubit)

    moments = (cirq.Moment(map(operation, QUBITS[: rng.integers(1, 3)])) for _ in range(14))
    circuit = cirq.Circuit(*moments, cirq.Moment(cirq.measure(A, B)))
    found = UnentangledSampler(DEVICE).chances_of_one(circuit)
    assert found == pytest.approx(by_density_matrix(circuit), abs=1e-6)


def test_a_detuning_turns_a_ramsey_fringe_and_no_echo():
    device = chip(qubit_figures(1e9, gate_error=0, p00=0, p11=0))
    sampler = UnentangledSampler(device, detunings_mhz={A: 0.37})
    schedule = ProbeSchedule.fitting(2, "x", 25, 600)
    arms = schedule.arms([A])
    for arm, mhz in ("ramsey", 0.37), ("echo", 0):
        for (wait, phase), circuit in zip(schedule.probes[arm], arms[arm], strict=True):
            expected = np.cos(np.pi * (mhz * wait / 1e3 - phase / 4)) ** 2
            assert sampler.chances_of_one(circuit)[A] == pytest.approx(expected, abs=1e-6)


def test_shots_follow_the_chances_in_the_order_of_the_measurement():
    flip = cirq.PhasedXZGate(x_exponent=1, z_exponent=0, axis_phase_exponent=0)
    circuit = cirq.Circuit(flip(A), cirq.measure(B, A, key="m"))
    bits = UnentangledSampler(DEVICE, 1).run(circuit, repetitions=20_000).measurements["m"]
    exact = by_density_matrix(circuit)
    assert bits.mean(axis=0) == pytest.approx([exact[B], exact[A]], abs=0.007)


@pytest.mark.parametrize(
    ("operations", "cause"),
    [
        ([cirq.CZ(A, B), cirq.measure(A, B)], "cannot be simulated qubit by qubit"),
        ([cirq.wait(A, nanos=5)], "must end in a moment of measurements"),
        ([cirq.measure(cirq.GridQubit(40, 40))], "no calibration for"),
    ],
)
def test_other_circuits_are_refused(operations, cause):
    with pytest.raises(cln.InputError, match=cause):
        UnentangledSampler(DEVICE).run(cirq.Circuit(operations))
