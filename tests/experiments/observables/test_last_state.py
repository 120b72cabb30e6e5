"""Observables see the same last state whether a circuit comes from Cirq, OpenQASM or Qiskit."""

import cirq
import numpy as np
import pytest

import cirq_lessnoisy as cln
from cirq_lessnoisy.experiments.observables.terms import circuit_and_terms

qiskit = pytest.importorskip("qiskit")

A, B, C = cirq.LineQubit.range(3)
START = [cirq.ry(0.6)(A), cirq.CNOT(A, B), cirq.rx(0.9)(B), cirq.ry(0.4)(C)]
READ = cirq.measure(A, key="m")
ON_A_AND_B = cirq.Z(A) + 0.5 * cirq.X(A) * cirq.X(B) + 0.25 * cirq.Y(B)
QUICK = {"device": "willow_pink", "max_aux": 0, "twirls": 0, "effort": 0.01, "shots": 8, "seed": 0}


def value(circuit, observable):
    gates, terms = circuit_and_terms(circuit, observable, None)
    assert not gates.has_measurements()
    qubits = sorted(gates.all_qubits().union(*(each.qubits for each in terms.products)))
    state = gates.final_state_vector(qubit_order=qubits)
    values = [(state.conj() @ each.matrix(qubits) @ state).real for each in terms.products]
    return (terms.coefficients @ values + terms.constants).item()


@pytest.fixture(params=["cirq", "json", "qasm", "qiskit"])
def given(request, tmp_path):
    def given(*ending):
        circuit = cirq.Circuit(START, ending)
        if request.param == "cirq":
            return circuit
        text = cirq.to_json(circuit) if request.param == "json" else circuit.to_qasm()
        if request.param == "qiskit":
            return qiskit.QuantumCircuit.from_qasm_str(text)
        (tmp_path / "circuit").write_text(text)
        return tmp_path / "circuit"

    return given


@pytest.mark.parametrize(
    ("ending", "gates"),
    [
        ([cirq.measure(A, B, key="m", invert_mask=(True, False))], []),
        ([READ, cirq.X(A)], [cirq.X(A)]),
        ([READ, cirq.S(A), cirq.measure(A, key="again")], [cirq.S(A)]),
        ([cirq.T(A), READ, cirq.H(B), cirq.S(B)], [cirq.T(A), cirq.H(B), cirq.S(B)]),
        ([cirq.measure(A, C, key="m"), cirq.H(C), cirq.reset(C)], []),
        ([READ, cirq.X(C).with_classical_controls("m")], []),
        ([cirq.reset(C)], []),
    ],
)
def test_what_can_change_an_observable_stays(given, ending, gates):
    [right] = cirq.Simulator().simulate_expectation_values(cirq.Circuit(START, gates), ON_A_AND_B)
    assert value(given(*ending), ON_A_AND_B) == pytest.approx(right.real, abs=1e-6)


@pytest.mark.parametrize(
    ("ending", "message"),
    [
        ([READ, cirq.H(A)], "after measuring it"),
        ([READ, cirq.reset(A)], "after measuring it"),
        ([cirq.measure(C, key="m"), cirq.CNOT(C, B)], "after measuring it"),
        ([cirq.reset(C), cirq.CNOT(C, B)], "resets q"),
        ([READ, cirq.X(B).with_classical_controls("m")], "classically controlled"),
    ],
)
def test_what_no_processor_can_run_is_refused_if_it_matters(given, ending, message):
    with pytest.raises(cln.InputError, match=message):
        value(given(*ending), ON_A_AND_B)


def test_a_refusal_gives_the_line(tmp_path):
    (path := tmp_path / "c.qasm").write_text("qubit q;\nreset q;\nbit c = measure q;\nh q;")
    with pytest.raises(cln.InputError, match="after measuring it on line 3"):
        value(path, "Z0")


def test_a_pauli_measurement_is_final_only_at_the_very_end():
    circuit = cirq.Circuit(START, cirq.measure_single_paulistring(cirq.X(A)), cirq.S(A))
    with pytest.raises(cln.InputError, match="after measuring it"):
        value(circuit, "Z0")


def test_waits_stay_on_the_qubits_that_are_used_or_observed_until_they_are_measured():
    idle = cirq.LineQubit(3)
    waits = [cirq.wait(A, B, C, idle, nanos=nanos) for nanos in (10, 20)]
    circuit, _ = circuit_and_terms(cirq.Circuit(cirq.X(A), waits[0], READ, waits[1]), "Z1", None)
    assert [*circuit.all_operations()][1:] == [cirq.wait(A, B, nanos=10), cirq.wait(B, nanos=20)]


