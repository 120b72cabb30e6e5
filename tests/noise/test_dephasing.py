import datetime

import cirq
import numpy as np
import pytest
import qsimcirq
import sympy
from support import RESOLVERS, device
from user_circuits import Composite, sub

import cirq_lessnoisy as cln
from cirq_lessnoisy.devices.idle import idle_nanos

AUX, DATA = cirq.GridQubit(4, 6), cirq.GridQubit(4, 7)
RATES = {"aux_error": 0.1, "data_bit_error": 0.2, "data_phase_error": 0.3}


def shrinkage(model, qubit, pauli):
    """What is left of a Pauli's expectation after the wait, averaged over its two eigenstates."""
    circuit = cirq.Circuit(model.noisy_operation(cirq.wait(qubit, micros=10)))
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


T = sympy.Symbol("t")
FLIP = {"aux_error": 0, "data_bit_error": 1, "data_phase_error": 0}
WAIT = cirq.wait(AUX, DATA, nanos=5)
MEASURE = cirq.measure(AUX, DATA, key="m")
SIMULATORS = {
    "state vector": cirq.Simulator,
    "density matrix": cirq.DensityMatrixSimulator,
    "unsplit": lambda **kw: cirq.DensityMatrixSimulator(split_untangled_states=False, **kw),
    "qsim": qsimcirq.QSimSimulator,
}
every_simulator = pytest.mark.parametrize("simulator", SIMULATORS.values(), ids=SIMULATORS)


def excited(result):
    """The probability of each value of (AUX, DATA)."""
    if hasattr(result, "final_density_matrix"):
        return np.diag(result.final_density_matrix).real
    return abs(result.final_state_vector) ** 2


@every_simulator
@pytest.mark.filterwarnings("error::cirq_lessnoisy.InputWarning")
@pytest.mark.parametrize(
    "operations",
    [
        [sub(sub(WAIT), repetitions=3)],
        [sub(WAIT) ** -2, WAIT],
        [sub(cirq.wait(AUX, nanos=5), qubit_map={AUX: DATA}), cirq.Z(AUX)],
        [Composite(WAIT, cirq.Z(AUX))(AUX, DATA).with_tags("tag")],
        [cirq.ParallelGate(cirq.WaitGate(cirq.Duration(nanos=T)), 2)(AUX, DATA)],
        [cirq.H(AUX), cirq.H(AUX), cirq.Z(DATA) ** T, WAIT],
        [WAIT, cirq.Z(DATA) ** T],
        [cirq.wait(DATA, nanos=5), cirq.Z(AUX) ** T],
    ],
)
def test_every_wait_gets_its_noise_in_a_sweep(simulator, operations):
    sampler = simulator(noise=cln.DephasingNoiseModel([AUX], **FLIP))
    circuit, sweep = cirq.Circuit(operations), cirq.Points("t", [1, 3])
    for result in sampler.run_sweep(circuit + MEASURE, sweep, repetitions=2):
        assert result.measurements["m"].tolist() == [[0, 1]] * 2
    for result in sampler.simulate_sweep(circuit, sweep):
        assert excited(result) == pytest.approx([0, 1, 0, 0], abs=1e-6)


@every_simulator
@pytest.mark.parametrize("first", [[], cirq.Z(DATA) ** T, cirq.measure(cirq.q(9, 9), key="h")])
def test_the_guards_see_the_whole_circuit(simulator, first):
    def runs(aux, *operations):
        sampler = simulator(noise=cln.DephasingNoiseModel(aux, **FLIP))
        circuit = cirq.Circuit(first, cirq.H(AUX), operations)
        yield lambda: sampler.run(circuit + MEASURE, {"t": 1})
        yield lambda: sampler.simulate(circuit, {"t": 1})

    for run in runs([AUX], cirq.X(DATA), sub(WAIT, repetitions=0)):
        with pytest.raises(cln.InputError, match="would add no noise"):
            run()
    for run in runs([AUX, cirq.q(0)], WAIT):
        with pytest.warns(cln.InputWarning, match=r"lacks 1 of the 2 .*LineQubit\(0\)"):
            run()


@every_simulator
def test_the_number_of_waits_can_be_swept(simulator):
    sampler = simulator(noise=cln.DephasingNoiseModel([AUX], **FLIP))
    circuit = cirq.Circuit(sub(WAIT, repetitions=T), MEASURE)
    results = sampler.run_sweep(circuit, cirq.Points("t", [1, 2, 3]))
    assert [result.measurements["m"][0, 1] for result in results] == [1, 0, 1]


def test_a_symbolic_wait_gets_the_noise_of_its_value():
    model = cln.DephasingNoiseModel([AUX], device=device("willow_pink"))
    symbolic, numeric = (cirq.Circuit(cirq.wait(AUX, DATA, nanos=t)) for t in (2 * T, 3000))
    resolved = cirq.resolve_parameters(symbolic.with_noise(model), {T: 1500})
    assert resolved == numeric.with_noise(model)


@pytest.mark.parametrize("flag", [0, 1])
def test_waits_in_loops_and_under_conditions(flag):
    other, spare = cirq.q(9, 9), cirq.q(9, 8)
    sampler = cirq.Simulator(noise=cln.DephasingNoiseModel([AUX], **FLIP))
    conditional = cirq.Circuit(
        cirq.X(other) ** flag, cirq.measure(other, key="f"), WAIT.with_classical_controls("f")
    )
    assert sampler.run(conditional + MEASURE).measurements["m"].tolist() == [[0, flag]]
    loop = sub(
        cirq.wait(AUX, nanos=5),
        cirq.X(spare),
        cirq.measure(spare, key="k"),
        qubit_map={AUX: DATA},
        repeat_until=cirq.KeyCondition(cirq.MeasurementKey("k")),
    )
    circuit = cirq.Circuit(cirq.X(spare) ** flag, loop, MEASURE)
    assert sampler.run(circuit).records["m"].tolist() == [[[0, 1 - flag]]]


@pytest.mark.parametrize("aux", [AUX, [0, 1], "aux"])
def test_auxiliaries_must_be_a_list_of_qubits(aux):
    with pytest.raises(cln.InputError, match="list of Cirq qubits"):
        cln.DephasingNoiseModel(aux, **RATES)
