"""`protect` on a file and on a Qiskit circuit."""

import cirq
import numpy as np
import pytest
from protection_support import distribution, outcomes, quickly
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister
from qiskit.circuit import Gate, ParameterVector
from qiskit.quantum_info import Statevector, random_unitary
from qiskit_support import target
from support import ROOT

import cirq_lessnoisy as cln


@pytest.mark.parametrize("form", [str, lambda path: path])
def test_a_path_is_read(form):
    path = ROOT / "examples/adder.qasm"
    assert quickly(form(path), max_aux=0).original == cln.read_circuit(path)


def test_a_qiskit_circuit_keeps_its_results_and_its_names():
    theta = ParameterVector("θ", 2)
    program = QuantumCircuit(QuantumRegister(3), ClassicalRegister(3, "my bits"))
    program.ry(theta[1], 0)
    program.rx(2 * theta[0], 1)
    program.ccx(0, 1, 2)
    program.unitary(random_unitary(4, seed=0), [2, 0])
    program.delay(2, unit="us")
    expected = Statevector(program.assign_parameters([0.4, 1.3]).reverse_bits()).probabilities()
    program.measure([0, 1, 2], [0, 1, 2])
    circuit = quickly(program, max_aux=0).circuit
    tables, weights = outcomes(cirq.resolve_parameters(circuit, {"θ[0]": 0.4, "θ[1]": 1.3}))
    np.testing.assert_allclose(distribution(tables, weights, ["my bits"]), expected, atol=1e-7)


def test_a_delay_in_dt_takes_its_length_from_the_backend():
    program = QuantumCircuit(1)
    program.delay(500)
    program.measure_all()
    original = quickly(program, target(dt=4e-9), max_aux=0).original
    assert original[0].operations[0].gate.duration == cirq.Duration(micros=2)
    with pytest.raises(cln.InputError, match="Give that backend as the device"):
        quickly(program)


def test_what_cannot_be_read_is_refused():
    opaque, reused = QuantumCircuit(1, 1), QuantumCircuit(2, 2)
    opaque.append(Gate("mystery", 1, []), [0])
    reused.measure(0, 0)
    reused.cx(0, 1)
    reused.measure(1, 1)
    for circuit, message in [
        (opaque, "Decompose it"),
        (reused, r"qiskit.qasm3.dumps\(circuit\), line"),
        ([cirq.X], "or the path of a file"),
    ]:
        with pytest.raises(cln.InputError, match=message):
            quickly(circuit)
