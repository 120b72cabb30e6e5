"""Every method against Cirq's density matrices, and the choice among them."""

import cirq
import numpy as np
import pytest
import sympy
from support import device, with_figures, with_zz

import cirq_lessnoisy as cln
from cirq_lessnoisy.simulation import choice
from cirq_lessnoisy.simulation.density import DensityMatrices
from cirq_lessnoisy.simulation.plain_circuits import measured_bits

WORKLOADS = [each for each in vars(choice).values() if isinstance(each, choice.Workload)]
METHODS = list(dict.fromkeys(method for each in WORKLOADS for method, _ in each.methods))
A, B, C = QUBITS = cirq.GridQubit.rect(1, 3, top=4, left=5)
T = sympy.Symbol("t")
SHOTS = 4000


def turn(x, axis=0.0):
    return cirq.PhasedXZGate(x_exponent=x, z_exponent=0, axis_phase_exponent=axis)


def native_circuit(*, entangled):
    """B is not measured, and C is inverted. Stim's twirl is fair where A and C wait in |+⟩."""
    return cirq.Circuit.from_moments(
        turn(0.5, 0.5).on_each(QUBITS),
        *[cirq.CZ(C, B), cirq.CZ(A, B), cirq.CZ(B, C), cirq.CZ(B, A)] * entangled,
        cirq.wait(*QUBITS, micros=4),
        [turn(-0.5, 0.5)(A), turn(T, 0.5)(C)],
        [cirq.measure(C, key="c", invert_mask=(True,)), cirq.measure(A, key="a")],
    )


def exact(circuit, chip, point):
    """The probabilities of the bits of `native_circuit`, with "c" as the higher."""
    noisy = cirq.resolve_parameters(circuit, point).with_noise(chip.noise_model(QUBITS))
    channels = cirq.Circuit(op for op in noisy.all_operations() if not cirq.is_measurement(op))
    final = cirq.DensityMatrixSimulator().simulate(channels, qubit_order=[C, A, B])
    return final.final_density_matrix.diagonal().real.reshape(2, 2, 2).sum(axis=2)[::-1].ravel()


@pytest.mark.parametrize("method", METHODS, ids=lambda method: method.__name__)
def test_a_method_samples_the_devices_noise(method):
    chip = with_figures(device("willow_pink"), [A], p00_error=0.08, p11_error=0.02)
    chip = with_figures(chip, [C], p00_error=0.01, p11_error=0.15)
    circuit = native_circuit(entangled=method not in dict(choice.UNENTANGLED.methods))
    sweep, finished = cirq.Points("t", [0.5, -0.5 if method.clifford_only else -0.3]), []
    results = method(chip, 0, finished.append).run_sweep(circuit, sweep, SHOTS)
    assert sum(finished) == 2 * SHOTS
    for point, result in zip(sweep, results, strict=True):
        shares = np.bincount(measured_bits(circuit, result) @ [2, 1], minlength=4) / SHOTS
        expected = exact(circuit, chip, point)
        assert result.params == point
        assert (abs(shares - expected) < 4 * np.sqrt(expected * (1 - expected) / SHOTS)).all()
    first, again = (method(chip, 1).run_sweep(circuit, sweep, 50) for _ in range(2))
    assert first == again


@pytest.mark.parametrize("khz", [0, 300])
def test_distributions_equal_cirqs_density_matrices(khz):
    chip = with_zz(device("willow_pink"), khz) if khz else device("willow_pink")
    first = [turn(0.3, T)(A), turn(T, 0.2)(B)], cirq.CZ(B, A), turn(0.7)(B), cirq.CZ(B, C)
    circuit = cirq.Circuit.from_moments(*first, *native_circuit(entangled=True))
    points = list(cirq.Points("t", [0.2, 0.7]))
    found = DensityMatrices(chip).distributions(circuit, points)
    for point, before_inverting in zip(points, found.reshape(2, 2, 2), strict=True):
        assert before_inverting[::-1].ravel() == pytest.approx(
            exact(circuit, chip, point), abs=2e-5
        )


@pytest.mark.parametrize(("control", "target"), [(A, B), (B, A)])
def test_density_matrices_keep_the_order_of_a_gates_qubits(control, target):
    circuit = cirq.Circuit(turn(1)(control), cirq.CNOT(control, target), cirq.measure(A, B))
    noiseless = DensityMatrices(device("willow_pink"), noise=cirq.NO_NOISE)
    (found,) = noiseless.distributions(circuit, [cirq.ParamResolver()])
    assert found == pytest.approx([0, 0, 0, 1], abs=1e-6)


def test_a_key_may_be_measured_twice_on_qsim():
    circuit = cirq.Circuit(cirq.measure(A, key="m"), turn(1)(A), cirq.measure(A, key="m"))
    result = choice.ANY_JOB.method_for(1)(device("willow_pink"), 0).run(circuit, repetitions=200)
    assert result.records["m"].mean(axis=0).ravel() == pytest.approx([0, 1], abs=0.1)


@pytest.mark.parametrize(
    ("workload", "num_qubits", "clifford", "name"),
    [
        (choice.CIRCUIT, 16, True, "qsim"),
        (choice.CIRCUIT, 17, True, "stim"),
        (choice.CIRCUIT, 24, False, "qsim"),
        (choice.MANY_POINTS, 10, True, "density"),
        (choice.MANY_POINTS, 11, True, "stim"),
        (choice.MANY_POINTS, 11, False, "qsim"),
        (choice.DESIGN, 26, True, "qsim"),
        (choice.DESIGN, 27, True, "stim"),
    ],
)
def test_the_documented_method_is_chosen(workload, num_qubits, clifford, name):
    assert workload.method_for(num_qubits, lambda: clifford).name == name


def test_a_job_that_fits_no_method_is_refused_with_the_limit():
    with pytest.raises(cln.InputError, match=r"27 qubits.* limit is 26\. Use fewer"):
        choice.ANY_JOB.method_for(27)
