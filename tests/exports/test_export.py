"""Exports, as read by Qiskit, Cirq and Stim."""

import dataclasses
import re

import cirq
import numpy as np
import pytest
import qiskit
import stim
from cirq.contrib.qasm_import import circuit_from_qasm
from engine_server import small_design
from qiskit.quantum_info import Operator
from qiskit_aer import AerSimulator

import cirq_lessnoisy as cln
from cirq_lessnoisy.clifford import single_qubit
from cirq_lessnoisy.interop import qasm

ARMS = ("encoded", "bare", "best_bare")
STATES = ("x0", "x1", "y0", "y1", "z0", "z1")
DESIGNS = pytest.mark.parametrize(
    "options", [{}, {"device": "rainbow", "echo": 4, "idle": "1.001us"}], ids=["cz", "iswap-echo"]
)
QASM = pytest.mark.parametrize("format", ["qasm2", "qasm3"])


def load(path):
    if path.read_text().startswith("OPENQASM 2.0;"):
        return qiskit.qasm2.load(path, strict=True)
    return qiskit.qasm3.load(path)


def unitary(circuit):
    """In Cirq's order of qubits."""
    return Operator(circuit).reverse_qargs().data


def assert_same(first, second):
    cirq.testing.assert_allclose_up_to_global_phase(first, second, atol=1e-6)


def between_barriers(circuit):
    parts = [circuit.copy_empty_like()]
    for instruction in circuit.remove_final_measurements(inplace=False).data:
        if instruction.name == "barrier":
            parts.append(circuit.copy_empty_like())
        else:
            parts[-1].append(instruction.operation, instruction.qubits)
    return parts


@DESIGNS
@QASM
def test_the_encoder_is_one_named_gate_with_the_same_unitary(tmp_path, options, format):
    design = small_design(**options)
    path = cln.export(design, tmp_path, format=format)["encoder"]
    expected = design.encoder.unitary(design.qubits)
    loaded = load(path)
    assert loaded.count_ops() == {"lessnoisy_encoder": 1}
    assert_same(unitary(loaded), expected)
    assert_same(circuit_from_qasm(path.read_text()).unitary(), expected)


@DESIGNS
@QASM
def test_an_experiment_has_the_same_gates_idle_and_measurements(tmp_path, options, format):
    design = small_design(**options)
    path = cln.export(design, tmp_path, format=format)["encoded_y1"]
    loaded, circuit = load(path), design.circuits()[3]
    waits = [t for t, m in enumerate(circuit) if any("Wait" in str(op) for op in m)]
    parts = between_barriers(loaded)
    assert len(parts) == 2 * len(waits) + 1
    for part, start, end in zip(parts[::2], [-1, *waits], [*waits, -1], strict=True):
        assert_same(unitary(part), circuit[start + 1 : end].unitary(design.qubits))
    for part, t in zip(parts[1::2], waits, strict=True):
        delays = {
            design.qubits[part.find_bit(i.qubits[0]).index]: (i.name, float(i.params[0]))
            for i in part.get_instructions("delay")
        }
        waiting = [op for op in circuit[t] if isinstance(op.gate, cirq.WaitGate)]
        assert delays == {op.qubits[0]: ("delay", op.gate.duration.total_nanos()) for op in waiting}
        units = (i.operation.unit for i in part.get_instructions("delay"))
        assert format == "qasm2" or set(units) == {"ns"}
        part.data = [i for i in part.data if i.name != "delay"]
        assert_same(unitary(part), cirq.Circuit(circuit[t]).unitary(design.qubits))

    recorded = re.findall(r"// q\[\d+\] = (\d+)_(\d+)", path.read_text())
    physical = [cirq.GridQubit(int(row), int(column)) for row, column in recorded]
    measured = {i.clbits[0]: i.qubits[0] for i in loaded.data if i.name == "measure"}
    assert {
        register.name: tuple(physical[loaded.find_bit(measured[bit]).index] for bit in register)
        for register in loaded.cregs
    } == {"aux": design.syndrome_qubits, "data": design.input_qubits}


def test_every_native_gate():
    a, b = cirq.LineQubit.range(2)
    operations = [single_qubit.phased_xz(name).on(a) for name in single_qubit.TABLEAUS]
    for operation in [*operations, cirq.SQRT_ISWAP(a, b), cirq.SQRT_ISWAP_INV(a, b)]:
        circuit = cirq.Circuit(operation)
        loaded = qiskit.qasm2.loads(qasm.encoder_qasm(circuit, [a, b], 2, []), strict=True)
        assert_same(unitary(loaded), circuit.unitary([a, b]))


def qiskit_counts(path, error_on):
    """Simulates a file with Y in place of the delay of qubit `error_on`."""
    loaded = load(path)
    circuit = loaded.copy_empty_like()
    for instruction in loaded.data:
        if instruction.name != "delay":
            circuit.append(instruction)
        elif instruction.qubits[0] == loaded.qubits[error_on]:
            circuit.y(error_on)
    return AerSimulator(seed_simulator=1).run(circuit, shots=10).result().get_counts()


