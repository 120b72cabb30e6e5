"""`DeviceMap.noise_model`, where it differs from Google's own."""

import cirq
import cirq_google
import numpy as np
import pytest
import qsimcirq
import sympy
from support import device, slow_chip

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