def test_cirqs_names_hold_for_its_openqasm(tmp_path):
    far = cirq.LineQubit(5)
    (path := tmp_path / "c.qasm").write_text(cirq.Circuit(cirq.X(B), cirq.Z(far)).to_qasm())
    total = cirq.Z(B) + 0.5 * cirq.Z(far)
    assert [value(path, each) for each in (total, str(total))] == pytest.approx([-0.5, -0.5])
    with pytest.raises(cln.InputError, match=r"index 1 is ambiguous.*q\(5\) as q\[1\]"):
        value(path, "1.0 [Z1]")


def scrambled(*parts):
    circuit = qiskit.QuantumCircuit(*parts)
    for index in range(circuit.num_qubits - 1):
        circuit.u(0.4 + index, 0.3, 0.7, index)
        circuit.cx(index, (index + 2) % (circuit.num_qubits - 1))
    circuit.cx(0, 3)
    circuit.cx(0, 1)
    return circuit


def random_operator(width):
    rng = np.random.default_rng(0)
    labels = ["".join(rng.choice([*"IIXYZ"], width)) for _ in range(30)]
    return qiskit.quantum_info.SparsePauliOp(labels, rng.normal(size=30))


def test_a_qiskit_operator_follows_the_order_of_the_circuits_qubits():
    circuit = scrambled(qiskit.QuantumRegister(2, "z"), qiskit.QuantumRegister(2, "gate"))
    circuit.add_bits([qiskit.circuit.Qubit()])
    circuit.add_register(qiskit.QuantumRegister(1, "α"))
    circuit.ry(0.5, 4)
    operator = random_operator(6)
    right = qiskit.quantum_info.Statevector(circuit).expectation_value(operator).real
    [name] = circuit_and_terms(circuit, operator, None)[1].names
    circuit.measure_all()
    assert [value(circuit, each) for each in (operator, name)] == pytest.approx([right] * 2)


def test_a_routed_circuit_takes_the_operator_on_its_physical_qubits(tmp_path):
    circuit, operator = scrambled(5), random_operator(5)
    right = qiskit.quantum_info.Statevector(circuit).expectation_value(operator).real
    routed = qiskit.transpile(
        circuit,
        coupling_map=qiskit.transpiler.CouplingMap.from_line(7),
        basis_gates=["cz", "rz", "sx", "x"],
        initial_layout=[3, 1, 4, 2, 6],
        seed_transpiler=0,
    )
    assert routed.layout.final_index_layout() != [3, 1, 4, 2, 6]
    (path := tmp_path / "routed.qasm").write_text(qiskit.qasm3.dumps(routed))
    for each in (routed, path):
        assert value(each, operator.apply_layout(routed.layout)) == pytest.approx(right)
    with pytest.raises(cln.InputError, match="apply_layout"):
        value(routed, operator)


def test_constants_need_no_sampler():
    class Unused(cirq.Sampler):
        def run_sweep(self, program, params, repetitions=1):
            raise AssertionError

    constants = [cirq.PauliString(coefficient=0.25), cirq.Z(A) - cirq.Z(A), "X1 - X1 + 3"]
    found = cln.measure_observables(cirq.Circuit(START), constants, sampler=Unused(), **QUICK)
    assert (found.values.tolist(), found.standard_errors.any()) == ([[0.25, 0, 3]], False)
    assert (found.shots_spent, found.ideal) == (0, None)
    assert str(found).startswith("The values are exact")


def test_the_command_reads_a_hamiltonian_and_an_invert_mask(lessnoisy, tmp_path):
    masked = cirq.Circuit(START[:2], cirq.measure(A, B, key="m", invert_mask=(True, False)))
    (path := tmp_path / "masked.qasm").write_text(masked.to_qasm())
    (hamiltonian := tmp_path / "h.txt").write_text("-1.5 [] +\n0.5 [Z0] +\n2.0 [X0 X1]")
    asked = "measure", path, *(f"--{k.replace('_', '-')}={v}" for k, v in QUICK.items()), "--json"
    [ideal] = lessnoisy(*asked, "-o", "Z0", "--observable-file", hamiltonian).json["ideal"]
    z, xx = np.cos(0.6), np.sin(0.6)
    assert ideal == pytest.approx([z, -1.5 + 0.5 * z + 2 * xx], abs=1e-5)
    assert lessnoisy(*asked, "-o", "2 I").json["values"] == [[2]]
    assert "Give --observable or --observable-file" in lessnoisy(*asked).err
