"""`DeviceMap.noise_model`, where it differs from Google's own."""

import cirq
import cirq_google
import numpy as np
import pytest
import qsimcirq
import scipy.linalg
import sympy
from support import device, slow_chip, with_figures, with_zz

import cirq_lessnoisy as cln

A, B = cirq.GridQubit(4, 6), cirq.GridQubit(4, 7)
X = cirq.PhasedXZGate(x_exponent=1, z_exponent=0, axis_phase_exponent=0)


def noisy(circuit, chip=None):
    return circuit.with_noise((chip or device("willow_pink")).noise_model([A, B]))


@pytest.mark.parametrize("simulator", [cirq.Simulator, qsimcirq.QSimSimulator])
def test_measurements_that_share_a_key_are_all_kept(simulator):
    measure = cirq.measure(B, key="m"), cirq.measure(A, key="m")
    records = simulator(seed=1).run(noisy(cirq.Circuit.from_moments(X(A), measure)), repetitions=50)
    assert records.records["m"].mean(axis=0).round().tolist() == [[0], [1]]


def test_a_key_in_two_moments_keeps_each_ones_qubits_and_mask():
    first, second = cirq.measure(A, key="m"), cirq.measure(B, key="m", invert_mask=(True,))
    circuit = noisy(cirq.Circuit.from_moments(first, second))
    assert list(filter(cirq.is_measurement, circuit.all_operations())) == [first, second]


def test_plain_circuits_get_exactly_googles_noise_and_subcircuits_the_same():
    body = cirq.FrozenCircuit(X(A), cirq.CZ(A, B), cirq.wait(A, B, nanos=300))
    googles = cirq_google.NoiseModelFromGoogleNoiseProperties(
        device("willow_pink").noise_properties([A, B])
    )
    expected = (body * 2).unfreeze().with_noise(googles)
    assert noisy((body * 2).unfreeze()) == expected
    assert noisy(cirq.Circuit(cirq.CircuitOperation(body, repetitions=2))) == expected


def test_a_model_that_is_used_again_tells_apart_what_googles_does():
    chip, physical = device("willow_pink"), cirq_google.PhysicalZTag()
    ours = chip.noise_model([A, B])
    googles = cirq_google.NoiseModelFromGoogleNoiseProperties(chip.noise_properties([A, B]))
    waits = [cirq.wait(A, nanos=nanos) for nanos in (300, 900)]
    gates = [X(A), cirq.X(A), cirq.Z(A), cirq.Z(A).with_tags(physical), *waits, cirq.measure(A)]
    for circuit in (cirq.Circuit(gates), cirq.Circuit(X(B), cirq.CZ(A, B), cirq.CZ(B, A), gates)):
        assert circuit.with_noise(ours) == circuit.with_noise(googles)


@pytest.mark.parametrize(
    ("operation", "cause"),
    [
        (X(cirq.LineQubit(0)), "Place the circuit"),
        (X(cirq.GridQubit(5, 5)), "Pass all of the circuit's qubits"),
        (cirq.wait(A, nanos=sympy.Symbol("t")), "is a symbol"),
        (cirq.CircuitOperation(cirq.FrozenCircuit(X(A)), repetitions=sympy.Symbol("n")), "fixed"),
    ],
)
def test_refusals(operation, cause):
    with pytest.raises(cln.InputError, match=cause):
        noisy(cirq.Circuit(operation))


def test_a_gate_that_would_be_noiseless_is_named():
    with pytest.warns(cln.InputWarning, match="no gate error for CNOT"):
        noisy(cirq.Circuit(cirq.CNOT(A, B)))


@pytest.mark.parametrize(
    ("between", "net_us"), [([], 5), ([cirq.S(A)], 5), ([cirq.CZ(A, B)], 5), ([X(A)], 1)]
)
def test_slow_dephasing_follows_the_net_time(between, net_us):
    waits = cirq.wait(A, micros=3), cirq.wait(A, micros=2)
    circuit = cirq.Circuit(cirq.H(A), waits[0], between, waits[1])

    def coherence(chip):
        state = cirq.DensityMatrixSimulator().simulate(noisy(circuit, chip), qubit_order=[A, B])
        state = state.final_density_matrix
        return abs(state[0, 2] + state[1, 3])

    expected = np.exp(-slow_chip().qubits[A].slow_rate * (1e3 * net_us) ** 2)
    assert coherence(slow_chip()) / coherence(None) == pytest.approx(expected, rel=1e-3)


def test_static_zz_and_decay_follow_the_master_equation():
    chip = with_figures(with_zz(device("willow_pink"), 60), t1_us=20, tphi_us=1e7, gate_error=0)
    plus, lower, one = np.full((4, 4), 0.25), np.array([[0, 1], [0, 0]]), np.eye(4)
    energy = np.pi / 2 * chip.coupler(A, B).zz_khz / 1e3 * np.diag([1, -1, -1, 1])
    generator = -1j * (np.kron(energy, one) - np.kron(one, energy))
    for jump in np.kron(lower, np.eye(2)), np.kron(np.eye(2), lower):
        excited = jump.T @ jump
        generator += (
            np.kron(jump, jump) - (np.kron(excited, one) + np.kron(one, excited)) / 2
        ) / 20
    expected = (scipy.linalg.expm(8 * generator) @ plus.ravel()).reshape(4, 4)
    circuit = noisy(cirq.Circuit(cirq.wait(A, B, micros=8)), chip)
    found = cirq.DensityMatrixSimulator().simulate(circuit, initial_state=plus.astype("complex64"))
    assert found.final_density_matrix == pytest.approx(expected, abs=3e-4)


def test_static_zz_leaves_measurements_final_and_spares_the_pairs_own_gate():
    chip = with_zz(device("willow_pink"), 60)
    assert noisy(cirq.Circuit(cirq.CZ(A, B)), chip) == noisy(cirq.Circuit(cirq.CZ(A, B)))
    circuit = cirq.Circuit(X(A), cirq.wait(A, B, nanos=100), cirq.measure(A, B))
    assert noisy(circuit, chip).are_all_measurements_terminal()