@QASM
def test_qiskits_counts_with_an_injected_error_decode(tmp_path, format):
    design = small_design(exact=True)
    paths = cln.export(design, tmp_path, format=format)
    names = [f"{arm}_{state}" for arm in ("encoded", "bare") for state in STATES]
    counts = {name: qiskit_counts(paths[name], error_on=-1) for name in names}
    stage = cln.decode_counts(design, counts, bit_order="qiskit").stages["engine"]
    assert (stage.corrected.failures, stage.corrected.shots, stage.kept) == (0, 60, 0)
    assert (stage.bare.failures, stage.best_bare.shots) == (40, 0)
    # Left uncorrected, the error does show in the data.
    assert any(next(iter(counts[f"encoded_{state}"]))[0] != state[1] for state in STATES)
    with pytest.raises(cln.InputError, match=r"bit order 'cirq'.*4 of aux, then 1 of data"):
        cln.decode_counts(design, counts, bit_order="cirq")


def test_bit_orders_with_several_data_qubits(tmp_path):
    code = cln.get_code("hamming-5-gf4")
    design = cln.compile_memory(code, "willow_pink", "1us", decoder="code", effort=0.02)
    paths = cln.export(design, tmp_path, format="qasm2")
    names = [f"encoded_{state}" for state in STATES]
    for wire in range(code.num_aux, code.num_qubits):
        counts = {name: qiskit_counts(paths[name], wire) for name in names}
        stage = cln.decode_counts(design, counts, bit_order="qiskit").stages["engine"]
        assert (stage.corrected.failures, stage.kept) == (0, 0)


@DESIGNS
def test_stim(tmp_path, options):
    design = small_design(**options)
    paths = cln.export(design, tmp_path, format="stim")
    encoder = stim.Circuit.from_file(paths["encoder"])
    assert_same(
        encoder.to_tableau().to_unitary_matrix(endian="big"), design.encoder.unitary(design.qubits)
    )
    coordinates = encoder.get_final_qubit_coordinates()
    assert coordinates == {i: [q.row, q.col] for i, q in enumerate(design.qubits)}
    counts = {}
    for name in (f"{arm}_{state}" for arm in ARMS for state in STATES):
        text, data = paths[name].read_text(), 4 if name.startswith("encoded") else 0
        waits = map(float, re.findall(r"I\[wait (.*)ns\]", text))
        turns = options.get("echo", 0) * (2 if data else 1)
        assert sum(waits) + 25 * turns == design.idle.total_nanos()
        circuit = stim.Circuit(text.replace("I[wait", f"Y_ERROR(1) {data}\nI[wait", 1))
        assert (circuit.num_detectors, circuit.num_observables) == (data, 1)
        assert circuit.detector_error_model().num_errors or name[-2] == "y"
        (shot,) = circuit.compile_sampler(seed=1).sample(1)
        counts[name] = {"".join(map(str, shot.astype(np.uint8))): 1}
    stage = cln.decode_counts(design, counts, bit_order="cirq").stages["engine"]
    assert (stage.corrected.failures, stage.kept, stage.best_bare.failures) == (0, 0, 4)


@pytest.mark.parametrize("format", ["qasm2", "qasm3", "stim"])
def test_a_users_name_stays_in_its_comment(tmp_path, format):
    design = small_design()
    name = "µ */\nx q[0];\r\u2028X 0\x1b[2J"
    named = dataclasses.replace(design, device=dataclasses.replace(design.device, name=name))
    plain, odd = (
        cln.export(each, tmp_path / folder, format=format)["bare_x0"]
        for each, folder in ((design, "plain"), (named, "odd"))
    )
    assert odd.read_bytes().isascii()
    assert b"\x1b" not in odd.read_bytes()
    read = stim.Circuit.from_file if format == "stim" else load
    assert read(plain) == read(odd)


def test_nothing_is_overwritten_but_the_same_designs_files(tmp_path):
    paths = cln.export(small_design(), tmp_path)
    assert cln.export(small_design(), tmp_path) == paths
    assert cln.load_design(paths["design"]) == small_design()
    with pytest.raises(cln.InputError, match="is another design"):
        cln.export(small_design(idle="30us"), tmp_path)
    paths["design"].unlink()
    with pytest.raises(cln.InputError, match=r"encoder\.qasm exists"):
        cln.export(small_design(), tmp_path)


@pytest.mark.parametrize("format", ["qasm3", "stim"])
def test_an_exact_encoder_says_that_it_takes_plus_states(tmp_path, format):
    text = cln.export(small_design(exact=True), tmp_path, format=format)["encoder"].read_text()
    assert "The first 4 aux enter in |+>" in text
