import collections
import contextlib
import copy
import dataclasses
import functools
import runpy

import cirq
import numpy as np
import pytest
import qiskit
import sympy
from qiskit.quantum_info import Operator
from qiskit.transpiler import InstructionProperties
from qiskit_aer.noise import NoiseModel
from qiskit_support import LADDER, assert_supported, fake, fake_design, sampled, target
from support import ROOT, design, with_figures

import cirq_lessnoisy as cln
from cirq_lessnoisy.clifford import single_qubit
from cirq_lessnoisy.clifford.echo import Idle
from cirq_lessnoisy.design.assembly import retuned
from cirq_lessnoisy.interop.pulses import pulses

THETA = sympy.Symbol("theta")


@functools.cache
def protected():
    """Its keys cannot be registers, and at theta = 1 they read 10 and 1."""
    a, b, c = cirq.LineQubit.range(3)
    circuit = cirq.Circuit(
        [cirq.X(a) ** 0.3, cirq.wait(a, b, c, micros=30), cirq.X(a) ** (THETA - 0.3)],
        [cirq.CNOT(a, b), cirq.X(b)],
        [cirq.measure(a, b, key="my bits"), cirq.measure(c, key="size", invert_mask=(True,))],
    )
    return cln.protect(circuit, device=target(), effort=0.05, typical={"theta": 1})


def start_times(circuit, gates):
    """When each instruction starts, in steps, checking that no qubit ever waits outside a delay."""
    clock, starts = collections.Counter(), []
    for step in circuit.data:
        qubits = tuple(circuit.find_bit(qubit).index for qubit in step.qubits)
        (start,) = {clock[qubit] for qubit in qubits}
        starts.append((step, start))
        if step.name == "delay":
            clock[qubits[0]] += step.params[0]
        elif step.name != "barrier":
            clock.update(dict.fromkeys(qubits, round(gates[step.name][qubits].duration / gates.dt)))
    return starts


def assert_never_fails(made, result):
    stage = cln.decode_counts(made, result).stages["engine"]
    assert stage.corrected.shots == stage.bare.shots == stage.best_bare.shots == 120
    assert (stage.corrected.rate, stage.bare.rate, stage.best_bare.rate) == (0, 0, 0)
    assert stage.kept == 1


def test_pulses_equal_their_gate_and_a_clifford_takes_at_most_one():
    cliffords = [single_qubit.phased_xz(name) for name in single_qubit.TABLEAUS]
    others = [cirq.MatrixGate(cirq.testing.random_unitary(2, random_state=i)) for i in range(5)]
    for gate in [*cliffords, *others, cirq.Y**-0.5, cirq.X**3, cirq.H, cirq.T, cirq.rx(0.4)]:
        circuit = qiskit.QuantumCircuit(1)
        for name, half_turns in pulses(gate):
            getattr(circuit, name)(*[half_turns * np.pi] if name == "rz" else [], 0)
        assert Operator(circuit).equiv(cirq.unitary(gate))
        assert circuit.size(lambda step: step.name != "rz") <= (1 if gate in cliffords else 2)


@pytest.mark.parametrize("name", ["Berlin", "Kingston"])
def test_a_design_runs_as_it_is(name):
    made, gates = fake_design(name, echo=4, echo_sequence="xy4"), fake(name).target
    circuits = cln.to_qiskit(made, fake(name))
    for circuit in circuits.values():
        assert_supported(circuit, gates)
        assert {step.operation.unit for step in circuit.get_instructions("delay")} == {"dt"}
        start_times(circuit, gates)
    encoded = circuits["encoded_y1"]
    measured = [encoded.find_bit(s.qubits[0]).index for s in encoded.get_instructions("measure")]
    assert measured == [made.device.indices[q] for q in made.syndrome_qubits + made.input_qubits]
    assert encoded.count_ops()["cz"] == 2 * made.two_qubit_gates
    rival = circuits["best_bare_z0"]
    assert rival.count_ops()["x"] == 4
    assert start_times(rival, gates)[-1][1] * gates.dt == pytest.approx(20e-6, abs=10e-9)
    assert_never_fails(made, sampled(circuits.values()))


@pytest.mark.parametrize("without", [[], ["x"]])
def test_directions_and_timing_constraints_are_obeyed(without):
    timing = {"granularity": 8, "min_length": 24, "pulse_alignment": 16, "acquire_alignment": 48}
    gates = target(without=without, **timing)
    made = cln.compile_memory(
        cln.get_code("repetition-3-gf4"), gates, "3003ns", effort=0.02, echo=2
    )
    circuits = cln.to_qiskit(made, gates)
    assert_never_fails(made, sampled(circuits.values()))
    for circuit in [
        *circuits.values(),
        *cln.to_qiskit(protected(), gates, params={THETA: 1}).values(),
    ]:
        assert_supported(circuit, gates)
        for step, start in start_times(circuit, gates):
            if step.name == "delay":
                assert step.params[0] >= 24
                assert step.params[0] % 8 == 0
            assert start % {"sx": 16, "x": 16, "cz": 16, "measure": 48}.get(step.name, 1) == 0


