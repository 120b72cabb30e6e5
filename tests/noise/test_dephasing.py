import datetime

import cirq
import numpy as np
import pytest
from support import RESOLVERS, device

import cirq_lessnoisy as cln
from cirq_lessnoisy.devices.idle import idle_nanos

AUX, DATA = cirq.GridQubit(4, 6), cirq.GridQubit(4, 7)
RATES = {"aux_error": 0.1, "data_bit_error": 0.2, "data_phase_error": 0.3}


def shrinkage(model, qubit, pauli):
    """What is left of a Pauli's expectation after the wait, averaged over its two eigenstates."""
    circuit = cirq.Circuit(cirq.wait(qubit, micros=10)).with_noise(model)
    simulator, matrix = cirq.DensityMatrixSimulator(dtype=np.complex128), cirq.unitary(pauli)
    plus, minus = (
        simulator.simulate(
            circuit, initial_state=(np.eye(2) + sign * matrix) / 2
        ).final_density_matrix
        for sign in (1, -1)
    )
    return np.trace(matrix @ (plus - minus)).real / 2


@pytest.mark.parametrize("pauli", [cirq.X, cirq.Y, cirq.Z])
def test_data_decays_as_in_googles_model(pauli):
    chip = device("willow_pink")
    ours = shrinkage(cln.DephasingNoiseModel([AUX], device=chip), DATA, pauli)
    assert ours == pytest.approx(shrinkage(chip.noise_model([DATA]), DATA, pauli))


@pytest.mark.parametrize(("mirrored", "safe", "lost"), [(False, "Z", "X"), (True, "X", "Z")])
def test_auxiliaries_suffer_one_kind_of_error(mirrored, safe, lost):
    chip = device("willow_pink")
    model = cln.DephasingNoiseModel([AUX], device=chip, mirrored=mirrored)
    assert shrinkage(model, AUX, getattr(cirq, safe)) == pytest.approx(1)
    expected = np.exp(-10 / chip.qubits[AUX].tphi_us)
    assert shrinkage(model, AUX, getattr(cirq, lost)) == pytest.approx(expected)


def test_given_rates_replace_the_calibrations():
    model = cln.DephasingNoiseModel([AUX], **RATES)
    assert shrinkage(model, AUX, cirq.X) == pytest.approx(0.8)
    found = [shrinkage(model, DATA, pauli) for pauli in (cirq.Z, cirq.X, cirq.Y)]
    assert found == pytest.approx([0.6, 0.4, 0.24])


def test_round_trips():
    given = cln.DephasingNoiseModel([AUX], mirrored=True, **RATES)
    assert eval(repr(given), {"cirq": cirq, "cirq_lessnoisy": cln}) == given
    for model in (given, cln.DephasingNoiseModel([AUX], device=device("rainbow"), aux_error=0)):
        assert cirq.read_json(json_text=cirq.to_json(model), resolvers=RESOLVERS) == model


def test_is_never_silently_noiseless():
    with pytest.raises(cln.InputError, match="data_bit_error is missing"):
        cln.DephasingNoiseModel([AUX], aux_error=0.1)
    with pytest.raises(cln.InputError, match=r"aux_error is 1\.5"):
        cln.DephasingNoiseModel([AUX], **{**RATES, "aux_error": 1.5})
    with pytest.raises(cln.InputError, match=r"no top-level cirq\.wait"):
        cirq.Circuit(cirq.H(AUX)).with_noise(cln.DephasingNoiseModel([AUX], **RATES))
    with pytest.raises(cln.InputError, match="no calibration"):
        shrinkage(cln.DephasingNoiseModel([], device=device("weber")), cirq.q(0), cirq.X)


@pytest.mark.parametrize(
    "idle",
    [
        "3us",
        "3 µs",
        "3000ns",
        ".003ms",
        "3e-6s",
        cirq.Duration(micros=3),
        datetime.timedelta(microseconds=3),
    ],
)
def test_idle_forms(idle):
    assert idle_nanos(idle) == 3000


@pytest.mark.parametrize(
    ("idle", "message"),
    [
        (3, "unit"),
        ("3", "unit"),
        ("30", "unit"),
        ("3 parsecs", "unit"),
        ("-1us", "negative"),
        ("1e999s", "longer"),
    ],
)
def test_bad_idles(idle, message):
    with pytest.raises(cln.InputError, match=message):
        idle_nanos(idle)


@pytest.mark.parametrize("simulator", [cirq.DensityMatrixSimulator, cirq.Simulator])
def test_works_as_a_simulators_noise(simulator):
    model = cln.DephasingNoiseModel([AUX], device="willow_pink", data_bit_error=1)
    circuit = cirq.Circuit(cirq.wait(AUX, DATA, nanos=1), cirq.measure(AUX, DATA, key="m"))
    assert simulator(noise=model).run(circuit).measurements["m"].tolist() == [[0, 1]]