def test_without_time_steps_delays_are_in_nanoseconds():
    gates = target(dt=None)
    made = cln.compile_memory(cln.get_code("parity-2"), gates, "3us", echo=0, effort=0.02)
    with pytest.warns(cln.InputWarning, match="no echo pulses"):
        (delay,) = cln.to_qiskit(made, gates)["bare_z0"].get_instructions("delay")
    assert (delay.params, delay.operation.unit) == ([3000], "ns")


def test_the_prediction_holds_under_aers_own_noise_model():
    """Prague's gates differ most in length. Aer's model has one readout error, like the Target."""
    backend = fake("Prague")
    code = cln.get_code("repetition-3-gf4")
    made = cln.compile_memory(code, backend.target, "10us", placement="best", effort=0.03)
    noise = {"noise_model": NoiseModel.from_backend(backend), "method": "density_matrix"}
    result = sampled(cln.to_qiskit(made, backend).values(), 10_000, **noise)
    found, expected = cln.decode_counts(made, result).stages["engine"], cln.predict(made)
    for arm in ("corrected", "postselected", "bare", "best_bare"):
        assert getattr(expected, arm) == pytest.approx(getattr(found, arm).rate, rel=0.15)
    assert expected.kept == pytest.approx(found.kept, rel=0.03)


@pytest.mark.parametrize("staggered", [True, False])
def test_the_prediction_holds_on_aer_with_the_published_zz(staggered):
    counts_on_aer = runpy.run_path(ROOT / "benchmarks" / "aer_with_zz.py")["counts_on_aer"]
    made = fake_design("Berlin")
    made = dataclasses.replace(
        made, encoded_idle=dataclasses.replace(made.encoded_idle, staggered=staggered)
    )
    warned = pytest.warns(cln.InputWarning, match="not staggered")
    with contextlib.nullcontext() if staggered else warned:
        circuits = cln.to_qiskit(made, fake("Berlin"))
    encoded = {name: circuit for name, circuit in circuits.items() if name.startswith("encoded")}
    counts = counts_on_aer(encoded, fake("Berlin"), 5000, pieces=1)
    found = cln.decode_counts(made, counts, bit_order="qiskit").stages["engine"].corrected.rate
    assert cln.predict(made).corrected == pytest.approx(found, rel=0.15)
    assert (found < 0.04) == staggered


def test_a_stored_design_without_pulses_keeps_none():
    made = fake_design("Berlin")
    stored = dataclasses.replace(made, encoded_idle=Idle(20_000))
    assert (retuned(made, nanos=5000).echo, retuned(stored, nanos=5000).echo) == (4, 0)


def test_a_protected_circuit_runs_and_is_postselected():
    safe = protected()
    assert safe.checks
    circuits = cln.to_qiskit(safe, target(), params={"theta": 1})
    result = sampled(circuits.values())
    for given in (result, result[0], result[0].data, result[0].join_data()):
        kept = safe.postselect(given).measurements
        assert {key: bits.tolist() for key, bits in kept.items()} == {
            "my bits": [[1, 0]] * 20,
            "size": [[1]] * 20,
        }
    report = cln.decode_counts(safe, result, params={"theta": 1})
    assert report.result.data.equals(safe.postselect(result).data[report.result.data.columns])
    with pytest.raises(cln.InputError, match="lacks the protected circuit"):
        safe.postselect(result[1])
    with pytest.raises(cln.InputError, match="'theta' has no value"):
        cln.to_qiskit(safe, target())
    with pytest.raises(cln.InputError, match="Unknown symbol 'phi'"):
        cln.to_qiskit(safe, target(), params={"theta": 1, "phi": 0})


def test_a_flipped_auxiliary_is_postselected_away():
    result = sampled(cln.to_qiskit(protected(), target(), params={"theta": 1}).values())
    result[0].data[protected().aux_key].array[:5] ^= 1
    assert protected().postselect(result).repetitions == 15


def test_a_placed_circuit_runs_and_is_postselected():
    encoder = cln.LessNoisyEncoder(cln.get_code("parity-2"))
    *aux, data = qubits = cirq.LineQubit.range(cirq.num_qubits(encoder))
    circuit = cirq.Circuit(
        [cirq.X(data), cirq.H.on_each(aux), encoder(*qubits), cirq.wait(*qubits, micros=5)],
        [encoder(*qubits) ** -1, cirq.H.on_each(aux)],
        [cirq.measure(*aux, key="aux"), cirq.measure(data, key="data")],
    )
    placed = cln.place_detailed(circuit, device=target(), effort=0.02)
    result = sampled(cln.to_qiskit(placed, target()).values())
    assert placed.postselect(result).measurements["data"].tolist() == [[1]] * 20
    assert placed.correct(result).measurements["data"].tolist() == [[1]] * 20


def test_echo_pulses_keep_the_times_that_they_were_balanced_for():
    a, b, c = cirq.LineQubit.range(3)
    busy = [[cirq.CZ(a, b), cirq.X(a) ** 0.5, cirq.Y(b) ** 0.5] for _ in range(12)]
    circuit = cirq.Circuit(cirq.H(c), busy, cirq.wait(a, b, c, micros=3))
    circuit += cirq.Circuit(cirq.H(c), cirq.CNOT(c, b), cirq.measure(a, b, c, key="m"))
    chip = with_figures(cln.load_device(target()), t2_star_us=2.0)
    chip = dataclasses.replace(chip, two_qubit_ns=200)
    safe = cln.protect(circuit, device=chip, max_aux=0, effort=0.05)
    echo = max((s for s in safe.stretches if s.kind == "echo"), key=lambda s: s.end_ns)
    starts = start_times(cln.to_qiskit(safe, target())["protected"], target())
    ends = [start for step, start in starts if step.name == "barrier"]
    assert ends[echo.last_moment] == pytest.approx(echo.end_ns)


def test_another_backend_is_refused():
    with pytest.raises(cln.InputError, match="compiled for fake_kingston, and fake_berlin has"):
        cln.to_qiskit(fake_design("Kingston", echo=4, echo_sequence="xy4"), fake("Berlin"))
    with pytest.raises(cln.InputError, match="neither its name nor its T1"):
        cln.to_qiskit(fake_design("Prague"), target())
    with pytest.raises(cln.InputError, match="willow_pink, whose qubits have no Qiskit indices"):
        cln.to_qiskit(design(), fake("Berlin"))
    with pytest.raises(cln.InputError, match="The backend is a str"):
        cln.to_qiskit(fake_design("Prague"), "ibm_prague")
    with pytest.raises(cln.InputError, match="This Circuit has no device"):
        cln.to_qiskit(cirq.Circuit(), fake("Prague"))
    with pytest.raises(cln.InputError, match="no working delay"):
        cln.to_qiskit(protected(), target(without=["delay"]), params={"theta": 1})


def test_a_later_calibration_warns_and_a_dead_coupler_is_refused():
    made, later = fake_design("Prague"), copy.deepcopy(fake("Prague"))
    later.name = "ibm_prague"
    later.target.qubit_properties = [
        qiskit.providers.QubitProperties(t1=1e-4, t2=1e-4) for _ in range(later.num_qubits)
    ]
    with pytest.warns(cln.InputWarning, match="now gives other figures"):
        assert len(cln.to_qiskit(made, later)) == 18
    broken = copy.deepcopy(fake("Prague").target)
    for pair in broken["cz"]:
        broken.update_instruction_properties("cz", pair, InstructionProperties(68e-9, 1))
    with pytest.raises(cln.InputError, match="no working cz"):
        cln.to_qiskit(made, broken)


def test_openqasm_3_is_on_the_physical_qubits(tmp_path):
    made = fake_design("Prague")
    paths = cln.export(made, tmp_path, format="qasm3")
    loaded = {name: qiskit.qasm3.load(path) for name, path in paths.items() if name != "design"}
    for circuit in loaded.values():
        assert_supported(circuit, fake("Prague").target)
    encoder = loaded.pop("encoder")
    used = {encoder.find_bit(qubit).index for step in encoder.data for qubit in step.qubits}
    assert used == {made.device.indices[qubit] for qubit in made.qubits}
    assert_never_fails(made, dict(zip(loaded, sampled(loaded.values()), strict=True)))


def test_openqasm_2_gives_the_indices_in_comments(tmp_path):
    made = fake_design("Prague")
    text = cln.export(made, tmp_path, format="qasm2")["bare_x0"].read_text()
    assert f"(the backend's qubit {made.device.indices[made.data_qubits[0]]})" in text
    assert "$" not in text


def test_a_protected_circuits_openqasm_3_is_physical_too(tmp_path, lessnoisy):
    cln.save_protected(protected(), tmp_path / "safe.qasm")
    assert lessnoisy("export", tmp_path / "safe.qasm", "--out", tmp_path / "out").status == 0
    circuit = qiskit.qasm3.load(tmp_path / "out/protected.qasm").assign_parameters([1])
    assert_supported(circuit, target([*LADDER, *(edge[::-1] for edge in LADDER)]))
    kept = protected().postselect(sampled([circuit])).measurements
    assert (kept["my bits"].tolist(), kept["size"].tolist()) == ([[1, 0]] * 20, [[1]] * 20)


def test_quantum_engine_is_refused_and_run_stops_before_it(tmp_path, lessnoisy):
    for subject, options in ((fake_design("Prague"), {}), (protected(), {"params": {"theta": 1}})):
        with pytest.raises(
            cln.InputError, match=r"not on Quantum Engine\. Run the circuits of to_q"
        ):
            cln.submit(subject, **options)
    path = f"{fake('Prague').dirname}/{fake('Prague').props_filename}"
    quick = ["--effort", 0.02, "--shots", 12, "--json"]
    report = lessnoisy("run", "parity-2", "--device", path, "--idle", "5us", *quick).json
    assert "device" in report["stages"]
    assert "engine" not in report["stages"]
